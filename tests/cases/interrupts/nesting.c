// Only a handler of higher priority interrupts another.
// check: -DPRIORITY=1 => safe
// check: -DPRIORITY=2 => safe
// check: -DPRIORITY=3 => unsafe
#include <assert.h>
#include <fencepost.h>

volatile int inside;

void outer(void *unused) { inside = 1; inside = 0; }
void inner(void *unused) { assert(!inside); }

int main(void)
{
	fencepost_handle_t a = fencepost_irq_register(outer, 0, 2);
	fencepost_handle_t b = fencepost_irq_register(inner, 0, PRIORITY);

	fencepost_irq_wait(a);
	fencepost_irq_wait(b);
}
