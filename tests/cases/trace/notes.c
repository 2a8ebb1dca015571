// check: --unwind 5 => safe | The proof is complete
// check: --unwind 2 => safe | These bounds cut an execution
// check: --unwind 5 => safe | No execution reaches 1 assertion
// check: => safe | To repeat this run: --unwindset main.0:
// check: --unwind 5 => safe | [main.assertion.1] line 19 assertion round < 3: SUCCESS
// check: --unwind 5 => safe | ** 0 of 2 failed
// check: --unwind 2 --unwinding-assertions --trace => unsafe | FAILS: unwinding assertion loop 0
// check: -DENDLESS => inconclusive | The program is safe up to these bounds
#include <assert.h>

unsigned nondet_unsigned(void);

int main(void)
{
	unsigned rounds = nondet_unsigned(), round;

	__CPROVER_assume(rounds <= 3);
	for (round = 0; round < rounds; round++)
		assert(round < 3);
	if (round > 3)
		assert(0);
#ifdef ENDLESS
	while (nondet_unsigned())
		round++;
	assert(round != -1u);
#endif
}
