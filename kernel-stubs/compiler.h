/* Marked accesses, the compiler barrier and the kernel's everyday helpers. */
#ifndef KERNEL_STUBS_COMPILER_H
#define KERNEL_STUBS_COMPILER_H

#include "tags.h"

#define READ_ONCE(x) __fencepost_load(&(x), __KS_ONCE)
#define WRITE_ONCE(x, value) __fencepost_store(&(x), value, __KS_ONCE)

#define barrier() __fencepost_fence("Barrier")

#ifdef __FENCEPOST__
#define cpu_relax() barrier()
#else
#define cpu_relax() fencepost_native_yield()
#endif

#ifndef likely
#define likely(condition) (!!(condition))
#define unlikely(condition) (!!(condition))
#endif

#ifndef ARRAY_SIZE
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#endif

#ifndef container_of
#define container_of(pointer, type, member) \
	((type *)((char *)(pointer) - __builtin_offsetof(type, member)))
#endif

#endif
