// check: -DEXTRA= => safe
// check: -DEXTRA=assert(!stack) => unsafe | assertion !stack: FAILURE
// check: -DEXTRA=BETWEEN_COMMENTS => error | has no model
// check: -DEXTRA=EARLY => error | a section that the loader runs
#include <assert.h>

#define BETWEEN_COMMENTS asm volatile("/* add */ incl %0 /* one */" : "+m"(value))
#define EARLY static void *early __attribute__((section(".init_array"))) = three

register unsigned long stack asm("rsp");

int three(void) { return 3; }
int renamed(void) asm("" "three");

int main(void)
{
	int value = renamed(), *hidden;

	asm("/* nothing */" : [out] "=r"(hidden) : "[out]"(&value));
	assert(*hidden == 3);
	assert(__sync_fetch_and_add_4(&value, 1) == 3 && __atomic_load_4(&value, 0) == 4);
	EXTRA;
	return 0;
}
