/* Memory barriers, acquire and release. */
#ifndef KERNEL_STUBS_BARRIER_H
#define KERNEL_STUBS_BARRIER_H

#include "compiler.h"

#define smp_mb() __fencepost_fence(__KS_MB)
#define smp_rmb() __fencepost_fence("Rmb Fence-rr ACQ")
#define smp_wmb() __fencepost_fence("Wmb Fence-ww REL")

/* Orders a load before the loads whose address depends on it. Only Alpha needs it. */
#define smp_read_barrier_depends() __fencepost_fence("Rb-dep")

/*
 * The directional barriers: smp_mb_rw() orders earlier reads before later writes, and so on. A
 * model without them gets the weakest barrier of its own that is enough.
 */
#ifdef __FENCEPOST_MODEL_FENCE_WR__
#define smp_mb_rr() __fencepost_fence("Fence-rr")
#define smp_mb_rw() __fencepost_fence("Fence-rw")
#define smp_mb_wr() __fencepost_fence("Fence-wr")
#define smp_mb_ww() __fencepost_fence("Fence-ww")
#else
#define smp_mb_rr() smp_rmb()
#define smp_mb_rw() __fencepost_fence("Mb ACQ")
#define smp_mb_wr() smp_mb()
#define smp_mb_ww() smp_wmb()
#endif

/*
 * Barriers that strengthen a neighbouring operation. The kernel's model and the hardware models
 * know what each is worth to them, which under TSO is nothing. Any other gets a full barrier.
 */
#if defined(__FENCEPOST_MODEL_BEFORE_ATOMIC__) || defined(__FENCEPOST_MODEL_FENCE_WR__)
#define __ks_strengthen(tag) __fencepost_fence(tag)
#else
#define __ks_strengthen(tag) smp_mb()
#endif

#define smp_mb__before_atomic() __ks_strengthen("Before-atomic")
#define smp_mb__after_atomic() __ks_strengthen("After-atomic")
#define smp_mb__after_spinlock() __ks_strengthen("After-spinlock")
#define smp_mb__after_unlock_lock() __ks_strengthen("After-unlock-lock")

#ifdef __FENCEPOST_MODEL_AFTER_SRCU_READ_UNLOCK__
#define smp_mb__after_srcu_read_unlock() __fencepost_fence("After-srcu-read-unlock")
#else
#define smp_mb__after_srcu_read_unlock() smp_mb()
#endif

/* A load that heads address dependencies under every model. C11 can only do that by an acquire. */
#if defined(__FENCEPOST_MODEL_RB_DEP__)
#define __ks_dereference(p) \
	({ __ks_typeof(p) __ks_head = READ_ONCE(p); smp_read_barrier_depends(); __ks_head; })
#else
#define __ks_dereference(p) __fencepost_load(&(p), __KS_CONSUME)
#endif

#define smp_load_acquire(p) __fencepost_load(p, __KS_ACQUIRE)
#define smp_store_release(p, value) __fencepost_store(p, value, __KS_RELEASE)
#define smp_store_mb(x, value) ({ WRITE_ONCE(x, value); smp_mb(); })

/* With the control dependency before it, this makes a load an acquire. */
#define smp_acquire__after_ctrl_dep() smp_rmb()

/* Waits until the condition holds of VAL, the value at p, and gives that value. */
#define __ks_cond_load(p, condition, tags)                                          \
	({                                                                          \
		__ks_typeof(p) __ks_watched = (p);                                  \
		__ks_typeof(*(p)) VAL;                                              \
		while (VAL = __fencepost_load(__ks_watched, tags), !(condition))    \
			cpu_relax();                                                \
		VAL;                                                                \
	})
#define smp_cond_load_relaxed(p, condition) __ks_cond_load(p, condition, __KS_ONCE)
#define smp_cond_load_acquire(p, condition) __ks_cond_load(p, condition, __KS_ACQUIRE)

#endif
