// A compare-and-swap loop needs one failed round, however often the other threads get in first.
// check: --max-depth 2 => safe | complete
// check: --max-depth 2 -DKERNEL_STYLE --mm lkmm => safe | complete
// check: --max-depth 2 --liveness-check => safe
// check: -DCOUNT => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_int total;

void *add(void *unused)
{
	int old = atomic_load(&total), failures = 0;
#ifdef KERNEL_STYLE
	for (;;) {
		int seen = __sync_val_compare_and_swap((int *)&total, old, old + 1);
		if (seen == old)
			break;
		old = seen;
	}
#else
	while (!atomic_compare_exchange_weak(&total, &old, old + 1)) {
#ifdef COUNT
		failures++;
#endif
	}
#endif
	assert(failures < 3);
	return 0;
}

int main(void)
{
	pthread_t threads[4];
	for (int i = 0; i < 4; i++)
		pthread_create(&threads[i], 0, add, 0);
	for (int i = 0; i < 4; i++)
		pthread_join(threads[i], 0);
	assert(total == 4);
}
