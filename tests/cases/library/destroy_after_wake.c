// A condition variable or a barrier may be freed once its waiters are woken, and no sooner.
// check: --unwind 3 --pointer-check --race-check --liveness-check --mm rc11 => safe
// check: -DREADY=0 --unwind 3 --pointer-check => unsafe | deallocated dynamic object
// check: -DDESTROY= --unwind 3 --pointer-check => unsafe | deallocated dynamic object
#include <pthread.h>
#include <stdlib.h>

#ifndef READY
#define READY 1
#endif
#ifndef DESTROY
#define DESTROY pthread_barrier_destroy(barrier)
#endif

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t *changed;
pthread_barrier_t *barrier;
int ready;

static void *await(void *arg)
{
	pthread_mutex_lock(&mutex);
	while (!ready)
		pthread_cond_wait(changed, &mutex);
	pthread_mutex_unlock(&mutex);
	pthread_barrier_wait(barrier);
	return arg;
}

int main(void)
{
	pthread_t thread;

	pthread_cond_init(changed = malloc(sizeof(*changed)), 0);
	pthread_barrier_init(barrier = malloc(sizeof(*barrier)), 0, 2);
	pthread_create(&thread, 0, await, 0);
	pthread_mutex_lock(&mutex);
	ready = READY;
	pthread_cond_broadcast(changed);
	pthread_mutex_unlock(&mutex);
	pthread_cond_destroy(changed);
	free(changed);
	pthread_barrier_wait(barrier);
	DESTROY;
	free(barrier);
	return pthread_join(thread, 0);
}
