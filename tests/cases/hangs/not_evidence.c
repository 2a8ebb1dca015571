// Neither a thread that a bound cuts nor a false assumption on an input shows a hang.
// check: --liveness-check --unwind 2 => safe
// check: --liveness-check => safe
// check: --liveness-check -DSILENT => unsafe
#include <pthread.h>

int nondet_int(void);
volatile int flag, work;

void *setter(void *unused)
{
	int n = nondet_int();
	__CPROVER_assume(n > 0 && n < 5);
	for (int i = 0; i < n; i++)
		work++;
#ifndef SILENT
	flag = 1;
#endif
	return 0;
}

int main(void)
{
	pthread_t thread;
	pthread_create(&thread, 0, setter, 0);
	while (!flag)
		;
}
