/* Write atomicity (Figure 4.26): the copy of a value does not arrive before the value. */
#define PROCESSORS 3
#include "archtest.h"

static int X[K + 1], Y[K + 1];

static void step(int cpu, int i)
{
	if (cpu == P1) {
		store(cpu, A, i);
	} else if (cpu == P2) {
		store(cpu, B, load(cpu, A));
	} else {
		X[i] = load(cpu, B);
		Y[i] = load(cpu, A);
	}
}

static void check(void)
{
	for_each_round(i)
		fencepost_assert(X[i] <= Y[i], "ATOMIC2");
}
