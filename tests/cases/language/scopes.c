// Cleanups run on every way out of a scope, and a jump may enter a loop or skip a declaration.
// check: --pointer-check => safe
// check: -DDANGLING --pointer-check => unsafe | dead object in *kept: FAILURE
// check: -DLITERAL --pointer-check => unsafe | dead object in *kept: FAILURE
#include <assert.h>

static int history;
static void note(int *digit) { history = history * 10 + *digit; }
#define NOTED(name, digit) int name __attribute__((cleanup(note))) = digit

static int leave(int how)
{
	NOTED(outer, 1);
	for (int round = 0; round < 2; round++) {
		NOTED(inner, 2);
		if (how == 0)
			break;
		if (how == 1)
			continue;
		if (how == 2)
			goto out;
		return history;
	}
out:
	return -1;
}

static int duff(int count)
{
	int done = 0, rounds = (count + 3) / 4;

	switch (count % 4) {
		int skipped[1];
	case 0: do { done++;
	case 3:      done++;
	case 2:      done++;
	case 1:      skipped[0] = 1;
		     done += skipped[0];
		} while (--rounds > 0);
	}
	return done;
}

int main(void)
{
	static const int expected[] = { 21, 221, 21, 21 };
	int *kept, steps = 0;

	for (int how = 0; how < 4; how++) {
		history = 0;
		assert(leave(how) == (how == 3 ? 0 : -1) && history == expected[how]);
	}
	assert(duff(7) == 7 && duff(4) == 4);

	goto inside;
	while (steps < 3) {
		int cell;

		steps += 10;
inside:
		kept = &cell;
		*kept = ++steps;
	}
	assert(steps == 12);
#ifdef DANGLING
	steps = *kept;
#endif
#ifdef LITERAL
	{
		kept = &(int){ 1 };
	}
	steps = *kept;
#endif
	return 0;
}
