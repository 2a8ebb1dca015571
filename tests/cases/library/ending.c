// `exit` runs its handlers and `abort` does not. SV-COMP's error is the call of `reach_error`.
// check: -DEND=abort() => safe
// check: -DEND=exit(0) => unsafe | [handler.assertion.1]
// check: -DEND=return(0) => unsafe | [handler.assertion.1]
// check: -DEND=exit(0) --no-assertions => safe
#include <stdlib.h>

void reach_error(void) { }

static void handler(void)
{
	if (__VERIFIER_nondet_uchar() == 255)
		reach_error();
}

int main(void)
{
	atexit(handler);
	if (__VERIFIER_nondet_uchar() > 255 || __VERIFIER_nondet_bool() > 1)
		reach_error();
	END;
	reach_error();
}
