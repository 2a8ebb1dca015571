/* <ctype.h> in the C locale. */
int isascii(int c) { return c >= 0 && c < 128; }
int isblank(int c) { return c == ' ' || c == '\t'; }
int iscntrl(int c) { return (c >= 0 && c < ' ') || c == 127; }
int isdigit(int c) { return c >= '0' && c <= '9'; }
int isgraph(int c) { return c > ' ' && c < 127; }
int islower(int c) { return c >= 'a' && c <= 'z'; }
int isprint(int c) { return c >= ' ' && c < 127; }
int isspace(int c) { return c == ' ' || (c >= '\t' && c <= '\r'); }
int isupper(int c) { return c >= 'A' && c <= 'Z'; }
int isalpha(int c) { return islower(c | 32); }
int isalnum(int c) { return isalpha(c) | isdigit(c); }
int ispunct(int c) { return isgraph(c) & !isalnum(c); }
int isxdigit(int c) { return isdigit(c) | ((c | 32) >= 'a' && (c | 32) <= 'f'); }
int tolower(int c) { return isupper(c) ? c + 32 : c; }
int toupper(int c) { return islower(c) ? c - 32 : c; }

/* The tables that glibc's macros index, from -128 to 255. */
enum { UPPER = 0x100, LOWER = 0x200, ALPHA = 0x400, DIGIT = 0x800, XDIGIT = 0x1000, SPACE = 0x2000 };
enum { PRINT = 0x4000, GRAPH = 0x8000, BLANK = 1, CNTRL = 2, PUNCT = 4, ALNUM = 8 };
enum { ZERO = 128, ENTRIES = 384, LETTER = ALPHA | ALNUM | GRAPH | PRINT };

const unsigned short *const *__ctype_b_loc(void)
{
	static const unsigned short classes[ENTRIES] = {
		[ZERO ... ZERO + 127] = CNTRL,
		[ZERO + '\t'] = CNTRL | SPACE | BLANK,
		[ZERO + '\n' ... ZERO + '\r'] = CNTRL | SPACE,
		[ZERO + ' '] = SPACE | BLANK | PRINT,
		[ZERO + '!' ... ZERO + '~'] = PUNCT | GRAPH | PRINT,
		[ZERO + '0' ... ZERO + '9'] = DIGIT | XDIGIT | ALNUM | GRAPH | PRINT,
		[ZERO + 'A' ... ZERO + 'F'] = LETTER | UPPER | XDIGIT,
		[ZERO + 'G' ... ZERO + 'Z'] = LETTER | UPPER,
		[ZERO + 'a' ... ZERO + 'f'] = LETTER | LOWER | XDIGIT,
		[ZERO + 'g' ... ZERO + 'z'] = LETTER | LOWER,
	};
	static const unsigned short *const table = classes + ZERO;

	return &table;
}

struct mapping {
	int *table, entries[ENTRIES];
};

static int **fill(struct mapping *mapping, int (*map)(int))
{
	if (!mapping->table) {
		mapping->table = mapping->entries + ZERO;
		for (int c = -ZERO; c < ENTRIES - ZERO; c++)
			mapping->table[c] = c < -1 ? c + 256 : map(c);
	}
	return &mapping->table;
}

int **__ctype_tolower_loc(void) { static __thread struct mapping lower; return fill(&lower, tolower); }
int **__ctype_toupper_loc(void) { static __thread struct mapping upper; return fill(&upper, toupper); }
