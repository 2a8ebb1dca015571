// Each kind of lock protects a plain counter from races, and nothing does without one.
// check: -DMUTEX --mm rc11 --race-check --liveness-check => safe
// check: -DRECURSIVE --mm rc11 --race-check --liveness-check => safe
// check: -DSPIN --mm lkmm --race-check --liveness-check => safe
// check: -DWRITER --mm rc11 --race-check --liveness-check => safe
// check: -DSEMAPHORE --mm rc11 --race-check --liveness-check => safe
// check: -DSEMAPHORE --mm pso => safe
// check: -DC11 --mm pso --ILP32 => safe
// check: -DREADER => unsafe | count == 2: FAILURE
// check: -DSEMAPHORE -DPERMITS=2 => unsafe | count == 2: FAILURE
// check: -DSEMAPHORE -DPERMITS=0 --liveness-check => unsafe
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <threads.h>

#ifndef PERMITS
#define PERMITS 1
#endif

#if defined MUTEX
pthread_mutex_t lock;
#define INIT pthread_mutex_init(&lock, 0)
#define LOCK if (pthread_mutex_trylock(&lock)) pthread_mutex_lock(&lock)
#define UNLOCK pthread_mutex_unlock(&lock)
#elif defined RECURSIVE || defined C11
mtx_t lock;
#define INIT mtx_init(&lock, mtx_plain | mtx_recursive)
#define LOCK mtx_lock(&lock), mtx_lock(&lock), mtx_unlock(&lock)
#define UNLOCK mtx_unlock(&lock)
#elif defined SPIN
pthread_spinlock_t lock;
#define INIT pthread_spin_init(&lock, 0)
#define LOCK pthread_spin_lock(&lock)
#define UNLOCK pthread_spin_unlock(&lock)
#elif defined SEMAPHORE
sem_t lock;
#define INIT sem_init(&lock, 0, PERMITS)
#define LOCK if (sem_trywait(&lock)) sem_wait(&lock)
#define UNLOCK sem_post(&lock)
#else
pthread_rwlock_t lock;
#define INIT pthread_rwlock_init(&lock, 0)
#define UNLOCK pthread_rwlock_unlock(&lock)
#ifdef READER
#define LOCK pthread_rwlock_rdlock(&lock)
#else
#define LOCK pthread_rwlock_rdlock(&lock), assert(count < 2), UNLOCK, pthread_rwlock_wrlock(&lock)
#endif
#endif

int count;

static int work(void *arg)
{
	LOCK;
	count++;
	UNLOCK;
	return -7;
}

int main(void)
{
	thrd_t thread;
	int result;

	INIT;
	thrd_create(&thread, work, 0);
	work(0);
	thrd_join(thread, &result);
	assert(result == -7);
	assert(count == 2);
	return 0;
}
