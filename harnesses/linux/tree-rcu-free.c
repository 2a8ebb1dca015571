/* Tree RCU replaces an item under a reader: rcu_assign_pointer(), rcu_dereference(), call_rcu(). */
#include "tree-rcu-tasks.h"

#include "item.h"

static __thread struct item *held;

static void update(void)
{
	struct item *old = rcu_dereference_protected(published, true);

	rcu_assign_pointer(published, new_item());
	call_rcu(&old->rcu, free_item);
	sleep_through_ticks(READ_ONCE(items_freed));
	fencepost_assert(items_freed == 1, "the callback runs once");
}

static void read_first_half(void)
{
	held = rcu_dereference(published);
}

static void read_second_half(void)
{
	use_item(held);
}

int main(void)
{
	RCU_INIT_POINTER(published, new_item());
	start_system();
	join_updater_and_readers();
	return 0;
}
