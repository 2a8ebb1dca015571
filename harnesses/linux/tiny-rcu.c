/*
 * Tiny RCU, on its one CPU. A task reads an item and then replaces it. At any instruction a
 * device's interrupt replaces the item too, and ticks come.
 */
#define NR_CPUS 1
#include <kernel-env.h>

#include <kernel/rcu/tiny.c>
#include <kernel/rcu/update.c>

#include "item.h"

#ifndef TICKS
#define TICKS 2
#endif

/* Linux 6.1 keeps this in Tiny SRCU. */
int rcu_scheduler_active;

static bool in_user_code = true;

static void replace_item(void)
{
	struct item *old, *new = new_item();
	unsigned long flags;

	local_irq_save(flags);
	old = rcu_replace_pointer(published, new, true);
	local_irq_restore(flags);
	call_rcu(&old->rcu, free_item);
}

static void device_handler(void *unused)
{
	stub_hardirq_depth++;
	replace_item();
	stub_hardirq_depth--;
}

static void tick_handler(void *unused)
{
	tick(READ_ONCE(in_user_code) && !in_interrupt());
}

static void read_item(void)
{
	unsigned long cookie;

	rcu_read_lock();
	cookie = get_state_synchronize_rcu();
	use_item(rcu_dereference(published));
	fencepost_assert(!poll_state_synchronize_rcu(cookie), "no reader spans a grace period");
	rcu_read_unlock();
}

int main(void)
{
	fencepost_handle_t irqs[TICKS + 1];

	rcu_init();
	RCU_INIT_POINTER(published, new_item());
	for (int i = 0; i < TICKS; i++)
		irqs[i] = fencepost_irq_register(tick_handler, NULL, 1);
	irqs[TICKS] = fencepost_irq_register(device_handler, NULL, 1);

	WRITE_ONCE(in_user_code, false);
	read_item();
	replace_item();
	WRITE_ONCE(in_user_code, true);

	for (int i = 0; i <= TICKS; i++)
		fencepost_irq_wait(irqs[i]);
	tick(true);
	fencepost_assert(items_freed == 2, "every callback runs once");
	return 0;
}
