// Barriers, one-time initialisation, keys, cleanup handlers and exit values.
// check: --mm rc11 --race-check --liveness-check --memory-leak-check => safe
// check: --mm pso => safe
// check: -DPARTIES=1 => unsafe
// check: -DPARTIES=3 --liveness-check => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>

#ifndef PARTIES
#define PARTIES 2
#endif

static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_barrier_t barrier;
static pthread_key_t key;
static int setups, arrived[2], serial[2], cleaned[2];

static void set_up(void) { setups++; }
static void clean(void *flag) { *(int *)flag = 1; }

static void *work(void *arg)
{
	long self = (long)arg;

	pthread_once(&once, set_up);
	assert(setups == 1 && !pthread_getspecific(key));
	pthread_setspecific(key, malloc(1));
	arrived[self] = 1;
	serial[self] = pthread_barrier_wait(&barrier) == PTHREAD_BARRIER_SERIAL_THREAD;
	assert(arrived[!self]);
	pthread_cleanup_push(clean, &cleaned[self]);
	if (self)
		pthread_exit(&key);
	pthread_cleanup_pop(0);
	return &once;
}

int main(void)
{
	pthread_t a, b;
	void *first, *second;

	pthread_key_create(&key, free);
	pthread_barrier_init(&barrier, 0, PARTIES);
	pthread_create(&a, 0, work, (void *)0);
	pthread_create(&b, 0, work, (void *)1);
	pthread_join(a, &first);
	pthread_join(b, &second);
	assert(first == &once && second == &key && !cleaned[0] && cleaned[1]);
	assert(serial[0] + serial[1] == 1 && !pthread_equal(a, pthread_self()));
	return 0;
}
