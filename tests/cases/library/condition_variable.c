// A wait may end for no reason, but a hang never relies on that.
// check: -DRETEST=while --unwind 3 --mm rc11 --race-check --liveness-check => safe
// check: -DRETEST=if => unsafe | assertion ready: FAILURE
// check: -DRETEST=while -DWAKE=pthread_cond_signal --unwind 3 --liveness-check => unsafe
#include <assert.h>
#include <pthread.h>

#ifndef WAKE
#define WAKE pthread_cond_broadcast
#endif

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
int ready;

static void *await(void *arg)
{
	pthread_mutex_lock(&mutex);
	RETEST (!ready)
		pthread_cond_wait(&changed, &mutex);
	assert(ready);
	pthread_mutex_unlock(&mutex);
	return arg;
}

int main(void)
{
	pthread_t a, b;

	pthread_create(&a, 0, await, 0);
	pthread_create(&b, 0, await, 0);
	pthread_mutex_lock(&mutex);
	ready = 1;
	pthread_mutex_unlock(&mutex);
	WAKE(&changed);
	pthread_join(a, 0);
	pthread_join(b, 0);
	return 0;
}
