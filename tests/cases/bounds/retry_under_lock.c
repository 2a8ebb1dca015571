// An exchange under a lock cannot be put off to the next round.
// check: => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
DEFINE_SPINLOCK(l); int x = 1, gen;
void *a(void *arg) { int e = 0, ok; do { if (e == 2) { assert(0); return 0; } spin_lock(&l); fencepost_assume(gen == e); ok = __atomic_compare_exchange_n(&x, &e, 9, 0, 5, 5); spin_unlock(&l); } while (!ok);  return 0; }
void *b(void *arg) { spin_lock(&l); gen = 1; WRITE_ONCE(x, 2); spin_unlock(&l); WRITE_ONCE(x, 1 + 1);  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); }
