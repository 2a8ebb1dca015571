// Each construct that the token pass respells keeps its meaning.
// check: => safe
// check: -DLAST=0 => unsafe | assertion LAST: FAILURE
#include <assert.h>

#ifndef LAST
#define LAST 1
#endif

typedef int word;
static __thread int per_thread = 3;
enum __attribute__((packed)) small { ONE = 1, MANY __attribute__((unused)) = 200 };
enum wide { NEGATIVE = -1, HUGE = 1LL << 40 } __attribute__((unused));
struct empty { };
struct pair { int a, b;; };
static implicit = 4;
int price$ = 5, größe = 6;
asm("");

static twice(x) { return 2 * x; }

static int old_style(c, p, f) char c; float f; int *p; { return c + *p + (int)f; }

static int calls;
static int counted(int value) { calls++; return value; }

static int shadows(int word) { return word * 2; }

static int interpret(const char *program)
{
	static const void *const table[] = { &&add, &&twice, &&stop };
	int value = 0;

	goto *table[*program++ - '0'];
add:	value++;
	goto *table[*program++ - '0'];
twice:	value *= 2;
	goto *(void *)table[*program++ - '0'];
stop:	return value;
}

#define first_positive(a, b) ({ __label__ done; int r = (a); if (r > 0) goto done; r = (b); done: r; })

static int classify(int n)
{
	int result = 0;

	switch (n) {
	case 1 ... 3:
		result++;
		__attribute__((fallthrough));
	case 4:
		word extra = 10;
		result += extra;
		break;
	default:
	}
	return result;
}

int main(void)
{
	__auto_type sum = per_thread + 1L;
	assert(sizeof(sum) == sizeof(long) && sum == 4);
	assert((counted(7) ?: 9) == 7 && (counted(0) ?: 9) == 9 && calls == 2);
	assert(__builtin_types_compatible_p(word, const int));
	assert(!__builtin_types_compatible_p(char, signed char));
	assert(__builtin_types_compatible_p(typeof(word *), int *));
	assert(!__builtin_types_compatible_p(int (*)(int, int), int (*)(int)));

	char aligned __attribute__((aligned(32)));
	assert(__alignof__(aligned) == 32 && __alignof__ sum == sizeof(long));
	assert((unsigned long)&aligned % 32 == 0);

	unsigned __int128 big = (unsigned __int128)1 << 100;
	assert(big >> 99 == 2 && (__int128)-1 < 0 && sizeof(big) == 16);
	assert(sizeof(enum small) == 1 && sizeof(enum wide) == 8 && sizeof(struct empty) == 0);
	assert(implicit + price$ + größe == 15 && twice(4) == 8 && shadows(3) == 6);
	assert(old_style(1, &implicit, 2.5f) == 7);
	assert(interpret("001012") == 10);
	assert(first_positive(0, 3) + first_positive(4, 5) == 7);
	assert(classify(2) == 11 && classify(4) == 10 && classify(5) == 0);

	struct pair zero = (struct pair){};
	assert(zero.a == 0 && zero.b == 0);
	assert(_Generic(sum, int: 1, long: 2, default: 3) == 2);
	_Generic(0, int: zero.a, default: zero.b) = 8;
	assert(__builtin_choose_expr(sizeof(word) == 4, zero.a, "no") == 8);
	assert(__builtin_constant_p(3 * 4) && !__builtin_constant_p(calls++) && calls == 2);

	struct { unsigned long long wide : 40; unsigned long narrow : 3; } bits = { -1, 0 };
	assert(bits.wide + 1 == 0 && bits.wide + 1LL != 0 && bits.narrow - 1 < 0);
	assert(sizeof (struct pair){ 1 }.a == 4 && sizeof (char[]){ "a" } == 2);

	int shared = 0;
	assert(({ shared = 1; shared; }) + ({ shared = 2; shared; }) == 3);
	asm("nop");
	asm inline volatile("" : "+r"(shared) : : "memory");
	asm goto("" : : : : out);
	asm("" : "=r"(zero.b) : "0"(shared));
	assert(zero.b == 2);
out: __attribute__((unused))
	int after_label = 1;
	{
		goto end;
	end:
	}
	assert(LAST);
	return !after_label;
}
