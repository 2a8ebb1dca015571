/* Condition variables, barriers, one-time initialisation and semaphores. */
enum { EAGAIN = 11, EINVAL = 22, ETIMEDOUT = 110 };
enum { RELAXED = 0, ACQUIRE = 2, RELEASE = 3, ACQ_REL = 4, SEQ_CST = 5 };
enum { FRESH, RUNNING, DONE };
enum { SERIAL_THREAD = -1 };

/* A condition variable is the set of its waiters, with one bit for each thread. */
typedef unsigned long long waiters_t;

static waiters_t own_bit(void)
{
	unsigned long number = fencepost_thread_self() / 16 % 4096;

	if (number >= 64)
		__fencepost_refuse("a condition variable has room for the first 64 threads only");
	return 1ULL << number;
}

static int sleep_on(waiters_t *waiters, void *mutex, int may_time_out)
{
	waiters_t self = own_bit();

	__atomic_fetch_or(waiters, self, RELAXED);
	int error = pthread_mutex_unlock(mutex);
	int timed_out = may_time_out && __fencepost_any() % 2;

	if (!error && !timed_out && !__fencepost_spurious())
		__CPROVER_assume(!(__atomic_load_n(waiters, RELAXED) & self));
	else
		__atomic_fetch_and(waiters, ~self, RELAXED);
	if (error)
		return error;
	pthread_mutex_lock(mutex);
	return timed_out ? ETIMEDOUT : 0;
}

int pthread_cond_wait(waiters_t *waiters, void *mutex) { return sleep_on(waiters, mutex, 0); }

int pthread_cond_timedwait(waiters_t *waiters, void *mutex, const void *deadline)
{
	return sleep_on(waiters, mutex, 1);
}

/* Wakes any one waiter. */
int pthread_cond_signal(waiters_t *waiters)
{
	waiters_t any = __fencepost_any();

	__CPROVER_atomic_begin();
	waiters_t all = __atomic_load_n(waiters, RELAXED);
	waiters_t some = all & any ? all & any : all;

	__atomic_store_n(waiters, all & ~(some & -some), RELAXED);
	__CPROVER_atomic_end();
	return 0;
}

int pthread_cond_broadcast(waiters_t *waiters)
{
	__atomic_exchange_n(waiters, 0, RELAXED);
	__fencepost_fence("Mb");
	return 0;
}

int pthread_cond_init(waiters_t *waiters, const void *attr) { *waiters = 0; return 0; }
int pthread_cond_destroy(waiters_t *waiters) { return 0; }
int pthread_condattr_init(void *attr) { return 0; }
int pthread_condattr_destroy(void *attr) { return 0; }
int pthread_condattr_setclock(void *attr, int clock) { return 0; }

/* Arrivals are counted over all rounds. */
struct barrier {
	unsigned parties, arrived;
};

int pthread_barrier_init(struct barrier *barrier, const void *attr, unsigned parties)
{
	if (!parties)
		return EINVAL;
	barrier->parties = parties;
	barrier->arrived = 0;
	return 0;
}

int pthread_barrier_wait(struct barrier *barrier)
{
	unsigned parties = barrier->parties;
	unsigned before = __atomic_fetch_add(&barrier->arrived, 1, SEQ_CST);
	unsigned full = before - before % parties + parties;

	if (before + 1 == full)
		return SERIAL_THREAD;
	__CPROVER_assume(__atomic_load_n(&barrier->arrived, ACQUIRE) >= full);
	return 0;
}

int pthread_barrier_destroy(struct barrier *barrier) { return 0; }
int pthread_barrierattr_init(void *attr) { return 0; }
int pthread_barrierattr_destroy(void *attr) { return 0; }

int pthread_once(int *state, void (*run)(void))
{
	int expected = FRESH;

	if (__atomic_compare_exchange_n(state, &expected, RUNNING, 0, RELAXED, RELAXED)) {
		run();
		__atomic_store_n(state, DONE, RELEASE);
	} else {
		__CPROVER_assume(__atomic_load_n(state, ACQUIRE) == DONE);
	}
	return 0;
}

static int count_down(int *count, int waits)
{
	__CPROVER_atomic_begin();
	int seen = __atomic_load_n(count, ACQUIRE);

	if (waits)
		__CPROVER_assume(seen > 0);
	if (seen > 0)
		__atomic_store_n(count, seen - 1, RELAXED);
	__CPROVER_atomic_end();
	return seen > 0;
}

static int fail(int number)
{
	*__errno_location() = number;
	return -1;
}

int sem_init(int *count, int shared, unsigned value) { *count = value; return 0; }
int sem_destroy(int *count) { return 0; }
int sem_wait(int *count) { count_down(count, 1); return 0; }
int sem_trywait(int *count) { return count_down(count, 0) ? 0 : fail(EAGAIN); }
int sem_timedwait(int *count, const void *deadline) { return count_down(count, 0) ? 0 : fail(ETIMEDOUT); }
int sem_post(int *count) { __atomic_fetch_add(count, 1, SEQ_CST); return 0; }
int sem_getvalue(int *count, int *value) { *value = __atomic_load_n(count, RELAXED); return 0; }
