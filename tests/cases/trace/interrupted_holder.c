// check: --trace --liveness-check => unsafe | which the interrupted thread 0 (main) took in main
// check: --trace-full --liveness-check => unsafe | interrupted, and never resumed
// check: --trace --liveness-check -DMASK => safe
#include <kernel-stubs/spinlock.h>

DEFINE_SPINLOCK(lock);
int ticks;

void tick(void *unused)
{
	spin_lock(&lock);
	ticks++;
	spin_unlock(&lock);
}

int main(void)
{
	fencepost_irq_register(tick, 0, 1);
#ifdef MASK
	local_irq_disable();
#endif
	spin_lock(&lock);
	ticks = 0;
	spin_unlock(&lock);
	local_irq_enable();
}
