/* Write atomicity (Figure 2.9): two observers agree on the order of two writers' writes. */
#define PROCESSORS 4
#include "archtest.h"

static int U[K + 1], V[K + 1], X[K + 1], Y[K + 1];

static void step(int cpu, int i)
{
	if (cpu == P1) {
		store(cpu, A, i);
	} else if (cpu == P2) {
		U[i] = load(cpu, A);
		V[i] = load(cpu, B);
	} else if (cpu == P3) {
		X[i] = load(cpu, B);
		Y[i] = load(cpu, A);
	} else {
		store(cpu, B, i);
	}
}

static void check(void)
{
	for_each_round(i) {
		fencepost_assert(U[i - 1] <= U[i] && V[i - 1] <= V[i] && X[i - 1] <= X[i] &&
					 Y[i - 1] <= Y[i],
				 "MONOTONIC");
		for_each_round(j)
			fencepost_assert(V[i] >= X[j] || Y[j] >= U[i], "ATOMIC");
	}
}
