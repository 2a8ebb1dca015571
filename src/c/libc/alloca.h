#ifndef _FENCEPOST_ALLOCA_H
#define _FENCEPOST_ALLOCA_H

#include <features.h>

void *alloca(size_t size);

#endif
