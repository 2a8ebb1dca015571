/* Condition variables, barriers, one-time initialisation and semaphores. */
enum { EAGAIN = 11, EBUSY = 16, EINVAL = 22, ETIMEDOUT = 110 };
enum { RELAXED = 0, ACQUIRE = 2, RELEASE = 3, ACQ_REL = 4, SEQ_CST = 5 };
enum { FRESH, RUNNING, DONE };
enum { SERIAL_THREAD = -1 };

/* A set of threads, with one bit for each. */
typedef unsigned long long waiters_t;

/*
 * A condition variable or a barrier may be destroyed, and freed, as soon as its waiters have been
 * woken. So in a program that destroys one, that waits until they have stopped looking at it.
 */
struct cond {
	waiters_t waiters, present;
};

static waiters_t own_bit(void)
{
	unsigned long number = fencepost_thread_self() / 16 % 4096;

	if (number >= 64)
		__fencepost_refuse("a condition variable has room for the first 64 threads only");
	return 1ULL << number;
}

static int destroys_conds(void)
{
	return __fencepost_mentions("pthread_cond_destroy") || __fencepost_mentions("cnd_destroy");
}

/* A timed wait never blocks: it ends at any time, with whatever has happened by then. */
static int sleep_on(struct cond *cond, void *mutex, int is_timed)
{
	waiters_t self = own_bit();
	int timed_out = 0;

	__atomic_fetch_or(&cond->waiters, self, RELAXED);
	if (destroys_conds())
		__atomic_fetch_or(&cond->present, self, RELAXED);
	int error = pthread_mutex_unlock(mutex);

	if (!error && !is_timed && !__fencepost_spurious())
		__CPROVER_assume(!(__atomic_load_n(&cond->waiters, RELAXED) & self));
	else if (__atomic_fetch_and(&cond->waiters, ~self, RELAXED) & self)
		timed_out = is_timed && !__fencepost_spurious();
	else
		timed_out = is_timed && __fencepost_any() % 2;
	if (destroys_conds())
		__atomic_fetch_and(&cond->present, ~self, RELEASE);
	if (error)
		return error;
	pthread_mutex_lock(mutex);
	return timed_out ? ETIMEDOUT : 0;
}

int pthread_cond_wait(struct cond *cond, void *mutex) { return sleep_on(cond, mutex, 0); }

int pthread_cond_timedwait(struct cond *cond, void *mutex, const void *deadline)
{
	return sleep_on(cond, mutex, 1);
}

int pthread_cond_clockwait(struct cond *cond, void *mutex, int clock, const void *deadline)
{
	return sleep_on(cond, mutex, 1);
}

/* Wakes any one waiter. */
int pthread_cond_signal(struct cond *cond)
{
	waiters_t any = __fencepost_any();

	__CPROVER_atomic_begin();
	waiters_t all = __atomic_load_n(&cond->waiters, RELAXED);
	waiters_t some = all & any ? all & any : all;

	__atomic_store_n(&cond->waiters, all & ~(some & -some), RELAXED);
	__CPROVER_atomic_end();
	return 0;
}

int pthread_cond_broadcast(struct cond *cond)
{
	__atomic_exchange_n(&cond->waiters, 0, RELAXED);
	__fencepost_fence("Mb");
	return 0;
}

int pthread_cond_init(struct cond *cond, const void *attr)
{
	cond->waiters = cond->present = 0;
	return 0;
}

int pthread_cond_destroy(struct cond *cond)
{
	if (__atomic_load_n(&cond->waiters, RELAXED))
		return EBUSY;
	__CPROVER_assume(!__atomic_load_n(&cond->present, ACQUIRE));
	return 0;
}

int pthread_condattr_setpshared(void *attr, int shared) { return 0; }
int pthread_condattr_init(void *attr) { return 0; }
int pthread_condattr_destroy(void *attr) { return 0; }
int pthread_condattr_setclock(void *attr, int clock) { return 0; }

/* Arrivals and departures are counted over all rounds. */
struct barrier {
	unsigned parties, arrived, left;
};

int pthread_barrier_init(struct barrier *barrier, const void *attr, unsigned parties)
{
	if (!parties)
		return EINVAL;
	barrier->parties = parties;
	barrier->arrived = barrier->left = 0;
	return 0;
}

int pthread_barrier_wait(struct barrier *barrier)
{
	unsigned parties = barrier->parties;
	unsigned before = __atomic_fetch_add(&barrier->arrived, 1, SEQ_CST);
	unsigned full = before - before % parties + parties;

	if (before + 1 != full)
		__CPROVER_assume(__atomic_load_n(&barrier->arrived, ACQUIRE) >= full);
	if (__fencepost_mentions("pthread_barrier_destroy"))
		__atomic_fetch_add(&barrier->left, 1, RELEASE);
	return before + 1 == full ? SERIAL_THREAD : 0;
}

int pthread_barrier_destroy(struct barrier *barrier)
{
	unsigned arrived = __atomic_load_n(&barrier->arrived, RELAXED), parties = barrier->parties;

	if (parties && arrived % parties)
		return EBUSY;
	__CPROVER_assume(__atomic_load_n(&barrier->left, ACQUIRE) >= arrived);
	return 0;
}

int pthread_barrierattr_setpshared(void *attr, int shared) { return 0; }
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
