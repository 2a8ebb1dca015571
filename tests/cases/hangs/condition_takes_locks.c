// A condition that takes locks still polls all that it reads.
// check: --liveness-check => safe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
DEFINE_SPINLOCK(l); int x, y;
static int get(int *p) { spin_lock(&l); int r = *p; spin_unlock(&l); return r; }
void *a(void *arg) { fencepost_await(get(&x) || get(&y));  return 0; }
void *b(void *arg) { spin_lock(&l); x = 1; spin_unlock(&l);  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); }
