/* A lock that is one flag. Whoever sets it first has the lock, however long the others waited. */
#include <kernel-stubs/atomic.h>

static atomic_t held;

/* There is no queue to join. */
static int lock_arrive(void)
{
	return 0;
}

static void lock_wait(int ticket)
{
	(void)ticket;
#ifdef NO_ACQUIRE
	while (atomic_xchg_relaxed(&held, 1))
#else
	while (atomic_xchg_acquire(&held, 1))
#endif
		cpu_relax();
}

static void unlock(void)
{
#ifdef NO_RELEASE
	atomic_set(&held, 0);
#else
	atomic_set_release(&held, 0);
#endif
}
