/* Types, annotations and small helpers, on top of the primitives in kernel-stubs. */
#ifndef STUBS_BASE_H
#define STUBS_BASE_H

#include <limits.h>
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include "../../atomic.h"
#include "../../bitops.h"

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef int64_t s64;
#define ulong stub_ulong
typedef unsigned long ulong;
#define ssize_t stub_ssize_t
typedef long ssize_t;
#define loff_t s64
struct file;

/* The links that the tree's list and RCU headers work on. */
struct list_head {
	struct list_head *next, *prev;
};
struct hlist_node {
	struct hlist_node *next, **pprev;
};
struct hlist_head {
	struct hlist_node *first;
};

struct task_struct;
struct rcu_head;
typedef void (*rcu_callback_t)(struct rcu_head *);
typedef void (*call_rcu_func_t)(struct rcu_head *, rcu_callback_t);
struct rcu_head {
	struct rcu_head *next;
	rcu_callback_t func;
};

/* Annotations for the compiler, the linker, sparse and KCSAN. */
#undef __always_inline
#define __always_inline inline
#define __maybe_unused __attribute__((__unused__))
#define __used __attribute__((__unused__))
#define __acquire(lock) ((void)0)
#define __release(lock) ((void)0)
#define __acquires(lock)
#define __releases(lock)
#define __counted_by(member)
#define __section(name)
#define __force
#define __init
#define __initdata
#define __kernel
#define __latent_entropy
#define __lockfunc
#define __must_check
#define __noreturn __attribute__((__noreturn__))
#define __percpu
#define __private
#define __pure
#define __rcu
#define __read_mostly
#define __user
#define ____cacheline_internodealigned_in_smp
#define noinline
#define noinline_for_stack
#define noinstr
#define notrace
#define ACCESS_PRIVATE(pointer, member) ((pointer)->member)
#define ASSERT_EXCLUSIVE_WRITER(variable) ((void)0)
#define ASSERT_EXCLUSIVE_ACCESS(variable) ((void)0)
#define data_race(expression) (expression)
#define prefetch(pointer) ((void)0)
#define prefetchw(pointer) ((void)0)

/*
 * Declarations that mean nothing here. The harness calls the initcalls that it needs, and sets a
 * boot parameter by assigning to its variable.
 */
#define EXPORT_SYMBOL(name) struct stub_nothing
#define EXPORT_SYMBOL_GPL(name) struct stub_nothing
#define early_initcall(function) struct stub_nothing
#define core_initcall(function) struct stub_nothing
#define module_param(...) struct stub_nothing
#define module_param_cb(...) struct stub_nothing
#define DEFINE_LOCK_GUARD_0(...)
#define DEFINE_LOCK_GUARD_1(...)

struct kernel_param {
	void *arg;
};
struct kernel_param_ops {
	int (*set)(const char *, const struct kernel_param *);
	int (*get)(char *, const struct kernel_param *);
};
#define param_get_ulong NULL

#define STUB_PASTE(a, b) a##b
#define STUB_JOIN(a, b) STUB_PASTE(a, b)
#define __UNIQUE_ID(prefix) STUB_JOIN(stub_##prefix##_, __COUNTER__)

#ifndef EAGAIN
#define ENOENT 2
#define EAGAIN 11
#define ENOMEM 12
#define EEXIST 17
#define EINVAL 22
#endif
#define IS_ERR(pointer) ((uintptr_t)(pointer) > (uintptr_t)-4096)
#define IS_ERR_OR_NULL(pointer) (!(pointer) || IS_ERR(pointer))

#define stub_pick(a, op, b)                                                                        \
	({                                                                                         \
		__ks_typeof(a) stub_a = (a);                                                       \
		__ks_typeof(b) stub_b = (b);                                                       \
		stub_a op stub_b ? stub_a : stub_b;                                                \
	})
#define min(a, b) stub_pick(a, <, b)
#define max(a, b) stub_pick(a, >, b)
#define clamp(value, low, high) ({ __ks_typeof(value) stub_c = max(value, low); min(stub_c, high); })
#define swap(a, b) ({ __typeof__(a) stub_a = (a); (a) = (b); (b) = stub_a; })
#define DIV_ROUND_UP(n, d) (((n) + (d) - 1) / (d))

/* The first set bit at or after `start` in a map of one word, or `size`. */
static inline unsigned long find_next_bit(const unsigned long *map, unsigned long size,
					  unsigned long start)
{
	unsigned long rest;

	if (start >= size)
		return size;
	rest = *map >> start << start;
	return rest ? min((unsigned long)__builtin_ctzl(rest), size) : size;
}

#define raw_atomic_read atomic_read
#define raw_atomic_add_return atomic_add_return
#define arch_atomic_read atomic_read
#define arch_atomic_add_return atomic_add_return

/* The tree's rcupdate.h defines the macro anew, so kernel-env.h restores it from this. */
__ks_inline void stub_mb_after_unlock_lock(void)
{
	smp_mb__after_unlock_lock();
}
#undef smp_mb__after_unlock_lock
#undef smp_mb__after_srcu_read_unlock

#endif
