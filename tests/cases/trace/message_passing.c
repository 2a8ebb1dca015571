// check: --trace --mm tso => safe
// check: --trace --mm pso => unsafe | is delayed past its store flag = 1
// check: --trace --mm pso => unsafe | data = 1 becomes visible
// check: --trace --mm pso => unsafe | It does not fail under sequential consistency
// check: --trace --mm pso -DWMB => safe
// check: --trace --mm lkmm -DWMB => unsafe | is reordered before its load flag == 1
// check: --trace --mm rmo -DWMB => unsafe | is reordered before its load flag == 1
// check: --trace --mm lkmm -DRMB => unsafe | is delayed past its store flag = 1
// check: --trace --mm lkmm -DWMB -DRMB => safe
// check: --trace --mm lkmm -DSWAPPED => unsafe | It needs no reordering
#include <assert.h>
#include <kernel-stubs/barrier.h>
#include <pthread.h>

volatile int data, flag;

void *writer(void *unused)
{
#ifdef SWAPPED
	flag = 1;
#endif
	data = 1;
#ifdef WMB
	smp_wmb();
#endif
	flag = 1;
	return 0;
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, 0, writer, 0);
	if (flag) {
#ifdef RMB
		smp_rmb();
#endif
		assert(data == 1);
	}
}
