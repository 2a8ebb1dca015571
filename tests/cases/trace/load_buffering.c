// check: --trace --mm pso => safe
// check: --trace --mm lkmm => unsafe | is delayed past its store
// check: --trace --mm lkmm => unsafe | == 1 takes effect
#include <assert.h>
#include <pthread.h>

volatile int x, y, saw_x;

void *other(void *unused)
{
	saw_x = x;
	y = 1;
	return 0;
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, 0, other, 0);
	int saw_y = y;
	x = 1;
	pthread_join(thread, 0);
	assert(!(saw_x && saw_y));
}
