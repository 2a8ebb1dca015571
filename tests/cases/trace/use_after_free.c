// check: --trace --pointer-check => unsafe | FAILS: use of config#1.limit after free
// check: --trace --pointer-check => unsafe | Thread 0 (main) ends the object's life
// check: --trace --pointer-check -DJOIN => safe
// check: --trace --memory-leak-check -DJOIN => unsafe | LEAKED
// check: --trace --race-check => unsafe | Data race on current
#include <pthread.h>
#include <stdlib.h>

struct config { int version, limit; } *current;

void *reader(void *unused)
{
	struct config *seen = current;

	return (void *)(long)seen->limit;
}

int main(void)
{
	pthread_t thread;
	struct config *old = current = calloc(1, sizeof *old);

	pthread_create(&thread, 0, reader, 0);
	current = calloc(1, sizeof *current);
#ifdef JOIN
	pthread_join(thread, 0);
#endif
	free(old);
}
