/* An item that readers reach through an RCU-protected pointer, and that call_rcu() frees. */
#ifndef ITEM_H
#define ITEM_H

enum item_state { ITEM_BLANK, ITEM_LIVE, ITEM_FREED };

struct item {
	enum item_state state;
	struct rcu_head rcu;
};

static struct item __rcu *published;
static int items_freed;

static struct item *new_item(void)
{
	struct item *item = kzalloc(sizeof(*item), GFP_KERNEL);

	item->state = ITEM_LIVE;
	return item;
}

/* The poison makes freeing a store, which the memory model orders like any other. */
static void free_item(struct rcu_head *head)
{
	struct item *item = container_of(head, struct item, rcu);

	item->state = ITEM_FREED;
	kfree(item);
	WRITE_ONCE(items_freed, items_freed + 1);
}

static void use_item(const struct item *item)
{
	enum item_state state = item->state;

	fencepost_assert(state != ITEM_BLANK, "no use before initialisation");
	fencepost_assert(state != ITEM_FREED, "no use after free");
}

#endif
