/*
 * The grace-period guarantee of Tree RCU's synchronize_rcu().
 *
 *   OBSERVER  adds a thread that RCU knows nothing of, which must see the same order
 */
#include "tree-rcu-tasks.h"

#define READERS (ONLINE_CPUS - 1)
#define synchronize synchronize_rcu
#include "guarantee.h"

static int observer_store;
static bool updater_saw_observer, observer_saw_reader;

static void *observer(void *unused)
{
	WRITE_ONCE(observer_store, 1);
	smp_mb();
	observer_saw_reader = READ_ONCE(reader_store[1]);
	return NULL;
}

static void update(void)
{
	update_in_stages();
	updater_saw_observer = READ_ONCE(observer_store);
}

int main(void)
{
	start_system();
#ifdef OBSERVER
	pthread_t thread;

	pthread_create(&thread, NULL, observer, NULL);
	pthread_join(thread, NULL);
#endif
	join_updater_and_readers();
	check_guarantee();
#ifdef OBSERVER
	if (!reader_saw_before[1][0])
		fencepost_assert(updater_saw_observer || observer_saw_reader,
				 "an observer sees the reader end before the grace period");
#endif
	return 0;
}
