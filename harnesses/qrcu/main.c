/*
 * The article's check of QRCU: a reader that is in its section when an update starts has left it
 * when the update ends. That speaks of one moment for all threads, so it is for --mm sc;
 * ordering.c is the check for weak memory.
 */
#include "../threads.h"
#include "qrcu.h"

#ifndef READERS
#define READERS 2
#endif
#ifndef UPDATERS
#define UPDATERS 2
#endif
#ifndef ROUNDS
#define ROUNDS 1
#endif

/* Each reader has one section, so one that is seen reading twice has been reading throughout. */
static int reading[READERS];

THREAD(reader, me)
{
	int idx = qrcu_read_lock();

	WRITE_ONCE(reading[me], 1);
	cpu_relax();
	WRITE_ONCE(reading[me], 0);
	qrcu_read_unlock(idx);
}

static unsigned readers_now(void)
{
	unsigned mask = 0;

	fencepost_atomic_begin();
	for (int i = 0; i < READERS; i++)
		mask |= (unsigned)READ_ONCE(reading[i]) << i;
	fencepost_atomic_end();
	return mask;
}

THREAD(updater, me)
{
	for (int round = 0; round < ROUNDS; round++) {
		unsigned before = readers_now();

		synchronize_qrcu();
		fencepost_assert(!(before & readers_now()), "no reader spans the grace period");
	}
}

int main(void)
{
	for (int i = 0; i < READERS; i++)
		spawn(reader, i);
	for (int i = 0; i < UPDATERS; i++)
		spawn(updater, i);
	join_all();
	return 0;
}
