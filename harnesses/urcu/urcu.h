/*
 * User-space RCU. A thread that starts to read copies the global counter, which holds the phase
 * and a nesting depth of 1. An updater flips the phase and waits for the readers of the old one,
 * twice, because a reader may have fetched its phase long before it stored it.
 *
 * In general-purpose RCU readers pay for their own barriers. With -DSIGNAL_BASED they have none,
 * and the updater sends each a signal whose handler is the barrier.
 */
#include <kernel-stubs/spinlock.h>

#define PHASE 0x100
#define DEPTH (PHASE - 1)

#define READER_SIGNAL 1
#define BARRIER_SIGNAL 2

static int gp_counter = 1;
static DEFINE_SPINLOCK(gp_lock);

/* The registry of readers has one entry: an updater waits for each in turn, independently. */
static struct {
	int counter;
	fencepost_handle_t thread;
} registered;

#ifdef SIGNAL_BASED

#define reader_mb() barrier()

static void barrier_handler(void *unused)
{
	(void)unused;
	smp_mb();
}

static void barrier_with_readers(void)
{
	smp_mb();
	fencepost_irq_wait(
		fencepost_irq_raise(registered.thread, barrier_handler, 0, BARRIER_SIGNAL));
	smp_mb();
}

#else

#ifdef NO_READER_MB
#define reader_mb() barrier()
#else
#define reader_mb() smp_mb()
#endif

#define barrier_with_readers() smp_mb()

#endif

static void urcu_read_lock(void)
{
	int counter = READ_ONCE(registered.counter);

#ifdef READER_TAKES_LOCK
	spin_lock(&gp_lock);
	spin_unlock(&gp_lock);
#endif
	if (counter & DEPTH) {
		WRITE_ONCE(registered.counter, counter + 1);
	} else {
		WRITE_ONCE(registered.counter, READ_ONCE(gp_counter));
		reader_mb();
	}
}

static void urcu_read_unlock(void)
{
	reader_mb();
	WRITE_ONCE(registered.counter, READ_ONCE(registered.counter) - 1);
}

static int reading_in_other_phase(int phase)
{
	int counter = READ_ONCE(registered.counter);

	return (counter & DEPTH) && ((counter ^ phase) & PHASE);
}

static void flip_and_wait(void)
{
	int phase = READ_ONCE(gp_counter) ^ PHASE;

	WRITE_ONCE(gp_counter, phase);
	while (reading_in_other_phase(phase))
		cpu_relax();
}

static void synchronize_urcu(void)
{
	spin_lock(&gp_lock);
#ifndef NO_MB
	barrier_with_readers();
#endif
	flip_and_wait();
#ifndef SINGLE_PHASE
	flip_and_wait();
#endif
#ifndef NO_MB
	barrier_with_readers();
#endif
	spin_unlock(&gp_lock);
}

#ifdef NO_WMB
#define urcu_assign_pointer(p, value) WRITE_ONCE(p, value)
#else
#define urcu_assign_pointer(p, value) ({ smp_wmb(); WRITE_ONCE(p, value); })
#endif

#ifdef NO_RMB
#define urcu_dereference(p) READ_ONCE(p)
#else
#define urcu_dereference(p) \
	({ __typeof__(p) loaded = READ_ONCE(p); smp_read_barrier_depends(); loaded; })
#endif
