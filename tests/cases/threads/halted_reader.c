// A reader that waits for ever inside its section holds back the grace periods that began later.
// check: --mm lkmm => safe
// check: --mm lkmm -DSLEEPABLE => safe
// check: --mm lkmm -DNO_WAIT => unsafe
// check: --mm lkmm -DLATE_READER => unsafe
#include <assert.h>
#include <kernel-stubs/kernel.h>
#include <pthread.h>

DEFINE_SRCU(domain);
int started, inside, go;

void *reader(void *unused)
{
#ifdef SLEEPABLE
	int index = srcu_read_lock(&domain);
#else
	rcu_read_lock();
#endif
	if (!READ_ONCE(started)) {
		WRITE_ONCE(inside, 1);
		fencepost_await(READ_ONCE(go));
		WRITE_ONCE(inside, 0);
	}
#ifdef LATE_READER
	assert(READ_ONCE(started) != 2);
	fencepost_assume(0);
#endif
#ifdef SLEEPABLE
	srcu_read_unlock(&domain, index);
#else
	rcu_read_unlock();
#endif
	return 0;
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, 0, reader, 0);
	WRITE_ONCE(go, 1);
	WRITE_ONCE(started, 1);
#if defined(SLEEPABLE)
	synchronize_srcu(&domain);
#elif !defined(NO_WAIT)
	synchronize_rcu();
#endif
	assert(!READ_ONCE(inside));
	WRITE_ONCE(started, 2);
}
