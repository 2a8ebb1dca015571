// check: --trace --liveness-check => unsafe | Root cause: thread 2 (worker) waits in spin_lock for the lock lock, which it took itself in update
// check: --trace --liveness-check => unsafe | Also stuck: thread 1 (waiter) waits in waiter while done stays 0
// check: --trace --liveness-check -DUNLOCK => safe
#include <pthread.h>

int lock;
volatile int done;

void spin_lock(void)
{
	while (__sync_lock_test_and_set(&lock, 1))
		;
}

void update(void)
{
	spin_lock();
#ifdef UNLOCK
	__sync_lock_release(&lock);
#endif
}

void *waiter(void *unused)
{
	while (!done)
		;
	return 0;
}

void *worker(void *unused)
{
	update();
	spin_lock();
	done = 1;
	return 0;
}

int main(void)
{
	pthread_t a, b;

	pthread_create(&a, 0, waiter, 0);
	pthread_create(&b, 0, worker, 0);
	pthread_join(a, 0);
}
