#include "queue.h"

bool push(struct queue *q, int item)
{
	unsigned tail = atomic_load_explicit(&q->tail, memory_order_relaxed);

	if (tail - atomic_load_explicit(&q->head, memory_order_relaxed) == SLOTS)
		return false;
	q->slot[tail % SLOTS] = item;
	atomic_store_explicit(&q->tail, tail + 1, memory_order_relaxed);
	return true;
}

bool pop(struct queue *q, int *item)
{
	unsigned head = atomic_load_explicit(&q->head, memory_order_relaxed);

	if (head == atomic_load_explicit(&q->tail, memory_order_relaxed))
		return false;
	*item = q->slot[head % SLOTS];
	atomic_store_explicit(&q->head, head + 1, memory_order_relaxed);
	return true;
}
