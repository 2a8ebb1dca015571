/*
 * QRCU. Readers count themselves in one of two counters. The current one holds an extra 1, so a
 * sum of 1 means that there is no reader and a counter of 0 admits none.
 */
#include <kernel-stubs/atomic.h>
#include <kernel-stubs/spinlock.h>

/* -DWITHOUT=n leaves out the barrier with that number. */
#ifndef WITHOUT
#define WITHOUT 0
#endif
#define BARRIER(number, barrier) (WITHOUT == (number) ? (void)0 : barrier)

static struct {
	int idx;
	atomic_t ctr[2];
	spinlock_t mutex;
} qrcu = { .ctr = { ATOMIC_INIT(1), ATOMIC_INIT(0) } };

static int qrcu_read_lock(void)
{
	for (;;) {
		int idx = READ_ONCE(qrcu.idx);

		if (atomic_inc_not_zero(&qrcu.ctr[idx]))
			return idx;
	}
}

static void qrcu_read_unlock(int idx)
{
	BARRIER(1, smp_mb__before_atomic());
	atomic_dec(&qrcu.ctr[idx]);
}

/* C leaves the order of the two loads open, so take either, even under sequential consistency. */
static int sum_unordered(void)
{
	int first = nondet_bool();
	int sum = atomic_read(&qrcu.ctr[first]);

	return sum + atomic_read(&qrcu.ctr[!first]);
}

/*
 * A flip between the two loads can hide a reader from one sum. To hide it from both would take two
 * flips, and the first of those waits for the reader.
 */
static int no_readers(void)
{
	if (sum_unordered() > 1)
		return 0;
#ifdef SUM_ONCE
	return 1;
#else
	BARRIER(3, smp_rmb());
	return sum_unordered() <= 1;
#endif
}

static void flip_and_wait(void)
{
	spin_lock(&qrcu.mutex);
	int old = READ_ONCE(qrcu.idx);

	atomic_inc(&qrcu.ctr[!old]);
	BARRIER(4, smp_mb__after_atomic());
	WRITE_ONCE(qrcu.idx, !old);
	atomic_dec(&qrcu.ctr[old]);
#ifndef NO_WAIT
	while (atomic_read(&qrcu.ctr[old]) > 0)
		cpu_relax();
#endif
	spin_unlock(&qrcu.mutex);
}

static void synchronize_qrcu(void)
{
	BARRIER(2, smp_mb());
	if (!no_readers())
		flip_and_wait();
	BARRIER(5, smp_mb());
}
