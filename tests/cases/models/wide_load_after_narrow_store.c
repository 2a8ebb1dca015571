// A wide load takes one byte from its thread's buffered store and the other from memory, and the
// store then lands after another thread's wide one.
// check: --mm sc => safe
// check: --mm ibm370 => safe
// check: --mm tso => unsafe
// check: --mm tso --solver varisat => unsafe
// check: --mm pso => unsafe
// check: --mm rmo => unsafe
// check: --mm alpha => unsafe
// check: --mm lkmm => unsafe
#include <assert.h>
#include <pthread.h>

volatile union {
	unsigned short whole;
	unsigned char byte[2];
} word;

static void *overwrite(void *unused)
{
	word.whole = 0x0001;
	return 0;
}

int main(void)
{
	pthread_t other;

	pthread_create(&other, 0, overwrite, 0);
	word.byte[1] = 2;
	unsigned short seen = word.whole;
	pthread_join(other, 0);
	assert(!(seen == 0x0200 && word.whole == 0x0201));
}
