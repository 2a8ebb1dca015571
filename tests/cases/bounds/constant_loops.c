// Loops and recursion on constants run to their end without a bound; a given bound cuts as in CBMC.
// check: => safe | complete
// check: -DWRONG => unsafe
// check: -DWRONG --unwind 1000 => safe | main.0
// check: -DWRONG --unwind 1001 => unsafe
// check: --unwind 1000 --unwinding-assertions => unsafe | [main.unwind.0]
// check: -DWRONG --unwindset constant_loops.c:16:1000 => safe
// check: --unwindset mian.0:3 => error | main.0
#include <assert.h>

static int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }

int main(void)
{
	int sum = 0;
	for (int i = 0; i < 1000; i++)
		sum += i;
#ifdef WRONG
	sum++;
#endif
	assert(sum == 499500 && fibonacci(15) == 610);
}
