/* RCU, or with -DSRCU sleepable RCU, waits for the readers that it must and for no others. */
#include <kernel-stubs/kernel.h>

#include "../threads.h"

#ifdef SRCU
DEFINE_STATIC_SRCU(domain);
DEFINE_STATIC_SRCU(other_domain);
#define read_lock() srcu_read_lock(&domain)
#define read_unlock(idx) srcu_read_unlock(&domain, idx)
#define synchronize() synchronize_srcu(&domain)
#else
#define read_lock() (rcu_read_lock(), 0)
#define read_unlock(idx) ((void)(idx), rcu_read_unlock())
#define synchronize() synchronize_rcu()
#endif

static int x, y;

THREAD(reader, id)
{
	int outer = read_lock();
	int saw_x = READ_ONCE(x);
	int inner = read_lock();

	read_unlock(inner);
#ifdef TWO_SECTIONS
	read_unlock(outer);
	outer = read_lock();
#endif
	int saw_y = READ_ONCE(y);

#ifndef NO_UNLOCK
	read_unlock(outer);
#endif
	fencepost_assert(saw_x || !saw_y, "no reader spans the grace period");
}

THREAD(updater, id)
{
	WRITE_ONCE(x, 1);
#ifdef OTHER_DOMAIN
	synchronize_srcu(&other_domain);
#else
	synchronize();
#endif
	WRITE_ONCE(y, 1);
}

int main(void)
{
	spawn(reader, 0);
	spawn(updater, 0);
	join_all();
	return 0;
}
