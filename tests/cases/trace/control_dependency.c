// A store that depends on a load stays after it, so the other thread is blamed.
// check: --trace --mm lkmm -DOTHER=saw_x -DMAIN=1 => unsafe | thread 0's load y == 1
// check: --trace --mm lkmm -DOTHER=1 -DMAIN=saw_y => unsafe | thread 1's load x == 1
// check: --trace --mm rmo -DOTHER=saw_x -DMAIN=1 => unsafe | thread 0's load y == 1
// check: --trace --mm rmo -DOTHER=1 -DMAIN=saw_y => unsafe | thread 1's load x == 1
// check: --trace --mm lkmm -DOTHER=saw_x -DMAIN=saw_y => safe
#include <assert.h>
#include <pthread.h>

volatile int x, y;

void *other(void *unused)
{
	long saw_x = x;

	if (OTHER)
		y = 1;
	return (void *)saw_x;
}

int main(void)
{
	pthread_t thread;
	void *saw_x;

	pthread_create(&thread, 0, other, 0);
	int saw_y = y;
	if (MAIN)
		x = 1;
	pthread_join(thread, &saw_x);
	assert(!(saw_x && saw_y));
}
