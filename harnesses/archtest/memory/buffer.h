/*
 * One processor's queue of writes that have yet to reach memory. Entries stay where they are put
 * and only `oldest` moves, which keeps every address a constant for the checker.
 */
#include "../memory.h"

#define BUFFER_SIZE 16

struct buffer {
	struct write {
		enum address address;
		int value;
	} entry[BUFFER_SIZE];
	int oldest, end;
};

static void enqueue(struct buffer *buffer, enum address address, int value)
{
	fencepost_assert(buffer->end < BUFFER_SIZE, "the buffer holds all of a test's writes");
	buffer->entry[buffer->end++] = (struct write){ address, value };
}

enum extent { SOME, ALL };

/* Hands the oldest writes to `perform`: all of them, or any number. */
static void drain(struct buffer *buffer, enum extent extent, void (*perform)(int, struct write),
		  int cpu)
{
	for (int i = 0; i < buffer->end; i++) {
		if (i == buffer->oldest && (extent == ALL || nondet_bool())) {
			perform(cpu, buffer->entry[i]);
			buffer->oldest = i + 1;
		}
	}
}
