/* Execution context and softirqs. None of it orders memory between CPUs. */
#ifndef STUBS_INTERRUPT_H
#define STUBS_INTERRUPT_H

#include "../../irqflags.h"

/* How deeply this thread is nested in each kind of section. */
static __thread int stub_preempt_depth, stub_bh_depth, stub_hardirq_depth;
static __thread bool stub_serving_softirq;

#define preempt_disable() ({ stub_preempt_depth++; barrier(); })
#define preempt_enable() ({ barrier(); (void)stub_preempt_depth--; })
#define preempt_disable_notrace preempt_disable
#define preempt_enable_notrace preempt_enable
#define migrate_disable() ((void)0)
#define migrate_enable() ((void)0)

#define in_nmi() false
#define in_hardirq() (stub_hardirq_depth > 0)
#define in_serving_softirq() (stub_serving_softirq)
#define in_softirq() (stub_serving_softirq || stub_bh_depth > 0)
#define in_interrupt() (in_hardirq() || in_softirq())

/*
 * A kernel without preemption does not count preempt_disable(), so its code is not told. The
 * depth serves the stubs' own check that nothing sleeps where it must not.
 */
#define PREEMPT_MASK 0xff
#define SOFTIRQ_MASK 0xff00
#define SOFTIRQ_OFFSET 0x100
#define HARDIRQ_OFFSET 0x10000
#define preempt_count()                                                                            \
	(stub_hardirq_depth * HARDIRQ_OFFSET +                                                     \
	 (2 * stub_bh_depth + stub_serving_softirq) * SOFTIRQ_OFFSET)
#define preemptible() false
#define in_atomic_preempt_off() (preempt_count() != 0)

static inline void might_sleep(void)
{
	fencepost_assert(!stub_preempt_depth && !in_interrupt() && !irqs_disabled(),
			 "no sleeping in atomic context");
}

#define raw_local_irq_save local_irq_save
#define raw_local_irq_restore local_irq_restore
#define raw_irqs_disabled irqs_disabled

enum { RCU_SOFTIRQ, NR_SOFTIRQS };

/* A handler takes no argument in Linux 6.12, and an unused one in 6.1. */
struct softirq_action;
static struct {
	void (*without_argument)(void);
	void (*with_argument)(struct softirq_action *);
} stub_softirq_handlers[NR_SOFTIRQS];

#define open_softirq(number, handler)                                                              \
	((void)(_Generic(&*(handler),                                                              \
		void (*)(void): stub_softirq_handlers[number].without_argument,                    \
		default: stub_softirq_handlers[number].with_argument) = (handler)))

/* A softirq is run by the thread that raised it, which is on the right CPU. */
static __thread bool stub_softirq_pending[NR_SOFTIRQS];

#define raise_softirq(number) ((void)(stub_softirq_pending[number] = true))
#define raise_softirq_irqoff raise_softirq

/*
 * Runs each pending handler once, with interrupts enabled. One that is raised meanwhile waits for
 * the next call, as it may in the kernel.
 */
static inline void do_softirq(void)
{
	unsigned long flags;

	if (in_interrupt())
		return;
	local_irq_save(flags);
	for (int number = 0; number < NR_SOFTIRQS; number++) {
		if (!stub_softirq_pending[number])
			continue;
		stub_softirq_pending[number] = false;
		stub_serving_softirq = true;
		local_irq_enable();
		if (stub_softirq_handlers[number].without_argument)
			stub_softirq_handlers[number].without_argument();
		else
			stub_softirq_handlers[number].with_argument(NULL);
		local_irq_disable();
		stub_serving_softirq = false;
	}
	local_irq_restore(flags);
}

#define local_bh_disable() ({ stub_bh_depth++; barrier(); })
#define local_bh_enable() ({ barrier(); (void)stub_bh_depth--; })

struct irq_work {
	void (*func)(struct irq_work *);
};

#define IRQ_WORK_INIT_HARD(function) ((struct irq_work){ function })
#define irq_work_queue_on(...) not_modelled(irq_work_queue_on)

#endif
