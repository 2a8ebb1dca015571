/*
 * Runs a test. The test defines PROCESSORS before including this, and then step(), which is round
 * i of one processor's program, and check(), which judges what all of them read.
 */
#include "../../threads.h"
#include "../memory.h"

/* Rounds go from 1 to K. */
#ifndef K
#define K 2
#endif
#define for_each_round(i) for (int i = 1; i <= K; i++)

/* The barrier to put after every access. */
#ifndef BARRIER
#define BARRIER MB_NONE
#endif

_Static_assert(PROCESSORS <= MAX_PROCESSORS && 2 * K <= MAX_VALUE, "the test fits the interface");

enum { P1, P2, P3, P4 };

const int processors = PROCESSORS;

static void step(int cpu, int i);
static void check(void);

static int load(int cpu, enum address address)
{
	int value = memory_read(cpu, address);

	memory_barrier(cpu, BARRIER);
	return value;
}

static void store(int cpu, enum address address, int value)
{
	memory_write(cpu, address, value);
	memory_barrier(cpu, BARRIER);
}

THREAD(processor, cpu)
{
	for_each_round(i)
		step(cpu, i);
	memory_finish(cpu);
}

int main(void)
{
	for (int cpu = 0; cpu < PROCESSORS; cpu++)
		spawn(processor, cpu);
	join_all();
	check();
	return 0;
}
