/* May be included again with another NDEBUG. */
#undef assert
#ifdef NDEBUG
#define assert(...) ((void)0)
#else
#define assert(...) __CPROVER_assert((__VA_ARGS__), "assertion " #__VA_ARGS__)
#endif

#define static_assert _Static_assert
