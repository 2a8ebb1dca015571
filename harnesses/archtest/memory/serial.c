/* Serial memory (Table 3.1): one operation at a time, each complete before the next. */
#include "../memory.h"

static int memory[ADDRESSES];

int memory_read(int cpu, enum address address)
{
	fencepost_atomic_begin();
	int value = memory[address];
	fencepost_atomic_end();
	return value;
}

void memory_write(int cpu, enum address address, int value)
{
	fencepost_atomic_begin();
	memory[address] = value;
	fencepost_atomic_end();
}

void memory_barrier(int cpu, enum barrier barrier)
{
}

void memory_finish(int cpu)
{
}
