#ifndef _FENCEPOST_STRINGS_H
#define _FENCEPOST_STRINGS_H

#include <features.h>

void bzero(void *to, size_t size);
int bcmp(const void *a, const void *b, size_t size);
int strcasecmp(const char *a, const char *b);
int strncasecmp(const char *a, const char *b, size_t most);
int ffs(int value);

#endif
