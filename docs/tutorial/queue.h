/* A lock-free queue for one producer and one consumer. */
#include <stdatomic.h>
#include <stdbool.h>

#define SLOTS 2

struct queue {
	int slot[SLOTS];
	atomic_uint head; /* how many items the consumer has taken */
	atomic_uint tail; /* how many items the producer has added */
};

/* Each returns false at once if the queue is full, or empty. */
bool push(struct queue *q, int item);
bool pop(struct queue *q, int *item);
