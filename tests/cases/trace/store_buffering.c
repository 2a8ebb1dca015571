// The store that is blamed is the one without a fence after it.
// check: --trace --mm tso -DLEFT => unsafe | thread 2's store y = 1
// check: --trace --mm tso -DRIGHT => unsafe | thread 1's store x = 1
// check: --trace --mm tso -DLEFT => unsafe | from its own pending store
// check: --trace --mm tso -DLEFT -DRIGHT => safe
#include <assert.h>
#include <pthread.h>

volatile int x, y, saw_x, saw_y, own;

void *left(void *unused)
{
	x = 1;
#ifdef LEFT
	__sync_synchronize();
#endif
	saw_y = y;
	return 0;
}

void *right(void *unused)
{
	y = 1;
#ifdef RIGHT
	__sync_synchronize();
#endif
	own = y;
	saw_x = x;
	return 0;
}

int main(void)
{
	pthread_t a, b;

	pthread_create(&a, 0, left, 0);
	pthread_create(&b, 0, right, 0);
	pthread_join(a, 0);
	pthread_join(b, 0);
	assert(saw_x || saw_y);
}
