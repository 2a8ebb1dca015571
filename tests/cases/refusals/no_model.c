// What has no model is an error if an execution reaches it, and only then.
// check: -DWHEN=0 -DCALL=longjmp(0,1) => safe
// check: -DWHEN=1 -DCALL=longjmp(0,1) => error | `longjmp` has no model
// check: -DWHEN=1 -DCALL=pthread_cancel(0) => error | `pthread_cancel` has no model
// check: -DWHEN=1 -DCALL=scanf("%d",&x) => error | `scanf` has no model
// check: -DWHEN=1 -DCALL=__builtin_apply_args() => error | has no model
// check: -DWHEN=1 -DCALL=x=ordinary() => safe | no body for function `ordinary`
#include <pthread.h>
#include <stdio.h>

int reached = WHEN, x;

int main(void)
{
	if (reached)
		CALL;
	return 0;
}
