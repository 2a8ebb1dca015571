/*
 * A lock that serves threads in the order in which they arrive. The high half of its word is the
 * next ticket to hand out and the low half is the ticket being served.
 */
#include <kernel-stubs/atomic.h>

#ifndef HALF_BITS
#define HALF_BITS 8
#endif

#define HALF_MASK ((1 << HALF_BITS) - 1)
#define LOW_HALF(word) ((word) & HALF_MASK)
#define HIGH_HALF(word) (((word) >> HALF_BITS) & HALF_MASK)

static atomic_t word;

static int lock_arrive(void)
{
	return HIGH_HALF(atomic_fetch_add_relaxed(1 << HALF_BITS, &word));
}

static void lock_wait(int ticket)
{
#ifdef NO_ACQUIRE
	while (LOW_HALF(atomic_read(&word)) != ticket)
#else
	while (LOW_HALF(atomic_read_acquire(&word)) != ticket)
#endif
		cpu_relax();
}

static void unlock(void)
{
	/* The low half wraps without a carry into the high one. */
	int step = LOW_HALF(atomic_read(&word)) == HALF_MASK ? -HALF_MASK : 1;

#ifdef NO_RELEASE
	atomic_fetch_add_relaxed(step, &word);
#else
	atomic_fetch_add_release(step, &word);
#endif
}
