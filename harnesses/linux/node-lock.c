/*
 * Tree RCU counts on an rcu_node's lock being a full barrier between one holder and the next, even
 * to a CPU that never takes it. An ordinary lock is not one; smp_mb__after_unlock_lock() adds it.
 */
#define NR_CPUS 3
#include "tree-rcu-boot.h"

static int first_store, bystander_store;
static bool second_came_after, second_saw_bystander, bystander_saw_first;

static void first_holder(void)
{
	raw_spin_lock_irq_rcu_node(rcu_get_root());
	WRITE_ONCE(first_store, 1);
	raw_spin_unlock_irq_rcu_node(rcu_get_root());
}

static void second_holder(void)
{
	raw_spin_lock_irq_rcu_node(rcu_get_root());
	second_came_after = READ_ONCE(first_store);
	second_saw_bystander = READ_ONCE(bystander_store);
	raw_spin_unlock_irq_rcu_node(rcu_get_root());
}

static void bystander(void)
{
	WRITE_ONCE(bystander_store, 1);
	smp_mb();
	bystander_saw_first = READ_ONCE(first_store);
}

int main(void)
{
	static struct task_struct first = { .body = first_holder, .cpu = 0 };
	static struct task_struct second = { .body = second_holder, .cpu = 1 };
	static struct task_struct third = { .body = bystander, .cpu = 2 };
	struct task_struct *tasks[] = { &first, &second, &third };

	boot_rcu();
	start_tasks(tasks, ARRAY_SIZE(tasks));
	for (int i = 0; i < ARRAY_SIZE(tasks); i++)
		join_task(tasks[i]);
	if (second_came_after)
		fencepost_assert(second_saw_bystander || bystander_saw_first,
				 "the node lock is a full barrier");
	return 0;
}
