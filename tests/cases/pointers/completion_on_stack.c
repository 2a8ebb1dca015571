// A waiter that does not take the lock may return before the waker has released it.
// check: --pointer-check => unsafe
// check: --pointer-check --mm lkmm => unsafe
// check: --pointer-check -DWAIT_FOR_LOCK => safe
// check: --pointer-check --mm lkmm -DWAIT_FOR_LOCK => safe
#include <kernel-stubs/kernel.h>
#include <pthread.h>

struct completion {
	spinlock_t lock;
	int done;
};

void *complete(void *argument)
{
	struct completion *completion = argument;
	spin_lock(&completion->lock);
	WRITE_ONCE(completion->done, 1);
	spin_unlock(&completion->lock);
	return 0;
}

void start_and_wait(pthread_t *waker)
{
	struct completion completion = { 0 };
	pthread_create(waker, 0, complete, &completion);
	while (!smp_load_acquire(&completion.done))
		cpu_relax();
#ifdef WAIT_FOR_LOCK
	spin_lock(&completion.lock);
	spin_unlock(&completion.lock);
#endif
}

int main(void)
{
	pthread_t waker;
	start_and_wait(&waker);
	pthread_join(waker, 0);
}
