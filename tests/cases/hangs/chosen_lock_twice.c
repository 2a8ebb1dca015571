// A lock is a wait even where an input chose it.
// check: --liveness-check => unsafe
// check: --liveness-check -DP => unsafe
// check: --liveness-check -DP -DTH => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
spinlock_t l[2]; pthread_mutex_t m[2];
void *a(void *arg) {  return 0; }
int main(void) { int i = nondet_bool(), j = nondet_bool();
#ifdef TH
pthread_t ha; pthread_create(&ha, 0, a, 0);
#endif
#ifdef P
pthread_mutex_lock(&m[i]); pthread_mutex_lock(&m[j]);
#else
spin_lock(&l[i]); spin_lock(&l[j]);
#endif
}
