// A waiter polls the owner, and its ticket stays what it was.
// check: --liveness-check => safe
// check: --liveness-check --mm tso => safe
// check: --liveness-check -DFORGET => unsafe | [customer.liveness.1]
// check: --liveness-check -DFORGET -DSPIN => unsafe | [customer.liveness.1]
// check: --liveness-check -DSPIN --mm lkmm => safe
#include <pthread.h>

volatile int next, owner;

void *customer(void *unused)
{
	int ticket = __sync_fetch_and_add(&next, 1);
#ifdef SPIN
	while (owner != ticket)
		;
#else
	__CPROVER_assume(owner == ticket);
#endif
#ifdef FORGET
	if (ticket != 1)
#endif
		owner = ticket + 1;
	return 0;
}

int main(void)
{
	pthread_t threads[3];
	for (int i = 0; i < 3; i++)
		pthread_create(&threads[i], 0, customer, 0);
}
