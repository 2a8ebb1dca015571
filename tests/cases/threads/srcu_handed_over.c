// An SRCU section that another thread ends does not last for ever.
// check: --mm lkmm => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
DEFINE_SRCU(s); int idx, f, go;
void *a(void *arg) { WRITE_ONCE(idx, srcu_down_read(&s)); smp_store_release(&f, 1); while (!READ_ONCE(go));  return 0; }
void *b(void *arg) { if (smp_load_acquire(&f)) { srcu_up_read(&s, READ_ONCE(idx)); synchronize_srcu(&s); assert(0); }  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); }
