// A handler may come between any two accesses unless it is masked, and is over before the thread
// goes on.
// check: => unsafe | [main.assertion.2] line 32 assertion count == 2: FAILURE
// check: -DMASK => safe
// check: -DMASK --mm pso => safe
// check: -DMASK --mm lkmm => safe
#include <assert.h>
#include <fencepost.h>

__thread volatile int count, inside;

void handler(void *unused)
{
	inside = 1;
	count++;
	inside = 0;
}

int main(void)
{
	fencepost_handle_t irq = fencepost_irq_register(handler, 0, 1);

	assert(!inside);
#ifdef MASK
	fencepost_irq_mask(1);
#endif
	count++;
	fencepost_irq_mask(0);
	fencepost_irq_wait(irq);

	/* Neither increment was lost. */
	assert(count == 2);
}
