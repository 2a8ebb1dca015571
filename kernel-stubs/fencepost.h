/* Lets an ordinary compiler find <fencepost.h> without also finding the checker's libc headers. */
#include "../src/c/include/fencepost.h"
