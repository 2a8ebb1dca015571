// A grace period inside a read-side section never ends, and hides no failure elsewhere.
// check: --mm lkmm => unsafe
// check: --mm sc => unsafe
// check: --mm lkmm --liveness-check --no-assertions => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
void *a(void *arg) { rcu_read_lock(); synchronize_rcu(); rcu_read_unlock();  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); assert(0); }
