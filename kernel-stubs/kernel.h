/*
 * The Linux kernel's concurrency primitives, for harnesses. Under the kernel's memory model they
 * are that model's events; docs/kernel-stubs.md says what they are under the others.
 */
#ifndef KERNEL_STUBS_KERNEL_H
#define KERNEL_STUBS_KERNEL_H

#include "atomic.h"
#include "barrier.h"
#include "bitops.h"
#include "bug.h"
#include "cmpxchg.h"
#include "compiler.h"
#include "irqflags.h"
#include "rcu.h"
#include "spinlock.h"
#include "srcu.h"

#endif
