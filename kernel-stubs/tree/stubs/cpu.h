/*
 * CPU numbers and masks. A thread stays on one CPU, and CPUs come online only during boot, so both
 * are constants to the checker.
 */
#ifndef STUBS_CPU_H
#define STUBS_CPU_H

static __thread int stub_cpu;

#define nr_cpu_ids ((unsigned int)NR_CPUS)
#define smp_processor_id() (stub_cpu + 0)
#define raw_smp_processor_id() smp_processor_id()
#define get_boot_cpu_id() 0
#define get_cpu() ({ preempt_disable(); smp_processor_id(); })
#define put_cpu() preempt_enable()

struct cpumask {
	unsigned long bits;
};
typedef struct cpumask cpumask_var_t[1];

static struct cpumask stub_possible_cpus = { (1UL << NR_CPUS) - 1 };
static struct cpumask stub_online_cpus = { 1 };

#define cpu_possible_mask (&stub_possible_cpus)
#define cpu_online_mask (&stub_online_cpus)

static inline bool cpumask_test_cpu(int cpu, const struct cpumask *mask)
{
	return mask->bits >> cpu & 1;
}

/* The first CPU of the mask above `cpu`, or nr_cpu_ids. */
static inline int cpumask_next(int cpu, const struct cpumask *mask)
{
	return find_next_bit(&mask->bits, NR_CPUS, cpu + 1);
}

#define cpumask_set_cpu(cpu, mask) ((void)((mask)->bits |= BIT(cpu)))
#define cpumask_clear_cpu(cpu, mask) ((void)((mask)->bits &= ~BIT(cpu)))
#define cpumask_and(to, a, b) ((void)((to)->bits = (a)->bits & (b)->bits))
#define cpumask_copy(to, from) ((void)((to)->bits = (from)->bits))
#define cpumask_empty(mask) (!(mask)->bits)
#define cpumask_any_and(a, b) __builtin_ctzl(((a)->bits & (b)->bits) | BIT(NR_CPUS))
#define zalloc_cpumask_var(mask, flags) ((*(mask))->bits = 0, true)
#define free_cpumask_var(mask) ((void)0)

#define for_each_cpu(cpu, mask)                                                                    \
	for ((cpu) = cpumask_next(-1, mask); (cpu) < NR_CPUS; (cpu) = cpumask_next(cpu, mask))
#define for_each_possible_cpu(cpu) for ((cpu) = 0; (cpu) < NR_CPUS; (cpu)++)
#define for_each_online_cpu(cpu) for_each_cpu(cpu, cpu_online_mask)

#define cpu_possible(cpu) cpumask_test_cpu(cpu, cpu_possible_mask)
#define cpu_online(cpu) cpumask_test_cpu(cpu, cpu_online_mask)
#define cpu_is_offline(cpu) (!cpu_online(cpu))
#define num_online_cpus() __builtin_popcountl(cpu_online_mask->bits)
#define cpus_read_lock() ((void)0)
#define cpus_read_unlock() ((void)0)

/* No CPU is isolated. */
#define housekeeping_cpumask(type) cpu_possible_mask
#define housekeeping_affine(task, type) ((void)0)

#define smp_call_function_single(...) not_modelled(smp_call_function_single)
#define on_each_cpu(...) not_modelled(on_each_cpu)

#endif
