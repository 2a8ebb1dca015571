/* The kernel's own warnings are assertions. As in the kernel, execution goes on after one. */
#ifndef STUBS_BUG_H
#define STUBS_BUG_H

#include "../../bug.h"

#define WARN(condition, ...) __ks_warn(condition, "WARN(" #condition ")")
#define WARN_ONCE(condition, ...) __ks_warn(condition, "WARN_ONCE(" #condition ")")
#define panic(...) fencepost_assert(0, "panic()")

#define BUILD_BUG_ON(condition) ((void)sizeof(char[(condition) ? -1 : 1]))

/* The body of a service that has no model, so that no proof can rest on it. Its value is 0. */
#define not_modelled(name)                                                                         \
	({                                                                                         \
		fencepost_assert(0, #name " is not modelled");                                     \
		0;                                                                                 \
	})

#endif
