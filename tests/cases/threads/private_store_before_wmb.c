// A private store passes a control dependency on to a write barrier.
// check: --mm lkmm => safe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
int x, y, z, r, s;
void *a(void *arg) { int t = READ_ONCE(x); if (t) WRITE_ONCE(z, 1); smp_wmb(); WRITE_ONCE(y, 1); r = t;  return 0; }
void *b(void *arg) { s = smp_load_acquire(&y); WRITE_ONCE(x, 1);  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); assert(!(r && s)); }
