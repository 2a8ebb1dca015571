// Static names stay apart, and a strong definition wins over a weak one.
// check: linking_other.c => safe | [own.assertion.1] | [own$link1.assertion.1]
// check: -DTWICE linking_other.c => error | `from_other` is defined twice
#include <assert.h>

struct shared { int a, b; };
static int counter = 1;
static int own(void) { assert(counter == 1); return counter; }

extern struct shared shared;
struct shared from_other(void);
int common;
__attribute__((weak)) int hook(void) { return 1; }
__attribute__((weak)) int setting = 1;
extern int missing(void) __attribute__((weak));
int also_own(void) __attribute__((alias("own")));
int renamed(void) __asm__("hook");

static int order;
__attribute__((constructor(102))) static void second(void) { order = order * 10 + 2; }
__attribute__((constructor(101))) static void first(void) { order = order * 10 + 1; }

#ifdef TWICE
struct shared from_other(void) { return shared; }
#endif

int main(void)
{
	shared = from_other();
	assert(shared.b == 2 && own() == 1 && common == 5);
	assert(hook() == 2 && renamed() == 2 && setting == 2 && !missing && also_own() == 1);
	assert(order == 12);
	return 0;
}
