#ifndef _FENCEPOST_TIME_H
#define _FENCEPOST_TIME_H

#include <features.h>

typedef long time_t, clock_t, suseconds_t;
typedef int clockid_t;
struct timespec { time_t tv_sec; long tv_nsec; };

#define CLOCKS_PER_SEC 1000000L
#define CLOCK_REALTIME 0
#define CLOCK_MONOTONIC 1
#define TIME_UTC 1

time_t time(time_t *now);
clock_t clock(void);
int clock_gettime(clockid_t clock, struct timespec *now);
int timespec_get(struct timespec *now, int base);
int nanosleep(const struct timespec *duration, struct timespec *remaining);

#endif
