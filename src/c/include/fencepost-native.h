/*
 * fencepost.h for an ordinary compiler, on POSIX threads. Choices are random, waits spin and
 * interrupts are signals. The variables are weak, so that the files of one program share them.
 */
#ifndef FENCEPOST_NATIVE_H
#define FENCEPOST_NATIVE_H

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* The exit status of a run that an assumption has ruled out. */
#define FENCEPOST_DISCARDED 77

#define FENCEPOST_SHARED __attribute__((__weak__))

/* Assertions, assumptions and choices */

static inline void fencepost_native_fail(const char *file, int line, const char *description)
{
	fprintf(stderr, "%s:%d: assertion failed: %s\n", file, line, description);
	abort();
}

#define fencepost_assert(condition, description) \
	((condition) ? (void)0 : fencepost_native_fail(__FILE__, __LINE__, description))

#define fencepost_native_yield() ((void)sched_yield())

#define fencepost_await(condition) ({ while (!(condition)) fencepost_native_yield(); })

/* The condition may be a wait, so it gets a second or two to come true. */
#define fencepost_assume(condition)                                 \
	({                                                          \
		time_t fencepost_since = time(NULL);                \
		while (!(condition)) {                              \
			if (time(NULL) > fencepost_since + 1)       \
				_Exit(FENCEPOST_DISCARDED);         \
			fencepost_native_yield();                   \
		}                                                   \
	})

#define fencepost_unwind(bound) ((void)0)

static inline int nondet_int(void)
{
	static __thread unsigned long long state;

	if (!state) {
		struct timespec now;

		clock_gettime(CLOCK_MONOTONIC, &now);
		state = (unsigned long long)now.tv_nsec * 2 + 1;
	}
	state = state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (int)(state >> 32);
}

static inline _Bool nondet_bool(void)
{
	return nondet_int() < 0;
}

/* Interrupts */

#define FENCEPOST_SIGNAL SIGUSR2

/* Handles point to these two records, which are therefore never freed. */
struct fencepost_irq {
	void (*handler)(void *);
	void *arg;
	int priority;
	int started, ended;
	struct fencepost_thread *thread;
	struct fencepost_irq *next;
};

struct fencepost_thread {
	pthread_t id;
	int exited, senders;
	struct fencepost_irq *raised;
};

FENCEPOST_SHARED __thread struct fencepost_thread *fencepost_native_self;
FENCEPOST_SHARED __thread volatile int fencepost_native_level;
FENCEPOST_SHARED pthread_once_t fencepost_native_once = PTHREAD_ONCE_INIT;
FENCEPOST_SHARED pthread_key_t fencepost_native_key;

/* Runs the handlers that have been raised on this thread and are not masked. */
static inline void fencepost_native_deliver(int signal_number)
{
	struct fencepost_thread *self = fencepost_native_self;
	struct fencepost_irq *irq = self ? __atomic_load_n(&self->raised, __ATOMIC_ACQUIRE) : NULL;
	int level = fencepost_native_level;

	for (; irq; irq = irq->next) {
		if (irq->priority <= level || __atomic_exchange_n(&irq->started, 1, __ATOMIC_RELAXED))
			continue;
		fencepost_native_level = irq->priority;
		irq->handler(irq->arg);
		__atomic_store_n(&irq->ended, 1, __ATOMIC_RELEASE);
		fencepost_native_level = level;
		/* That handler may have held back one that arrived while it ran. */
		fencepost_native_deliver(signal_number);
		break;
	}
}

/* A thread stays until nobody is about to signal it. */
static inline void fencepost_native_exit(void *record)
{
	struct fencepost_thread *self = record;

	__atomic_store_n(&self->exited, 1, __ATOMIC_SEQ_CST);
	fencepost_await(!__atomic_load_n(&self->senders, __ATOMIC_SEQ_CST));
	fencepost_native_deliver(0);
}

static inline void fencepost_native_setup(void)
{
	struct sigaction action = { .sa_flags = SA_NODEFER | SA_RESTART };

	action.sa_handler = fencepost_native_deliver;
	sigaction(FENCEPOST_SIGNAL, &action, NULL);
	pthread_key_create(&fencepost_native_key, fencepost_native_exit);
}

static inline fencepost_handle_t fencepost_thread_self(void)
{
	if (!fencepost_native_self) {
		struct fencepost_thread *self = calloc(1, sizeof(*self));

		fencepost_assert(self, "there is memory for a thread's record");
		self->id = pthread_self();
		pthread_once(&fencepost_native_once, fencepost_native_setup);
		pthread_setspecific(fencepost_native_key, self);
		fencepost_native_self = self;
	}
	return (fencepost_handle_t)fencepost_native_self;
}

static inline int fencepost_irq_level(void)
{
	return fencepost_native_level;
}

static inline int fencepost_irq_mask(int level)
{
	int old = fencepost_native_level;

	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	fencepost_native_level = level;
	__atomic_signal_fence(__ATOMIC_SEQ_CST);
	if (level < old)
		fencepost_native_deliver(0);
	return old;
}

static inline struct fencepost_irq *fencepost_native_irq(fencepost_handle_t thread,
							 void (*handler)(void *), void *arg,
							 int priority)
{
	struct fencepost_irq *irq = malloc(sizeof(*irq));

	fencepost_assert(irq, "there is memory for an interrupt's record");
	*irq = (struct fencepost_irq){ .handler = handler, .arg = arg, .priority = priority,
				       .thread = (struct fencepost_thread *)thread };
	return irq;
}

static inline void fencepost_native_send(struct fencepost_irq *irq)
{
	struct fencepost_thread *thread = irq->thread;

	irq->next = __atomic_load_n(&thread->raised, __ATOMIC_RELAXED);
	while (!__atomic_compare_exchange_n(&thread->raised, &irq->next, irq, 0, __ATOMIC_SEQ_CST,
					    __ATOMIC_RELAXED))
		;
	__atomic_fetch_add(&thread->senders, 1, __ATOMIC_SEQ_CST);
	if (!__atomic_load_n(&thread->exited, __ATOMIC_SEQ_CST))
		pthread_kill(thread->id, FENCEPOST_SIGNAL);
	__atomic_fetch_sub(&thread->senders, 1, __ATOMIC_SEQ_CST);
}

static inline fencepost_handle_t fencepost_irq_raise(fencepost_handle_t thread,
						     void (*handler)(void *), void *arg,
						     int priority)
{
	struct fencepost_irq *irq = fencepost_native_irq(thread, handler, arg, priority);

	fencepost_native_send(irq);
	return (fencepost_handle_t)irq;
}

static inline void *fencepost_native_timer(void *irq)
{
	struct timespec delay = { .tv_nsec = (unsigned)nondet_int() % 100000 };

	nanosleep(&delay, NULL);
	fencepost_native_send(irq);
	return NULL;
}

static inline fencepost_handle_t fencepost_irq_register(void (*handler)(void *), void *arg,
							int priority)
{
	struct fencepost_irq *irq =
		fencepost_native_irq(fencepost_thread_self(), handler, arg, priority);
	pthread_t timer;

	fencepost_assert(!pthread_create(&timer, NULL, fencepost_native_timer, irq),
			 "an interrupt's timer starts");
	pthread_detach(timer);
	return (fencepost_handle_t)irq;
}

static inline void fencepost_irq_wait(fencepost_handle_t irq)
{
	fencepost_await(__atomic_load_n(&((struct fencepost_irq *)irq)->ended, __ATOMIC_ACQUIRE));
}

/* Atomic sections exclude each other and this thread's handlers, but not other code. */

FENCEPOST_SHARED int fencepost_native_atomic;
FENCEPOST_SHARED __thread int fencepost_native_depth, fencepost_native_outer_level;

static inline void fencepost_atomic_begin(void)
{
	int level = fencepost_irq_mask(FENCEPOST_IRQ_ALL);

	if (fencepost_native_depth++)
		return;
	fencepost_native_outer_level = level;
	fencepost_await(!__atomic_exchange_n(&fencepost_native_atomic, 1, __ATOMIC_SEQ_CST));
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
}

static inline void fencepost_atomic_end(void)
{
	if (--fencepost_native_depth)
		return;
	__atomic_store_n(&fencepost_native_atomic, 0, __ATOMIC_RELEASE);
	__atomic_thread_fence(__ATOMIC_SEQ_CST);
	fencepost_irq_mask(fencepost_native_outer_level);
}

/* The builtins for libraries, ordered by the C11 names among their tags. */

#define fencepost_native_has(tags, name) (__builtin_strstr(tags, name) != NULL)

#define __fencepost_fence(tags)                                                             \
	(fencepost_native_has(tags, "SC")	? __atomic_thread_fence(__ATOMIC_SEQ_CST) : \
	 fencepost_native_has(tags, "ACQ_REL")	? __atomic_thread_fence(__ATOMIC_ACQ_REL) : \
	 fencepost_native_has(tags, "ACQ")	? __atomic_thread_fence(__ATOMIC_ACQUIRE) : \
	 fencepost_native_has(tags, "REL")	? __atomic_thread_fence(__ATOMIC_RELEASE) : \
						  __atomic_signal_fence(__ATOMIC_SEQ_CST))

#define __fencepost_fence_at(p, tags) ((void)(p), __fencepost_fence(tags))

#define __fencepost_load(p, tags)                                                   \
	(fencepost_native_has(tags, "SC")  ? __atomic_load_n(p, __ATOMIC_SEQ_CST) : \
	 fencepost_native_has(tags, "ACQ") ? __atomic_load_n(p, __ATOMIC_ACQUIRE) : \
					     __atomic_load_n(p, __ATOMIC_RELAXED))

#define __fencepost_store(p, value, tags)                                                   \
	(fencepost_native_has(tags, "SC")  ? __atomic_store_n(p, value, __ATOMIC_SEQ_CST) : \
	 fencepost_native_has(tags, "REL") ? __atomic_store_n(p, value, __ATOMIC_RELEASE) : \
					     __atomic_store_n(p, value, __ATOMIC_RELAXED))

static inline unsigned long long fencepost_native_apply(const char *op, unsigned long long old,
							unsigned long long operand)
{
	return !__builtin_strcmp(op, "add") ? old + operand :
	       !__builtin_strcmp(op, "sub") ? old - operand :
	       !__builtin_strcmp(op, "and") ? old & operand :
	       !__builtin_strcmp(op, "or")  ? old | operand :
	       !__builtin_strcmp(op, "xor") ? old ^ operand : operand;
}

/* An integer type that holds the value and, if that is a pointer, is exactly as wide. */
#define fencepost_native_bits(value) \
	__typeof__(__builtin_choose_expr(sizeof(value) > sizeof(long), 0ULL, 0UL))

/* Natively a read-modify-write is sequentially consistent, whatever its tags. */
#define __fencepost_rmw(p, op, operand, read_tags, write_tags, fence)                             \
	({                                                                                        \
		__auto_type fencepost_at = (p);                                                   \
		__auto_type fencepost_old = __atomic_load_n(fencepost_at, __ATOMIC_RELAXED);      \
		__typeof__(fencepost_old) fencepost_new, fencepost_with = (operand);              \
		typedef fencepost_native_bits(fencepost_old) fencepost_bits;                      \
		__fencepost_fence(fence);                                                         \
		do                                                                                \
			fencepost_new = (__typeof__(fencepost_old))(fencepost_bits)               \
				fencepost_native_apply(op, (fencepost_bits)fencepost_old,         \
						       (fencepost_bits)fencepost_with);           \
		while (!__atomic_compare_exchange_n(fencepost_at, &fencepost_old, fencepost_new,  \
						    0, __ATOMIC_SEQ_CST, __ATOMIC_RELAXED));      \
		__fencepost_fence(fence);                                                         \
		fencepost_old;                                                                    \
	})

#define __fencepost_cmpxchg(p, old, new, read_tags, write_tags, fail_tags, fence)                 \
	({                                                                                        \
		__typeof__(((void)0, *(p))) fencepost_found = (old);                              \
		__fencepost_fence(fence);                                                         \
		if (__atomic_compare_exchange_n(p, &fencepost_found, new, 0, __ATOMIC_SEQ_CST,    \
						__ATOMIC_RELAXED))                                \
			__fencepost_fence(fence);                                                 \
		fencepost_found;                                                                  \
	})

#endif
