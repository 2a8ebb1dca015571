// A read in a failed round may be satisfied after what follows the loop.
// check: --mm lkmm => unsafe
// check: --mm rmo => unsafe
// check: --mm lkmm --unwind 3 => unsafe
// check: --mm lkmm --unwind 3 --unwinding-assertions --property a.assertion.1 => unsafe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
int flag, done, data;
void *a(void *arg) { while (!READ_ONCE(flag)) assert(READ_ONCE(data) == 0); WRITE_ONCE(done, 1);  return 0; }
void *b(void *arg) { WRITE_ONCE(flag, 1); if (smp_load_acquire(&done)) WRITE_ONCE(data, 1);  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); }
