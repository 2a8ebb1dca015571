/*
 * The grace-period guarantee of Tree SRCU. CPU 0 updates, the last CPU runs SRCU's work items and
 * timer, and each CPU between them reads.
 *
 *   GRACE_PERIODS  how many the updater waits for
 *   PASSES         the most runs of the grace-period work for each
 *   EXPEDITED      use synchronize_srcu_expedited()
 */
#ifndef READERS
#define READERS 1
#endif
#ifndef GRACE_PERIODS
#define GRACE_PERIODS 1
#endif
#ifndef PASSES
#define PASSES 2
#endif
#define NR_CPUS (READERS + 2)

#include "tree-rcu-boot.h"

#undef pr_fmt
#include <kernel/rcu/srcutree.c>

DEFINE_STATIC_SRCU(domain);

#ifdef EXPEDITED
#define synchronize() synchronize_srcu_expedited(&domain)
#else
#define synchronize() synchronize_srcu(&domain)
#endif
#include "guarantee.h"

/* Linux 6.1 keeps the update side in srcu_struct itself. */
#ifdef __SRCU_USAGE_INIT
#define grace_period_work (&domain.srcu_sup->work.work)
#else
#define grace_period_work (&domain.work.work)
#endif

static void reader(void)
{
	int index = srcu_read_lock(&domain);

	read_first_half();
	read_second_half();
	srcu_read_unlock(&domain, index);
}

static void worker(void)
{
	struct srcu_data *callbacks = per_cpu_ptr(domain.sda, 0);

	for (int n = 0; n < GRACE_PERIODS; n++) {
		do {
			fencepost_unwind(PASSES);
			sleep_until(work_pending(grace_period_work));
			run_work(grace_period_work);
		} while (!run_timer(&callbacks->delay_work) && !work_pending(&callbacks->work));
		run_work(&callbacks->work);
	}
}

int main(void)
{
	static struct task_struct task_on[NR_CPUS];
	struct task_struct *tasks[NR_CPUS];

	percpu_setup(domain_srcu_data);
	boot_rcu();
	srcu_init();
	check_init_srcu_struct(&domain);

	for (int cpu = 0; cpu < NR_CPUS; cpu++) {
		task_on[cpu].cpu = cpu;
		task_on[cpu].body = cpu == 0 ? update_in_stages : cpu <= READERS ? reader : worker;
		tasks[cpu] = &task_on[cpu];
	}
	start_tasks(tasks, NR_CPUS);
	for (int cpu = 0; cpu <= READERS; cpu++)
		join_task(tasks[cpu]);
	check_guarantee();
	return 0;
}
