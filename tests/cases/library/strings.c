// check: => safe
// check: --unwind 1 --pointer-check --memory-leak-check => safe
#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int ascending(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }

int main(void)
{
	char text[48] = "ab", *end, *copy;
	int numbers[] = { 3, 1, 2 };

	assert(!strcmp(strncat(strcat(text, "cd"), "efg", 2), "abcdef") && strlen(text) == 6);
	assert(strcmp("a", "b") < 0 && strcmp("\xff", "a") > 0 && !strncmp("abc", "abd", 2));
	assert(strchr(text, 'c') == text + 2 && !strchr(text, 'z') && *strchr(text, 0) == 0);
	assert(strstr(text, "de") == text + 3 && !strstr(text, "df") && strrchr(text, 'a') == text);
	assert(strspn(text, "ba") == 2 && strcspn(text, "ed") == 3 && !strcasecmp("aB", "Ab"));
	memmove(text + 1, text, 3);
	assert(!memcmp(text, "aabcef", 7) && memchr(text, 'e', 6) == text + 4);
	assert(!memcmp(strncpy(text, "x", 3), "x\0\0c", 4));

	copy = realloc(strdup(",a,,b"), 16);
	assert(!strcmp(strtok(copy, ","), "a") && !strcmp(strtok(0, ","), "b") && !strtok(0, ","));
	free(copy);

	assert(atoi(" -12x") == -12 && strtol("0x1fg", &end, 0) == 31 && *end == 'g');
	assert(strtoll("-99999999999999999999", 0, 10) == LLONG_MIN && errno == ERANGE);
	assert(toupper('q') == 'Q' && isxdigit('F') && !isalpha('@') && ispunct('@'));
	qsort(numbers, 3, sizeof(int), ascending);
	assert(numbers[0] == 1 && numbers[1] == 2 && numbers[2] == 3);

	sprintf(text, "%03d|%-3s|%#x|%c%%|%lld|%+.2d|%hhu", -5, "a", 255, 'z', LLONG_MIN, 7, 257);
	assert(!strcmp(text, "-05|a  |0xff|z%|-9223372036854775808|+07|1"));
	assert(snprintf(text, 4, "%*u", 5, 0) == 5 && !strcmp(text, "   "));
	return 0;
}
