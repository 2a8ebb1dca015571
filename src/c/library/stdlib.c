/* <stdlib.h> and <errno.h>. A direct call of an allocation function never comes here. */
enum { ENOMEM = 12, EINVAL = 22, ERANGE = 34, EXIT_HANDLERS = 32 };

static __thread int errno;
static void (*exit_handlers[EXIT_HANDLERS])(void);
static int exit_handler_count;

int *__errno_location(void) { return &errno; }

void *malloc(size_t size) { return __builtin_malloc(size); }
void *calloc(size_t count, size_t size) { return __builtin_calloc(count, size); }
void *realloc(void *old, size_t size) { return __builtin_realloc(old, size); }
void *aligned_alloc(size_t alignment, size_t size) { return __builtin_aligned_alloc(alignment, size); }
void free(void *object) { __builtin_free(object); }
void *valloc(size_t size) { return __builtin_aligned_alloc(4096, size); }

void *reallocarray(void *old, size_t count, size_t size)
{
	return __builtin_mul_overflow(count, size, &size) ? 0 : realloc(old, size);
}

int posix_memalign(void **result, size_t alignment, size_t size)
{
	if (alignment < sizeof(void *) || alignment & (alignment - 1))
		return EINVAL;
	void *object = __builtin_aligned_alloc(alignment, size);

	if (!object)
		return ENOMEM;
	*result = object;
	return 0;
}

int atexit(void (*handler)(void))
{
	int number = __atomic_fetch_add(&exit_handler_count, 1, 0);

	if (number < 0)
		return -1;
	if (number >= EXIT_HANDLERS)
		__fencepost_refuse("`atexit` has room for 32 handlers only");
	exit_handlers[number] = handler;
	return 0;
}

void __fencepost_exit_handlers(void)
{
	if (__fencepost_mentions("atexit"))
		/* A handler may register another. */
		for (int left; (left = __atomic_fetch_sub(&exit_handler_count, 1, 0)) > 0;)
			exit_handlers[left - 1]();
	__fencepost_destructors();
}

void exit(int status) { __fencepost_exit_handlers(); _exit(status); }
void abort(void) { __builtin_abort(); }
void err(int status, const char *format, ...) { exit(status); }
void errx(int status, const char *format, ...) { exit(status); }

int abs(int value) { return value < 0 ? -value : value; }
long labs(long value) { return value < 0 ? -value : value; }
long long llabs(long long value) { return value < 0 ? -value : value; }

int rand(void) { return __fencepost_any() & 0x7fffffff; }
int rand_r(unsigned *seed) { *seed = __fencepost_any(); return __fencepost_any() & 0x7fffffff; }
long random(void) { return __fencepost_any() & 0x7fffffff; }
void srand(unsigned seed) { }
void srandom(unsigned seed) { }

static int digit_value(int c)
{
	if (c >= '0' && c <= '9')
		return c - '0';
	return (c | 32) >= 'a' && (c | 32) <= 'z' ? (c | 32) - 'a' + 10 : 36;
}

/* Reads a number whose magnitude is at most `most`, or one more if it is signed and negative. */
static unsigned long long parse(const char *text, char **end, int base, unsigned long long most,
				int is_signed)
{
	const char *next = text, *after = text;
	unsigned long long value = 0;
	int too_large = 0;

	while (*next == ' ' || (*next >= '\t' && *next <= '\r'))
		next++;
	int negative = *next == '-';

	next += negative || *next == '+';
	if ((!base || base == 16) && next[0] == '0' && (next[1] | 32) == 'x' && digit_value(next[2]) < 16) {
		next += 2;
		base = 16;
	} else if (!base) {
		base = *next == '0' ? 8 : 10;
	}
	most += is_signed && negative;
	for (int digit; (digit = digit_value(*next)) < base; after = ++next) {
		too_large |= __builtin_mul_overflow(value, (unsigned long long)base, &value);
		too_large |= __builtin_add_overflow(value, digit, &value) || value > most;
	}
	if (end)
		*end = (char *)after;
	if (too_large) {
		errno = ERANGE;
		return is_signed && negative ? -most : most;
	}
	return negative ? -value : value;
}

long strtol(const char *text, char **end, int base) { return parse(text, end, base, -1UL / 2, 1); }
long long strtoll(const char *text, char **end, int base) { return parse(text, end, base, -1ULL / 2, 1); }
unsigned long strtoul(const char *text, char **end, int base) { return parse(text, end, base, -1UL, 0); }
unsigned long long strtoull(const char *text, char **end, int base) { return parse(text, end, base, -1ULL, 0); }
int atoi(const char *text) { return strtol(text, 0, 10); }
long atol(const char *text) { return strtol(text, 0, 10); }
long long atoll(const char *text) { return strtoll(text, 0, 10); }

void qsort(void *base, size_t count, size_t size, int (*compare)(const void *, const void *))
{
	char spare[size];

	for (size_t sorted = 1; sorted < count; sorted++)
		for (size_t i = sorted; i > 0; i--) {
			char *right = (char *)base + i * size, *left = right - size;

			if (compare(left, right) <= 0)
				break;
			__builtin_memcpy(spare, left, size);
			__builtin_memcpy(left, right, size);
			__builtin_memcpy(right, spare, size);
		}
}

void *bsearch(const void *key, const void *base, size_t count, size_t size,
	      int (*compare)(const void *, const void *))
{
	for (size_t low = 0, high = count; low < high;) {
		size_t middle = low + (high - low) / 2;
		int order = compare(key, (char *)base + middle * size);

		if (!order)
			return (char *)base + middle * size;
		if (order < 0)
			high = middle;
		else
			low = middle + 1;
	}
	return 0;
}
