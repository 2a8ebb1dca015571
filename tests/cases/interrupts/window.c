// A round that unmasks interrupts is kept although it changes nothing.
// check: => unsafe
// check: --no-assertions --liveness-check => safe | complete
// check: --no-assertions --liveness-check -DCLOSED => unsafe
#include <assert.h>
#include <fencepost.h>

volatile int flag;

void handler(void *unused) { flag = 1; }

int main(void)
{
	fencepost_irq_mask(1);
	fencepost_irq_register(handler, 0, 1);
	while (!flag) {
#ifndef CLOSED
		fencepost_irq_mask(0);
#endif
		fencepost_irq_mask(1);
	}
	assert(0);
}
