#ifndef _FENCEPOST_FEATURES_H
#define _FENCEPOST_FEATURES_H

#include <sys/cdefs.h>

/* The bundled headers declare the same whatever the feature macros are. */
#define __GNUC_PREREQ(major, minor) (__GNUC__ * 100 + __GNUC_MINOR__ >= (major) * 100 + (minor))
#include <bits/wordsize.h>

/* `__BIG_ENDIAN` stays undefined, so that kernel code's `#ifdef` chooses rightly too. */
#ifndef __LITTLE_ENDIAN
#define __LITTLE_ENDIAN 1234
#endif
#define __BYTE_ORDER __LITTLE_ENDIAN

/* As in glibc, the other headers do not bring in all of <stddef.h>. */
typedef __SIZE_TYPE__ size_t;
#ifndef NULL
#define NULL ((void *)0)
#endif

#endif
