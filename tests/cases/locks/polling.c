// A round that only takes a lock to look has no effect, unless someone can tell that it is held.
// check: => safe | complete
// check: --liveness-check => safe
// check: --liveness-check -DSILENT => unsafe | [poll.liveness.
// check: -DWATCH --unwind 6 => unsafe
#include <assert.h>
#include <pthread.h>

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
int ready, data;

void *poll(void *unused)
{
	int seen;
	do {
		pthread_mutex_lock(&mutex);
		seen = ready;
		pthread_mutex_unlock(&mutex);
	} while (!seen);
	assert(data == 1);
	return 0;
}

int main(void)
{
	pthread_t thread;
	pthread_create(&thread, 0, poll, 0);
#ifdef WATCH
	for (int i = 0; i < 3; i++) {
		__CPROVER_assume(pthread_mutex_trylock(&mutex) != 0);
		pthread_mutex_lock(&mutex);
		pthread_mutex_unlock(&mutex);
	}
	assert(0);
#endif
	data = 1;
	pthread_mutex_lock(&mutex);
#ifndef SILENT
	ready = 1;
#endif
	pthread_mutex_unlock(&mutex);
}
