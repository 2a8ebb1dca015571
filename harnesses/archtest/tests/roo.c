/* Read order on one address (Figure 4.13): a value that has gone does not come back. */
#define PROCESSORS 2
#ifndef K
#define K 3
#endif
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
	for_each_round(p)
		for (int q = p + 1; q <= K; q++)
			for (int r = q + 1; r <= K; r++)
				fencepost_assert(X[p] != X[r] || X[p] == X[q], "EQUALITY");
}
