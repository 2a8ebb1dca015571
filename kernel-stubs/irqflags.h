/*
 * Masking of the handlers that fencepost_irq_register() and fencepost_irq_raise() make. The flags
 * are the mask. A handler of priority NMI_PRIORITY runs even while interrupts are disabled.
 */
#ifndef KERNEL_STUBS_IRQFLAGS_H
#define KERNEL_STUBS_IRQFLAGS_H

#include "compiler.h"

#define NMI_PRIORITY FENCEPOST_IRQ_ALL
#define __KS_IRQS_OFF (NMI_PRIORITY - 1)

#define local_save_flags(flags) ((void)((flags) = (unsigned long)fencepost_irq_level()))
#define irqs_disabled_flags(flags) ((flags) >= __KS_IRQS_OFF)
#define irqs_disabled() irqs_disabled_flags(fencepost_irq_level())

/* Each is a compiler barrier and no more. */
#define local_irq_disable() \
	({ if (!irqs_disabled()) fencepost_irq_mask(__KS_IRQS_OFF); barrier(); })
#define local_irq_save(flags) ({ local_save_flags(flags); local_irq_disable(); })
#define local_irq_restore(flags) ({ barrier(); (void)fencepost_irq_mask((int)(flags)); })
#define local_irq_enable() local_irq_restore(0)

#endif
