/*
 * The include guards of the tree's headers that the stubs stand in for, grouped by the stub that
 * does. A header that has no guard, or belongs to an architecture, has a file in this tree instead.
 */
#ifndef STUBS_GUARDS_H
#define STUBS_GUARDS_H

/* base.h */
#define _LINUX_ATOMIC_H
#define _LINUX_BITOPS_H
#define __LINUX_CACHE_H
#define _LINUX_CLEANUP_H
#define __LINUX_GUARDS_H
#define __LINUX_COMPILER_H
#define _LINUX_CONST_H
#define _LINUX_CONTAINER_OF_H
#define _LINUX_ERR_H
#define _LINUX_EXPORT_H
#define _LINUX_INIT_H
#define _LINUX_KERNEL_H
#define _LINUX_MATH_H
#define _LINUX_MODULE_H
#define _LINUX_MODULE_PARAMS_H
#define _LINUX_PREFETCH_H
#define _LINUX_STDDEF_H
#define _LINUX_TYPES_H

/* bug.h */
#define _LINUX_BUG_H
#define _LINUX_BUILD_BUG_H
#define _LINUX_PANIC_H

/* cpu.h and percpu.h */
#define _LINUX_CPU_H_
#define __LINUX_CPUMASK_H
#define __LINUX_PERCPU_H
#define _LINUX_SCHED_ISOLATION_H
#define __LINUX_SMP_H
#define _LINUX_THREADS_H

/* interrupt.h */
#define _LINUX_BH_H
#define LINUX_HARDIRQ_H
#define _LINUX_INTERRUPT_H
#define _LINUX_IRQ_WORK_H
#define __LINUX_PREEMPT_H
#define _LINUX_TRACE_IRQFLAGS_H

/* lock.h */
#define __KERNEL_RTMUTEX_COMMON_H
#define __LINUX_LOCKDEP_H
#define __LINUX_MUTEX_H
#define __LINUX_RT_MUTEX_H
#define __LINUX_SEQLOCK_H
#define __LINUX_SPINLOCK_H

/* time.h */
#define _LINUX_DELAY_H
#define _LINUX_HRTIMER_H
#define _LINUX_JIFFIES_H
#define _KERNEL_TIME_TIMEKEEPING_H
#define _LINUX_KERNEL_VTIME_H
#define _LINUX_SCHED_CLOCK_H
#define _LINUX_TICK_H
#define _TICK_SCHED_H
#define _LINUX_TIME_H

/* sched.h */
#define _LINUX_KTHREAD_H
#define _LINUX_SCHED_H
#define _LINUX_SCHED_DEBUG_H
#define _LINUX_SCHED_SIGNAL_H
#define _LINUX_SMPBOOT_H
#define _UAPI_LINUX_SCHED_TYPES_H

/* wait.h and workqueue.h */
#define __LINUX_COMPLETION_H
#define _LINUX_SWAIT_H
#define _LINUX_WAIT_H
#define _LINUX_WORKQUEUE_H

/* slab.h */
#define __LINUX_GFP_H
#define _LINUX_KASAN_H
#define __KMEMLEAK_H
#define _LINUX_MM_H
#define __INCLUDE_LINUX_OOM_H
#define _LINUX_SLAB_H
#define _LINUX_VMALLOC_H

/* services.h */
#define _LINUX_CONSOLE_H_
#define _LINUX_FTRACE_H
#define __LINUX_INSTRUMENTATION_H
#define _LINUX_JUMP_LABEL_H
#define _LINUX_KERNEL_STAT_H
#define _LINUX_KPROBES_H
#define __LINUX_KVM_PARA_H
#define LINUX_NMI_H
#define _LINUX_NOTIFIER_H
#define _LINUX_PANIC_NOTIFIERS_H
#define _LINUX_RANDOM_H
#define _LINUX_SUSPEND_H
#define _LINUX_SYSRQ_H
#define __LINUX_TORTURE_H
#define _LINUX_TRACE_EVENT_H

#endif
