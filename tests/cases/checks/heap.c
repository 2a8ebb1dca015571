// check: --pointer-check --bounds-check --memory-leak-check => safe
// check: -DFAULT=free(list) --pointer-check => unsafe | double free: FAILURE
// check: -DFAULT=free(list->items) --pointer-check => unsafe | free argument has offset zero: FAILURE
// check: -DFAULT=free(&count) --pointer-check => unsafe | must be dynamic object: FAILURE
// check: -DFAULT=old->count++ --pointer-check => unsafe | deallocated dynamic object in old->count: FAILURE
// check: -DFAULT=list->items[count+1]=0 --pointer-check => unsafe | outside object bounds
// check: -DFAULT=list->items[count+1]=0 --bounds-check => unsafe | upper bound
// check: -DFAULT=memset(list,0,99) --pointer-check => unsafe
// check: -DFAULT=memset(0,0,count) => unsafe | memset destination region writeable: FAILURE
// check: -DFAULT=malloc(1) --memory-leak-check => unsafe | dynamically allocated memory never freed
// check: --pointer-check --malloc-may-fail --malloc-fail-null => unsafe | pointer NULL in old->count: FAILURE
#include <assert.h>
#include <stdlib.h>
#include <string.h>

#ifndef FAULT
#define FAULT
#endif

struct list { int count, items[]; };
int nondet_int(void);

int main(void)
{
	int count = nondet_int();

	__CPROVER_assume(count > 0 && count < 4);
	struct list *old = calloc(1, sizeof(*old) + count * sizeof(int));

	old->count = count;
	struct list *list = realloc(old, sizeof(*list) + (count + 1) * sizeof(int));

	list->items[count] = 1;
	assert(list->count == count && list->items[count - 1] == 0);
	assert(!calloc(-1, 2));
	FAULT;
	free(list);
	free(0);
	return 0;
}
