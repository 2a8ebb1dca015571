// A handler that waits for a lock of the thread that it interrupted stops that thread too.
// check: --liveness-check => unsafe
// check: --liveness-check -DMASK => safe
// check: => safe
#include <assert.h>
#include <fencepost.h>
#include <pthread.h>

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
volatile int entered, left;

void handler(void *unused)
{
	entered = 1;
	pthread_mutex_lock(&mutex);
	pthread_mutex_unlock(&mutex);
	left = 1;
}

int main(void)
{
	fencepost_irq_register(handler, 0, 1);
#ifdef MASK
	fencepost_irq_mask(FENCEPOST_IRQ_ALL);
#endif
	pthread_mutex_lock(&mutex);
	assert(!entered || left);
	pthread_mutex_unlock(&mutex);
	fencepost_irq_mask(0);
}
