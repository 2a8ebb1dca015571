/* Each thread raises its flag and then looks at the other's. Can both miss it? */
#include <assert.h>
#include <pthread.h>

#ifdef FENCE
#define barrier() __sync_synchronize()
#else
#define barrier()
#endif

volatile int x, y;
int saw_x, saw_y;

static void *other(void *arg)
{
	y = 1;
	barrier();
	saw_x = x;
	return arg;
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, NULL, other, NULL);
	x = 1;
	barrier();
	saw_y = y;
	pthread_join(thread, NULL);
	assert(saw_x || saw_y);
	return 0;
}
