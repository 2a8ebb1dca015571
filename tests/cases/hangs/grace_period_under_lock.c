// A grace period waits for a reader that waits for the lock of the updater.
// check: --mm lkmm --liveness-check => unsafe
// check: --liveness-check => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
DEFINE_SPINLOCK(l);
void *a(void *arg) { rcu_read_lock(); spin_lock(&l); spin_unlock(&l); rcu_read_unlock();  return 0; }
void *b(void *arg) { spin_lock(&l); synchronize_rcu(); spin_unlock(&l);  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); }
