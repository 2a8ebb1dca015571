// Memory leaks at exit() as it does when main returns.
// check: --memory-leak-check => unsafe
#include <stdlib.h>
int main(void) { malloc(1); exit(0); }
