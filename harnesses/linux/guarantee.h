/*
 * The grace-period guarantee, for any kind of RCU. A reader that misses a store from before a grace
 * period began first, so it must end first: it misses the store after the grace period, and the
 * updater sees the reader's own store.
 *
 * The includer defines synchronize(), and has a reader on each CPU from 1 to READERS.
 *
 *   CAN_END  asserts that the updater never gets past its grace periods, which must fail
 */
#ifndef GUARANTEE_H
#define GUARANTEE_H

/* The updater sets stage[n] between grace periods n and n + 1. */
static int stage[GRACE_PERIODS + 1];
static int reader_store[READERS + 1];

static bool reader_saw_before[READERS + 1][GRACE_PERIODS];
static bool reader_saw_after[READERS + 1][GRACE_PERIODS];
static bool updater_saw_reader[READERS + 1][GRACE_PERIODS];

static void update_in_stages(void)
{
	WRITE_ONCE(stage[0], 1);
	for (int n = 0; n < GRACE_PERIODS; n++) {
		synchronize();
		for (int cpu = 1; cpu <= READERS; cpu++)
			updater_saw_reader[cpu][n] = READ_ONCE(reader_store[cpu]);
		WRITE_ONCE(stage[n + 1], 1);
	}
#ifdef CAN_END
	fencepost_assert(0, "no grace period ends");
#endif
}

static void read_first_half(void)
{
	for (int n = 0; n < GRACE_PERIODS; n++)
		reader_saw_before[smp_processor_id()][n] = READ_ONCE(stage[n]);
}

static void read_second_half(void)
{
	WRITE_ONCE(reader_store[smp_processor_id()], 1);
	for (int n = 0; n < GRACE_PERIODS; n++)
		reader_saw_after[smp_processor_id()][n] = READ_ONCE(stage[n + 1]);
}

/* Call after joining the updater and the readers. */
static void check_guarantee(void)
{
	for (int cpu = 1; cpu <= READERS; cpu++)
		for (int n = 0; n < GRACE_PERIODS; n++)
			if (!reader_saw_before[cpu][n])
				fencepost_assert(!reader_saw_after[cpu][n] && updater_saw_reader[cpu][n],
						 "no reader spans a grace period");
}

#endif
