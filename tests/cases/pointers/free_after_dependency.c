// A free depends on the load that gave its address.
// check: --mm lkmm --pointer-check => safe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
int *gp, f;
void *a(void *arg) { int *p = malloc(4); *p = 1; smp_store_release(&gp, p);  return 0; }
void *b(void *arg) { int *p = READ_ONCE(gp); free(p);  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); }
