#ifndef _FENCEPOST_FEATURES_H
#define _FENCEPOST_FEATURES_H

#include <sys/cdefs.h>

/* The bundled headers declare the same whatever the feature macros are. */
#define __GNUC_PREREQ(major, minor) (__GNUC__ * 100 + __GNUC_MINOR__ >= (major) * 100 + (minor))
#define __WORDSIZE (__SIZEOF_POINTER__ * 8)

/* As in glibc, the other headers do not bring in all of <stddef.h>. */
typedef __SIZE_TYPE__ size_t;
#ifndef NULL
#define NULL ((void *)0)
#endif

#endif
