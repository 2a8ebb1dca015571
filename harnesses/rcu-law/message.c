/*
 * Figures 10 and 11: a reader that sees a store from after a grace period also sees those from
 * before it, whichever it reads first. -DFIGURE picks the order.
 */
#define READERS 1

#include "../threads.h"
#include "implementation.h"

#ifndef FIGURE
#define FIGURE 10
#endif

static int x, y;

THREAD(reader, me)
{
	int saw_x, saw_y;

	read_lock(me);
	if (FIGURE == 10) {
		saw_y = READ_ONCE(y);
		saw_x = READ_ONCE(x);
	} else {
		saw_x = READ_ONCE(x);
		saw_y = READ_ONCE(y);
	}
	read_unlock(me);

	fencepost_assert(saw_x || !saw_y, "no reader spans the grace period");
}

THREAD(updater, me)
{
	WRITE_ONCE(x, 1);
	synchronize();
	WRITE_ONCE(y, 1);
}

int main(void)
{
	spawn(reader, 0);
	spawn(updater, 0);
	join_all();
	return 0;
}
