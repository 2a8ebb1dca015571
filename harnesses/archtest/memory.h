/*
 * What a memory system gives the tests. Each processor is a thread and passes its own number.
 * A system may keep any state and may block; it starts with 0 at every address.
 */
#ifndef MEMORY_H
#define MEMORY_H

#include <fencepost.h>

#define MAX_PROCESSORS 4
#define MAX_VALUE 7

enum address { A, B, C, ADDRESSES };

/* MB_RW orders earlier reads before later writes, and so on. */
enum barrier { MB_NONE, MB_RR = 1, MB_RW = 2, MB_WR = 4, MB_WW = 8, MB = 15 };

/* How many processors the test has. */
extern const int processors;

int memory_read(int cpu, enum address address);
void memory_write(int cpu, enum address address, int value);
void memory_barrier(int cpu, enum barrier barrier);

/* The processor has no more instructions: finish whatever it has under way. */
void memory_finish(int cpu);

#endif
