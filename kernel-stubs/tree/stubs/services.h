/* Messages, statistics, notifiers and debugging aids: all without effect. */
#ifndef STUBS_SERVICES_H
#define STUBS_SERVICES_H

#define pr_alert(...) ((void)0)
#define pr_cont(...) ((void)0)
#define pr_err(...) ((void)0)
#define pr_info(...) ((void)0)
#define pr_warn(...) ((void)0)
#define printk_deferred_enter() ((void)0)
#define printk_deferred_exit() ((void)0)
#define sprintf(...) not_modelled(sprintf)
#define kstrtoul(...) not_modelled(kstrtoul)
#define kstrtobool(...) not_modelled(kstrtobool)

#define tracepoint_string(text) (text)
#define tracing_off() ((void)0)
#define ftrace_dump(mode) ((void)0)
#define instrumentation_begin() ((void)0)
#define instrumentation_end() ((void)0)
#define instrument_atomic_read(...) ((void)0)
#define instrument_atomic_write(...) ((void)0)
#define NOKPROBE_SYMBOL(function) struct stub_nothing

#define sched_show_task(task) ((void)0)
#define dump_cpu_task(cpu) ((void)0)
#define trigger_single_cpu_backtrace(cpu) false
#define touch_nmi_watchdog() ((void)0)
#define nbcon_cpu_emergency_enter() ((void)0)
#define nbcon_cpu_emergency_exit() ((void)0)
#define kvm_check_and_clear_guest_paused() false
#define csd_lock_is_stuck() false

struct kernel_cpustat {
	int unused;
};
static struct kernel_cpustat stub_cpustat;

#define kcpustat_cpu(cpu) stub_cpustat
#define kcpustat_field(...) 0
#define kstat_softirqs_cpu(...) 0
#define kstat_cpu_irqs_sum(cpu) 0
#define kstat_cpu_softirqs_sum(cpu) 0
#define nr_context_switches_cpu(cpu) 0

struct notifier_block {
	int (*notifier_call)(struct notifier_block *, unsigned long, void *);
};

enum { NOTIFY_DONE, NOTIFY_OK };
enum { PM_HIBERNATION_PREPARE, PM_POST_HIBERNATION, PM_SUSPEND_PREPARE, PM_POST_SUSPEND };

#define pm_notifier(...) ((void)0)
#define atomic_notifier_chain_register(...) ((void)0)

struct sysrq_key_op {
	const void *handler;
	const char *help_msg, *action_msg;
	int enable_mask;
};

#define SYSRQ_ENABLE_DUMP 0
#define register_sysrq_key(...) 0

#endif
