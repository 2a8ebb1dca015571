// Operands are evaluated exactly where their type has a variable length.
// check: --standard-checks => safe
// check: -DROWS=1 => unsafe | assertion row == matrix + ROWS: FAILURE
#include <assert.h>

#ifndef ROWS
#define ROWS 2
#endif

static int stepped(int n, int array[n++]) { return n; }

int main(void)
{
	int n = 3, matrix[2][n], (*row)[n] = matrix;

	assert(sizeof(*row++) == 3 * sizeof(int));
	assert(sizeof(row++) == sizeof(void *));
	typeof(*row++) copy;
	assert(row == matrix + ROWS);
	assert(sizeof(copy) == sizeof(matrix[0]));
	n = 5;
	assert(sizeof(*(char (*)[n])matrix) == 5);
	assert(_Alignof(int[n++]) == 4 && n == 5);
	assert(stepped(1, 0) == 2);
	return 0;
}
