// Two threads that free one object meet although neither reads it.
// check: --pointer-check => unsafe | double free
// check: --pointer-check --memory-leak-check -DONCE => safe
#include <pthread.h>
#include <stdlib.h>

int references = 2;

void *drop(void *object)
{
#ifdef ONCE
	if (__sync_sub_and_fetch(&references, 1) == 0)
#endif
		free(object);
	return 0;
}

int main(void)
{
	pthread_t a, b;
	void *object = malloc(8);
	pthread_create(&a, 0, drop, object);
	pthread_create(&b, 0, drop, object);
}
