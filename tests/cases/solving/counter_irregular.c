// A cell is no counter if the size of one step depends on what it finds.
// check: -DEND=8 => unsafe
// check: -DEND=5 => unsafe
// check: -DEND=4 => safe
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

atomic_int value = 1;

void *add_three(void *unused)
{
	value++;
	value++;
	value++;
	return 0;
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, 0, add_three, 0);
	int seen = value;
	int doubled = atomic_compare_exchange_strong(&value, &seen, 2 * seen);

	pthread_join(thread, 0);
	assert(!doubled || value != END);
}
