/*
 * Lazy caching (Table 3.2). A write goes through its processor's Out queue to memory, and from
 * there through every processor's In queue to its cache. A read waits only until the processor's
 * own writes, which are starred in its In queue, have come the whole way round.
 *
 * The In queues are shift registers. With -DLOST_STAR the stars are not shifted with the entries.
 */
#include "buffer.h"

/* It must hold all the writes of a test and one refill. */
#ifndef IN_SIZE
#define IN_SIZE 5
#endif

/* An entry has 2 bits of address and 3 of value. */
#define ENTRY_BITS 5
_Static_assert(IN_SIZE * ENTRY_BITS <= 64, "an In queue fits its register");

struct in_queue {
	unsigned long long entries; /* the oldest is lowest */
	unsigned short stars;       /* a bit for each entry... */
	unsigned short used;        /* ...and for each place that holds one */
};

static int memory[ADDRESSES];
static struct buffer out[MAX_PROCESSORS];
static struct in_queue in[MAX_PROCESSORS];
static int cache[MAX_PROCESSORS][ADDRESSES];

static struct in_queue append(struct in_queue queue, enum address address, int value, int star)
{
	int used = queue.used;
	int place = ~used & (used << 1 | 1);

	fencepost_assert(!(used >> (IN_SIZE - 1) & 1), "-DIN_SIZE is large enough");
	for (int i = 0; i < IN_SIZE; i++)
		if (place >> i & 1)
			queue.entries |= (unsigned long long)(value << 2 | address) << i * ENTRY_BITS;
	queue.stars = star ? queue.stars | place : queue.stars & ~place;
	queue.used = used | place;
	return queue;
}

/* MW in the table. */
static void write_memory(int cpu, struct write write)
{
	fencepost_atomic_begin();
	memory[write.address] = write.value;
	for (int other = 0; other < processors; other++)
		in[other] = append(in[other], write.address, write.value, other == cpu);
	fencepost_atomic_end();
}

/* CU in the table. */
static void update_cache(int cpu, struct in_queue *queue)
{
	for (enum address address = 0; address < ADDRESSES; address++)
		if ((queue->entries & 3) == address)
			cache[cpu][address] = queue->entries >> 2 & MAX_VALUE;
	queue->entries >>= ENTRY_BITS;
#ifndef LOST_STAR
	queue->stars >>= 1;
#endif
	queue->used >>= 1;
}

int memory_read(int cpu, enum address address)
{
	drain(&out[cpu], ALL, write_memory, cpu);

	fencepost_atomic_begin();
	struct in_queue queue = in[cpu];

	/* CI and MR: the line may have been evicted, and then its refill goes through the queue. */
	int missed = nondet_bool();

	if (missed)
		queue = append(queue, address, memory[address], 0);
	for (int i = 0; i < IN_SIZE; i++)
		if ((queue.used & 1) && (missed || (queue.stars & queue.used) || nondet_bool()))
			update_cache(cpu, &queue);
	in[cpu] = queue;
	fencepost_atomic_end();

	return cache[cpu][address];
}

void memory_write(int cpu, enum address address, int value)
{
	enqueue(&out[cpu], address, value);
}

void memory_barrier(int cpu, enum barrier barrier)
{
}

void memory_finish(int cpu)
{
	drain(&out[cpu], ALL, write_memory, cpu);
}
