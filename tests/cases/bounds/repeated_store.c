// A round that stores the same value again is not idle if another thread writes in between.
// check: => unsafe
// check: --mm lkmm => unsafe
// check: --unwind 3 => safe
#include <assert.h>
#include <kernel-stubs/kernel.h>
#include <pthread.h>

int token, stop;

void *offer(void *unused)
{
	while (!READ_ONCE(stop))
		WRITE_ONCE(token, 1);
	return 0;
}

int main(void)
{
	pthread_t other;
	int taken = 0;

	pthread_create(&other, 0, offer, 0);
	for (int round = 0; round < 4; round++)
		taken += xchg(&token, 0);
	assert(taken < 4);
	WRITE_ONCE(stop, 1);
}
