// A pointer that could be anything reaches every object whose address is taken.
// check: => unsafe
// check: -DAVOID => safe
#include <assert.h>

int *nondet_pointer(void);
int target, *keep = &target;

int main(void)
{
	int *pointer = nondet_pointer();
#ifdef AVOID
	__CPROVER_assume(pointer < keep - 1 || pointer > keep + 1);
#endif
	*pointer = 1;
	assert(*keep == 0);
}
