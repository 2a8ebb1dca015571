/*
 * The rest of the kernel, for a harness that includes files of a Linux source tree.
 *
 * Include this first, with this directory in front of the tree's include directory. It defines
 * the include guards of the headers that it stands in for, so the tree's copies come out empty.
 * The RCU, list and context-tracking headers are the tree's own.
 *
 * No stub gives more ordering than the kernel promises, and what is not modelled fails an
 * assertion when it is reached. docs/linux.md lists both.
 */
#ifndef STUBS_KERNEL_ENV_H
#define STUBS_KERNEL_ENV_H

#include "stubs/config.h"
#include "stubs/guards.h"

#include "stubs/base.h"
#include "stubs/bug.h"
#include "stubs/cpu.h"
#include "stubs/percpu.h"
#include "stubs/interrupt.h"
#include "stubs/lock.h"
#include "stubs/time.h"

#include <linux/list.h>
#include <linux/llist.h>
#include <linux/rcupdate.h>
#include <linux/rculist.h>

/*
 * The tree picks a full barrier or nothing by architecture. The memory model's own fence is the
 * contract that both meet.
 */
#undef smp_mb__after_unlock_lock
#define smp_mb__after_unlock_lock() stub_mb_after_unlock_lock()

#include "stubs/sched.h"
#include "stubs/wait.h"
#include "stubs/workqueue.h"
#include "stubs/slab.h"
#include "stubs/services.h"

#include <linux/srcu.h>
#include "stubs/segcblist-once.h"

#endif
