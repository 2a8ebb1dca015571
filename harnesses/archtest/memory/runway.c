/*
 * The Runway bus (section 3.7.3): snooping caches on a bus with split transactions.
 *
 * A miss puts a transaction on the bus. Every client queues it, and answers the transactions in
 * its queue in bus order but at its own speed. When all have answered, the data comes back from a
 * client that had the line dirty or else from the host. The thread that missed takes all of these
 * steps, each atomically, on behalf of whichever client or host makes it.
 *
 * A client that has taken ownership of a line and still awaits its data holds back its answers
 * about that line. With -DEARLY_RESPONSE it says coh_ok at once, as for a line that it lacks.
 */
#include "../memory.h"

enum state { INVALID, SHARED, PRIVATE_CLEAN, DIRTY, AWAITING_DATA };
enum kind { READ_SHARED_OR_PRIVATE, READ_PRIVATE };

struct line {
	unsigned char state, value;
};

struct transaction {
	unsigned char number; /* its place on the bus */
	int requester;
	enum kind kind;
	enum address address;
	int shared, copied_out; /* whether any answer was coh_shared, or coh_copyout */
	int data;               /* what was copied out */
};

static unsigned char host[ADDRESSES];
static unsigned char transactions;
static struct client {
	unsigned char answered; /* its queue holds the transactions from this one on */
	struct line cache[ADDRESSES];
} clients[MAX_PROCESSORS];

/* Table 3.3. */
static void answer(int cpu, struct transaction *t)
{
	struct client *client = &clients[cpu];
	struct line *line = &client->cache[t->address];

	fencepost_atomic_begin();
	enum state state = line->state;

	fencepost_await(client->answered == t->number);
#ifndef EARLY_RESPONSE
	fencepost_await(state != AWAITING_DATA);
#endif
	if (cpu == t->requester) {
		line->state = AWAITING_DATA;
	} else if (state == DIRTY) {
		t->copied_out = 1;
		t->data = line->value;
		line->state = INVALID;
	} else if (state == SHARED || state == PRIVATE_CLEAN) {
		t->shared = t->kind == READ_SHARED_OR_PRIVATE;
		line->state = t->shared ? SHARED : INVALID;
	}
	client->answered = t->number + 1;
	fencepost_atomic_end();
}

/* Reads the line, or writes `value` to it. Gives the value that it then holds. */
static int access(int cpu, enum kind kind, enum address address, int value)
{
	struct line *line = &clients[cpu].cache[address];
	struct transaction t = { .requester = cpu, .kind = kind, .address = address };
	int writing = kind == READ_PRIVATE;

	fencepost_atomic_begin();
	enum state state = line->state;
	int hit = state == PRIVATE_CLEAN || state == DIRTY || (state == SHARED && !writing);

	if (!hit)
		t.number = transactions++;
	else if (writing)
		*line = (struct line){ DIRTY, value };
	else
		value = line->value;
	fencepost_atomic_end();
	if (hit)
		return value;

	for (int client = 0; client < processors; client++)
		answer(client, &t);

	/* The data returns (the host too sees a copy-out), and serves at least this instruction. */
	fencepost_atomic_begin();
	if (t.copied_out)
		host[address] = t.data;
	if (!writing)
		value = host[address];
	*line = (struct line){ writing ? DIRTY : t.shared ? SHARED : PRIVATE_CLEAN, value };
	fencepost_atomic_end();
	return value;
}

int memory_read(int cpu, enum address address)
{
	return access(cpu, READ_SHARED_OR_PRIVATE, address, 0);
}

void memory_write(int cpu, enum address address, int value)
{
	access(cpu, READ_PRIVATE, address, value);
}

void memory_barrier(int cpu, enum barrier barrier)
{
}

void memory_finish(int cpu)
{
}
