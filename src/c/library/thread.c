/*
 * Threads, their keys and their cleanup handlers.
 *
 * The library is not preprocessed. The head of an exported function begins a line, which is how
 * the front end finds the file that defines it. A function that no header declares here is called
 * with the type of its definition. __fencepost_mentions() tells whether the program has an
 * identifier, so that a feature costs nothing in a program that does not use it.
 */
enum { EINVAL = 22, KEYS = 32, DESTRUCTOR_ROUNDS = 4 };

struct cleanup {
	void (*routine)(void *);
	void *arg;
	struct cleanup *outer;
};

static unsigned key_count;
static void (*key_destructors[KEYS])(void *);
static __thread void *key_values[KEYS];
static __thread struct cleanup *cleanups;
static __thread int cancel_state, cancel_type;

static void destroy_keys(void)
{
	for (int round = 0, again = 1; again && round < DESTRUCTOR_ROUNDS; round++) {
		again = 0;
		for (int key = 0; key < KEYS; key++) {
			void *value = key_values[key];
			void (*destructor)(void *) = value ? key_destructors[key] : 0;

			if (destructor) {
				key_values[key] = 0;
				destructor(value);
				again = 1;
			}
		}
	}
}

static void *run_with_keys(void *(*run)(void *), void *arg)
{
	void *result = run(arg);

	destroy_keys();
	return result;
}

int pthread_create(unsigned long *thread, const void *attr, void *(*run)(void *), void *arg)
{
	if (__fencepost_mentions("pthread_key_create") || __fencepost_mentions("tss_create"))
		*thread = __fencepost_spawn(run_with_keys, run, arg);
	else
		*thread = __fencepost_spawn(run, arg);
	return 0;
}

int pthread_join(unsigned long thread, void **result)
{
	void *value = __fencepost_join(thread);

	if (result)
		*result = value;
	return 0;
}

void __fencepost_cleanup_push(struct cleanup *entry, void (*routine)(void *), void *arg)
{
	entry->routine = routine;
	entry->arg = arg;
	entry->outer = cleanups;
	cleanups = entry;
}

void __fencepost_cleanup_pop(int execute)
{
	struct cleanup *entry = cleanups;

	cleanups = entry->outer;
	if (execute)
		entry->routine(entry->arg);
}

void pthread_exit(void *result)
{
	while (__fencepost_mentions("__fencepost_cleanup_push") && cleanups)
		__fencepost_cleanup_pop(1);
	if (__fencepost_mentions("pthread_key_create") || __fencepost_mentions("tss_create"))
		destroy_keys();
	__fencepost_exit_thread(result);
}

unsigned long pthread_self(void) { return fencepost_thread_self(); }
int pthread_equal(unsigned long a, unsigned long b) { return a == b; }
int pthread_detach(unsigned long thread) { return 0; }
int pthread_yield(void) { return 0; }
int pthread_setname_np(unsigned long thread, const char *name) { return 0; }
int pthread_setaffinity_np(unsigned long thread, size_t size, const void *set) { return 0; }

/* `pthread_cancel` is refused, so these settings are only remembered. */
static int replace(int *setting, int value, int *old)
{
	if (old)
		*old = *setting;
	*setting = value;
	return 0;
}

int pthread_setcancelstate(int state, int *old) { return replace(&cancel_state, state, old); }
int pthread_setcanceltype(int type, int *old) { return replace(&cancel_type, type, old); }
void pthread_testcancel(void) { }

int pthread_attr_setguardsize(int *attr, size_t size) { return 0; }
int pthread_attr_setinheritsched(int *attr, int inherits) { return 0; }
int pthread_attr_setaffinity_np(int *attr, size_t size, const void *set) { return 0; }
int pthread_attr_init(int *attr) { *attr = 0; return 0; }
int pthread_attr_destroy(int *attr) { return 0; }
int pthread_attr_setdetachstate(int *attr, int state) { *attr = state; return 0; }
int pthread_attr_getdetachstate(const int *attr, int *state) { *state = *attr; return 0; }
int pthread_attr_setstacksize(int *attr, size_t size) { return 0; }
int pthread_attr_setscope(int *attr, int scope) { return 0; }

int pthread_key_create(unsigned *key, void (*destructor)(void *))
{
	unsigned number = __atomic_fetch_add(&key_count, 1, 0);

	if (number >= KEYS)
		__fencepost_refuse("there is room for 32 thread-specific keys only");
	key_destructors[number] = destructor;
	*key = number;
	return 0;
}

int pthread_key_delete(unsigned key)
{
	if (key >= KEYS)
		return EINVAL;
	key_destructors[key] = 0;
	return 0;
}

void *pthread_getspecific(unsigned key) { return key < KEYS ? key_values[key] : 0; }

int pthread_setspecific(unsigned key, const void *value)
{
	if (key >= KEYS)
		return EINVAL;
	key_values[key] = (void *)value;
	return 0;
}
