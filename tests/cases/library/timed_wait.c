// A timed wait that nobody wakes times out. It is no hang.
// check: -DALLOWED=ETIMEDOUT --unwind 3 --liveness-check => safe
// check: -DALLOWED=0 --unwind 3 => unsafe | assertion ready || error == ALLOWED: FAILURE
#include <assert.h>
#include <errno.h>
#include <pthread.h>

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
struct timespec deadline;
int ready;

static void *await(void *arg)
{
	int error = 0;

	pthread_mutex_lock(&mutex);
	while (!ready && !error)
		error = pthread_cond_timedwait(&changed, &mutex, &deadline);
	assert(ready || error == ALLOWED);
	pthread_mutex_unlock(&mutex);
	return arg;
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, 0, await, 0);
	pthread_mutex_lock(&mutex);
	ready = 1;
	pthread_mutex_unlock(&mutex);
	return pthread_join(thread, 0);
}
