/* Tracing is off: a tracepoint does not evaluate its arguments. */
#define trace_contention_begin(...) ((void)0)
#define trace_contention_end(...) ((void)0)
