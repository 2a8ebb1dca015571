// Only the condition of a wait is polled, not a test that came before it on the same line.
// check: --liveness-check => unsafe | [sleeper.liveness.1]
// check: --liveness-check -DRECHECK => safe
#include <fencepost.h>
#include <pthread.h>

volatile int ready, woken;

#ifdef RECHECK
#define sleep_unless(condition) if (!(condition)) fencepost_await(woken || (condition))
#else
#define sleep_unless(condition) if (!(condition)) fencepost_await(woken)
#endif

void *sleeper(void *unused)
{
	sleep_unless(ready);
	return 0;
}

int main(void)
{
	pthread_t thread;
	pthread_create(&thread, 0, sleeper, 0);
	ready = 1;
}
