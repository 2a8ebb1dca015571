// What a condition declares ends with its statement.
// check: -DAFTER=0 --pointer-check => safe
// check: -DAFTER=*p --pointer-check => unsafe | dead object in *p: FAILURE
#include <assert.h>

enum { LEVEL = 1 };

int main(void)
{
	int *p;

	if (sizeof(enum { LEVEL = 2 }) && (p = &(int){ LEVEL }))
		assert(*p == 2);
	assert(LEVEL == 1);
	return AFTER;
}
