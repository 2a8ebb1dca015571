// Leaving a spin loop orders the stores after it. Leaving one that ends anyway does not.
// check: --mm lkmm -DSPIN => safe
// check: --mm lkmm -DSPIN --unwind 1 => safe
// check: --mm lkmm -DSPIN -DCOUNT --unwind 4 => safe
// check: --mm lkmm => unsafe
#include <assert.h>
#include <kernel-stubs/kernel.h>
#include <pthread.h>

int x, y, saw_x, tries;

static int look(void)
{
#ifdef SPIN
	while (!READ_ONCE(x)) {
#ifdef COUNT
		tries++;
#endif
	}
	return 1;
#else
	int value = READ_ONCE(x);

	for (int i = 0; i < 2; i++)
		if (value == i)
			return i;
	return -1;
#endif
}

void *other(void *unused)
{
	saw_x = look();
	WRITE_ONCE(y, 1);
	return 0;
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, 0, other, 0);
	int saw_y = smp_load_acquire(&y);
	WRITE_ONCE(x, 1);
	pthread_join(thread, 0);
	assert(!(saw_x && saw_y));
}
