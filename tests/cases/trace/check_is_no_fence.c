// A pointer check between two stores orders nothing, and the trace must not act as if it did.
// check: --trace --pointer-check --mm pso => unsafe | is delayed past its store flag = 1
// check: --trace --pointer-check --mm tso => safe
#include <pthread.h>

int value, other, *volatile published;
volatile int flag;

void set(int *target) { *target = 1; }

void *use(void *writes)
{
	if (writes)
		published = &value;
	if (writes || flag)
		set(writes ? &other : published);
	if (writes)
		flag = 1;
	return 0;
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, 0, use, &value);
	use(0);
}
