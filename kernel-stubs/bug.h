/* The kernel's sanity checks, as assertions. */
#ifndef KERNEL_STUBS_BUG_H
#define KERNEL_STUBS_BUG_H

#include <fencepost.h>

#define __ks_warn(condition, description)                    \
	({                                                   \
		int __ks_warned = !!(condition);             \
		fencepost_assert(!__ks_warned, description); \
		__ks_warned;                                 \
	})

#define WARN_ON(condition) __ks_warn(condition, "WARN_ON(" #condition ")")
#define WARN_ON_ONCE(condition) __ks_warn(condition, "WARN_ON_ONCE(" #condition ")")
#define BUG_ON(condition) fencepost_assert(!(condition), "BUG_ON(" #condition ")")

/* Harnesses like to choose an injected bug with -DBUG=n. */
#ifndef BUG
#define BUG() fencepost_assert(0, "BUG()")
#endif

#endif
