// An access in a failed round may race with what follows the loop.
// check: --mm rc11 --race-check => unsafe
// check: --mm rc11 --race-check -DONCE => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <stdatomic.h>
atomic_int flag, done; int data;
#define LD(x) atomic_load_explicit(&x, memory_order_relaxed)
#define ST(x) atomic_store_explicit(&x, 1, memory_order_relaxed)
#ifdef ONCE
void *a(void *arg) { if (!LD(flag)) { int t = data; (void)t; } while (!LD(flag)); ST(done);  return 0; }
#else
void *a(void *arg) { while (!LD(flag)) { int t = data; (void)t; } ST(done);  return 0; }
#endif
void *b(void *arg) { ST(flag); while (!LD(done)); data = 1;  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); }
