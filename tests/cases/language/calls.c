// Structs by value, variable arguments and variable-length arrays.
// check: => safe
// check: --ILP32 => safe
// check: --pointer-check --bounds-check => safe
#include <assert.h>
#include <stdarg.h>

struct triple { int a; long long b; char c[3]; };

static struct triple bump(struct triple value)
{
	value.a++;
	value.c[2] = 'x';
	return value;
}

static long long add_list(const char *kinds, va_list list)
{
	long long sum = 0;

	for (; *kinds; kinds++)
		sum += *kinds == 'i' ? va_arg(list, int) :
		       *kinds == 'l' ? va_arg(list, long long) :
		       *kinds == 'p' ? *va_arg(list, int *) :
		       *kinds == 'd' ? (long long)va_arg(list, double) : va_arg(list, struct triple).b;
	return sum;
}

static long long add_twice(const char *kinds, ...)
{
	va_list list, copy;

	va_start(list, kinds);
	va_copy(copy, list);
	long long sum = add_list(kinds, list) + add_list(kinds, copy);
	va_end(copy);
	va_end(list);
	return sum;
}

static int corner(int rows, int columns, int matrix[rows][columns])
{
	assert(sizeof(*matrix) == columns * sizeof(int));
	return matrix[rows - 1][columns - 1];
}

static int (*pick(void))(int, int, int (*)[*]) { return corner; }

int main(void)
{
	struct triple (*indirect)(struct triple) = bump;
	struct triple first = { 1, 1LL << 40 }, second = indirect(bump(first));

	assert(first.a == 1 && !first.c[2] && second.a == 3 && bump(second).c[2] == 'x');
	assert((first.a ? second : first).a == 3);
	assert(add_twice("ilpds", (char)-1, 1LL << 33, &second.a, 2.5f, first) ==
	       2 * (4 + (1LL << 33) + (1LL << 40)));

	int n = 2;
	int matrix[n][n + 1];

	n = 9;
	assert(sizeof(matrix) == 6 * sizeof(int) && &matrix[1] - &matrix[0] == 1);
	matrix[1][2] = 42;
	assert(pick()(2, 3, matrix) == 42);
	return 0;
}
