/* The grace-period kthread (3.5.2), and the interface that it serves (3.2). */
#ifndef GRACE_PERIOD_H
#define GRACE_PERIOD_H

#include "scheduler.h"

/* Stands for the callback that wakes the updater, as in the paper. */
static int gp_ended;

static void rcu_gp_init(void)
{
	lock_node(rcu_root);
	rcu_state.gp_requested = 0;
	rcu_state.gpnum++;
	unlock_node(rcu_root);

	/* Parents first, so that no report reaches a node that is not ready for it. */
	for_each_node(rnp) {
		lock_node(rnp);
		rnp->qsmask = BUG == 2 ? 0 : rnp->qsmaskinit;
		WRITE_ONCE(rnp->gpnum, rcu_state.gpnum);
		unlock_node(rnp);
	}
}

static void rcu_gp_cleanup(void)
{
	for_each_node(rnp) {
		lock_node(rnp);
		WRITE_ONCE(rnp->completed, rcu_state.gpnum);
		unlock_node(rnp);
	}
	rcu_state.completed = rcu_state.gpnum;
	smp_store_release(&gp_ended, 1);
}

/* One round of the kthread's loop. */
static void rcu_gp_kthread(void)
{
	fencepost_await(READ_ONCE(rcu_state.gp_requested));
	rcu_gp_init();
	fencepost_await(READ_ONCE(rcu_state.gp_reported));
	rcu_gp_cleanup();
}

/* The updater blocks, so its CPU goes idle. */
static void wait_rcu_gp(void)
{
	cpu_idle();
	fencepost_await(smp_load_acquire(&gp_ended));
}

static void synchronize_sched(void)
{
	if (BUG == 1)
		return;

	ticks_off();
	lock_node(rcu_root);
	WRITE_ONCE(rcu_state.gp_requested, 1);
	unlock_node(rcu_root);
	ticks_on();

	wait_rcu_gp();
}

/* Without preemption a read-side section is any code that does not block. */
#define rcu_read_lock_sched() barrier()
#define rcu_read_unlock_sched() barrier()

#endif
