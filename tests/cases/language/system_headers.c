// What the bundled headers lack comes from the system's, and the library works with their types.
// check: -DHEADER => safe | `signal.h` is not bundled
// check: -D__OPTIMIZE__ -U__NO_INLINE__ -D_FORTIFY_SOURCE=2 => safe
// check: => safe | using the system's headers
#define _GNU_SOURCE
#include <assert.h>
#include <ctype.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef HEADER
#include <signal.h>
#endif

static pthread_mutex_t mutex = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static atomic_int count;
static sem_t done;

static void *work(void *arg)
{
	pthread_mutex_lock(&mutex);
	assert(pthread_mutex_trylock(&mutex) == 0);
	atomic_store(&count, atomic_load(&count) + 1);
	pthread_mutex_unlock(&mutex);
	pthread_mutex_unlock(&mutex);
	sem_post(&done);
	return arg;
}

int main(void)
{
	pthread_t thread;
	div_t only_in_glibc = { 0 };

	sem_init(&done, 0, 0);
	pthread_create(&thread, NULL, work, NULL);
	work(NULL);
	sem_wait(&done);
	sem_wait(&done);
	printf("%zu\n", strlen(strcat((char[4]){ "a" }, "b")));
	assert(isxdigit('c') && !isupper('c') && ispunct('~') && isspace('\n') && !isprint(EOF));
	assert(count == 2);
	return only_in_glibc.rem;
}
