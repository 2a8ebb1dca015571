/*
 * Mutexes, spinlocks and reader-writer locks.
 *
 * Every wait is an assumption about a value in memory, so a thread that waits for ever is a hang.
 * POSIX has these functions synchronise memory, hence the fences that C11 does not see.
 */
enum { EPERM = 1, EBUSY = 16, EINVAL = 22, EDEADLK = 35, ETIMEDOUT = 110 };
enum { NORMAL, RECURSIVE, ERRORCHECK, ADAPTIVE };
enum { RELAXED = 0, ACQUIRE = 2, RELEASE = 3 };
enum { WRITER = -1 };

/* Zero is an unlocked default mutex, and the kind lies where glibc's initialisers put it. */
struct mutex {
	int locked, depth;
	unsigned long owner;
	int kind;
};

static int take(volatile int *lock, int waits)
{
	int taken = __fencepost_try_cmpxchg(lock, 0, 1, "LKR Acquire A ACQ", "LKW Once A RLX",
					    "LF Once A RLX", "");

	if (waits)
		__CPROVER_assume(taken);
	else if (!taken)
		return EBUSY;
	__fencepost_fence("Mb");
	return 0;
}

static int give(volatile int *lock)
{
	__fencepost_store(lock, 0, "UL Release A REL");
	__fencepost_fence("Mb");
	return 0;
}

static int lock_mutex(struct mutex *mutex, int waits)
{
	int kind = mutex->kind;

	if (kind != RECURSIVE && kind != ERRORCHECK)
		return take(&mutex->locked, waits);
	if (__atomic_load_n(&mutex->owner, RELAXED) == fencepost_thread_self()) {
		if (kind == ERRORCHECK)
			return waits ? EDEADLK : EBUSY;
		mutex->depth++;
		return 0;
	}
	if (take(&mutex->locked, waits))
		return EBUSY;
	__atomic_store_n(&mutex->owner, fencepost_thread_self(), RELAXED);
	return 0;
}

int pthread_mutex_lock(struct mutex *mutex) { return lock_mutex(mutex, 1); }
int pthread_mutex_trylock(struct mutex *mutex) { return lock_mutex(mutex, 0); }

int pthread_mutex_timedlock(struct mutex *mutex, const void *deadline)
{
	if (mutex->kind == ERRORCHECK && __atomic_load_n(&mutex->owner, RELAXED) == fencepost_thread_self())
		return EDEADLK;
	return lock_mutex(mutex, 0) ? ETIMEDOUT : 0;
}

int pthread_mutex_unlock(struct mutex *mutex)
{
	int kind = mutex->kind;

	if (kind == RECURSIVE || kind == ERRORCHECK) {
		if (__atomic_load_n(&mutex->owner, RELAXED) != fencepost_thread_self())
			return EPERM;
		if (mutex->depth) {
			mutex->depth--;
			return 0;
		}
		__atomic_store_n(&mutex->owner, 0, RELAXED);
	}
	return give(&mutex->locked);
}

int pthread_mutex_init(struct mutex *mutex, const int *attr)
{
	int kind = attr ? *attr : NORMAL;

	mutex->locked = 0;
	mutex->kind = kind;
	if (kind != NORMAL) {
		mutex->depth = 0;
		mutex->owner = 0;
	}
	return 0;
}

int pthread_mutex_destroy(struct mutex *mutex) { return mutex->locked ? EBUSY : 0; }
int pthread_mutexattr_init(int *attr) { *attr = NORMAL; return 0; }
int pthread_mutexattr_destroy(int *attr) { return 0; }
int pthread_mutexattr_gettype(const int *attr, int *kind) { *kind = *attr; return 0; }
int pthread_mutexattr_setprotocol(int *attr, int protocol) { return 0; }
int pthread_mutexattr_setpshared(int *attr, int shared) { return 0; }

int pthread_mutexattr_settype(int *attr, int kind)
{
	if (kind < NORMAL || kind > ADAPTIVE)
		return EINVAL;
	*attr = kind;
	return 0;
}

int pthread_spin_init(int *lock, int shared) { *lock = 0; return 0; }
int pthread_spin_destroy(int *lock) { return 0; }
int pthread_spin_lock(int *lock) { return take(lock, 1); }
int pthread_spin_trylock(int *lock) { return take(lock, 0); }
int pthread_spin_unlock(int *lock) { return give(lock); }

/* A reader-writer lock holds the number of its readers, or WRITER. */
static int add_reader(int *holders, int waits)
{
	__CPROVER_atomic_begin();
	int seen = __atomic_load_n(holders, ACQUIRE);

	if (waits)
		__CPROVER_assume(seen != WRITER);
	if (seen != WRITER)
		__atomic_store_n(holders, seen + 1, RELAXED);
	__CPROVER_atomic_end();
	return seen == WRITER ? EBUSY : 0;
}

static int add_writer(int *holders, int waits)
{
	int taken = __fencepost_try_cmpxchg(holders, 0, WRITER, "RMW Acquire A ACQ", "RMW Once A RLX",
					    "RMW Once A RLX", "Mb");

	if (waits)
		__CPROVER_assume(taken);
	return taken ? 0 : EBUSY;
}

int pthread_rwlock_unlock(int *holders)
{
	__CPROVER_atomic_begin();
	int seen = __atomic_load_n(holders, RELAXED);

	__atomic_store_n(holders, seen > 0 ? seen - 1 : 0, RELEASE);
	__CPROVER_atomic_end();
	return seen ? 0 : EPERM;
}

int pthread_rwlock_rdlock(int *holders) { return add_reader(holders, 1); }
int pthread_rwlock_tryrdlock(int *holders) { return add_reader(holders, 0); }
int pthread_rwlock_wrlock(int *holders) { return add_writer(holders, 1); }
int pthread_rwlock_trywrlock(int *holders) { return add_writer(holders, 0); }

int pthread_rwlock_timedrdlock(int *holders, const void *deadline)
{
	return add_reader(holders, 0) ? ETIMEDOUT : 0;
}

int pthread_rwlock_timedwrlock(int *holders, const void *deadline)
{
	return add_writer(holders, 0) ? ETIMEDOUT : 0;
}

int pthread_rwlock_init(int *holders, const void *attr) { *holders = 0; return 0; }
int pthread_rwlock_destroy(int *holders) { return 0; }
int pthread_rwlockattr_init(void *attr) { return 0; }
int pthread_rwlockattr_setpshared(void *attr, int shared) { return 0; }
int pthread_rwlockattr_destroy(void *attr) { return 0; }
