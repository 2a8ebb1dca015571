// A function of the C library is never skipped if it writes through a variable argument.
// check: -DCALL=ioctl(0,1,&count) => error | `ioctl` has no model
// check: -DCALL=ioctl(0,1,NULL) => safe
// check: -DCALL=readv(0,&vector,1) => error | `readv` has no model
// check: -DCALL=printf("ab%n",&count) => error | `%n` has no model
// check: -DCALL=printf("%%n%p",&count) => safe
// check: -DCALL=errx(count=1,"fatal") => safe
#include <assert.h>
#include <err.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/uio.h>

int main(void)
{
	int count = 0;
	struct iovec vector = { &count, sizeof(count) };

	CALL;
	assert(count == 0);
	return 0;
}
