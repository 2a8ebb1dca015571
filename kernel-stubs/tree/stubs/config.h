/* The kernel configuration: no preemption, no debugging, no offloaded callbacks, no hotplug. */
#ifndef STUBS_CONFIG_H
#define STUBS_CONFIG_H

/* Possible CPUs. One gives a uniprocessor kernel, with Tiny RCU. */
#ifndef NR_CPUS
#define NR_CPUS 2
#endif

#ifndef CONFIG_NR_CPUS
#define CONFIG_NR_CPUS NR_CPUS
#endif

#if NR_CPUS > 1
#define CONFIG_SMP 1
#define CONFIG_TREE_RCU 1
#define CONFIG_TREE_SRCU 1
#define CONFIG_RCU_STALL_COMMON 1
#define CONFIG_CONTEXT_TRACKING 1
#define CONFIG_CONTEXT_TRACKING_IDLE 1
#else
#define CONFIG_TINY_RCU 1
#define CONFIG_TINY_SRCU 1
#endif

#define __KERNEL__ 1
#define CONFIG_SRCU 1
#define CONFIG_64BIT 1
#define CONFIG_RCU_CPU_STALL_TIMEOUT 21
#define CONFIG_RCU_EXP_CPU_STALL_TIMEOUT 0
#define HZ 250
#define BITS_PER_LONG 64

/* The narrowest tree that Kconfig allows: a third CPU brings a second level. */
#define CONFIG_RCU_FANOUT 2
#define CONFIG_RCU_FANOUT_LEAF 2

/* An option that is 1 turns into two arguments, which moves the 1 into the place of the 0. */
#define STUB_OPTION_IS_1 ~, 1
#define STUB_SECOND(first, second, ...) second
#define STUB_SECOND_OF(...) STUB_SECOND(__VA_ARGS__)
#define STUB_OPTION(value) STUB_SECOND_OF(STUB_OPTION_IS_##value, 0, ~)
#define IS_ENABLED(option) STUB_OPTION(option)
#define IS_BUILTIN(option) STUB_OPTION(option)
#define IS_MODULE(option) 0

#endif
