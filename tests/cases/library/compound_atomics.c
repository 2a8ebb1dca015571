// `*=` on an atomic object is indivisible and orders through that object alone, as it is no fence.
// check: -DSEEN=product -DWEAK=0 --mm rc11 --race-check --liveness-check => safe
// check: -DSEEN=other -DWEAK=0 --mm rc11 --race-check => unsafe
// check: -DSEEN=product -DWEAK=1 => unsafe | assertion swap(6, WEAK): FAILURE
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_int product = 1, other, done;
int data;

static int swap(int expected, int weak)
{
	return __atomic_compare_exchange_n(&product, &expected, 0, weak, 0, 0);
}

static void *publish(void *arg)
{
	data = 1;
	product *= 2;
	atomic_store_explicit(&done, 1, memory_order_relaxed);
	return arg;
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, 0, publish, 0);
	int is_done = atomic_load_explicit(&done, memory_order_relaxed);
	int result = SEEN *= 3;

	if (is_done && result != 3)
		data = 2;
	pthread_join(thread, 0);
	if (&SEEN == &product)
		assert(swap(6, WEAK));
	return 0;
}
