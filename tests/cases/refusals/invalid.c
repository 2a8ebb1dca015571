// What is not valid C is refused with its line and its cause.
// check: => safe
// check: -DCODE=x=missing => error | `missing` is not declared | invalid.c:28
// check: -DCODE=x=s.b => error | `struct s` has no member `b`
// check: -DCODE=x=s => error | cannot convert `struct s` to `int`
// check: -DCODE=x=*x => error | `int` is not a pointer
// check: -DCODE=x=f(1,2) => error | this call needs 1 arguments but has 2
// check: -DCODE=x=(1+ => error | syntax error
// check: -DCODE=x=08 => error | `08` is not a valid number
// check: -DCODE=fixed=1 => error | which is const
// check: -DCODE=break => error | this `break` has nothing to leave
// check: -DCODE=goto*0 => error | leads to no label
// check: -DCODE=_Static_assert(0,"why") => error | static assertion failed: why
// check: -DUNUSED=x+ => error | syntax error | invalid.c:22
#ifndef CODE
#define CODE
#endif
#ifndef UNUSED
#define UNUSED
#endif

static void unused(int x) { UNUSED; }
static int f(int x) { return x; }
struct s { int a; } s;
int main(void)
{
	int x; const int fixed = 0;
	CODE;
	return 0;
}
