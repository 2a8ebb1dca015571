// An asynchronous statement gets a copy of the scalars around it, and `==>` is implication.
// check: => unsafe | total != 3: FAILURE | 1 of 5 failed
#include <assert.h>

int total;

int main(int argc, char **argv)
{
	int copied = 0, *none = 0;

	for (int i = 0; i < 2; i++) {
__CPROVER_ASYNC_1: {
			__sync_fetch_and_add(&total, i + 1);
			copied = 5;
__CPROVER_ASYNC_2:	assert(copied == 5);
		}
	}
	assert(copied == 0 && argc >= 0 && !argv[argc]);
	assert(none ==> total ==> *none);
	assert(total <= 3);
	assert(total != 3);
	return 0;
}
