/*
 * Coherence (Figure 4.48). P1 writes odd values and P2 even ones to one address. They cannot each
 * see the other's write overwrite their own.
 */
#define PROCESSORS 2
#include "archtest.h"

static int U[K + 1], X[K + 1];

static void step(int cpu, int i)
{
	if (cpu == P1) {
		store(cpu, A, 2 * i - 1);
		U[i] = load(cpu, A);
	} else {
		store(cpu, A, 2 * i);
		X[i] = load(cpu, A);
	}
}

static void check(void)
{
	for_each_round(i)
		for_each_round(j)
			fencepost_assert((U[i] & 1) || U[i] > 2 * j || !(X[j] & 1) || X[j] >= 2 * i,
					 "CONSISTENCY");
}
