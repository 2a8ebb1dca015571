/*
 * The tasks of a Tree RCU harness, which supplies the updater and the two halves of the reader.
 *
 * CPU 0 runs the updater and the grace-period kthread. While both sleep it runs user code and takes
 * ticks. Every other CPU runs one read-side critical section, with ticks before, in and after it.
 *
 *   GRACE_PERIODS  how many the kthread drives
 *   TICKS          the most ticks on a reader's CPU; a grace period needs two
 *   FIRST_GP       check the first grace period after boot, not a later one
 *   TICK_IRQ       a reader's ticks are interrupts, at any instruction
 *   TIMEOUTS       how often the kthread may time out and force quiescent states
 *   IDLE           a reader's CPU takes no tick and is idle around its critical section
 *   TICK_FOR_WORK  a CPU takes a tick whenever RCU has work for it, for --liveness-check
 */
#ifndef TREE_RCU_TASKS_H
#define TREE_RCU_TASKS_H

#ifndef GRACE_PERIODS
#define GRACE_PERIODS 1
#endif
#ifndef TICKS
#define TICKS (2 * GRACE_PERIODS)
#endif
#if defined(IDLE) && !defined(TIMEOUTS)
#define TIMEOUTS 2
#endif

#include "tree-rcu-boot.h"

static void update(void);
static void read_first_half(void);
static void read_second_half(void);

static int update_is_over;

/* The body of rcu_gp_kthread()'s endless loop. */
static void drive_grace_period(void)
{
	swait_event_idle_exclusive(rcu_state.gp_wq,
				   READ_ONCE(rcu_state.gp_flags) & RCU_GP_FLAG_INIT);
	fencepost_assert(rcu_gp_init(), "a grace period that was asked for starts");
	if (TIMEOUTS)
		rcu_gp_fqs_loop();
	else
		sleep_until(!READ_ONCE(rcu_get_root()->qsmask));
	rcu_gp_cleanup();
}

static void gp_kthread(void)
{
	for (int i = 0; i < GRACE_PERIODS; i++)
		drive_grace_period();
}

#ifdef TICK_FOR_WORK
static bool cpu_has_work(void)
{
	bool pending;

	local_irq_disable();
	pending = rcu_pending(true);
	local_irq_enable();
	return pending;
}
#else
#define cpu_has_work() true
#endif

/* CPU 0 while the updater sleeps: the kthread may run, and then comes a tick. */
static void user_code_then_tick(void)
{
	sleep_until(cpu_has_work());
	tick(true);
}

static void updater(void)
{
	update();
	WRITE_ONCE(update_is_over, 1);
}

/* Goes through the critical section up to a point: 0 is before it, 1 inside it and 2 after it. */
static void read_up_to(int *position, int point)
{
	if (*position == 0 && point > 0) {
		rcu_read_lock();
		read_first_half();
		*position = 1;
	}
	if (*position == 1 && point > 1) {
		read_second_half();
		rcu_read_unlock();
		*position = 2;
	}
}

#if defined(TICK_IRQ)

static __thread bool in_user_code = true;

static void tick_handler(void *unused)
{
	tick(in_user_code && !in_interrupt());
}

static void reader(void)
{
	fencepost_handle_t ticks[TICKS];
	int position = 0;

	for (int i = 0; i < TICKS; i++)
		ticks[i] = fencepost_irq_register(tick_handler, NULL, 1);
	WRITE_ONCE(in_user_code, false);
	read_up_to(&position, 2);
	WRITE_ONCE(in_user_code, true);
	for (int i = 0; i < TICKS; i++)
		fencepost_irq_wait(ticks[i]);
}

#elif defined(IDLE)

static void enter_idle(void)
{
	local_irq_disable();
	ct_idle_enter();
}

static void reader(void)
{
	int position = 0;

	enter_idle();
	ct_idle_exit();
	local_irq_enable();
	read_up_to(&position, 2);
	enter_idle();
}

#elif defined(TICK_FOR_WORK)

static void reader(void)
{
	int position = 0;

	read_up_to(&position, 2);
	for (;;) {
		fencepost_unwind(TICKS + 1);
		sleep_until(READ_ONCE(update_is_over) || cpu_has_work());
		if (READ_ONCE(update_is_over))
			return;
		tick(true);
	}
}

#else

static void reader(void)
{
	int position = 0;

	for (int i = 0; i < TICKS; i++) {
		read_up_to(&position, nondet_bool() ? 0 : nondet_bool() ? 1 : 2);
		tick(position != 1);
	}
	read_up_to(&position, 2);
}

#endif

static void tick_on_every_cpu(void)
{
	for (int cpu = ONLINE_CPUS - 1; cpu >= 0; cpu--) {
		boot_on_cpu(cpu);
		tick(true);
	}
}

/* One grace period in sequence, which takes the new CPUs into the tree, as on a running system. */
static void warm_up(void)
{
	(void)start_poll_synchronize_rcu();
	rcu_gp_init();
	tick_on_every_cpu();
	tick_on_every_cpu();
	rcu_gp_cleanup();
	tick_on_every_cpu();
}

static struct task_struct updater_task = { .body = updater, .meanwhile = user_code_then_tick };
static struct task_struct reader_tasks[ONLINE_CPUS];

/* Boots and starts the tasks. */
static void start_system(void)
{
	struct task_struct *tasks[ONLINE_CPUS + 1];

	/* Time stands still, so only with these boot parameters is a scan due at each timeout. */
	jiffies_till_first_fqs = jiffies_till_next_fqs = 0;
	boot_rcu();
#ifndef FIRST_GP
	warm_up();
#endif
	rcu_state.gp_kthread->body = gp_kthread;
	tasks[0] = &updater_task;
	tasks[ONLINE_CPUS] = rcu_state.gp_kthread;
	for (int cpu = 1; cpu < ONLINE_CPUS; cpu++) {
		reader_tasks[cpu] = (struct task_struct){ .body = reader, .cpu = cpu };
		tasks[cpu] = &reader_tasks[cpu];
	}
	start_tasks(tasks, ONLINE_CPUS + 1);
}

static void join_updater_and_readers(void)
{
	join_task(&updater_task);
	for (int cpu = 1; cpu < ONLINE_CPUS; cpu++)
		join_task(&reader_tasks[cpu]);
}

#endif
