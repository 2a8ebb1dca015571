/* Sends three items through two slots, so that one slot is used twice. */
#include "queue.h"
#include <assert.h>
#include <pthread.h>

#define ITEMS 3

static struct queue queue;

static void *producer(void *unused)
{
	for (int item = 1; item <= ITEMS; item++)
		while (!push(&queue, item))
			;
	return NULL;
}

static void *consumer(void *unused)
{
	for (int expected = 1; expected <= ITEMS; expected++) {
		int item;

		while (!pop(&queue, &item))
			;
		assert(item == expected);
	}
	return NULL;
}

int main(void)
{
	pthread_t threads[2];

	pthread_create(&threads[0], NULL, producer, NULL);
	pthread_create(&threads[1], NULL, consumer, NULL);
	pthread_join(threads[0], NULL);
	pthread_join(threads[1], NULL);
	return 0;
}
