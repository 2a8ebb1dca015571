/* Tree RCU from the kernel tree, and its boot. */
#ifndef TREE_RCU_BOOT_H
#define TREE_RCU_BOOT_H

#include <kernel-env.h>

#include <kernel/rcu/tree.c>
#include <kernel/rcu/rcu_segcblist.c>
#include <kernel/rcu/update.c>
#include <kernel/context_tracking.c>
#include <lib/llist.c>

/* CPUs 0 to ONLINE_CPUS - 1 come online. The shape of the tree follows NR_CPUS. */
#ifndef ONLINE_CPUS
#define ONLINE_CPUS NR_CPUS
#endif

/* Boot parameters that live in kernel/ksysfs.c. */
int rcu_expedited, rcu_normal;

static void bring_up(int cpu)
{
	rcutree_prepare_cpu(cpu);
	boot_on_cpu(cpu);
	local_irq_disable();
	/* Linux 6.1 has neither this macro nor the newer name. */
#ifdef CT_RCU_WATCHING
	rcutree_report_cpu_starting(cpu);
#else
	rcu_cpu_starting(cpu);
#endif
	cpumask_set_cpu(cpu, cpu_online_mask);
	local_irq_enable();
	rcutree_online_cpu(cpu);
	boot_on_cpu(0);
}

/* RCU's part of start_kernel() and kernel_init(), in their order. */
static void boot_rcu(void)
{
	percpu_setup(rcu_data);
	percpu_setup(krc);
	percpu_setup(context_tracking);
	rcu_cpu_stall_suppress = 1;

	local_irq_disable();
	rcu_init();
	local_irq_enable();
	rcu_scheduler_starting();
	rcu_spawn_gp_kthread();
	for (int cpu = 1; cpu < ONLINE_CPUS; cpu++)
		bring_up(cpu);
	rcu_set_runtime_mode();
	rcu_end_inkernel_boot();

	fencepost_assert(!rcu_blocking_is_gp() && !rcu_gp_is_expedited() && num_online_cpus() > 1,
			 "boot leaves no shortcut for synchronize_rcu()");
}

#endif
