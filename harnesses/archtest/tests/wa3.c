/*
 * Write atomicity that includes the writer (Figure 4.30): once a processor has read its own write,
 * everyone can. This is the one test that tells WA from the weaker WA-S.
 */
#define PROCESSORS 2
#include "archtest.h"

static int V[K + 1], Y[K + 1];

static void step(int cpu, int i)
{
	if (cpu == P1) {
		store(cpu, A, i);
		load(cpu, A);
		V[i] = load(cpu, B);
	} else {
		store(cpu, B, i);
		load(cpu, B);
		Y[i] = load(cpu, A);
	}
}

static void check(void)
{
	for_each_round(i)
		for_each_round(j)
			fencepost_assert(V[i] >= j || Y[j] >= i, "ATOMIC3");
}
