// Thread-local storage ends with its thread.
// check: --pointer-check => unsafe | dead object
#include <pthread.h>
__thread int x;
void *f(void *arg) { return &x; }
int main(void) { pthread_t t; void *r; pthread_create(&t, 0, f, 0); pthread_join(t, &r); return *(int *)r; }
