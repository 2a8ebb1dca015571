#ifndef _FENCEPOST_CTYPE_H
#define _FENCEPOST_CTYPE_H

#include <features.h>

int isalnum(int), isalpha(int), isblank(int), iscntrl(int), isdigit(int), isgraph(int);
int islower(int), isprint(int), ispunct(int), isspace(int), isupper(int), isxdigit(int);
int isascii(int), tolower(int), toupper(int);

#endif
