/*
 * Tasks. Each is a thread of the checker, bound to a CPU. Tasks on one CPU take turns without
 * preemption, by holding that CPU's lock while they run. A switch therefore orders memory as an
 * unlock and a lock do, which is less than the full barrier that schedule() promises.
 */
#ifndef STUBS_SCHED_H
#define STUBS_SCHED_H

#define TASK_RUNNING 0
#define TASK_INTERRUPTIBLE 1
#define TASK_UNINTERRUPTIBLE 2

struct task_struct {
	/* What the task does. */
	void (*body)(void);
	int cpu;
	/* If set, what its CPU does, round after round, while the task sleeps. */
	void (*meanwhile)(void);
	bool idle;
	bool shares_cpu;
	pthread_t thread;

	/* Only messages read these. */
	int pid;
	int on_rq;
	int rt_priority;
	unsigned int __state;
};

static struct task_struct init_task;
static __thread struct task_struct *stub_current = &init_task;
static raw_spinlock_t stub_cpu_lock[NR_CPUS];

#define current (stub_current + 0)
#define task_cpu(task) ((task)->cpu)
#define is_idle_task(task) ((task)->idle)

static inline void stub_take_cpu(void)
{
	if (current->shares_cpu)
		raw_spin_lock(&stub_cpu_lock[smp_processor_id()]);
}

static inline void stub_leave_cpu(void)
{
	if (current->shares_cpu)
		raw_spin_unlock(&stub_cpu_lock[smp_processor_id()]);
}

static inline void *stub_task_main(void *task)
{
	stub_current = task;
	stub_cpu = current->cpu;
	stub_take_cpu();
	current->body();
	stub_leave_cpu();
	return NULL;
}

/* Starts all the tasks of a harness. */
static inline void start_tasks(struct task_struct *const *tasks, int count)
{
	for (int i = 0; i < count; i++)
		for (int j = 0; j < count; j++)
			if (i != j && tasks[i]->cpu == tasks[j]->cpu)
				tasks[i]->shares_cpu = true;
	for (int i = 0; i < count; i++)
		pthread_create(&tasks[i]->thread, NULL, stub_task_main, tasks[i]);
}

static inline void join_task(struct task_struct *task)
{
	pthread_join(task->thread, NULL);
}

/* Lets boot code, which is one thread, go on as another CPU. */
static inline void boot_on_cpu(int cpu)
{
	stub_cpu = cpu;
}

/* Tells RCU of a context switch, as the scheduler does. */
static inline void note_context_switch(void)
{
	might_sleep();
	local_irq_disable();
	rcu_note_context_switch(false);
	local_irq_enable();
}

/* Gives up the CPU until the condition holds. */
#define sleep_until(condition)                                                                     \
	do {                                                                                       \
		note_context_switch();                                                             \
		stub_leave_cpu();                                                                  \
		fencepost_await(condition);                                                        \
		stub_take_cpu();                                                                   \
	} while (0)

#ifndef SLEEP_ROUNDS
#define SLEEP_ROUNDS 3
#endif

/* Sleeps until the condition holds, for at most SLEEP_ROUNDS rounds of the task's `meanwhile`. */
#define sleep_through_ticks(condition)                                                             \
	do {                                                                                       \
		fencepost_unwind(SLEEP_ROUNDS);                                                    \
		current->meanwhile();                                                              \
	} while (!(condition))

static inline int cond_resched(void)
{
	might_sleep();
	rcu_all_qs();
	stub_leave_cpu();
	stub_take_cpu();
	return 0;
}

/* A request to reschedule is only a hint: a harness switches tasks wherever it may. */
#define need_resched() nondet_bool()
#define set_tsk_need_resched(task) ((void)0)
#define set_preempt_need_resched() ((void)0)
#define signal_pending(task) false
#define nr_context_switches() 0
#define __set_current_state(state) ((void)0)

void resched_cpu(int cpu)
{
}

/* The scheduling-clock interrupt, and the softirq that it may raise. */
static inline void tick(bool from_user)
{
	unsigned long flags;

	local_irq_save(flags);
	ct_irq_enter();
	stub_hardirq_depth++;
	rcu_sched_clock_irq(from_user);
	stub_hardirq_depth--;
	do_softirq();
	ct_irq_exit();
	local_irq_restore(flags);
}

/* A kthread never runs by itself: the harness starts a task for the work that it wants done. */
static struct task_struct stub_kthreads[4 + NR_CPUS];
static int stub_kthread_count;

static inline struct task_struct *stub_kthread_create(void)
{
	fencepost_assert(stub_kthread_count < ARRAY_SIZE(stub_kthreads), "room for a kthread");
	return &stub_kthreads[stub_kthread_count++];
}

#define kthread_create(function, ...) stub_kthread_create()
#define wake_up_process(task) ((void)0)

struct kthread_work {
	void (*func)(struct kthread_work *);
};
struct kthread_worker {
	struct task_struct *task;
};

static inline struct kthread_worker *stub_kthread_create_worker(void)
{
	static struct kthread_worker workers[ARRAY_SIZE(stub_kthreads)];
	struct task_struct *task = stub_kthread_create();

	workers[task - stub_kthreads].task = task;
	return &workers[task - stub_kthreads];
}

#define kthread_create_worker(...) stub_kthread_create_worker()
#define kthread_init_work(work, function) ((void)((work)->func = (function)))
#define kthread_queue_work(...) not_modelled(kthread_queue_work)
#define kthread_flush_work(...) not_modelled(kthread_flush_work)

#define sched_param stub_sched_param
struct sched_param {
	int sched_priority;
};

#define sched_setscheduler_nocheck(...) ((void)0)
#define set_cpus_allowed_ptr(...) ((void)0)

struct smp_hotplug_thread {
	struct task_struct **store;
	int (*thread_should_run)(unsigned int);
	void (*thread_fn)(unsigned int), (*setup)(unsigned int), (*park)(unsigned int);
	const char *thread_comm;
};

#define smpboot_register_percpu_thread(...) not_modelled(smpboot_register_percpu_thread)
#define schedule_timeout_idle(...) not_modelled(schedule_timeout_idle)
#define schedule_timeout_uninterruptible(...) not_modelled(schedule_timeout_uninterruptible)
#define task_curr(task) not_modelled(task_curr)
#define cpu_curr(cpu) ((void)not_modelled(cpu_curr), &init_task)
#define idle_cpu(cpu) not_modelled(idle_cpu)

struct rcuwait {
	struct task_struct *task;
};

#endif
