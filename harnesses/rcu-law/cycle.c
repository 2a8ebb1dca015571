/*
 * A ring of threads, each of which stores to its own variable and then loads its neighbour's:
 * readers within one section, updaters on the two sides of a grace period. If every load misses
 * the store, that is a cycle. The law forbids it unless readers outnumber grace periods.
 */
#ifndef READERS
#define READERS 2
#endif
#ifndef UPDATERS
#define UPDATERS 2
#endif
#define RING (READERS + UPDATERS)

#include "../threads.h"
#include "implementation.h"

static int stored[RING], saw[RING];

/* Readers and updaters take turns around the ring while there are both. */
#define PAIRS (READERS < UPDATERS ? READERS : UPDATERS)
#define PLACE(id, side) ((id) < PAIRS ? 2 * (id) + (side) : PAIRS + (id))

THREAD(reader, me)
{
	int place = PLACE(me, 0);

	read_lock(me);
	WRITE_ONCE(stored[place], 1);
	saw[place] = READ_ONCE(stored[(place + 1) % RING]);
	read_unlock(me);
}

THREAD(updater, me)
{
	int place = PLACE(me, 1);

	WRITE_ONCE(stored[place], 1);
	synchronize();
	saw[place] = READ_ONCE(stored[(place + 1) % RING]);
}

int main(void)
{
	int seen = 0;

	for (int i = 0; i < READERS; i++)
		spawn(reader, i);
	for (int i = 0; i < UPDATERS; i++)
		spawn(updater, i);
	join_all();

	for (int place = 0; place < RING; place++)
		seen |= saw[place];
	fencepost_assert(seen, "there is no cycle");
	return 0;
}
