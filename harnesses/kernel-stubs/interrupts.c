/* spin_lock_irqsave() keeps a handler out of a critical section, unless the handler is an NMI. */
#include <kernel-stubs/kernel.h>

#ifndef PRIORITY
#define PRIORITY 1
#endif

static DEFINE_SPINLOCK(lock);
static int inside;

static void handler(void *unused)
{
	(void)unused;
	fencepost_assert(!READ_ONCE(inside), "the handler stays out");
}

int main(void)
{
	fencepost_handle_t irq = fencepost_irq_register(handler, 0, PRIORITY);
	unsigned long flags;

	spin_lock_irqsave(&lock, flags);
#ifdef ENABLE
	local_irq_enable();
#endif
	WRITE_ONCE(inside, 1);
	WRITE_ONCE(inside, 0);
	spin_unlock_irqrestore(&lock, flags);
	fencepost_irq_wait(irq);
	return 0;
}
