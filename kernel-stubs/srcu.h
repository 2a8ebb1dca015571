/* Sleepable RCU: the model's own events if it has them, and otherwise an implementation in C. */
#ifndef KERNEL_STUBS_SRCU_H
#define KERNEL_STUBS_SRCU_H

#include "atomic.h"
#include "spinlock.h"

#if defined(__FENCEPOST_MODEL_SYNC_SRCU__)

/* The model pairs an unlock with the lock whose value it stores. */
struct srcu_struct { int index; };

#define srcu_read_lock(ssp) __fencepost_load(&(ssp)->index, "Srcu-lock")
#define srcu_read_unlock(ssp, idx) __fencepost_store(&(ssp)->index, idx, "Srcu-unlock")
#define synchronize_srcu(ssp) __fencepost_fence_at(&(ssp)->index, "Sync-srcu")

#elif defined(__FENCEPOST__)

/* Each section takes a number. A grace period waits for the numbers taken before it, no others. */
struct srcu_struct {
	int started;
	unsigned long long finished; /* a bit for each number */
};

__ks_inline int srcu_read_lock(struct srcu_struct *ssp)
{
	int number = __fencepost_rmw(&ssp->started, "add", 1, __KS_ACQUIRE " Unfenced",
				     __KS_ONCE " Unfenced", "");

	fencepost_assert(number < 63, "kernel-stubs: at most 63 sections on one srcu_struct");
	return number;
}

__ks_inline void srcu_read_unlock(struct srcu_struct *ssp, int number)
{
	(void)__fencepost_rmw(&ssp->finished, "or", 1ULL << number, __KS_ONCE " Unfenced",
			      __KS_RELEASE " Unfenced", "");
}

__ks_inline void synchronize_srcu(struct srcu_struct *ssp)
{
	unsigned long long earlier = (1ULL << __ks_rmw(, &ssp->started, "add", 0)) - 1;

	fencepost_await((READ_ONCE(ssp->finished) & earlier) == earlier);
	smp_mb();
}

#else

/* A native run has any number of sections, so it counts the readers of two alternating phases. */
struct srcu_struct {
	int phase;
	atomic_t readers[2];
	spinlock_t updater;
};

static inline int srcu_read_lock(struct srcu_struct *ssp)
{
	int phase = READ_ONCE(ssp->phase);

	(void)atomic_inc_return(&ssp->readers[phase]);
	return phase;
}

static inline void srcu_read_unlock(struct srcu_struct *ssp, int phase)
{
	(void)atomic_dec_return(&ssp->readers[phase]);
}

static inline void synchronize_srcu(struct srcu_struct *ssp)
{
	spin_lock(&ssp->updater);
	for (int flip = 0; flip < 2; flip++) {
		int old = ssp->phase;

		smp_store_mb(ssp->phase, !old);
		fencepost_await(atomic_read(&ssp->readers[old]) == 0);
	}
	smp_mb();
	spin_unlock(&ssp->updater);
}

#endif

#define DEFINE_SRCU(name) struct srcu_struct name
#define DEFINE_STATIC_SRCU(name) static struct srcu_struct name

__ks_inline int init_srcu_struct(struct srcu_struct *ssp)
{
	*ssp = (struct srcu_struct){ 0 };
	return 0;
}

#define cleanup_srcu_struct(ssp) ((void)(ssp))
#define srcu_down_read srcu_read_lock
#define srcu_up_read srcu_read_unlock
#define synchronize_srcu_expedited synchronize_srcu
#define srcu_dereference(p, ssp) ((void)(ssp), __ks_dereference(p))

#endif
