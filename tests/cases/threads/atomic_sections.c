// A section is indivisible across locations, and one that halts has written nothing.
// check: --mm sc => safe
// check: --mm pso => safe
// check: --mm lkmm => safe
// check: --mm rc11 => safe
// check: -DSPLIT => unsafe
#include <assert.h>
#include <pthread.h>

int flags[2], saw[2], never;

void *cross(void *argument)
{
	long me = (long)argument;
	__CPROVER_atomic_begin();
	saw[me] = flags[!me];
#ifdef SPLIT
	__CPROVER_atomic_end();
	__CPROVER_atomic_begin();
#endif
	flags[me] = 1;
	__CPROVER_atomic_end();
	return 0;
}

void *halts(void *unused)
{
	__CPROVER_atomic_begin();
	flags[0] = 7;
	__CPROVER_assume(never);
	__CPROVER_atomic_end();
	return 0;
}

int main(void)
{
	pthread_t a, b, c;
	pthread_create(&a, 0, cross, (void *)0);
	pthread_create(&b, 0, cross, (void *)1);
	pthread_create(&c, 0, halts, 0);
	pthread_join(a, 0);
	pthread_join(b, 0);
	assert(saw[0] + saw[1] == 1 && flags[0] == 1);
}
