// An index is checked against its own array, however the access is written.
// check: -DACCESS=p->one[i] -DINDEX=0 --standard-checks => safe
// check: -DACCESS=p->one[i] -DINDEX=1 --standard-checks => unsafe | upper bound
// check: -DACCESS=p->tail[i] -DINDEX=2 --standard-checks => safe
// check: -DACCESS=ONCE(p->two[i]) -DINDEX=1 --standard-checks => safe
// check: -DACCESS=ONCE(p->two[i]) -DINDEX=2 --standard-checks => unsafe | upper bound
// check: -DACCESS=atomic_load(&p->counts[i]) -DINDEX=2 --standard-checks => unsafe | upper bound
// check: -DACCESS=(&p->pairs[i])->first -DINDEX=2 --standard-checks => unsafe | upper bound
// check: -DACCESS=i[p->two] -DINDEX=2 --standard-checks => unsafe | upper bound
// check: -DACCESS=&p->two[i] -DINDEX=2 --standard-checks => safe
// check: -DACCESS=sizeof(int[i]) -DINDEX=-1 --bounds-check => unsafe | array length is not negative: FAILURE
#include <stdatomic.h>
#include <stdlib.h>

#define ONCE(x) (*(volatile typeof(x) *)&(x))

struct table {
	int one[1], two[2];
	atomic_int counts[2];
	struct { int first, second; } pairs[2];
	int tail[1];
};

int main(void)
{
	struct table *p = calloc(1, sizeof(*p) + 2 * sizeof(int));
	int i = INDEX;

	return !p || ACCESS;
}
