/* RCU: the model's own events if it has them, and otherwise an implementation in C. */
#ifndef KERNEL_STUBS_RCU_H
#define KERNEL_STUBS_RCU_H

#include "srcu.h"

#define __rcu
#define rcu_dereference(p) __ks_dereference(p)
#define rcu_access_pointer(p) READ_ONCE(p)
#define rcu_dereference_protected(p, condition) (p)
#define rcu_assign_pointer(p, value) smp_store_release(&(p), value)
#define RCU_INIT_POINTER(p, value) WRITE_ONCE(p, value)
#define synchronize_rcu_expedited synchronize_rcu

#ifdef __FENCEPOST_MODEL_SYNC_RCU__

#define rcu_read_lock() __fencepost_fence("Rcu-lock")
#define rcu_read_unlock() __fencepost_fence("Rcu-unlock")
#define synchronize_rcu() __fencepost_fence("Sync-rcu")

#else

/* The variables of these stubs are weak, so that the files of one harness share them. */
__attribute__((__weak__)) __thread int __ks_rcu_nesting;

#ifdef __FENCEPOST__

#ifndef RCU_MAX_THREADS
#define RCU_MAX_THREADS 16
#endif

/*
 * A thread's counter is odd while it reads. Readers share nothing, so RCU does not order one with
 * another. A reader and a grace period both update the counter, so one of them sees the other
 * without a barrier in the reader: Unfenced keeps that update from being one, even under TSO.
 */
__attribute__((__weak__)) unsigned __ks_rcu_counter[RCU_MAX_THREADS];
__attribute__((__weak__)) __thread unsigned __ks_rcu_sections;

__ks_inline void __ks_rcu_enter(void)
{
	int self = fencepost_thread_index();

	if (self >= RCU_MAX_THREADS)
		fencepost_assert(0, "kernel-stubs: -DRCU_MAX_THREADS covers every reader");
	else
		(void)__fencepost_rmw(&__ks_rcu_counter[self], "xchg", ++__ks_rcu_sections,
				      __KS_ACQUIRE " Unfenced", __KS_ONCE " Unfenced", "");
}

__ks_inline void __ks_rcu_leave(void)
{
	smp_store_release(&__ks_rcu_counter[fencepost_thread_index()], ++__ks_rcu_sections);
}

__ks_inline void synchronize_rcu(void)
{
	unsigned seen[RCU_MAX_THREADS];

	smp_mb();
	for (int thread = 0; thread < RCU_MAX_THREADS; thread++)
		seen[thread] = __ks_rmw(_relaxed, &__ks_rcu_counter[thread], "or", 0);
	for (int thread = 0; thread < RCU_MAX_THREADS; thread++)
		if (seen[thread] & 1)
			fencepost_await(READ_ONCE(__ks_rcu_counter[thread]) != seen[thread]);
	smp_mb();
}

#else

__attribute__((__weak__)) struct srcu_struct __ks_rcu_domain;
__attribute__((__weak__)) __thread int __ks_rcu_phase;

#define __ks_rcu_enter() ((void)(__ks_rcu_phase = srcu_read_lock(&__ks_rcu_domain)))
#define __ks_rcu_leave() srcu_read_unlock(&__ks_rcu_domain, __ks_rcu_phase)
#define synchronize_rcu() synchronize_srcu(&__ks_rcu_domain)

#endif

/* Handlers may read too, so they are held back while the nesting and the section disagree. */
__ks_inline void rcu_read_lock(void)
{
	int level = fencepost_irq_mask(FENCEPOST_IRQ_ALL);

	if (__ks_rcu_nesting++ == 0)
		__ks_rcu_enter();
	fencepost_irq_mask(level);
}

__ks_inline void rcu_read_unlock(void)
{
	int level = fencepost_irq_mask(FENCEPOST_IRQ_ALL);

	if (--__ks_rcu_nesting == 0)
		__ks_rcu_leave();
	fencepost_irq_mask(level);
}

#endif

#endif
