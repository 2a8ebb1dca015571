// A dependency passes through a cell that a lock protects.
// check: --mm lkmm => safe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
int data, old = 1, *gp = &old, *slot; DEFINE_SPINLOCK(l);
void *a(void *arg) { WRITE_ONCE(data, 1); smp_store_release(&gp, &data); spin_lock(&l); slot = &old; spin_unlock(&l);  return 0; }
void *b(void *arg) { spin_lock(&l); slot = READ_ONCE(gp); assert(READ_ONCE(*slot)); spin_unlock(&l);  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); }
