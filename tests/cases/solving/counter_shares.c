// A counter's value is a sum of steps, of which each thread contributes a prefix.
// check: --mm sc => safe
// check: --mm rc11 => safe
// check: --mm tso --solver varisat => safe
// check: --mm sc -DMOST=2 => unsafe
// check: --mm rc11 -DMOST=2 => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

#ifndef MOST
#define MOST 3
#endif

atomic_int users;

void *use(void *unused)
{
	int seen = atomic_load_explicit(&users, memory_order_relaxed);

	if (atomic_compare_exchange_strong_explicit(&users, &seen, seen + 1, memory_order_relaxed,
						    memory_order_relaxed)) {
		int before = atomic_fetch_sub_explicit(&users, 1, memory_order_relaxed);

		assert(1 <= before && before <= MOST);
	}
	return 0;
}

int main(void)
{
	pthread_t threads[3];

	for (int i = 0; i < 3; i++)
		pthread_create(&threads[i], 0, use, 0);
	for (int i = 0; i < 3; i++)
		pthread_join(threads[i], 0);
	assert(users == 0);
}
