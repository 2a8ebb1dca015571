/* No machine of its own: each operation goes straight to the model that --mm names. */
#include <kernel-stubs/barrier.h>

#include "../memory.h"

static volatile int memory[ADDRESSES];

int memory_read(int cpu, enum address address)
{
	return memory[address];
}

void memory_write(int cpu, enum address address, int value)
{
	memory[address] = value;
}

void memory_barrier(int cpu, enum barrier barrier)
{
	if (barrier & MB_RR)
		smp_mb_rr();
	if (barrier & MB_RW)
		smp_mb_rw();
	if (barrier & MB_WR)
		smp_mb_wr();
	if (barrier & MB_WW)
		smp_mb_ww();
}

void memory_finish(int cpu)
{
}
