// The macros that glibc's headers bring along choose the same branches with the bundled ones.
// check: --64 => safe
// check: --32 => safe
#include <stdint.h>

#if __WORDSIZE != 8 * __SIZEOF_POINTER__
#error word size
#endif

#include <stdlib.h>
#include <unistd.h>

#if __BYTE_ORDER == __BIG_ENDIAN || __BYTE_ORDER != __LITTLE_ENDIAN || BYTE_ORDER == BIG_ENDIAN
#error byte order
#elif _POSIX_BARRIERS <= 0 || __GCC_ATOMIC_INT_LOCK_FREE != 2
#error features
#endif

int main(void)
{
	int one = 1;

	__CPROVER_assert(*(char *)&one == 1, "little-endian");
	return 0;
}
