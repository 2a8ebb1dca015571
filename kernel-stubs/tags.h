/*
 * The cat sets that each kind of access belongs to, in the vocabulary of the kernel's model and of
 * C11 at once. A model reads the names that it knows and ignores the rest.
 */
#ifndef KERNEL_STUBS_TAGS_H
#define KERNEL_STUBS_TAGS_H

#include <fencepost.h>

#define __KS_ONCE "Once A RLX"
#define __KS_ACQUIRE "Acquire A ACQ"
#define __KS_RELEASE "Release A REL"
#define __KS_MB "Mb SC"

/* A model that knows the kernel's barriers orders dependent loads by itself. */
#if defined(__FENCEPOST_MODEL_MB__) || defined(__FENCEPOST_MODEL_FENCE_WR__)
#define __KS_CONSUME __KS_ONCE
#else
#define __KS_CONSUME "Once A ACQ"
#endif

/*
 * An ordering of a read-modify-write is named by the suffix that the kernel gives it: none (fully
 * ordered), _relaxed, _acquire or _release. An operation without a result has _noreturn.
 */
#define __KS_READ "Once A RLX RMW"
#define __KS_READ_relaxed __KS_READ
#define __KS_READ_acquire "Acquire A ACQ RMW"
#define __KS_READ_release __KS_READ
#define __KS_READ_noreturn "Noreturn A RLX RMW"

#define __KS_WRITE "Once A RLX RMW"
#define __KS_WRITE_relaxed __KS_WRITE
#define __KS_WRITE_acquire __KS_WRITE
#define __KS_WRITE_release "Release A REL RMW"
#define __KS_WRITE_noreturn __KS_WRITE

#define __KS_FENCE __KS_MB
#define __KS_FENCE_relaxed ""
#define __KS_FENCE_acquire ""
#define __KS_FENCE_release ""
#define __KS_FENCE_noreturn ""

/* Both give the old value. A compare-and-exchange that fails orders nothing. */
#define __ks_rmw(order, p, op, operand) \
	__fencepost_rmw(p, op, operand, __KS_READ##order, __KS_WRITE##order, __KS_FENCE##order)
#define __ks_cmpxchg(order, p, old, new)                                                 \
	__fencepost_cmpxchg(p, old, new, __KS_READ##order, __KS_WRITE##order, __KS_READ, \
			    __KS_FENCE##order)

/* A stub that is a function. Traces and debuggers place its steps at the call. */
#define __ks_inline static inline __attribute__((__always_inline__, __artificial__))

/* The type of an expression without its qualifiers. */
#define __ks_typeof(x) __typeof__(((void)0, (x)))

#endif
