/* What each CPU does: notice a grace period, pass a quiescent state, report it (3.4, 3.5.1). */
#ifndef QUIESCENT_H
#define QUIESCENT_H

#include "tree.h"

/* A reader never blocks, so a CPU that switches context is in no read-side section. */
static void rcu_sched_qs(void)
{
	if (BUG == 5)
		return;
	WRITE_ONCE(rcu_data[this_cpu].passed_quiesce, 1);
}

static int gp_changed(struct rcu_data *rdp)
{
	return rdp->gpnum != READ_ONCE(rdp->mynode->gpnum) ||
	       rdp->completed != READ_ONCE(rdp->mynode->completed);
}

/* Catches up with the leaf, whose lock is held. */
static void __note_gp_changes(struct rcu_data *rdp)
{
	struct rcu_node *rnp = rdp->mynode;
	unsigned long gpnum = READ_ONCE(rnp->gpnum);

	rdp->completed = READ_ONCE(rnp->completed);
	if (rdp->gpnum == gpnum)
		return;

	/* A quiescent state from before the grace period says nothing about its readers. */
#ifndef KEEP_OLD_QS
	rdp->passed_quiesce = 0;
#endif
	rdp->gpnum = gpnum;
	rdp->qs_pending = (rnp->qsmask & rdp->grpmask) != 0;
	if (BUG == 3)
		rnp->qsmask &= ~rdp->grpmask;
	if (BUG == 4)
		rdp->qs_pending = 0;
}

/* If the lock is busy, a later tick will do. */
static void note_gp_changes(struct rcu_data *rdp)
{
	if (!gp_changed(rdp))
		return;
#ifdef NO_NOTE_LOCK
	__note_gp_changes(rdp);
#else
	if (trylock_node(rdp->mynode)) {
		__note_gp_changes(rdp);
		unlock_node(rdp->mynode);
	}
#endif
}

/*
 * Clears `mask` in a node whose lock is held, and releases the lock. The last child to report
 * carries the news one level up, and from the root to the kthread.
 */
static void rcu_report_qs_rnp(struct rcu_node *rnp, unsigned long mask, unsigned long gpnum)
{
	unsigned long waiting = rnp->qsmask;
	int last = 0;

	if ((waiting & mask) && rnp->gpnum == gpnum && BUG != 6) {
		rnp->qsmask = waiting & ~mask;
		last = waiting == mask || BUG == 7;
	}
	if (last && !rnp->parent)
		WRITE_ONCE(rcu_state.gp_reported, 1);
	unlock_node(rnp);

	if (last && rnp->parent) {
		lock_node(rnp->parent);
		rcu_report_qs_rnp(rnp->parent, rnp->grpmask, gpnum);
	}
}

static void rcu_report_qs_rdp(struct rcu_data *rdp)
{
	struct rcu_node *rnp = rdp->mynode;

	lock_node(rnp);
	if (rdp->gpnum != rnp->gpnum || rnp->completed == rnp->gpnum) {
		/* That quiescent state belongs to a grace period that is over. */
		rdp->passed_quiesce = 0;
		unlock_node(rnp);
		return;
	}
	rdp->qs_pending = 0;
	rcu_report_qs_rnp(rnp, rdp->grpmask, rdp->gpnum);
}

/* The work of a scheduling-clock tick. Interrupts are off. */
static void rcu_check_quiescent_state(void)
{
	struct rcu_data *rdp = &rcu_data[this_cpu];

	note_gp_changes(rdp);
	if (rdp->qs_pending && rdp->passed_quiesce)
		rcu_report_qs_rdp(rdp);
}

#endif
