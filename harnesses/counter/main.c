/* THREADS threads each add one to a counter. With -DRACY they do it in two steps. */
#include <kernel-stubs/atomic.h>

#include "../threads.h"

#ifndef THREADS
#define THREADS 2
#endif

static atomic_t counter;

THREAD(incrementer, id)
{
#ifdef RACY
	atomic_set(&counter, atomic_read(&counter) + 1);
#else
	atomic_inc(&counter);
#endif
}

int main(void)
{
	for (int id = 0; id < THREADS; id++)
		spawn(incrementer, id);
	join_all();

	fencepost_assert(atomic_read(&counter) == THREADS, "no increment is lost");
	return 0;
}
