// Sections that leave a cell as they found it still race if they may hold different locks.
// check: --race-check => unsafe | no data race: FAILURE
// check: --race-check --mm lkmm => unsafe | no data race: FAILURE
// check: --race-check --mm rc11 => unsafe | no data race: FAILURE
// check: --race-check -DCHOICE=0 => safe
// check: --race-check --mm lkmm -DCHOICE=0 => safe
#include <fencepost.h>
#include <kernel-stubs/spinlock.h>
#include <pthread.h>

#ifndef CHOICE
#define CHOICE nondet_bool()
#endif

spinlock_t locks[2];
int depth;

void *visit(void *lock)
{
	spin_lock((spinlock_t *)lock);
	depth++;
	depth--;
	spin_unlock((spinlock_t *)lock);
	return 0;
}

int main(void)
{
	pthread_t other;
	pthread_create(&other, 0, visit, &locks[CHOICE]);
	visit(&locks[0]);
	pthread_join(other, 0);
}
