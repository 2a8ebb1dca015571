// The same initialisers give the same values to static and to automatic objects.
// check: -DSTORAGE=static => safe
// check: -DSTORAGE=auto => safe
// check: -DSTORAGE=static --ILP32 => safe
#include <assert.h>
#include <stddef.h>

struct point { int x, y; };
struct shape {
	char name[4];
	struct point corners[2];
	union { long whole; struct { short low, high; }; };
	unsigned flag : 1, : 2, kind : 5;
	int sign : 3;
};
struct tail { int count; char data[]; };
struct list { struct list *next, *previous; };

static struct tail tail = { 3, "ab" };
static struct list head = { &head, &head };
static int numbers[] = { 1, 2, 3 }, *middle = numbers + 1, distance = &numbers[2] - numbers;
static const struct point *literal = &(struct point){ .y = 9 };
static struct shape nested = { .corners[1] = (struct point){ 5, 6 } };
static const int limit = 7;
static int from_constant = limit + 1;
int tentative[], tentative[2];

int main(void)
{
	STORAGE struct shape flat = { "abcd", 1, 2, 3, 4, 5, 1, 17, -2 };
	assert(flat.name[3] == 'd' && flat.corners[1].x == 3 && flat.whole == 5);
	assert(flat.flag == 1 && flat.kind == 17 && flat.sign == -2);

	STORAGE struct shape named = { .corners[0].y = 1, 2, .high = 3, 1, .name = { "z" } };
	assert(named.corners[0].x == 0 && named.corners[1].x == 2 && named.low == 0);
	assert(named.high == 3 && named.flag == 1 && named.name[0] == 'z' && !named.name[1]);

	STORAGE int ranges[] = { [2 ... 4] = 7, 8, [3] = 0, [0] 1 };
	assert(sizeof(ranges) == 6 * sizeof(int) && ranges[0] == 1 && ranges[1] == 0);
	assert(ranges[2] == 7 && ranges[3] == 0 && ranges[4] == 7 && ranges[5] == 8);

	STORAGE struct point again[] = { { 1, 2 }, { y: 4 }, [0] = { 3 }, [2 ... 3].y = 5 };
	assert(again[0].x == 3 && again[0].y == 0 && again[1].y == 4 && again[2].y == 5);
	assert(sizeof(again) == 4 * sizeof(struct point));

	STORAGE char rows[][3] = { "ab", { 'c' }, 'd', 'e' }, text[] = "a\0\x41\101" "é";
	assert(sizeof(rows) == 9 && rows[1][0] == 'c' && rows[2][1] == 'e' && rows[2][2] == 0);
	assert(sizeof(text) == 7 && text[2] == 'A' && text[3] == 'A' && text[4] == '\303');

	STORAGE wchar_t wide[] = L"é" "x";
	STORAGE int scalar = { 4 };
	assert(sizeof(wide) == 12 && wide[0] == 0xe9 && scalar == 4);

	assert(tail.data[1] == 'b' && head.next->previous == &head && *middle == 2 && distance == 2);
	assert(literal->y == 9 && nested.corners[1].y == 6 && from_constant == 8 && !tentative[1]);
	assert(offsetof(struct shape, corners[1].y) == 16);
	return 0;
}
