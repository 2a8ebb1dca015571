// The bound on a counter's values must not rest on a value that no other thread could see.
// check: -DWANTED=101 => unsafe
// check: -DWANTED=100 => safe
#include <assert.h>
#include <pthread.h>

int counter;

void *jump(void *unused)
{
	__CPROVER_atomic_begin();
	counter = 100;
	counter++;
	__CPROVER_atomic_end();
	return 0;
}

int main(void)
{
	pthread_t thread;
	pthread_create(&thread, 0, jump, 0);
	counter = 0;
	assert(counter != WANTED);
}
