/*
 * What each stub orders, and what it must not. -DBETWEEN=name puts one of the macros below between
 * a store and a load on two threads. Only a full barrier keeps both loads from missing.
 */
#include <kernel-stubs/kernel.h>

#include "../threads.h"

/* Each thread has its own, so they cannot order anything by communicating. */
static struct own {
	atomic_t v;
	unsigned long bits;
	spinlock_t lock, next_lock;
	struct srcu_struct srcu;
} owns[2];

/* Full barriers. */
#define MB smp_mb()
#define MB_WR smp_mb_wr()
#define XCHG atomic_xchg(&own->v, 1)
#define CMPXCHG atomic_cmpxchg(&own->v, 0, 1)
#define ADD_UNLESS atomic_add_unless(&own->v, 1, 1)
#define TEST_AND_SET test_and_set_bit(0, &own->bits)
#define BEFORE_ATOMIC smp_mb__before_atomic(), atomic_inc(&own->v)
#define AFTER_ATOMIC atomic_inc(&own->v), smp_mb__after_atomic()
#define AFTER_SPINLOCK spin_lock(&own->lock), smp_mb__after_spinlock()
#define AFTER_UNLOCK_LOCK UNLOCK_LOCK, smp_mb__after_unlock_lock()
#define AFTER_SRCU_READ_UNLOCK SRCU_SECTION, smp_mb__after_srcu_read_unlock()
#define SYNCHRONIZE_RCU synchronize_rcu()
#define SYNCHRONIZE_SRCU synchronize_srcu(&own->srcu)

/* Anything less. */
#define RMB_WMB smp_rmb(), smp_wmb()
#define XCHG_ACQUIRE atomic_xchg_acquire(&own->v, 1)
#define XCHG_RELEASE atomic_xchg_release(&own->v, 1)
#define FAILED_CMPXCHG atomic_cmpxchg(&own->v, 1, 2)
#define FAILED_ADD_UNLESS atomic_add_unless(&own->v, 1, 0)
#define INC atomic_inc(&own->v)
#define SET_BIT set_bit(0, &own->bits)
#define UNLOCK_LOCK spin_lock(&own->lock), spin_unlock(&own->lock), spin_lock(&own->next_lock)
#define IRQ_DISABLE local_irq_disable(), local_irq_enable()
#define RCU_SECTION rcu_read_lock(), rcu_read_unlock()
#define SRCU_SECTION srcu_read_unlock(&own->srcu, srcu_read_lock(&own->srcu))

static int stored[2], saw[2];

THREAD(side, me)
{
	struct own *own = &owns[me];

	WRITE_ONCE(stored[me], 1);
	BETWEEN;
	saw[me] = READ_ONCE(stored[!me]);
}

int main(void)
{
	spawn(side, 0);
	spawn(side, 1);
	join_all();
	fencepost_assert(saw[0] || saw[1], "it is a full barrier");
	return 0;
}
