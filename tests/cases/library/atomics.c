// The values that atomic operations give, on every kind of object.
// check: => safe
// check: --ILP32 --mm rc11 => safe
// check: -DWEAK => unsafe | atomic_compare_exchange_weak
#include <assert.h>
#include <stdatomic.h>

struct pair { short a, b; };

int main(void)
{
	static _Atomic(struct pair) pair;
	static int cells[4];
	int *_Atomic pointer = cells;
	atomic_uchar small = 250;
	atomic_flag flag = ATOMIC_FLAG_INIT;
	atomic_int number;
	int expected = 1, plain = 6;

	atomic_init(&number, 5);
	assert(number++ == 5 && (number *= 3) == 18 && (number -= 8) == 10);
	assert((small += 10) == 4 && ++pointer == cells + 1);
	assert(atomic_fetch_or(&number, 5) == 10 && atomic_exchange(&number, 2) == 15);
	assert(!atomic_compare_exchange_strong(&number, &expected, 3) && expected == 2);
	assert(atomic_compare_exchange_strong(&number, &expected, expected + 1) && number == 3);
	assert(!atomic_flag_test_and_set(&flag) && atomic_flag_test_and_set(&flag));
	atomic_flag_clear_explicit(&flag, memory_order_release);
	assert(!atomic_flag_test_and_set(&flag));

	struct pair old = { 0, 1 }, new = { 2, 3 };
	assert(!atomic_compare_exchange_strong(&pair, &old, new) && old.b == 0);
	assert(atomic_compare_exchange_strong(&pair, &old, new));
	old = pair;
	assert(old.a == 2 && old.b == 3);

	assert(__atomic_nand_fetch(&plain, 3, __ATOMIC_RELAXED) == ~2);
	assert(__sync_val_compare_and_swap(&plain, ~2, 1) == ~2 && __sync_add_and_fetch(&plain, 1) == 2);
	assert(__sync_lock_test_and_set(&plain, 9) == 2);
	__sync_lock_release(&plain);
	__atomic_load(&plain, &expected, __ATOMIC_ACQUIRE);
	assert(expected == 0);
#ifdef WEAK
	expected = 3;
	assert(atomic_compare_exchange_weak(&number, &expected, 4));
#endif
	return 0;
}
