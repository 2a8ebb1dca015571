// Each check fails exactly at the edge.
// check: --standard-checks --unsigned-overflow-check => safe
// check: -DE=most+1 --signed-overflow-check => unsafe | arithmetic overflow on signed + in most + 1
// check: -DE=least-1 --signed-overflow-check => unsafe | [main.overflow.
// check: -DE=-least --signed-overflow-check => unsafe | signed unary minus
// check: -DE=least/-1 --signed-overflow-check => unsafe | signed division
// check: -DE=(most/2+1)*2 --signed-overflow-check => unsafe | signed *
// check: -DE=one<<31 --signed-overflow-check => unsafe | signed shl
// check: -DE=most+1 --unsigned-overflow-check => safe
// check: -DE=0u-one --unsigned-overflow-check => unsafe | arithmetic overflow on unsigned -
// check: -DE=one%(one-1) --div-by-zero-check => unsafe | [main.division-by-zero.1]
// check: -DE=one<<32 --undefined-shift-check => unsafe | shift distance too large in one << 32
// check: -DE=one>>-one --undefined-shift-check => unsafe | shift distance is negative
// check: -DE=-one<<1 --undefined-shift-check => unsafe | shift operand is negative
// check: -DE=pair[one+1] --bounds-check => unsafe | array 'pair' upper bound in pair[one + 1]
// check: -DE=pair[-one] --bounds-check => unsafe | array 'pair' lower bound
// check: -DE=__builtin_ctz(one-1) --bounds-check => unsafe | undefined for value zero
#include <limits.h>

#ifndef E
#define E 0
#endif

int main(void)
{
	int most = INT_MAX, least = INT_MIN, one = 1, pair[2];
	signed char small = 127;

	(void)(most - 1 + one), (void)(least + 1 - one), (void)(-most), (void)(least / 2 * 2);
	(void)(one << 30), (void)(1u << 31), (void)(1u - one), (void)&pair[one + 1], small++;
	(void)(one > 1 && pair[one + 1]);
	return E;
}
