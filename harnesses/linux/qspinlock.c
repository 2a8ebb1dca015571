/*
 * The queued spinlock, with the generic fast paths. Three CPUs reach the pending bit and the head
 * of the queue. For two to stand in the queue, one of them has to come back for the lock.
 *
 *   ACQUISITIONS  how often the lock is taken in all, dealt round the CPUs
 */
#ifndef NR_CPUS
#define NR_CPUS 3
#endif
#ifndef ACQUISITIONS
#define ACQUISITIONS (NR_CPUS + 1)
#endif

#define REAL_ARCH_SPINLOCK
#include <kernel-env.h>

#include <kernel/locking/qspinlock.c>

static struct qspinlock lock = __ARCH_SPIN_LOCK_UNLOCKED;
static int counter;

static void contender(void)
{
	for (int turn = smp_processor_id(); turn < ACQUISITIONS; turn += NR_CPUS) {
		queued_spin_lock(&lock);
		WRITE_ONCE(counter, READ_ONCE(counter) + 1);
		queued_spin_unlock(&lock);
	}
}

int main(void)
{
	static struct task_struct task_on[NR_CPUS];
	struct task_struct *tasks[NR_CPUS];

	percpu_setup(qnodes);
	for (int cpu = 0; cpu < NR_CPUS; cpu++) {
		task_on[cpu] = (struct task_struct){ .body = contender, .cpu = cpu };
		tasks[cpu] = &task_on[cpu];
	}
	start_tasks(tasks, NR_CPUS);
	for (int cpu = 0; cpu < NR_CPUS; cpu++)
		join_task(tasks[cpu]);
	fencepost_assert(counter == ACQUISITIONS, "mutual exclusion");
	fencepost_assert(!atomic_read(&lock.val), "the lock ends up free");
	return 0;
}
