/* Exchange and compare-and-exchange on any integer or pointer, in the four orderings. */
#ifndef KERNEL_STUBS_CMPXCHG_H
#define KERNEL_STUBS_CMPXCHG_H

#include "tags.h"

#define xchg(p, value) __ks_rmw(, p, "xchg", value)
#define xchg_relaxed(p, value) __ks_rmw(_relaxed, p, "xchg", value)
#define xchg_acquire(p, value) __ks_rmw(_acquire, p, "xchg", value)
#define xchg_release(p, value) __ks_rmw(_release, p, "xchg", value)

#define cmpxchg(p, old, new) __ks_cmpxchg(, p, old, new)
#define cmpxchg_relaxed(p, old, new) __ks_cmpxchg(_relaxed, p, old, new)
#define cmpxchg_acquire(p, old, new) __ks_cmpxchg(_acquire, p, old, new)
#define cmpxchg_release(p, old, new) __ks_cmpxchg(_release, p, old, new)

/* Gives whether it exchanged. If not, *expected becomes the value that it found. */
#define __ks_try_cmpxchg(order, p, expected, new)                                    \
	({                                                                           \
		__ks_typeof(expected) __ks_expected = (expected);                    \
		__ks_typeof(*(p)) __ks_old = *__ks_expected;                         \
		__ks_typeof(*(p)) __ks_found = __ks_cmpxchg(order, p, __ks_old, new); \
		if (__ks_found != __ks_old)                                          \
			*__ks_expected = __ks_found;                                 \
		(_Bool)(__ks_found == __ks_old);                                     \
	})

#define try_cmpxchg(p, expected, new) __ks_try_cmpxchg(, p, expected, new)
#define try_cmpxchg_relaxed(p, expected, new) __ks_try_cmpxchg(_relaxed, p, expected, new)
#define try_cmpxchg_acquire(p, expected, new) __ks_try_cmpxchg(_acquire, p, expected, new)
#define try_cmpxchg_release(p, expected, new) __ks_try_cmpxchg(_release, p, expected, new)

#endif
