// A loop deepens while an execution reaches its bound, and no further.
// check: -DMOST=20 -DAVOID=21 => safe | complete
// check: -DMOST=20 -DAVOID=20 => unsafe
// check: -DMOST=100000 -DAVOID=-1 --max-depth 8 => inconclusive | main.0
#include <assert.h>

int nondet_int(void);

int main(void)
{
	int n = nondet_int(), rounds = 0;
	__CPROVER_assume(n <= MOST);
	while (rounds < n)
		rounds++;
	assert(rounds != AVOID);
}
