// Different sums of steps can be the same value of a narrow counter.
// check: -DSEEN=0 => unsafe
// check: -DSEEN=128 => unsafe
// check: -DSEEN=64 => safe
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_uchar counter;
atomic_int steps;

void *step_twice(void *unused)
{
	for (int i = 0; i < 2; i++) {
		counter += 128;
		steps++;
	}
	return 0;
}

int main(void)
{
	pthread_t a, b;

	pthread_create(&a, 0, step_twice, 0);
	pthread_create(&b, 0, step_twice, 0);
	assert(steps < 3 || counter != SEEN);
}
