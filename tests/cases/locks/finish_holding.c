// A thread that finishes with a lock held has still written what it wrote, and has a result.
// check: -DEXPECTED=0 => unsafe
// check: -DEXPECTED=7 => safe
#include <assert.h>
#include <pthread.h>

pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
long guarded;

void *keep(void *unused)
{
	pthread_mutex_lock(&mutex);
	guarded = 7;
	return (void *)guarded;
}

int main(void)
{
	pthread_t thread;
	void *result;

	pthread_create(&thread, 0, keep, 0);
	pthread_join(thread, &result);
	assert((long)result == EXPECTED || guarded != 7);
	assert(guarded == 7);
}
