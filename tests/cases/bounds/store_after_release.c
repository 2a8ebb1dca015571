// A store of the same value can hide a release from its reader.
// check: --mm lkmm => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
int x, go, data, r, d;
void *a(void *arg) { WRITE_ONCE(data, 1); smp_store_release(&x, 1); while (!READ_ONCE(go)) WRITE_ONCE(x, 1);  return 0; }
void *b(void *arg) { r = smp_load_acquire(&x); d = READ_ONCE(data); WRITE_ONCE(go, 1);  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); assert(!r || d); }
