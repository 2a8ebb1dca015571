// A pointer that a load chooses, and does not compute, has no address dependency on that load.
// check: --mm lkmm => unsafe
// check: --mm lkmm -DCOMPUTED => safe
#include <assert.h>
#include <kernel-stubs/kernel.h>
#include <pthread.h>

int data[2] = { 1, 0 }, flag;

void *send(void *unused)
{
	WRITE_ONCE(data[1], 1);
	smp_store_release(&flag, 1);
	return 0;
}

int main(void)
{
	pthread_t thread;
	int *first = &data[0], *second = &data[1];

	pthread_create(&thread, 0, send, 0);
	int sent = READ_ONCE(flag);
#ifdef COMPUTED
	int *pointer = first + sent;
#else
	int *pointer = sent ? second : first;
#endif
	assert(READ_ONCE(*pointer));
}
