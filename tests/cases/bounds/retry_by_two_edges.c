// Two failed exchanges are not in a row if another round lies between them.
// check: => unsafe
// check: --unwind 9 => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
int x = 1;
void *a(void *arg) { int e = 0, n = 0; retry: if (e == 1) { e = 0; if (++n == 2) { assert(0); return 0; } goto retry; } if (!try_cmpxchg(&x, &e, 5)) goto retry;  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_join(ha, 0); }
