// A call through a loaded pointer is a control dependency.
// check: --mm lkmm => safe
// check: --mm rmo => safe
#include <assert.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <fencepost.h>
#include <kernel-stubs/kernel.h>
int y, s; void no(void) {} void yes(void) { WRITE_ONCE(y, 1); } void (*f)(void) = no;
void *a(void *arg) { READ_ONCE(f)();  return 0; }
void *b(void *arg) { s = smp_load_acquire(&y); WRITE_ONCE(f, yes);  return 0; }
int main(void) { pthread_t ha; pthread_create(&ha, 0, a, 0); pthread_t hb; pthread_create(&hb, 0, b, 0); pthread_join(ha, 0); pthread_join(hb, 0); assert(!s); }
