/*
 * A broken system, for the tests that nothing else here fails. Each processor has its own copy of
 * memory, and a write goes to one copy after another with nothing to order it against others.
 */
#include "../memory.h"

static int copy[MAX_PROCESSORS][ADDRESSES];

int memory_read(int cpu, enum address address)
{
	return copy[cpu][address];
}

void memory_write(int cpu, enum address address, int value)
{
	int direction = nondet_bool();

	copy[cpu][address] = value;
	for (int i = 1; i < processors; i++) {
		if (direction)
			copy[(cpu + i) % processors][address] = value;
		else
			copy[(cpu + processors - i) % processors][address] = value;
	}
}

void memory_barrier(int cpu, enum barrier barrier)
{
}

void memory_finish(int cpu)
{
}
