// A spin loop that stores what was there before has an effect if another thread undoes the store.
// check: --unwind 4 => unsafe
#include <assert.h>
#include <pthread.h>

volatile int done, beacon;

void *signal_until_done(void *unused)
{
	while (!done)
		beacon = 1;
	return 0;
}

int main(void)
{
	pthread_t thread;
	pthread_create(&thread, 0, signal_until_done, 0);
	for (int i = 0; i < 3; i++) {
		__CPROVER_assume(beacon);
		beacon = 0;
	}
	assert(0);
}
