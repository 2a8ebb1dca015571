// Whether a reader can use what another thread frees is for the memory model to say.
// check: --pointer-check --mm lkmm => safe
// check: --pointer-check --mm tso => safe
// check: --pointer-check --mm lkmm -DNO_WAIT => unsafe | deallocated
// check: --pointer-check --mm sc -DNO_WAIT => unsafe | deallocated
#include <kernel-stubs/kernel.h>
#include <pthread.h>
#include <stdlib.h>

int *current, seen;

void *reader(void *unused)
{
	rcu_read_lock();
	int *item = rcu_dereference(current);
	if (item)
		seen = *item;
	rcu_read_unlock();
	return 0;
}

int main(void)
{
	pthread_t thread;
	int *item = current = calloc(1, sizeof(int));

	pthread_create(&thread, 0, reader, 0);
	rcu_assign_pointer(current, NULL);
#ifndef NO_WAIT
	synchronize_rcu();
#endif
	free(item);
}
