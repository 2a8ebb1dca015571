/*
 * fencepost's own primitives. The checker defines __FENCEPOST__ and gives each of them its
 * meaning; any other compiler gets a native version, so that a harness also runs as a program.
 */
#ifndef FENCEPOST_H
#define FENCEPOST_H

/* A thread, or one run of an interrupt handler. */
typedef unsigned long fencepost_handle_t;

/* The mask that holds back every interrupt. */
#define FENCEPOST_IRQ_ALL 0x7fffffff

#ifdef __FENCEPOST__

#define fencepost_assert(condition, description) __CPROVER_assert(condition, description)

/* Stops this thread unless the condition holds. A condition that reads memory makes it a wait. */
#define fencepost_assume(condition) __CPROVER_assume(condition)

/* Waits until a condition on shared memory holds. */
#define fencepost_await(condition) __CPROVER_assume(condition)

/* What lies between these two is one indivisible step and a full barrier. */
#define fencepost_atomic_begin() __CPROVER_atomic_begin()
#define fencepost_atomic_end() __CPROVER_atomic_end()

/* Any value. */
int nondet_int(void);
_Bool nondet_bool(void);

/* As a statement of a loop's body, bounds that loop as --unwindset would. */
#define fencepost_unwind(bound) __fencepost_unwind(bound)

/* The calling thread; in a handler, the interrupted one. */
fencepost_handle_t fencepost_thread_self(void);

/* Its number: main() is 0, and threads and handlers count up from there. Not in native runs. */
#define fencepost_thread_index() ((int)((fencepost_thread_self() - 0x0c000000) / 16))

/*
 * Lets handler(arg) run once, at any later point of the calling thread at which the priority (a
 * constant, at least 1) exceeds the thread's mask. The handler has the thread's thread-local
 * storage and view of memory, starts with its priority as its mask, and ends before the thread
 * goes on.
 */
fencepost_handle_t fencepost_irq_register(void (*handler)(void *), void *arg, int priority);

/* The same on another thread, as an IPI or a signal. The handler sees the sender's stores. */
fencepost_handle_t fencepost_irq_raise(fencepost_handle_t thread, void (*handler)(void *),
				       void *arg, int priority);

/* Waits until that run of a handler has ended, and sees its stores. */
void fencepost_irq_wait(fencepost_handle_t irq);

/* Holds back the priorities up to the level, and returns the level that was in force. */
int fencepost_irq_mask(int level);
int fencepost_irq_level(void);

/*
 * Builtins for writing a synchronisation library. TAGS is a string literal of the cat sets that
 * the event belongs to, such as "Acquire A ACQ"; OP is one of "xchg", "add", "sub", "and", "or"
 * and "xor". FENCE tags a fence on each side of a successful update, or is "" for none.
 *
 *   T     __fencepost_load(T *p, TAGS)
 *   void  __fencepost_store(T *p, T value, TAGS)
 *   T     __fencepost_rmw(T *p, OP, T operand, READ_TAGS, WRITE_TAGS, FENCE)          old value
 *   T     __fencepost_cmpxchg(T *p, T old, T new, READ_TAGS, WRITE_TAGS, FAIL_TAGS, FENCE)
 *   void  __fencepost_fence(TAGS)
 *   void  __fencepost_fence_at(void *p, TAGS)
 *
 * __FENCEPOST_MODEL_SYNC_RCU__ is defined when the model reads the set Sync-rcu, and likewise
 * for every other tag.
 */

#else
#include "fencepost-native.h"
#endif

#endif
