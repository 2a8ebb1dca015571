// A lock that is chosen at run time protects only what is chosen with it.
// check: => safe
// check: -DMISMATCH => unsafe
#include <assert.h>
#include <pthread.h>

_Bool nondet_bool(void);
struct account { pthread_mutex_t mutex; int balance; } accounts[2];

void *deposit(void *unused)
{
	struct account *locked = &accounts[nondet_bool()], *used = locked;
#ifdef MISMATCH
	used = &accounts[nondet_bool()];
#endif
	pthread_mutex_lock(&locked->mutex);
	used->balance++;
	pthread_mutex_unlock(&locked->mutex);
	return 0;
}

int main(void)
{
	pthread_t a, b;
	pthread_create(&a, 0, deposit, 0);
	pthread_create(&b, 0, deposit, 0);
	pthread_join(a, 0);
	pthread_join(b, 0);
	assert(accounts[0].balance + accounts[1].balance == 2);
}
