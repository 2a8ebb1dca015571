// Neighbouring bit-fields are one memory location, and other members are not part of it.
// check: -DOTHER=beside => safe
// check: -DOTHER=apart => safe
// check: -DOTHER=second => unsafe
#include <assert.h>
#include <pthread.h>

struct { unsigned first : 4, second : 4, : 0, apart : 4; char beside; } flags;

static void *set_first(void *arg) { flags.first = 1; return arg; }

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, 0, set_first, 0);
	flags.OTHER = 1;
	pthread_join(thread, 0);
	assert(flags.first == 1 && flags.OTHER == 1);
	return 0;
}
