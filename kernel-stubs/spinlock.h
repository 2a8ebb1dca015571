/*
 * Spinlocks. Taking one is an acquire and releasing it a release; a trylock that fails and
 * spin_is_locked() order nothing. They are macros, so each call is a wait of its own for
 * --liveness-check.
 */
#ifndef KERNEL_STUBS_SPINLOCK_H
#define KERNEL_STUBS_SPINLOCK_H

#include "barrier.h"
#include "irqflags.h"

typedef struct { int locked; } spinlock_t;
typedef spinlock_t raw_spinlock_t;

#define __SPIN_LOCK_UNLOCKED(name) { 0 }
#define DEFINE_SPINLOCK(name) spinlock_t name = __SPIN_LOCK_UNLOCKED(name)
#define spin_lock_init(lock) ((void)((lock)->locked = 0))

/* Gives 1 if it took the lock. */
#define spin_trylock(lock)                                                                 \
	(__fencepost_cmpxchg(&(lock)->locked, 0, 1, "LKR Acquire A ACQ", "LKW Once A RLX", \
			     "LF Once A RLX", "") == 0)

#define spin_lock(lock) \
	({ spinlock_t *__ks_lock = (lock); fencepost_await(spin_trylock(__ks_lock)); })
#define spin_unlock(lock) __fencepost_store(&(lock)->locked, 0, "UL Release A REL")
#define spin_is_locked(lock) (__fencepost_load(&(lock)->locked, "RL Once A RLX") != 0)

#define spin_lock_irq(lock) ({ local_irq_disable(); spin_lock(lock); })
#define spin_unlock_irq(lock) ({ spin_unlock(lock); local_irq_enable(); })
#define spin_lock_irqsave(lock, flags) ({ local_irq_save(flags); spin_lock(lock); })
#define spin_unlock_irqrestore(lock, flags) ({ spin_unlock(lock); local_irq_restore(flags); })
#define spin_trylock_irq(lock) \
	({ local_irq_disable(); spin_trylock(lock) ? 1 : (local_irq_enable(), 0); })
#define spin_trylock_irqsave(lock, flags) \
	({ local_irq_save(flags); spin_trylock(lock) ? 1 : (local_irq_restore(flags), 0); })

#define __RAW_SPIN_LOCK_UNLOCKED __SPIN_LOCK_UNLOCKED
#define DEFINE_RAW_SPINLOCK DEFINE_SPINLOCK
#define raw_spin_lock_init spin_lock_init
#define raw_spin_trylock spin_trylock
#define raw_spin_lock spin_lock
#define raw_spin_unlock spin_unlock
#define raw_spin_is_locked spin_is_locked
#define raw_spin_lock_irq spin_lock_irq
#define raw_spin_unlock_irq spin_unlock_irq
#define raw_spin_lock_irqsave spin_lock_irqsave
#define raw_spin_unlock_irqrestore spin_unlock_irqrestore
#define raw_spin_trylock_irq spin_trylock_irq
#define raw_spin_trylock_irqsave spin_trylock_irqsave

#endif
