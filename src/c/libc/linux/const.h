#ifndef _FENCEPOST_LINUX_CONST_H
#define _FENCEPOST_LINUX_CONST_H

#define __AC(digits, suffix) (digits##suffix)
#define _AC(digits, suffix) __AC(digits, suffix)
#define _AT(type, value) ((type)(value))
#define _UL(digits) _AC(digits, UL)
#define _ULL(digits) _AC(digits, ULL)
#define _BITUL(bit) (1UL << (bit))
#define _BITULL(bit) (1ULL << (bit))
#define __ALIGN_KERNEL_MASK(value, mask) (~(mask) & ((value) + (mask)))
#define __ALIGN_KERNEL(value, unit) __ALIGN_KERNEL_MASK(value, (__typeof__(value))(unit) - 1)
#define __KERNEL_DIV_ROUND_UP(value, unit) (((value) + (unit) - 1) / (unit))

#endif
