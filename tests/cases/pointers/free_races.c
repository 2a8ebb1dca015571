// A free races with an access that is not ordered before it.
// check: --mm rc11 --race-check => unsafe
// check: --mm rc11 --race-check --pointer-check => unsafe
// check: --mm rc11 --pointer-check --race-check -DAT => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <stdatomic.h>
atomic_int ref = 2;
#ifdef AT
atomic_int *p;
#else
int *p;
#endif
void *a(void *arg) { int t = *p; (void)t; if (atomic_fetch_sub_explicit(&ref, 1, memory_order_relaxed) == 1) free(p);  return 0; }
void *b(void *arg) { int t = *p; (void)t; if (atomic_fetch_sub_explicit(&ref, 1, memory_order_relaxed) == 1) free(p);  return 0; }
int main(void) { p = calloc(1, 4); pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); }
