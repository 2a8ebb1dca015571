/* Numbered threads for the harnesses. Only main() starts and joins them. */
#ifndef HARNESSES_THREADS_H
#define HARNESSES_THREADS_H

#include <fencepost.h>
#include <pthread.h>

/* Defines what spawn() can start: `THREAD(reader, id) { ... }`. */
#define THREAD(name, id)                     \
	static void name(int id);            \
	static void *name##_thread(void *id) \
	{                                    \
		name((int)(long)id);         \
		return 0;                    \
	}                                    \
	static void name(__attribute__((__unused__)) int id)

static pthread_t threads[64];
static int nr_threads;

#define spawn(name, id) pthread_create(&threads[nr_threads++], 0, name##_thread, (void *)(long)(id))

static void join_all(void)
{
	for (int i = 0; i < nr_threads; i++)
		pthread_join(threads[i], 0);
}

#endif
