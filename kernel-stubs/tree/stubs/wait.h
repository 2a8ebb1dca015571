/* Completions and wait queues. Each hands over by a release and an acquire, and no more. */
#ifndef STUBS_WAIT_H
#define STUBS_WAIT_H

struct completion {
	atomic_t done;
};

static inline void init_completion(struct completion *completion)
{
	atomic_set(&completion->done, 0);
}

static inline void complete(struct completion *completion)
{
	atomic_fetch_add_release(1, &completion->done);
}

static inline bool completion_done(struct completion *completion)
{
	return atomic_read_acquire(&completion->done) > 0;
}

/* Takes one complete(). A completion has one waiter at a time. */
static inline void wait_for_completion(struct completion *completion)
{
	if (current->meanwhile)
		sleep_through_ticks(completion_done(completion));
	else
		sleep_until(completion_done(completion));
	fencepost_assert(atomic_fetch_sub_relaxed(1, &completion->done) > 0,
			 "a completion has one waiter");
}

#define wait_for_completion_state(completion, state) wait_for_completion(completion)

/* A queue for one waiter, who needs a wake-up as well as its condition once it has gone to sleep. */
struct swait_queue_head {
	int woken;
};
typedef struct swait_queue_head wait_queue_head_t;

#define init_swait_queue_head(queue) ((void)((queue)->woken = 0))
#define init_waitqueue_head init_swait_queue_head
#define swake_up_one(queue) ((void)xchg_release(&(queue)->woken, 1))

/* The two exchanges stand for the queue's lock: a later wake-up is seen, or its condition is. */
#define swait_event_idle_exclusive(queue, condition)                                               \
	do {                                                                                       \
		if (condition)                                                                     \
			break;                                                                     \
		(void)xchg_acquire(&(queue).woken, 0);                                             \
		if (!(condition))                                                                  \
			sleep_until(READ_ONCE((queue).woken) && (condition));                      \
	} while (0)

/* How many of a task's timed waits may time out. */
#ifndef TIMEOUTS
#define TIMEOUTS 0
#endif

static __thread int stub_timed_waits;

/*
 * The first TIMEOUTS waits end at any time. A later one ends with its condition true, and needs no
 * wake-up, since the timeout would make up for it.
 */
#define swait_event_idle_timeout_exclusive(queue, condition, timeout)                              \
	({                                                                                         \
		bool stub_may_time_out = stub_timed_waits++ < TIMEOUTS;                            \
		bool stub_holds = (condition);                                                     \
		if (!stub_holds)                                                                   \
			sleep_until((stub_holds = (condition)) || stub_may_time_out);              \
		(long)stub_holds;                                                                  \
	})
#define swait_event_timeout_exclusive swait_event_idle_timeout_exclusive

#define wait_event(...) not_modelled(wait_event)
#define wake_up_all(...) not_modelled(wake_up_all)

#endif
