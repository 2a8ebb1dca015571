/*
 * Work queues. Queueing only marks an item as pending; it runs when a task of the harness calls
 * run_work(), and then sees what came before the queueing.
 */
#ifndef STUBS_WORKQUEUE_H
#define STUBS_WORKQUEUE_H

struct workqueue_struct {
	int unused;
};

struct work_struct {
	void (*func)(struct work_struct *);
	int pending;
	struct list_head entry;
};

struct delayed_work {
	struct work_struct work;
	struct timer_list timer;
};

struct rcu_work {
	struct work_struct work;
};

static struct workqueue_struct stub_workqueue;

#define alloc_workqueue(...) (&stub_workqueue)
#define WORK_CPU_UNBOUND NR_CPUS

#define __WORK_INITIALIZER(name, function) { .func = (function), .entry = LIST_HEAD_INIT((name).entry) }
#define __DELAYED_WORK_INITIALIZER(name, function, flags)                                          \
	{ .work = __WORK_INITIALIZER((name).work, function) }

static inline void INIT_WORK(struct work_struct *work, void (*function)(struct work_struct *))
{
	work->func = function;
	work->pending = 0;
	INIT_LIST_HEAD(&work->entry);
}

#define INIT_WORK_ONSTACK INIT_WORK
#define destroy_work_on_stack(item) ((void)0)
#define INIT_DELAYED_WORK(item, function) INIT_WORK(&(item)->work, function)
#define INIT_RCU_WORK INIT_DELAYED_WORK
#define to_rcu_work(item) container_of(item, struct rcu_work, work)

#define work_pending(item) READ_ONCE((item)->pending)
#define delayed_work_pending(item) work_pending(&(item)->work)

/* False if the item was pending already. */
static inline bool stub_queue_work(struct work_struct *work)
{
	return !xchg_release(&work->pending, 1);
}

#define queue_work(queue, item) stub_queue_work(item)
#define queue_work_on(cpu, queue, item) stub_queue_work(item)
#define queue_delayed_work(queue, item, delay) ((void)(delay), stub_queue_work(&(item)->work))

/* Runs the item on this thread if it is pending, and says whether it was. */
static inline bool run_work(struct work_struct *work)
{
	if (!xchg_acquire(&work->pending, 0))
		return false;
	work->func(work);
	return true;
}

#define mod_delayed_work(...) not_modelled(mod_delayed_work)
#define cancel_delayed_work_sync(...) not_modelled(cancel_delayed_work_sync)
#define queue_rcu_work(...) not_modelled(queue_rcu_work)
#define flush_work(...) not_modelled(flush_work)
#define flush_delayed_work(...) not_modelled(flush_delayed_work)
#define flush_rcu_work(...) not_modelled(flush_rcu_work)

#endif
