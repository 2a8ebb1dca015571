/*
 * Operations on one bit of an array of longs. Those without a result are unordered, test_and_*()
 * are fully ordered, and those that start with two underscores are not atomic.
 */
#ifndef KERNEL_STUBS_BITOPS_H
#define KERNEL_STUBS_BITOPS_H

#include "barrier.h"

#ifndef BITS_PER_LONG
#define BITS_PER_LONG (__SIZEOF_LONG__ * 8)
#endif
#ifndef BIT
#define BIT(bit) (1UL << (bit))
#endif
#define BIT_MASK(bit) (1UL << ((bit) % BITS_PER_LONG))
#define BIT_WORD(bit) ((bit) / BITS_PER_LONG)

#define __KS_BITOP(name, order, op, operand)                                       \
	__ks_inline void name(unsigned long bit, volatile unsigned long *map)      \
	{ (void)__ks_rmw(order, &map[BIT_WORD(bit)], op, operand); }

#define __KS_TEST_AND_BITOP(name, order, op, operand)                              \
	__ks_inline _Bool name(unsigned long bit, volatile unsigned long *map)     \
	{ return __ks_rmw(order, &map[BIT_WORD(bit)], op, operand) & BIT_MASK(bit); }

__KS_BITOP(set_bit, _noreturn, "or", BIT_MASK(bit))
__KS_BITOP(clear_bit, _noreturn, "and", ~BIT_MASK(bit))
__KS_BITOP(change_bit, _noreturn, "xor", BIT_MASK(bit))
__KS_BITOP(clear_bit_unlock, _release, "and", ~BIT_MASK(bit))

__KS_TEST_AND_BITOP(test_and_set_bit, , "or", BIT_MASK(bit))
__KS_TEST_AND_BITOP(test_and_clear_bit, , "and", ~BIT_MASK(bit))
__KS_TEST_AND_BITOP(test_and_change_bit, , "xor", BIT_MASK(bit))

__ks_inline _Bool test_bit(unsigned long bit, const volatile unsigned long *map)
{
	return READ_ONCE(map[BIT_WORD(bit)]) & BIT_MASK(bit);
}

__ks_inline _Bool test_bit_acquire(unsigned long bit, const volatile unsigned long *map)
{
	return smp_load_acquire(&map[BIT_WORD(bit)]) & BIT_MASK(bit);
}

/* An acquire only if it finds the bit clear. */
__ks_inline _Bool test_and_set_bit_lock(unsigned long bit, volatile unsigned long *map)
{
	return test_bit(bit, map) ||
	       (__ks_rmw(_acquire, &map[BIT_WORD(bit)], "or", BIT_MASK(bit)) & BIT_MASK(bit));
}

__ks_inline void __set_bit(unsigned long bit, volatile unsigned long *map)
{
	((unsigned long *)map)[BIT_WORD(bit)] |= BIT_MASK(bit);
}

__ks_inline void __clear_bit(unsigned long bit, volatile unsigned long *map)
{
	((unsigned long *)map)[BIT_WORD(bit)] &= ~BIT_MASK(bit);
}

#endif
