/* Locks. Each kind is the spinlock of kernel-stubs: an acquire and a release. */
#ifndef STUBS_LOCK_H
#define STUBS_LOCK_H

#include "../../spinlock.h"

/* A harness that checks the tree's own arch_spinlock_t defines this. */
#ifndef REAL_ARCH_SPINLOCK
typedef raw_spinlock_t arch_spinlock_t;
#define __ARCH_SPIN_LOCK_UNLOCKED __RAW_SPIN_LOCK_UNLOCKED(arch)
#define arch_spin_lock raw_spin_lock
#define arch_spin_unlock raw_spin_unlock
#define arch_spin_is_locked raw_spin_is_locked
#endif

struct mutex {
	spinlock_t lock;
};
struct rt_mutex {
	spinlock_t lock;
};

#define __MUTEX_INITIALIZER(name) { __SPIN_LOCK_UNLOCKED(name) }
#define DEFINE_MUTEX(name) struct mutex name = __MUTEX_INITIALIZER(name)
#define mutex_init(mutex) spin_lock_init(&(mutex)->lock)
#define mutex_trylock(mutex) spin_trylock(&(mutex)->lock)
#define mutex_unlock(mutex) spin_unlock(&(mutex)->lock)

/* A task that shares its CPU has to give it up while it waits, or the owner could not run. */
#define mutex_lock(mutex)                                                                          \
	({                                                                                         \
		might_sleep();                                                                     \
		stub_leave_cpu();                                                                  \
		spin_lock(&(mutex)->lock);                                                         \
		stub_take_cpu();                                                                   \
	})

/* Of lockdep's checks, those on the interrupt mask are assertions and the rest are off. */
struct lock_class_key {
	char unused;
};
struct lockdep_map {
	char unused;
};

#define lockdep_assert_irqs_disabled() fencepost_assert(irqs_disabled(), "interrupts are disabled")
#define lockdep_assert_irqs_enabled() fencepost_assert(!irqs_disabled(), "interrupts are enabled")
#define lockdep_assert_held(lock) ((void)0)
#define lockdep_assert_cpus_held() ((void)0)
#define lockdep_set_class_and_name(...) ((void)0)
#define lockdep_is_held(lock) 1
#define lockdep_is_cpus_held() 1
#define lock_is_held(map) 1

#endif
