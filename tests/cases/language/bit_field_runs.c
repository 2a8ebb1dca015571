// Adjacent bit-fields are one memory location, whatever their declared types.
// check: -DGAP= => unsafe | assertion flags.first && flags.second: FAILURE
// check: -DGAP= --no-assertions --race-check => unsafe
// check: -DGAP=:0, --race-check => safe
#include <assert.h>
#include <pthread.h>

struct { unsigned char first:8, GAP second:8; } flags;

static void *set_first(void *arg)
{
	flags.first = 1;
	return arg;
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, 0, set_first, 0);
	flags.second = 1;
	pthread_join(thread, 0);
	assert(flags.first && flags.second);
	return 0;
}
