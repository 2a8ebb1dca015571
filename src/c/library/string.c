/* <string.h>. A direct call of memcpy, memmove or memset never comes here. */
typedef unsigned char byte;

void *memcpy(void *to, const void *from, size_t size) { return __builtin_memcpy(to, from, size); }
void *memmove(void *to, const void *from, size_t size) { return __builtin_memmove(to, from, size); }
void *mempcpy(void *to, const void *from, size_t size) { return __builtin_memcpy(to, from, size) + size; }
void *memset(void *to, int value, size_t size) { return __builtin_memset(to, value, size); }
void bzero(void *to, size_t size) { __builtin_memset(to, 0, size); }
void explicit_bzero(void *to, size_t size) { __builtin_memset(to, 0, size); }
void bcopy(const void *from, void *to, size_t size) { __builtin_memmove(to, from, size); }

void *__memcpy_chk(void *to, const void *from, size_t size, size_t room) { return memcpy(to, from, size); }
void *__memmove_chk(void *to, const void *from, size_t size, size_t room) { return memmove(to, from, size); }
void *__memset_chk(void *to, int value, size_t size, size_t room) { return memset(to, value, size); }

int memcmp(const void *a, const void *b, size_t size)
{
	/* Both blocks must be whole, even if they differ early. */
	if (size)
		(void)(((const byte *)a)[size - 1] - ((const byte *)b)[size - 1]);
	for (size_t i = 0; i < size; i++) {
		int difference = ((const byte *)a)[i] - ((const byte *)b)[i];

		if (difference)
			return difference;
	}
	return 0;
}

int bcmp(const void *a, const void *b, size_t size) { return memcmp(a, b, size); }

void *memchr(const void *block, int value, size_t size)
{
	for (size_t i = 0; i < size; i++)
		if (((const byte *)block)[i] == (byte)value)
			return (byte *)block + i;
	return 0;
}

void *memrchr(const void *block, int value, size_t size)
{
	while (size--)
		if (((const byte *)block)[size] == (byte)value)
			return (byte *)block + size;
	return 0;
}

size_t strnlen(const char *text, size_t most)
{
	size_t length = 0;

	while (length < most && text[length])
		length++;
	return length;
}

size_t strlen(const char *text)
{
	size_t length = 0;

	while (text[length])
		length++;
	return length;
}

size_t wcslen(const int *text)
{
	size_t length = 0;

	while (text[length])
		length++;
	return length;
}

static int compare(const char *a, const char *b, size_t most, int folds_case)
{
	for (size_t i = 0; i < most; i++) {
		int x = (byte)a[i], y = (byte)b[i];

		if (folds_case) {
			x += x >= 'A' && x <= 'Z' ? 'a' - 'A' : 0;
			y += y >= 'A' && y <= 'Z' ? 'a' - 'A' : 0;
		}
		if (x != y)
			return x - y;
		if (!x || !y)
			break;
	}
	return 0;
}

int strcmp(const char *a, const char *b) { return compare(a, b, -1, 0); }
int strncmp(const char *a, const char *b, size_t most) { return compare(a, b, most, 0); }
int strcasecmp(const char *a, const char *b) { return compare(a, b, -1, 1); }
int strncasecmp(const char *a, const char *b, size_t most) { return compare(a, b, most, 1); }

char *stpcpy(char *to, const char *from)
{
	while ((*to = *from++))
		to++;
	return to;
}

char *strcpy(char *to, const char *from) { stpcpy(to, from); return to; }
char *strcat(char *to, const char *from) { stpcpy(to + strlen(to), from); return to; }

char *strncpy(char *to, const char *from, size_t size)
{
	int ended = 0;

	for (size_t i = 0; i < size; i++)
		ended = !(to[i] = ended ? 0 : from[i]);
	return to;
}

char *strncat(char *to, const char *from, size_t most)
{
	char *end = to + strlen(to);

	for (size_t i = 0; i < most && from[i]; i++)
		*end++ = from[i];
	*end = 0;
	return to;
}

char *strchr(const char *text, int c)
{
	for (;; text++) {
		char here = *text;

		if (here == (char)c)
			return (char *)text;
		if (!here)
			return 0;
	}
}

char *strrchr(const char *text, int c) { return memrchr(text, c, strlen(text) + 1); }

char *strstr(const char *text, const char *part)
{
	for (size_t length = strlen(part); compare(text, part, length, 0); text++)
		if (!*text)
			return 0;
	return (char *)text;
}

static size_t span(const char *text, const char *set, int inside)
{
	size_t length = 0;

	while (text[length] && !strchr(set, text[length]) != inside)
		length++;
	return length;
}

size_t strspn(const char *text, const char *accepted) { return span(text, accepted, 1); }
size_t strcspn(const char *text, const char *rejected) { return span(text, rejected, 0); }

char *strpbrk(const char *text, const char *accepted)
{
	text += span(text, accepted, 0);
	return *text ? (char *)text : 0;
}

char *strtok_r(char *text, const char *separators, char **rest)
{
	char *token = text ? text : *rest;

	token += span(token, separators, 1);
	char *end = token + span(token, separators, 0);

	*rest = *end ? end + 1 : end;
	if (end == token)
		return 0;
	*end = 0;
	return token;
}

char *strtok(char *text, const char *separators)
{
	static char *rest;

	return strtok_r(text, separators, &rest);
}

char *strsep(char **rest, const char *separators)
{
	char *token = *rest, *end = token ? strpbrk(token, separators) : 0;

	if (end)
		*end++ = 0;
	*rest = end;
	return token;
}

char *strndup(const char *text, size_t most)
{
	size_t length = strnlen(text, most);
	char *copy = malloc(length + 1);

	if (copy) {
		__builtin_memcpy(copy, text, length);
		copy[length] = 0;
	}
	return copy;
}

char *strdup(const char *text) { return strndup(text, -1); }
char *strerror(int number) { return "error"; }
int ffs(int value) { return __builtin_ffs(value); }
