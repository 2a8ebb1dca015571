/*
 * atomic_t, atomic_long_t and atomic64_t. An operation without a result is unordered. One with a
 * result is fully ordered, and also comes as _relaxed, _acquire and _release. Arithmetic wraps.
 */
#ifndef KERNEL_STUBS_ATOMIC_H
#define KERNEL_STUBS_ATOMIC_H

#include "barrier.h"
#include "cmpxchg.h"

typedef struct { int counter; } atomic_t;
typedef struct { long counter; } atomic_long_t;
typedef struct { long long counter; } atomic64_t;

#define ATOMIC_INIT(value) { (value) }
#define ATOMIC_LONG_INIT(value) { (value) }
#define ATOMIC64_INIT(value) { (value) }

/* In the macros below, A is the prefix of a family and T the type of its values. */

#define __KS_ATOMIC_ACCESSES(A, T)                                                                 \
	__ks_inline T A##_read(const A##_t *v) { return READ_ONCE(v->counter); }                   \
	__ks_inline T A##_read_acquire(const A##_t *v) { return smp_load_acquire(&v->counter); }   \
	__ks_inline void A##_set(A##_t *v, T i) { WRITE_ONCE(v->counter, i); }                     \
	__ks_inline void A##_set_release(A##_t *v, T i) { smp_store_release(&v->counter, i); }

#define __KS_ATOMIC_UPDATE(A, T, name, op, operand) \
	__ks_inline void A##_##name(T i, A##_t *v)  \
	{ (void)__ks_rmw(_noreturn, &v->counter, op, operand); }

#define __KS_ATOMIC_UPDATES(A, T)                             \
	__KS_ATOMIC_UPDATE(A, T, add, "add", i)               \
	__KS_ATOMIC_UPDATE(A, T, sub, "sub", i)               \
	__KS_ATOMIC_UPDATE(A, T, and, "and", i)               \
	__KS_ATOMIC_UPDATE(A, T, andnot, "and", ~i)           \
	__KS_ATOMIC_UPDATE(A, T, or, "or", i)                 \
	__KS_ATOMIC_UPDATE(A, T, xor, "xor", i)               \
	__ks_inline void A##_inc(A##_t *v) { A##_add(1, v); } \
	__ks_inline void A##_dec(A##_t *v) { A##_sub(1, v); }

#define __KS_ATOMIC_FETCH(A, T, order, name, op, operand)    \
	__ks_inline T A##_fetch_##name##order(T i, A##_t *v) \
	{ return __ks_rmw(order, &v->counter, op, operand); }

#define __KS_ATOMIC_ORDERED(A, T, order)                                                           \
	__KS_ATOMIC_FETCH(A, T, order, add, "add", i)                                              \
	__KS_ATOMIC_FETCH(A, T, order, sub, "sub", i)                                              \
	__KS_ATOMIC_FETCH(A, T, order, and, "and", i)                                              \
	__KS_ATOMIC_FETCH(A, T, order, andnot, "and", ~i)                                          \
	__KS_ATOMIC_FETCH(A, T, order, or, "or", i)                                                \
	__KS_ATOMIC_FETCH(A, T, order, xor, "xor", i)                                              \
	__ks_inline T A##_fetch_inc##order(A##_t *v) { return A##_fetch_add##order(1, v); }        \
	__ks_inline T A##_fetch_dec##order(A##_t *v) { return A##_fetch_sub##order(1, v); }        \
	__ks_inline T A##_add_return##order(T i, A##_t *v)                                         \
	{ return (T)((unsigned T)A##_fetch_add##order(i, v) + (unsigned T)i); }                    \
	__ks_inline T A##_sub_return##order(T i, A##_t *v)                                         \
	{ return (T)((unsigned T)A##_fetch_sub##order(i, v) - (unsigned T)i); }                    \
	__ks_inline T A##_inc_return##order(A##_t *v) { return A##_add_return##order(1, v); }      \
	__ks_inline T A##_dec_return##order(A##_t *v) { return A##_sub_return##order(1, v); }      \
	__ks_inline _Bool A##_add_negative##order(T i, A##_t *v)                                   \
	{ return A##_add_return##order(i, v) < 0; }                                                \
	__ks_inline T A##_xchg##order(A##_t *v, T new) { return xchg##order(&v->counter, new); }   \
	__ks_inline T A##_cmpxchg##order(A##_t *v, T old, T new)                                   \
	{ return cmpxchg##order(&v->counter, old, new); }                                          \
	__ks_inline _Bool A##_try_cmpxchg##order(A##_t *v, T *old, T new)                          \
	{ return try_cmpxchg##order(&v->counter, old, new); }

/* Adds i if `wanted` holds of the old value, which it gives. It is ordered only if it adds. */
#define __ks_atomic_add_if(A, T, v, i, wanted)                                            \
	({                                                                                \
		T old;                                                                    \
		do                                                                        \
			old = A##_read(v);                                                \
		while ((wanted) &&                                                        \
		       A##_cmpxchg(v, old, (T)((unsigned T)old + (unsigned T)(i))) != old); \
		old;                                                                      \
	})

#define __KS_ATOMIC_CONDITIONAL(A, T)                                                              \
	__ks_inline _Bool A##_sub_and_test(T i, A##_t *v) { return A##_sub_return(i, v) == 0; }    \
	__ks_inline _Bool A##_dec_and_test(A##_t *v) { return A##_dec_return(v) == 0; }            \
	__ks_inline _Bool A##_inc_and_test(A##_t *v) { return A##_inc_return(v) == 0; }            \
	__ks_inline T A##_fetch_add_unless(A##_t *v, T i, T unless)                                \
	{ return __ks_atomic_add_if(A, T, v, i, old != unless); }                                  \
	__ks_inline _Bool A##_add_unless(A##_t *v, T i, T unless)                                  \
	{ return A##_fetch_add_unless(v, i, unless) != unless; }                                   \
	__ks_inline _Bool A##_inc_not_zero(A##_t *v) { return A##_add_unless(v, 1, 0); }           \
	__ks_inline _Bool A##_inc_unless_negative(A##_t *v)                                        \
	{ return __ks_atomic_add_if(A, T, v, 1, old >= 0) >= 0; }                                  \
	__ks_inline _Bool A##_dec_unless_positive(A##_t *v)                                        \
	{ return __ks_atomic_add_if(A, T, v, -1, old <= 0) <= 0; }                                 \
	__ks_inline T A##_dec_if_positive(A##_t *v)                                                \
	{ return (T)((unsigned T)__ks_atomic_add_if(A, T, v, -1, old > 0) - 1); }

#define __KS_ATOMIC_FAMILY(A, T)            \
	__KS_ATOMIC_ACCESSES(A, T)          \
	__KS_ATOMIC_UPDATES(A, T)           \
	__KS_ATOMIC_ORDERED(A, T, )         \
	__KS_ATOMIC_ORDERED(A, T, _relaxed) \
	__KS_ATOMIC_ORDERED(A, T, _acquire) \
	__KS_ATOMIC_ORDERED(A, T, _release) \
	__KS_ATOMIC_CONDITIONAL(A, T)

__KS_ATOMIC_FAMILY(atomic, int)
__KS_ATOMIC_FAMILY(atomic_long, long)
__KS_ATOMIC_FAMILY(atomic64, long long)

#define atomic_cond_read_relaxed(v, condition) smp_cond_load_relaxed(&(v)->counter, condition)
#define atomic_cond_read_acquire(v, condition) smp_cond_load_acquire(&(v)->counter, condition)
#define atomic_long_cond_read_relaxed atomic_cond_read_relaxed
#define atomic_long_cond_read_acquire atomic_cond_read_acquire
#define atomic64_cond_read_relaxed atomic_cond_read_relaxed
#define atomic64_cond_read_acquire atomic_cond_read_acquire

#endif
