// Of a long sequential run only the end is kept, and the inputs.
// check: --trace => unsafe | input value 240007 from nondet_int
// check: --trace => unsafe | huge[999999999] == 7
#include <assert.h>
#include <string.h>

int nondet_int(void);
char huge[1000000000];

int main(void)
{
	int wanted = nondet_int(), sum = 0;

	memset(huge, 7, sizeof huge);
	for (int round = 0; round < 120000; round++)
		sum += 2;
	assert(sum + huge[999999999] != wanted);
}
