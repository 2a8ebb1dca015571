// check: --trace-full => unsafe | state.node[1].mask = 2
// check: --trace-full => unsafe | state.mode = BUSY
// check: --trace-full => unsafe | state.inner = &state.node[1].mask
// check: --trace-full => unsafe | state.outer = &state.node[0]
// check: --trace-full => unsafe | state.handler = callback
// check: --trace-full => unsafe | state.counter = -300u
// check: --trace-full => unsafe | state.either.half[1] = 7
// check: --trace-full => unsafe | .urgent = 1
// check: --trace-full => unsafe | item#2.next = &item#1
// check: --trace-full => unsafe | item#1.next = NULL
// check: --trace-full => unsafe | copy state.node[0] = state.node[1]
// check: --trace-full => unsafe | state.ratio = 0.5
// check: --trace-full --32 => unsafe | state.inner = &state.node[1].mask
#include <assert.h>
#include <stdlib.h>

struct node { unsigned long mask, more[4]; };
struct item { int key; struct item *next; };

struct {
	struct node node[2], *outer;
	enum { IDLE, BUSY } mode;
	unsigned long *inner, counter;
	void (*handler)(void);
	union { unsigned whole; short half[2]; } either;
	struct { unsigned level : 3, urgent : 1; } flags;
	double ratio;
} state;

void callback(void) {}

int main(void)
{
	struct item *first = malloc(sizeof *first), *second = malloc(sizeof *second);

	first->next = NULL;
	second->next = first;
	state.node[1].mask = 2;
	state.node[0] = state.node[1];
	state.mode = BUSY;
	state.inner = &state.node[1].mask;
	state.outer = state.node;
	state.handler = callback;
	state.counter = -300;
	state.either.half[1] = 7;
	state.flags.urgent = 1;
	state.ratio = 0.5;
	assert(0);
}
