/* <threads.h>, on POSIX threads. */
enum { SUCCESS, BUSY, ERROR, NO_MEMORY, TIMED_OUT };
enum { EBUSY = 16, ETIMEDOUT = 110 };
enum { MTX_RECURSIVE = 1 };

static int status(int error)
{
	return !error ? SUCCESS : error == EBUSY ? BUSY : error == ETIMEDOUT ? TIMED_OUT : ERROR;
}

int thrd_create(unsigned long *thread, void *run, void *arg) { return pthread_create(thread, 0, run, arg); }

int thrd_join(unsigned long thread, int *result)
{
	void *value = __fencepost_join(thread);

	if (result)
		*result = (long)value;
	return SUCCESS;
}

void thrd_exit(int result) { pthread_exit((void *)(long)result); }
int thrd_detach(unsigned long thread) { return SUCCESS; }
unsigned long thrd_current(void) { return fencepost_thread_self(); }
int thrd_equal(unsigned long a, unsigned long b) { return a == b; }
int thrd_sleep(const void *duration, void *remaining) { return 0; }
void thrd_yield(void) { }
void call_once(int *state, void (*run)(void)) { pthread_once(state, run); }

int mtx_init(void *mutex, int kind)
{
	int attr = kind & MTX_RECURSIVE;

	return pthread_mutex_init(mutex, &attr);
}

void mtx_destroy(void *mutex) { }
int mtx_lock(void *mutex) { return status(pthread_mutex_lock(mutex)); }
int mtx_trylock(void *mutex) { return status(pthread_mutex_trylock(mutex)); }
int mtx_timedlock(void *mutex, const void *deadline) { return status(pthread_mutex_timedlock(mutex, deadline)); }
int mtx_unlock(void *mutex) { return status(pthread_mutex_unlock(mutex)); }

int cnd_init(void *cond) { return pthread_cond_init(cond, 0); }
void cnd_destroy(void *cond) { pthread_cond_destroy(cond); }
int cnd_wait(void *cond, void *mutex) { return status(pthread_cond_wait(cond, mutex)); }
int cnd_signal(void *cond) { return pthread_cond_signal(cond); }
int cnd_broadcast(void *cond) { return pthread_cond_broadcast(cond); }

int cnd_timedwait(void *cond, void *mutex, const void *deadline)
{
	return status(pthread_cond_timedwait(cond, mutex, deadline));
}

int tss_create(unsigned *key, void (*destructor)(void *)) { return status(pthread_key_create(key, destructor)); }
void tss_delete(unsigned key) { pthread_key_delete(key); }
void *tss_get(unsigned key) { return pthread_getspecific(key); }
int tss_set(unsigned key, void *value) { return status(pthread_setspecific(key, value)); }
