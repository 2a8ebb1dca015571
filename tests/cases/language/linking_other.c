// The second file of linking.c.
#include <assert.h>

struct shared { int a, b; } shared;
static int counter = 2;
static int own(void) { assert(counter == 2); return counter; }

extern int common;
int setting = 2;
int hook(void) { return 2; }

struct shared from_other(void)
{
	common = 5;
	return (struct shared){ .b = own() };
}
