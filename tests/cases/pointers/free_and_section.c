// An atomic section that uses two objects blames only the one that was freed.
// check: --pointer-check => unsafe
// check: --pointer-check -DOK => safe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
int *p, *q, gone;
void *a(void *arg) { __CPROVER_atomic_begin(); free(p); gone = 1; __CPROVER_atomic_end();  return 0; }
#ifdef OK
void *b(void *arg) { __CPROVER_atomic_begin(); if (!gone) *p = 1; *q = 1; __CPROVER_atomic_end();  return 0; }
#else
void *b(void *arg) { __CPROVER_atomic_begin(); *p = 1; *q = 1; __CPROVER_atomic_end();  return 0; }
#endif
int main(void) { p = malloc(4); q = malloc(4); pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); free(q); }
