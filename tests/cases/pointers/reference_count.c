// A release and a control dependency order every use before the free.
// check: --mm lkmm --pointer-check --race-check => safe
// check: --mm rc11 --pointer-check --race-check => safe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
struct o { atomic_t ref; int v; } *p;
void *a(void *arg) { int t = p->v; if (atomic_dec_return_release(&p->ref) == 0) { smp_acquire__after_ctrl_dep(); free(p); }  return 0; }
void *b(void *arg) { int t = p->v; if (atomic_dec_return_release(&p->ref) == 0) { smp_acquire__after_ctrl_dep(); free(p); }  return 0; }
int main(void) { p = calloc(1, 8); atomic_set(&p->ref, 2); pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); }
