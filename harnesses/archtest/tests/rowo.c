/* Read order and write order on one address (Figure 2.7): what rises is seen to rise. */
#define PROCESSORS 2
#include "archtest.h"

static int X[K + 1];

static void step(int cpu, int i)
{
	if (cpu == P1)
		store(cpu, A, i);
	else
		X[i] = load(cpu, A);
}

static void check(void)
{
	for_each_round(i)
		fencepost_assert(X[i - 1] <= X[i], "MONOTONIC");
}
