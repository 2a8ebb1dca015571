/*
 * kernel/rcu/rcu_segcblist.h has no include guard, and a harness is one translation unit with
 * several of its users. #import makes every later #include of it empty; the pragma keeps the
 * compiler from calling that deprecated.
 */
#pragma GCC system_header
#import <kernel/rcu/rcu_segcblist.h>
