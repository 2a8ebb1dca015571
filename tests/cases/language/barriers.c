// Store buffering is forbidden by the barriers that order a store before a load, and by no other.
// check: --mm tso -DBARRIER=asm("mfence") => safe
// check: --mm tso -DBARRIER=LOCKED_ADD => safe
// check: --mm tso -DBARRIER=__sync_synchronize() => safe
// check: --mm tso -DBARRIER=__sync_bool_compare_and_swap(&z,1,2) => safe
// check: --mm tso -DBARRIER=__CPROVER_fence("WRfence") => safe
// check: --mm tso -DBARRIER=fence(5) => safe
// check: --mm tso -DBARRIER=fence(4) => unsafe
// check: --mm tso -DBARRIER=__CPROVER_fence("WWfence","RRfence") => unsafe
// check: --mm tso -DBARRIER=asm("lwsync") => unsafe
// check: --mm tso -DBARRIER=asm("":::"memory") => unsafe
// check: --mm tso -DBARRIER=asm("cpuid") => error | inline assembly `cpuid` has no model
#include <assert.h>

#define LOCKED_ADD asm volatile("lock; addl $0,-4(%%rsp)" ::: "memory", "cc")

int x, y, z, saw_x, saw_y, done;

static void fence(int order) { __atomic_thread_fence(order); }

int main(void)
{
__CPROVER_ASYNC_1: {
		x = 1;
		BARRIER;
		saw_y = y;
		done = 1;
	}
	y = 1;
	BARRIER;
	saw_x = x;
	__CPROVER_assume(done);
	assert(saw_x || saw_y);
	return 0;
}
