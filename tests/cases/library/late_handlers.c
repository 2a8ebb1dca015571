// A handler that is registered while the program exits still runs.
// check: -DCOUNT=2 => safe
// check: -DCOUNT=1 => unsafe | assertion calls == COUNT: FAILURE
#include <assert.h>
#include <stdlib.h>

int calls;

static void second(void) { calls++; }
static void first(void) { calls++; atexit(second); }
static __attribute__((destructor)) void last(void) { assert(calls == COUNT); }

int main(void) { return atexit(first); }
