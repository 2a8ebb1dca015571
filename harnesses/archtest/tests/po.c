/*
 * Program order (Figures 2.11 and 4.11). Each processor counts in one address and watches the
 * other. They cannot each be behind the other (write-read order), nor each ahead (read-write
 * order). -DONLY_WR and -DONLY_RW give the pure test of one sub-rule.
 */
#define PROCESSORS 2
#include "archtest.h"

static int X[K + 1], Y[K + 1];

static void step(int cpu, int i)
{
	if (cpu == P1) {
		store(cpu, A, i);
		Y[i] = load(cpu, B);
	} else {
		store(cpu, B, i);
		X[i] = load(cpu, A);
	}
}

static void check(void)
{
	for_each_round(i) {
		for_each_round(j) {
#ifndef ONLY_RW
			fencepost_assert(X[i] >= j || Y[j] >= i, "PO_CROSS: WR_CROSS");
#endif
#ifndef ONLY_WR
			fencepost_assert(X[i] <= j || Y[j] <= i, "PO_CROSS: RW_CROSS");
#endif
		}
	}
}
