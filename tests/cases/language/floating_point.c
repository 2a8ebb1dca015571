// Floating point is evaluated on known values and refused on others.
// check: => safe
// check: -DSYMBOLIC => error | floating-point
// check: -DEXTENDED => error | `long double` arithmetic has no model
#include <assert.h>

int nondet_int(void);
static double third = 1.0 / 3;

int main(void)
{
	float narrow = third;

	assert(narrow != third && (int)(third * 30.5) == 10 && 0x1.8p1 == 3 && !-0.0);
#ifdef SYMBOLIC
	assert(nondet_int() * 0.5 < 1e10);
#endif
#ifdef EXTENDED
	assert(third * 3.0L > 0);
#endif
	return 0;
}
