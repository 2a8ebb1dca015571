// The first spawn comes in any round of a loop, so paths leave the sequential phase apart.
// check: => safe
// check: --mm lkmm => safe
// check: -DKEEP_WRITING => unsafe
#include <assert.h>
#include <fencepost.h>
#include <pthread.h>
#include <stdlib.h>

int step, *sum;

void *add(void *unused)
{
	__sync_fetch_and_add(sum, step);
	return 0;
}

int main(void)
{
	pthread_t threads[3];
	int started = 0;

	for (int round = 0; round < 3; round++) {
		if (!sum)
			sum = calloc(1, sizeof *sum);
#ifndef KEEP_WRITING
		if (!started)
#endif
			step = round + 1;
		if (nondet_bool())
			pthread_create(&threads[started++], 0, add, 0);
	}
	for (int index = 0; index < started; index++)
		pthread_join(threads[index], 0);
	assert(*sum == started * step);
}
