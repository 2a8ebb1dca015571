// CBMC's pragma switches a check for a part of a file.
// check: --signed-overflow-check => unsafe | in x * 2: FAILURE | 2 of 2 failed
// check: => unsafe | division by zero in 1 / x: FAILURE | 1 of 1 failed
int main(void)
{
	int x, y;

#pragma CPROVER check push
#pragma CPROVER check disable "signed-overflow"
#pragma CPROVER check enable "div-by-zero"
	y = x + 1;
	y = 1 / x;
#pragma CPROVER check pop
	y = 1u / x;
	return x * 2;
}
