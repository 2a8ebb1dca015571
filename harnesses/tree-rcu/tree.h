/* The data of Tree RCU (section 3.3 of the paper), and how the tree is built at boot. */
#ifndef TREE_H
#define TREE_H

#include <kernel-stubs/bitops.h>
#include <kernel-stubs/spinlock.h>

/* Which of the paper's seven bugs to inject (section 6.1). */
#ifndef BUG
#define BUG 0
#endif

#ifndef NR_CPUS
#define NR_CPUS 2
#endif

/* The CPUs under one leaf. If they all fit, that leaf is the root and the tree has one level. */
#ifndef RCU_FANOUT
#define RCU_FANOUT 2
#endif

#if NR_CPUS < 2 || NR_CPUS > 32 || RCU_FANOUT < 1
#error "NR_CPUS goes from 2 to 32, and RCU_FANOUT is at least 1"
#endif

#define NR_LEAVES ((NR_CPUS + RCU_FANOUT - 1) / RCU_FANOUT)
#define NR_NODES (NR_LEAVES == 1 ? 1 : 1 + NR_LEAVES)

/* Quiescent states go up the tree, and news of grace periods comes down. */
struct rcu_node {
	raw_spinlock_t lock;
	unsigned long gpnum;      /* the latest grace period to start... */
	unsigned long completed;  /* ...and to end, as far as this node knows */
	unsigned long qsmask;     /* the children that have yet to report */
	unsigned long qsmaskinit; /* all the children */
	unsigned long grpmask;    /* this node's bit in its parent's masks */
	struct rcu_node *parent;
};

/* Only its own CPU touches one of these. */
struct rcu_data {
	unsigned long gpnum;
	unsigned long completed;
	int qs_pending;        /* the grace period needs a quiescent state from this CPU */
	int passed_quiesce;    /* there has been one since this CPU noticed the grace period */
	unsigned long grpmask; /* this CPU's bit in its leaf's masks */
	struct rcu_node *mynode;
};

static struct rcu_state {
	struct rcu_node node[NR_NODES]; /* breadth first, so node[0] is the root */
	unsigned long gpnum;
	unsigned long completed;
	int gp_requested; /* wakes the kthread to start a grace period... */
	int gp_reported;  /* ...and to end it */
} rcu_state;

static struct rcu_data rcu_data[NR_CPUS];
static __thread int this_cpu;

#define rcu_root (&rcu_state.node[0])
#define for_each_node(rnp) \
	for (struct rcu_node *rnp = rcu_root; rnp < rcu_root + NR_NODES; rnp++)

static void rcu_init(void)
{
	struct rcu_node *leaves = &rcu_state.node[NR_NODES - NR_LEAVES];

	for (int child = 1; child < NR_NODES; child++) {
		struct rcu_node *rnp = &rcu_state.node[child];

		rnp->parent = rcu_root;
		rnp->grpmask = BIT(child - 1);
		rcu_root->qsmaskinit |= rnp->grpmask;
	}
	for (int cpu = 0; cpu < NR_CPUS; cpu++) {
		struct rcu_data *rdp = &rcu_data[cpu];

		rdp->mynode = &leaves[cpu / RCU_FANOUT];
		rdp->grpmask = BIT(cpu % RCU_FANOUT);
		rdp->mynode->qsmaskinit |= rdp->grpmask;
	}
}

/*
 * A node's lock is taken from the tick too, so it needs interrupts off. The barrier makes each
 * hand-over of a lock a full barrier, even to CPUs that never take it.
 */
#ifdef NO_UNLOCK_LOCK_BARRIER
#define order_after_node_lock() ((void)0)
#else
#define order_after_node_lock() smp_mb__after_unlock_lock()
#endif

#define lock_node(rnp) ({ raw_spin_lock(&(rnp)->lock); order_after_node_lock(); })
#define trylock_node(rnp) (raw_spin_trylock(&(rnp)->lock) && (order_after_node_lock(), 1))
#define unlock_node(rnp) raw_spin_unlock(&(rnp)->lock)

#endif
