// check: -DCALL=memcpy(text+4,text,4) --pointer-check => safe
// check: -DCALL=memcpy(text+3,text,4) --pointer-check => unsafe | memcpy src/dst overlap: FAILURE
// check: -DCALL=memcpy(text,text+3,4) --pointer-check => unsafe | memcpy src/dst overlap: FAILURE
// check: -DCALL=memmove(text+3,text,4) --pointer-check => safe
// check: -DCALL=memcmp(text,"x",2) --pointer-check => safe
// check: -DCALL=memcmp(text,"x",3) --pointer-check => unsafe | outside object bounds
// check: -DCALL=table[0]() --pointer-check => safe
// check: -DCALL=table[1]() --pointer-check => unsafe | must point to a function: FAILURE
// check: -DCALL=table[2]() --pointer-check => unsafe | must not be NULL: FAILURE
// check: -DCALL=assert(abs(nondet_int()|1)>0) --signed-overflow-check => safe
// check: -DCALL=abs(nondet_int()) --signed-overflow-check => unsafe | overflow
#include <assert.h>
#include <stdlib.h>
#include <string.h>

int nondet_int(void);
static void nothing(void) { }

char text[8];
void (*table[3])(void) = { nothing, (void *)text };

int main(void)
{
	CALL;
	return 0;
}
