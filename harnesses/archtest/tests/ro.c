/*
 * Read order on two addresses (Figure 4.17). P2 passes what it reads in B through C and P3 back to
 * A, so it can find in A only what it has already read in B.
 */
#define PROCESSORS 3
#include "archtest.h"

static int X[K + 1], Y[K + 1];

static void step(int cpu, int i)
{
	if (cpu == P1) {
		store(cpu, B, i);
	} else if (cpu == P2) {
		X[i] = load(cpu, A);
		Y[i] = load(cpu, B);
		store(cpu, C, Y[i]);
	} else {
		store(cpu, A, load(cpu, C));
	}
}

static void check(void)
{
	for_each_round(i) {
		int found = 0;

		for (int j = 0; j < i; j++)
			found |= X[i] == Y[j];
		fencepost_assert(found, "EXISTENCE");
	}
}
