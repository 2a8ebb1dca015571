/* As much of a scheduler as RCU needs: the tick, the context switch and the idle loop. */
#ifndef SCHEDULER_H
#define SCHEDULER_H

#include "quiescent.h"

static void scheduling_clock(void *unused)
{
	(void)unused;
	rcu_check_quiescent_state();
}

#ifdef TICK_INTERRUPT
/* The tick is a real interrupt: it comes here, or at any later point with interrupts on. */
#define tick() ((void)fencepost_irq_register(scheduling_clock, 0, 1))
#define wait_for_tick() fencepost_irq_wait(fencepost_irq_register(scheduling_clock, 0, 1))
#else
#define tick() scheduling_clock(0)
#define wait_for_tick() tick()
#endif

#define schedule() rcu_sched_qs()

/* Around code that takes a node's lock outside the tick. */
#ifdef NO_IRQ_DISABLE
#define ticks_off() ((void)0)
#define ticks_on() ((void)0)
#else
#define ticks_off() local_irq_disable()
#define ticks_on() local_irq_enable()
#endif

/*
 * A CPU with nothing left to run ticks and schedules for ever. Only three of those steps change
 * anything, so this takes just them: it notices the grace period, switches context and reports.
 */
static void cpu_idle(void)
{
	struct rcu_data *rdp = &rcu_data[this_cpu];

	fencepost_await(READ_ONCE(rdp->mynode->gpnum) != 0);
	ticks_off();
	lock_node(rdp->mynode);
	__note_gp_changes(rdp);
	unlock_node(rdp->mynode);
	ticks_on();

	schedule();
	wait_for_tick();
}

#endif
