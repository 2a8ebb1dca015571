/* THREADS threads each take a lock ROUNDS times: test-and-set, or with -DTICKET a ticket lock. */
#ifdef TICKET
#include "ticket.h"
#else
#include "test-and-set.h"
#endif

#include "../threads.h"

#ifndef THREADS
#define THREADS 3
#endif
#ifndef ROUNDS
#define ROUNDS 1
#endif

static int inside, entries;

static void critical_section(void)
{
	fencepost_assert(!READ_ONCE(inside), "mutual exclusion");
	WRITE_ONCE(inside, 1);
	WRITE_ONCE(entries, READ_ONCE(entries) + 1);
	WRITE_ONCE(inside, 0);
}

THREAD(locker, id)
{
	for (int round = 0; round < ROUNDS; round++) {
		int ticket = lock_arrive();

#ifdef FAIRNESS
		int before = READ_ONCE(entries);

		lock_wait(ticket);
		fencepost_assert(READ_ONCE(entries) - before < THREADS, "bounded overtaking");
#else
		lock_wait(ticket);
#endif
		critical_section();
		unlock();
	}
}

int main(void)
{
	for (int id = 0; id < THREADS; id++)
		spawn(locker, id);
	join_all();

	fencepost_assert(entries == THREADS * ROUNDS, "no update under the lock is lost");
	return 0;
}
