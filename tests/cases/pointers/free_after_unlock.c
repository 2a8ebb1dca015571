// The last holder of a reference frees the lock with the object.
// check: --mm lkmm --race-check => safe
// check: --race-check => safe
// check: --mm rc11 --race-check => safe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
struct o { spinlock_t l; int ref; } *p;
static void put(struct o *o) { spin_lock(&o->l); int last = --o->ref == 0; spin_unlock(&o->l); if (last) free(o); }
void *a(void *arg) { put(p);  return 0; }
void *b(void *arg) { put(p);  return 0; }
int main(void) { p = calloc(1, 8); p->ref = 2; pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); }
