/* What each stub returns and stores, on one thread. -DWRONG shows that the checks are live. */
#include <kernel-stubs/kernel.h>

#define check(condition) fencepost_assert(condition, #condition)

#define CHECK_FAMILY(A, T, MAX)                                                             \
	static void check_##A(void)                                                         \
	{                                                                                   \
		A##_t v = ATOMIC_INIT(5);                                                   \
		T old = 0;                                                                  \
                                                                                            \
		A##_add(3, &v);                                                             \
		A##_dec(&v);                                                                \
		check(A##_read(&v) == 7);                                                   \
		check(A##_fetch_sub_release(2, &v) == 7 && A##_inc_return_relaxed(&v) == 6); \
		check(A##_fetch_andnot(2, &v) == 6 && A##_fetch_or_acquire(1, &v) == 4);    \
		check(A##_fetch_xor(7, &v) == 5 && A##_fetch_and(1, &v) == 2);              \
		check(!A##_inc_not_zero(&v) && A##_dec_if_positive(&v) == -1);              \
		check(A##_inc_unless_negative(&v) && !A##_dec_unless_positive(&v));         \
		check(A##_add_unless(&v, 2, 0) && A##_fetch_add_unless(&v, 9, 3) == 3);     \
		check(!A##_sub_and_test(2, &v) && A##_dec_and_test(&v));                    \
		check(A##_add_negative(-1, &v) && A##_inc_and_test(&v));                    \
		check(A##_xchg(&v, 8) == 0 && A##_cmpxchg(&v, 1, 2) == 8);                  \
		check(!A##_try_cmpxchg(&v, &old, MAX) && old == 8);                         \
		check(A##_try_cmpxchg(&v, &old, MAX) && old == 8);                          \
		check(A##_inc_return(&v) == -MAX - 1);                                      \
	}

CHECK_FAMILY(atomic, int, __INT_MAX__)
CHECK_FAMILY(atomic_long, long, __LONG_MAX__)
CHECK_FAMILY(atomic64, long long, __LONG_LONG_MAX__)

static void check_exchange(void)
{
	static int target, *pointer;
	static volatile unsigned char byte = 200;
	int *expected = 0, budget = 3;

	check(xchg(&pointer, &target) == 0 && cmpxchg_acquire(&pointer, 0, 0) == &target);
	check(!try_cmpxchg(&pointer, &expected, 0) && expected == &target);
	check(cmpxchg(&byte, 200, 201) == 200 && smp_cond_load_acquire(&byte, VAL) == 201);
	check(smp_cond_load_relaxed(&byte, !VAL || !budget--) == 201 && budget == -1);
}

static void check_bits(void)
{
	static unsigned long map[2];
	unsigned long bit = BITS_PER_LONG + 3;

	set_bit(bit, map);
	check(map[0] == 0 && map[1] == 8 && test_bit(bit, map));
	check(test_and_clear_bit(bit, map) && !test_and_set_bit(bit, map));
	check(test_and_change_bit(bit, map) && !test_bit_acquire(bit, map));
	check(!test_and_set_bit_lock(bit, map) && test_and_set_bit_lock(bit, map));
	clear_bit_unlock(bit, map);
	change_bit(BITS_PER_LONG - 1, map);
	check(map[1] == 0 && test_and_clear_bit(BITS_PER_LONG - 1, map));
}

static void check_locks(void)
{
	static DEFINE_SPINLOCK(lock);
	unsigned long outer, inner;

	check(!spin_is_locked(&lock) && spin_trylock(&lock) == 1);
	check(spin_is_locked(&lock) && spin_trylock(&lock) == 0);
	check(!spin_trylock_irqsave(&lock, outer) && !irqs_disabled());
	spin_unlock(&lock);

	local_irq_save(outer);
	spin_lock_irqsave(&lock, inner);
	spin_unlock_irqrestore(&lock, inner);
	check(irqs_disabled() && !spin_is_locked(&lock));
	local_irq_restore(outer);
	check(!irqs_disabled());
#ifdef WRONG
	check(spin_trylock(&lock) == 0);
#endif
}

int main(void)
{
	check_atomic();
	check_atomic_long();
	check_atomic64();
	check_exchange();
	check_bits();
	check_locks();
	return 0;
}
