// What a critical section does on its way is seen by a thread that does not take the lock.
// check: => safe
// check: --mm pso => safe
// check: --mm lkmm => safe
// check: --mm rc11 => safe
// check: -DPEEK => unsafe
// check: -DSTRANGER_UNLOCKS => unsafe
// check: -DREINITIALISE => unsafe
#include <assert.h>
#include <pthread.h>

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
int depth, total;

void *work(void *unused)
{
	pthread_mutex_lock(&mutex);
	depth++;
	total++;
	assert(depth == 1);
	depth--;
	pthread_mutex_unlock(&mutex);
	return 0;
}

int main(void)
{
	pthread_t a, b;
	pthread_create(&a, 0, work, 0);
	pthread_create(&b, 0, work, 0);
#ifdef STRANGER_UNLOCKS
	pthread_mutex_unlock(&mutex);
#endif
#ifdef REINITIALISE
	pthread_mutex_init(&mutex, 0);
#endif
	pthread_join(a, 0);
#ifdef PEEK
	assert(depth == 0);
#endif
	pthread_join(b, 0);
	assert(total == 2 && depth == 0);
}
