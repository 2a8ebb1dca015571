//! The macros that gcc 12 predefines for Linux on x86, by data model.

use super::DataModel;

const COMMON: &str = "\
__GNUC__=12;__GNUC_MINOR__=2;__GNUC_PATCHLEVEL__=0;__GNUC_STDC_INLINE__;__VERSION__=\"12.2.0\";\
__linux__;__linux;__gnu_linux__;__unix__;__unix;__ELF__;__USER_LABEL_PREFIX__=;\
__ORDER_LITTLE_ENDIAN__=1234;__ORDER_BIG_ENDIAN__=4321;__ORDER_PDP_ENDIAN__=3412;\
__BYTE_ORDER__=__ORDER_LITTLE_ENDIAN__;__CHAR_BIT__=8;__BIGGEST_ALIGNMENT__=16;\
__ATOMIC_RELAXED=0;__ATOMIC_CONSUME=1;__ATOMIC_ACQUIRE=2;__ATOMIC_RELEASE=3;__ATOMIC_ACQ_REL=4;\
__ATOMIC_SEQ_CST=5;__GCC_HAVE_SYNC_COMPARE_AND_SWAP_1;__GCC_HAVE_SYNC_COMPARE_AND_SWAP_2;\
__GCC_HAVE_SYNC_COMPARE_AND_SWAP_4;__GCC_HAVE_SYNC_COMPARE_AND_SWAP_8;\
__GCC_ATOMIC_BOOL_LOCK_FREE=2;__GCC_ATOMIC_CHAR_LOCK_FREE=2;__GCC_ATOMIC_SHORT_LOCK_FREE=2;\
__GCC_ATOMIC_INT_LOCK_FREE=2;__GCC_ATOMIC_LONG_LOCK_FREE=2;__GCC_ATOMIC_LLONG_LOCK_FREE=2;\
__GCC_ATOMIC_POINTER_LOCK_FREE=2;__GCC_ATOMIC_TEST_AND_SET_TRUEVAL=1;\
__FLOAT_WORD_ORDER__=__ORDER_LITTLE_ENDIAN__;\
__SIZEOF_SHORT__=2;__SIZEOF_INT__=4;__SIZEOF_LONG_LONG__=8;__SIZEOF_FLOAT__=4;\
__SIZEOF_DOUBLE__=8;__SIZEOF_WCHAR_T__=4;__SIZEOF_WINT_T__=4;\
__SCHAR_MAX__=0x7f;__SHRT_MAX__=0x7fff;__INT_MAX__=0x7fffffff;__WCHAR_MAX__=0x7fffffff;\
__LONG_LONG_MAX__=0x7fffffffffffffffLL;__WCHAR_TYPE__=int;__WINT_TYPE__=unsigned int;\
__CHAR16_TYPE__=unsigned short;__CHAR32_TYPE__=unsigned int;\
__INT8_TYPE__=signed char;__INT16_TYPE__=short;__INT32_TYPE__=int;\
__UINT8_TYPE__=unsigned char;__UINT16_TYPE__=unsigned short;__UINT32_TYPE__=unsigned int;\
__UINT64_TYPE__=unsigned __INT64_TYPE__;__INTMAX_TYPE__=__INT64_TYPE__;\
__UINTMAX_TYPE__=__UINT64_TYPE__;__SIZE_TYPE__=unsigned __PTRDIFF_TYPE__;\
__INTPTR_TYPE__=__PTRDIFF_TYPE__;__UINTPTR_TYPE__=__SIZE_TYPE__;__INTPTR_MAX__=__PTRDIFF_MAX__;\
__UINTPTR_MAX__=__SIZE_MAX__;__SIZEOF_LONG__=__SIZEOF_POINTER__;\
__SIZEOF_SIZE_T__=__SIZEOF_POINTER__;__SIZEOF_PTRDIFF_T__=__SIZEOF_POINTER__";

const LP64: &str = "\
__x86_64__;__x86_64;__amd64__;__amd64;__LP64__;_LP64;__SIZEOF_POINTER__=8;__SIZEOF_INT128__=16;\
__SIZEOF_LONG_DOUBLE__=16;__PTRDIFF_TYPE__=long;__INT64_TYPE__=long;\
__LONG_MAX__=0x7fffffffffffffffL;__PTRDIFF_MAX__=0x7fffffffffffffffL;\
__SIZE_MAX__=0xffffffffffffffffUL;__INT64_C(c)=c##L;__UINT64_C(c)=c##UL";

const ILP32: &str = "\
__i386__;__i386;__ILP32__;_ILP32;__SIZEOF_POINTER__=4;__SIZEOF_LONG_DOUBLE__=12;\
__PTRDIFF_TYPE__=int;__INT64_TYPE__=long long;__LONG_MAX__=0x7fffffffL;\
__PTRDIFF_MAX__=0x7fffffff;__SIZE_MAX__=0xffffffffU;__INT64_C(c)=c##LL;__UINT64_C(c)=c##ULL";

/// Each macro as the argument of a `-D`.
pub(super) fn macros(model: DataModel) -> Vec<&'static str> {
    let specific = match model {
        DataModel::Ilp32 => ILP32,
        DataModel::Lp64 => LP64,
    };
    COMMON.split(';').chain(specific.split(';')).collect()
}
