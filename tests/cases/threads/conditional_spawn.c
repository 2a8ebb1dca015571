// A store on a path that has not spawned yet is still what a later thread starts from.
// check: -DEXPECTED=1 => safe
// check: -DEXPECTED=0 => unsafe
#include <assert.h>
#include <pthread.h>

_Bool nondet_bool(void);
int x;

void *nothing(void *unused) { return 0; }
void *look(void *stored) { assert(!stored || x >= EXPECTED && x != 1 - EXPECTED); return 0; }

int main(void)
{
	pthread_t a, b;
	_Bool store = nondet_bool();
	if (store)
		x = 1;
	else
		pthread_create(&a, 0, nothing, 0);
	pthread_create(&b, 0, look, (void *)(long)store);
	x = 2;
}
