/*
 * Tree RCU's grace-period guarantee: no read-side section spans a grace period. CPU 0 updates and
 * every other CPU reads. README.md lists the options.
 */
#include "../threads.h"
#include "grace-period.h"

static int x, y;

THREAD(reader, cpu)
{
	this_cpu = cpu;

	/* The grace period may be under way, and may have had its quiescent state from this CPU. */
	tick();
	schedule();

	rcu_read_lock_sched();
	int saw_x = READ_ONCE(x);
	cpu_relax();
	tick();
	int saw_y = READ_ONCE(y);
	rcu_read_unlock_sched();

	fencepost_assert(saw_x || !saw_y, "no reader spans the grace period");
	cpu_idle();
}

#ifdef BYSTANDER
/* A grace period is also a full barrier, even to a thread that has no dealings with RCU. */
static int z, updater_saw_z, bystander_saw_x;

THREAD(bystander, id)
{
	WRITE_ONCE(z, 1);
	smp_mb();
	bystander_saw_x = READ_ONCE(x);
}
#endif

THREAD(updater, cpu)
{
	this_cpu = cpu;

	WRITE_ONCE(x, 1);
	synchronize_sched();
	WRITE_ONCE(y, 1);

#ifdef BYSTANDER
	updater_saw_z = READ_ONCE(z);
#endif
#ifdef PROVE_GP
	fencepost_assert(0, "a grace period never ends");
#endif
}

THREAD(grace_period, id)
{
	rcu_gp_kthread();
}

int main(void)
{
	rcu_init();

	spawn(updater, 0);
	for (int cpu = 1; cpu < NR_CPUS; cpu++)
		spawn(reader, cpu);
	spawn(grace_period, 0);
#ifdef BYSTANDER
	spawn(bystander, 0);
#endif
	join_all();

#ifdef BYSTANDER
	fencepost_assert(updater_saw_z || bystander_saw_x, "synchronize_sched() is a full barrier");
#endif
	return 0;
}
