/*
 * Write order on two addresses (Figure 4.22). Each processor writes an odd value to one address
 * and then an even value to the other. The two early writes cannot both overwrite the late ones.
 */
#define PROCESSORS 2
#include "archtest.h"

static int U[K + 1], V[K + 1];

static void step(int cpu, int i)
{
	if (cpu == P1) {
		store(cpu, A, 2 * i - 1);
		store(cpu, B, 2 * i);
		U[i] = load(cpu, B);
	} else {
		store(cpu, B, 2 * i - 1);
		store(cpu, A, 2 * i);
		V[i] = load(cpu, A);
	}
}

static void check(void)
{
	for_each_round(i)
		for_each_round(j)
			fencepost_assert(!(U[i] & 1) || U[i] >= 2 * j || !(V[j] & 1) || V[j] >= 2 * i,
					 "WO_CROSS");
}
