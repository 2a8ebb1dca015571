/*
 * QRCU's guarantee on weak memory, where only QRCU's own barriers order anything. A second updater
 * flips the counters under the first.
 */
#include "../threads.h"
#include "qrcu.h"

static int before, after;    /* the updater's stores on each side of its grace period */
static int left_by_reader;   /* the reader's store */
static int reader_saw_before, updater_saw_reader;

THREAD(reader, id)
{
	int idx = qrcu_read_lock();
	int saw_before = READ_ONCE(before);
	int saw_after = READ_ONCE(after);

	WRITE_ONCE(left_by_reader, 1);
	qrcu_read_unlock(idx);

	fencepost_assert(saw_before || !saw_after, "no reader spans the grace period");
	reader_saw_before = saw_before;
}

THREAD(updater, id)
{
	WRITE_ONCE(before, 1);
	synchronize_qrcu();
	WRITE_ONCE(after, 1);
	updater_saw_reader = READ_ONCE(left_by_reader);
}

THREAD(other_updater, id)
{
	synchronize_qrcu();
}

int main(void)
{
	spawn(reader, 0);
	spawn(updater, 0);
	spawn(other_updater, 0);
	join_all();

	fencepost_assert(reader_saw_before || updater_saw_reader,
			 "the updater sees the stores of an earlier reader");
	return 0;
}
