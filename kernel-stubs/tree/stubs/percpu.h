/*
 * Per-CPU data. As in the kernel, the variable itself is only a pattern: percpu_setup() gives
 * every CPU a copy, and per_cpu_ptr() turns an address in the pattern into one in a copy. The
 * table of patterns is complete before a thread starts, so the look-up folds to a constant.
 */
#ifndef STUBS_PERCPU_H
#define STUBS_PERCPU_H

#define DEFINE_PER_CPU(type, name) __typeof__(type) name
#define DEFINE_PER_CPU_ALIGNED DEFINE_PER_CPU
#define DEFINE_PER_CPU_SHARED_ALIGNED DEFINE_PER_CPU
#define DECLARE_PER_CPU(type, name) extern __typeof__(type) name

#define STUB_PERCPU_AREAS 8

static struct stub_percpu_area {
	char *pattern;
	char *copies;
	size_t size;
} stub_percpu_areas[STUB_PERCPU_AREAS];
static int stub_percpu_count;

static inline void stub_percpu_add(void *pattern, void *copies, size_t size)
{
	fencepost_assert(stub_percpu_count < STUB_PERCPU_AREAS, "room for a per-CPU variable");
	stub_percpu_areas[stub_percpu_count++] = (struct stub_percpu_area){ pattern, copies, size };
}

/* Call during boot, once for each per-CPU variable that the harness reaches. */
#define percpu_setup(name)                                                                         \
	do {                                                                                       \
		static __typeof__(name) name##_of_cpu[NR_CPUS];                                    \
		for (int stub_i = 0; stub_i < NR_CPUS; stub_i++)                                   \
			__builtin_memcpy(&name##_of_cpu[stub_i], &name, sizeof(name));             \
		stub_percpu_add(&name, name##_of_cpu, sizeof(name));                               \
	} while (0)

static inline void *stub_percpu_ptr(const volatile void *pointer, int cpu)
{
	for (int i = 0; i < stub_percpu_count; i++) {
		const struct stub_percpu_area *area = &stub_percpu_areas[i];
		uintptr_t offset = (uintptr_t)pointer - (uintptr_t)area->pattern;

		if (offset < area->size)
			return area->copies + cpu * area->size + offset;
	}
	fencepost_assert(0, "percpu_setup() was called for this per-CPU variable");
	fencepost_assume(0);
	return NULL;
}

#define per_cpu_ptr(pointer, cpu) ((__typeof__(&*(pointer)))stub_percpu_ptr(pointer, cpu))
#define per_cpu(variable, cpu) (*per_cpu_ptr(&(variable), cpu))
#define this_cpu_ptr(pointer) per_cpu_ptr(pointer, smp_processor_id())
#define raw_cpu_ptr this_cpu_ptr

/* Plain accesses, which an interrupt may split. */
#define raw_cpu_read(variable) (*this_cpu_ptr(&(variable)))
#define raw_cpu_write(variable, value) ((void)(raw_cpu_read(variable) = (value)))
#define raw_cpu_inc(variable) ((void)raw_cpu_read(variable)++)
#define __this_cpu_read raw_cpu_read
#define __this_cpu_write raw_cpu_write
#define __this_cpu_inc raw_cpu_inc
#define __this_cpu_dec(variable) ((void)raw_cpu_read(variable)--)

/* Single accesses that are safe from this CPU's interrupts. They are not atomic across CPUs. */
#define this_cpu_read(variable) READ_ONCE(raw_cpu_read(variable))
#define this_cpu_write(variable, value) WRITE_ONCE(raw_cpu_read(variable), value)
#define this_cpu_inc(variable)                                                                     \
	do {                                                                                       \
		__typeof__(&(variable)) stub_counter = this_cpu_ptr(&(variable));                  \
		unsigned long stub_flags;                                                          \
		local_irq_save(stub_flags);                                                        \
		WRITE_ONCE(*stub_counter, READ_ONCE(*stub_counter) + 1);                           \
		local_irq_restore(stub_flags);                                                     \
	} while (0)

#define alloc_percpu(type) ((void)not_modelled(alloc_percpu), (type *)NULL)
#define free_percpu(pointer) not_modelled(free_percpu)

#endif
