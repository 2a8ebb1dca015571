// Under a model without a race flag, a volatile flag synchronises only as far as the machine
// keeps the accesses around it in order.
// check: --mm sc --race-check => safe
// check: --mm tso --race-check => safe
// check: --mm pso --race-check => unsafe | no data race: FAILURE
// check: --mm sc --race-check -DEAGER => unsafe | no data race: FAILURE
// check: --mm rc11 --race-check => unsafe | no data race: FAILURE
#include <pthread.h>

int data, copy;
volatile int ready;

static void *produce(void *unused)
{
	data = 1;
	ready = 1;
	return 0;
}

int main(void)
{
	pthread_t producer;

	pthread_create(&producer, 0, produce, 0);
#ifndef EAGER
	if (ready)
#endif
		copy = data;
	pthread_join(producer, 0);
	data = 2;
}
