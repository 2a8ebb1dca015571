/*
 * An updater twice replaces an entry and poisons the old one after a grace period. Entries also
 * start out poisoned, so a reader that never sees poison shows both of RCU's guarantees: that of
 * the grace period and that of publication. README.md lists the options.
 */
#include "../threads.h"
#include "urcu.h"

#define UPDATES 2
#define POISON (-1)

static int arena[UPDATES + 1] = { 0, POISON, POISON };
static int *current = &arena[0];

static void read_current(void)
{
	int *entry = urcu_dereference(current);

	cpu_relax();
	fencepost_assert(READ_ONCE(*entry) != POISON, "a reader never sees poison");
}

static void read_section(void)
{
	urcu_read_lock();
	read_current();
#ifndef NO_UNLOCK
	urcu_read_unlock();
#endif
}

#ifndef HANDLER_OVER_UPDATER
/* The inner unlock must leave the outer section standing. */
static void nested_read_section(void)
{
	urcu_read_lock();
	urcu_read_lock();
	urcu_read_unlock();
	read_current();
	urcu_read_unlock();
}
#endif

#if defined(HANDLER_OVER_READER) || defined(HANDLER_OVER_UPDATER)
/* The kernel's delivery of a signal, and the return from it, are full barriers. */
static void reading_handler(void *unused)
{
	(void)unused;
#ifndef NO_DELIVERY_MB
	smp_mb();
#endif
	read_section();
	smp_mb();
}
#endif

static void update(void)
{
	for (int i = 1; i <= UPDATES; i++) {
		WRITE_ONCE(arena[i], i);
		urcu_assign_pointer(current, &arena[i]);
		synchronize_urcu();
		WRITE_ONCE(arena[i - 1], POISON);
	}
}

THREAD(updater, id)
{
#ifdef HANDLER_OVER_UPDATER
	registered.thread = fencepost_thread_self();
	fencepost_irq_register(reading_handler, 0, READER_SIGNAL);
#endif
	update();
#ifdef UPDATER_STALLS
	/* It gets no further than this in a third grace period. Readers must not care. */
	spin_lock(&gp_lock);
	WRITE_ONCE(gp_counter, READ_ONCE(gp_counter) ^ PHASE);
#endif
}

/* The reader. It stays until the updater is done, to take its signals. */
int main(void)
{
	registered.thread = fencepost_thread_self();
	spawn(updater, 0);

#ifdef HANDLER_OVER_READER
	fencepost_irq_register(reading_handler, 0, READER_SIGNAL);
#endif
#ifndef HANDLER_OVER_UPDATER
	nested_read_section();
	read_section();
#endif
	join_all();
	return 0;
}
