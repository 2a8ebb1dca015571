/* An architecture that overrides nothing. */
#include <asm/byteorder.h>
#include <asm-generic/qspinlock.h>
