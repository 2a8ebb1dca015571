// A round that only waits for a grace period changes nothing.
// check: --mm lkmm => safe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
int x;
void *a(void *arg) { while (!READ_ONCE(x)) synchronize_rcu(); assert(READ_ONCE(x));  return 0; }
void *b(void *arg) { WRITE_ONCE(x, 1);  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); }
