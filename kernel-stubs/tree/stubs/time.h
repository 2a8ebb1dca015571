/* Time stands still, so nothing times out. A timer fires when the harness runs it. */
#ifndef STUBS_TIME_H
#define STUBS_TIME_H

typedef s64 ktime_t;

#define MSEC_PER_SEC 1000L
#define USEC_PER_SEC 1000000L
#define NSEC_PER_MSEC 1000000L
#define NSEC_PER_SEC 1000000000L

/* A variable, since structures have members of this name. */
static const unsigned long jiffies = 1000;

#define msecs_to_jiffies(ms) DIV_ROUND_UP((unsigned long)(ms) * HZ, MSEC_PER_SEC)
#define jiffies_to_msecs(ticks) ((ticks) * MSEC_PER_SEC / HZ)
#define local_clock() ((u64)jiffies_to_msecs(jiffies) * NSEC_PER_MSEC)
#define ktime_get_mono_fast_ns() local_clock()

/* Comparisons that survive wrapping. */
#define time_before(a, b) ((long)((a) - (b)) < 0)
#define time_after(a, b) time_before(b, a)
#define time_after_eq(a, b) (!time_before(a, b))
#define time_in_range(t, from, to) (time_after_eq(t, from) && time_after_eq(to, t))
#define time_in_range_open(t, from, to) (time_after_eq(t, from) && time_before(t, to))

#define udelay(us) ((void)0)

struct timer_list {
	void (*function)(struct timer_list *);
	unsigned long expires;
	int pending;
};

#define timer_setup(timer, handler, flags) ((void)(*(timer) = (struct timer_list){ handler }))
#define timer_pending(timer) READ_ONCE((timer)->pending)
#define timer_reduce(timer, when) xchg_release(&(timer)->pending, 1)
#define del_timer_sync(timer) not_modelled(del_timer_sync)

/* Runs the timer's function on this thread if the timer is armed, and says whether it was. */
static inline bool run_timer(struct timer_list *timer)
{
	if (!xchg_acquire(&timer->pending, 0))
		return false;
	timer->function(timer);
	return true;
}

enum hrtimer_restart { HRTIMER_NORESTART };
struct hrtimer {
	enum hrtimer_restart (*function)(struct hrtimer *);
};

#define hrtimer_init(...) not_modelled(hrtimer_init)
#define hrtimer_start(...) not_modelled(hrtimer_start)

/* Every busy CPU has a tick. */
#define tick_nohz_full_enabled() false
#define tick_nohz_full_cpu(cpu) false
#define rcu_irq_enter_check_tick() ((void)0)
#define tick_dep_set(...) ((void)0)
#define tick_dep_clear(...) ((void)0)
#define tick_dep_set_cpu(...) ((void)0)
#define tick_dep_clear_cpu(...) ((void)0)
#define tick_dep_set_task(...) ((void)0)
#define tick_dep_clear_task(...) ((void)0)

/* What kernel/time/tick-internal.h, which has no guard, needs for its declarations. */
struct clock_event_device;
struct hrtimer_cpu_base {
	int unused;
};

#endif
