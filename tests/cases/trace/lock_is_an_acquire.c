// Nothing in a critical section may be said to pass the lock, so one store arrives late instead.
// check: --trace --mm lkmm => unsafe | the store x = 1 (step | has not reached thread 0
// check: --trace --mm lkmm -DSTRONG => safe
#include <assert.h>
#include <kernel-stubs/spinlock.h>
#include <pthread.h>

DEFINE_SPINLOCK(lock);
volatile int x, y, z, saw_y;

void *first(void *unused)
{
	spin_lock(&lock);
	x = 1;
	y = 1;
	spin_unlock(&lock);
	return 0;
}

void *second(void *unused)
{
	spin_lock(&lock);
#ifdef STRONG
	smp_mb__after_spinlock();
#endif
	saw_y = y;
	z = 1;
	spin_unlock(&lock);
	return 0;
}

int main(void)
{
	pthread_t a, b;

	pthread_create(&a, 0, first, 0);
	pthread_create(&b, 0, second, 0);
	z = 2;
	smp_mb();
	int saw_x = x;
	pthread_join(b, 0);
	assert(!(saw_y && z == 2 && !saw_x));
}
