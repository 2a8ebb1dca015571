#ifndef _FENCEPOST_WCHAR_H
#define _FENCEPOST_WCHAR_H

#include <features.h>

typedef __WCHAR_TYPE__ wchar_t;
typedef __WINT_TYPE__ wint_t;

#define WEOF 0xffffffffU

size_t wcslen(const wchar_t *text);
int wprintf(const wchar_t *format, ...);

#endif
