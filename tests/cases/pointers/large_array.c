// A large array costs what is touched, at any index and through any type.
// check: => safe
// check: -DALIAS => unsafe
#include <assert.h>
#include <string.h>

unsigned nondet_unsigned(void);
int table[1 << 24];

int main(void)
{
	unsigned i = nondet_unsigned() % (1 << 24), j = nondet_unsigned() % (1 << 24);
#ifndef ALIAS
	__CPROVER_assume(i != j);
#endif
	memset(table, 1, sizeof(table));
	table[i] = 0x11223344;
	table[j] = 7;
	assert(((unsigned char *)table)[4 * i + 1] == 0x33);
	assert(i == 5 || j == 5 || table[5] == 0x01010101);
}
