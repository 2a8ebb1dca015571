// A volatile struct moves a word at a time, and a chain of assignments reads its source once.
// check: -DFIELD=int => safe
// check: -DFIELD=long => unsafe | assertion first.low == first.high: FAILURE
// check: -DFIELD=int --32 => unsafe | assertion first.low == first.high: FAILURE
#include <assert.h>
#include <pthread.h>

struct pair { FIELD low, high; };

volatile struct pair marked;
struct pair plain;

static void *update(void *arg)
{
	marked = plain = (struct pair){ 1, 1 };
	return arg;
}

int main(void)
{
	struct pair first, second;
	pthread_t thread;

	pthread_create(&thread, 0, update, 0);
	first = second = plain;
	assert(first.low == second.low && first.high == second.high);
	first = marked;
	assert(first.low == first.high);
	return 0;
}
