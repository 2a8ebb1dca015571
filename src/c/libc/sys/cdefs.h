#ifndef _FENCEPOST_SYS_CDEFS_H
#define _FENCEPOST_SYS_CDEFS_H

/* The macros of glibc's that programs come to rely on. */
#define __BEGIN_DECLS
#define __END_DECLS
#define __THROW
#define __wur
#define __nonnull(parameters)
#define __CONCAT(a, b) a##b
#define __STRING(text) #text
#define __attribute_const__
#define __attribute_pure__
#define __attribute_used__
#define __glibc_likely(condition) __builtin_expect(condition, 1)
#define __glibc_unlikely(condition) __builtin_expect(condition, 0)
#undef __always_inline
#define __always_inline __inline__

#endif
