/*
 * The RCU implementation of the paper's Figure 15, or with -DBUILT_IN the model's own RCU.
 * -DWITHOUT=n leaves out the barrier with that number.
 */
#include <kernel-stubs/kernel.h>

#ifdef BUILT_IN

#define read_lock(reader) rcu_read_lock()
#define read_unlock(reader) rcu_read_unlock()
#define synchronize() synchronize_rcu()

#else

#ifndef WITHOUT
#define WITHOUT 0
#endif
#define BARRIER(number) (WITHOUT == (number) ? (void)0 : smp_mb())

#define GP_PHASE 0x10000
#define CS_MASK 0x0ffff

static unsigned long rc[READERS]; /* a reader's nesting depth, and the phase in which it began */
static unsigned long gc = 1;      /* the current phase, and a depth of 1 */
static DEFINE_SPINLOCK(gp_lock);

static void read_lock(int reader)
{
	unsigned long counter = READ_ONCE(rc[reader]);

	if (counter & CS_MASK) {
		WRITE_ONCE(rc[reader], counter + 1);
	} else {
		WRITE_ONCE(rc[reader], READ_ONCE(gc));
		BARRIER(1);
	}
}

static void read_unlock(int reader)
{
	BARRIER(2);
	WRITE_ONCE(rc[reader], READ_ONCE(rc[reader]) - 1);
}

static int began_in_other_phase(int reader)
{
	unsigned long counter = READ_ONCE(rc[reader]);

	return (counter & CS_MASK) && ((counter ^ READ_ONCE(gc)) & GP_PHASE);
}

static void flip_and_wait(void)
{
	WRITE_ONCE(gc, READ_ONCE(gc) ^ GP_PHASE);
	for (int reader = 0; reader < READERS; reader++)
		while (began_in_other_phase(reader))
			cpu_relax();
}

static void synchronize(void)
{
	BARRIER(3);
	spin_lock(&gp_lock);
	flip_and_wait();
	flip_and_wait();
	spin_unlock(&gp_lock);
	BARRIER(4);
}

#endif
