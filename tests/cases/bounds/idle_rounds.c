// A round that changes nothing is not repeated, but one that counts is.
// check: => safe | complete
// check: --mm pso => safe | complete
// check: -DCOUNT => unsafe
#include <assert.h>
#include <pthread.h>

int lock, total;

void *add(void *unused)
{
	int tries = 0;
	while (__sync_lock_test_and_set(&lock, 1)) {
#ifdef COUNT
		tries++;
#endif
	}
	assert(tries < 5);
	total++;
	__sync_lock_release(&lock);
	return 0;
}

int main(void)
{
	pthread_t a, b;
	pthread_create(&a, 0, add, 0);
	pthread_create(&b, 0, add, 0);
	pthread_join(a, 0);
	pthread_join(b, 0);
	assert(total == 2);
}
