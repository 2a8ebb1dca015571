/*
 * The TSO machine (Figure 4.55). A write waits in its processor's buffer. A read takes the newest
 * buffered write to its address, or else passes the buffer and goes to memory.
 */
#include "buffer.h"

static int memory[ADDRESSES];
static struct buffer buffers[MAX_PROCESSORS];

static void update_memory(int cpu, struct write write)
{
	memory[write.address] = write.value;
}

int memory_read(int cpu, enum address address)
{
	struct buffer *buffer = &buffers[cpu];

	drain(buffer, SOME, update_memory, cpu);

	int value = memory[address];

	for (int i = 0; i < buffer->end; i++)
		if (i >= buffer->oldest && buffer->entry[i].address == address)
			value = buffer->entry[i].value;
	return value;
}

void memory_write(int cpu, enum address address, int value)
{
	enqueue(&buffers[cpu], address, value);
}

void memory_barrier(int cpu, enum barrier barrier)
{
	if (barrier & MB_WR)
		drain(&buffers[cpu], ALL, update_memory, cpu);
}

void memory_finish(int cpu)
{
	drain(&buffers[cpu], ALL, update_memory, cpu);
}
