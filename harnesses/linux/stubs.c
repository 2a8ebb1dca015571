/*
 * The contracts of kernel-stubs/tree: what each stub returns, the ordering that it must give, and
 * the ordering that it must not. -DTEST=name picks one function.
 */
#include "tree-rcu-boot.h"

static int x, y, saw_x, saw_y;

static void run_pair(void (*first)(void), void (*second)(void), int cpu_of_second)
{
	static struct task_struct a, b;
	struct task_struct *tasks[] = { &a, &b };

	a.body = first;
	b.body = second;
	b.cpu = cpu_of_second;
	start_tasks(tasks, 2);
	join_task(&a);
	join_task(&b);
}

#define check(condition) fencepost_assert(condition, "contract: " #condition)

/* What the stubs return */

static void locks(void)
{
	struct rcu_node *node = rcu_get_root();
	static DEFINE_SPINLOCK(lock);
	static DEFINE_MUTEX(mutex);
	unsigned long flags;

	check(raw_spin_trylock_rcu_node(node));
	check(!raw_spin_trylock_rcu_node(node));
	check(spin_trylock_irqsave(&lock, flags) && irqs_disabled());
	local_irq_restore(flags);
	check(!spin_trylock_irqsave(&lock, flags) && !irqs_disabled());
	check(mutex_trylock(&mutex) && !mutex_trylock(&mutex));
	mutex_unlock(&mutex);
	check(mutex_trylock(&mutex));
}

struct pair {
	int first, second;
};
static DEFINE_PER_CPU(struct pair, pair) = { .second = 7 };

static void cpus(void)
{
	unsigned long map = 0x12;
	int cpu, visited = 0;

	percpu_setup(pair);
	this_cpu_inc(pair.second);
	check(per_cpu(pair.second, 0) == 8 && per_cpu(pair.second, 1) == 7);
	check(&per_cpu_ptr(&pair, 1)->second == per_cpu_ptr(&pair.second, 1));
	for_each_online_cpu(cpu)
		visited |= BIT(cpu);
	check(visited == 3 && cpumask_next(1, cpu_online_mask) >= nr_cpu_ids);
	check(find_next_bit(&map, 8, 1) == 1 && find_next_bit(&map, 8, 2) == 4);
	check(find_next_bit(&map, 8, 5) == 8 && find_next_bit(&map, 3, 2) == 3);
	check(IS_ENABLED(CONFIG_SMP) && !IS_ENABLED(CONFIG_PREEMPT_RCU));
	check(time_before(ULONG_MAX, 1UL) && !time_after(jiffies, jiffies));
}

static int runs;

static void count_softirq(void)
{
	check(in_serving_softirq() && !in_hardirq() && !irqs_disabled());
	runs++;
}

static void count_work(struct work_struct *work)
{
	check(!work_pending(work));
	runs++;
}

static void count_timer(struct timer_list *timer)
{
	runs++;
}

static void deferred_work(void)
{
	struct work_struct work;
	struct timer_list timer;

	open_softirq(RCU_SOFTIRQ, count_softirq);
	raise_softirq(RCU_SOFTIRQ);
	local_bh_disable();
	do_softirq();
	check(runs == 0);
	local_bh_enable();
	do_softirq();
	do_softirq();
	check(runs == 1);

	INIT_WORK(&work, count_work);
	check(!run_work(&work) && queue_work(NULL, &work) && !queue_work(NULL, &work));
	check(run_work(&work) && !run_work(&work) && runs == 2);

	timer_setup(&timer, count_timer, 0);
	check(!run_timer(&timer) && !timer_reduce(&timer, jiffies) && timer_pending(&timer));
	check(run_timer(&timer) && !run_timer(&timer) && runs == 3);
}

static void results(void)
{
	locks();
	cpus();
	deferred_work();
}

/* Ordering that the stubs must give */

static struct completion completion;
static struct work_struct work;
static struct swait_queue_head queue;

static void send(void)
{
	x = 1;
	complete(&completion);
	y = 1;
	queue_work(NULL, &work);
}

static void receive_by_work(struct work_struct *unused)
{
	check(y == 1);
}

static void receive(void)
{
	wait_for_completion(&completion);
	check(x == 1);
	run_work(&work);
}

static void hand_over(void)
{
	INIT_WORK(&work, receive_by_work);
	run_pair(send, receive, 1);
}

static void increment(void)
{
	x++;
	cond_resched();
	x++;
}

static void one_cpu_runs_one_task(void)
{
	run_pair(increment, increment, 0);
	check(x == 4);
}

static void sleeper(void)
{
	swait_event_idle_exclusive(queue, READ_ONCE(x));
}

static void set_condition(void)
{
	WRITE_ONCE(x, 1);
}

static void set_condition_and_wake(void)
{
	set_condition();
	swake_up_one(&queue);
}

static void wake_up_is_not_lost(void)
{
	run_pair(sleeper, set_condition_and_wake, 1);
	check(x == 1);
}

/* What must fail */

static void two_cpus_run_two_tasks(void)
{
	run_pair(increment, increment, 1);
	check(x == 4);
}

static void wake_up_is_needed(void)
{
	run_pair(sleeper, set_condition, 1);
}

/* Every stub in which a barrier might hide, on objects of this CPU alone. */
static void use_stubs(void)
{
	struct completion own_completion;
	struct swait_queue_head own_queue;
	struct work_struct own_work;
	struct mutex own_mutex;

	init_completion(&own_completion);
	complete(&own_completion);
	wait_for_completion(&own_completion);
	init_swait_queue_head(&own_queue);
	swake_up_one(&own_queue);
	INIT_WORK(&own_work, NULL);
	queue_work(NULL, &own_work);
	mutex_init(&own_mutex);
	mutex_lock(&own_mutex);
	mutex_unlock(&own_mutex);
	this_cpu_inc(pair.first);
	local_bh_disable();
	local_bh_enable();
	rcu_read_lock();
	rcu_read_unlock();
	cond_resched();
}

static void store_x_load_y(void)
{
	WRITE_ONCE(x, 1);
	use_stubs();
	saw_y = READ_ONCE(y);
}

static void store_y_load_x(void)
{
	WRITE_ONCE(y, 1);
	smp_mb();
	saw_x = READ_ONCE(x);
}

static void no_hidden_barrier(void)
{
	percpu_setup(pair);
	run_pair(store_x_load_y, store_y_load_x, 1);
	check(saw_x || saw_y);
}

static void sleep_in_reader(void)
{
	rcu_read_lock();
	synchronize_rcu();
}

static void unmodelled_service(void)
{
	flush_work(&work);
}

static void missing_percpu_setup(void)
{
	this_cpu_inc(pair.first);
}

int main(void)
{
	boot_rcu();
	TEST();
	return 0;
}
