// Acquire loads stay in order, so the trace must blame the way in which the stores spread.
// check: --trace --mm rc11 => unsafe | has not reached this thread yet
// check: --trace --mm pso => safe
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_int cell[2];
int only_first[2];

void *writer(void *which)
{
	atomic_store_explicit(&cell[(long)which], 1, memory_order_release);
	return 0;
}

void *reader(void *which)
{
	long first = (long)which;

	only_first[first] = atomic_load_explicit(&cell[first], memory_order_acquire) &&
			    !atomic_load_explicit(&cell[!first], memory_order_acquire);
	return 0;
}

int main(void)
{
	pthread_t writers[2], readers[2];

	for (long which = 0; which < 2; which++) {
		pthread_create(&writers[which], 0, writer, (void *)which);
		pthread_create(&readers[which], 0, reader, (void *)which);
	}
	pthread_join(readers[0], 0);
	pthread_join(readers[1], 0);
	assert(!(only_first[0] && only_first[1]));
}
