// A round that leaves an atomic or a read-side section and enters it again lets others in.
// check: -DATOMIC => unsafe
// check: --mm lkmm => unsafe
// check: -DATOMIC -DSTAY => safe
// check: --mm lkmm -DSTAY => safe
#include <assert.h>
#include <kernel-stubs/kernel.h>
#include <pthread.h>

#ifdef ATOMIC
#define enter fencepost_atomic_begin
#define leave fencepost_atomic_end
#else
#define enter rcu_read_lock
#define leave rcu_read_unlock
#endif

int before, after;

void *update(void *unused)
{
	WRITE_ONCE(before, 1);
#ifndef ATOMIC
	synchronize_rcu();
#endif
	WRITE_ONCE(after, 1);
	return 0;
}

int main(void)
{
	pthread_t thread;

#ifdef ATOMIC
	pthread_create(&thread, 0, update, 0);
	enter();
#else
	enter();
	pthread_create(&thread, 0, update, 0);
#endif
	int saw = READ_ONCE(before);
	while (!READ_ONCE(after)) {
#ifndef STAY
		leave();
		enter();
#endif
	}
	leave();
	assert(saw);
}
