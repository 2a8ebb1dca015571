#ifndef _FENCEPOST_SCHED_H
#define _FENCEPOST_SCHED_H

#include <time.h>

typedef int pid_t;
typedef struct { unsigned long __bits[1024 / (8 * sizeof(long))]; } cpu_set_t;
struct sched_param { int sched_priority; };

#define SCHED_OTHER 0
#define SCHED_FIFO 1
#define SCHED_RR 2
#define CPU_SETSIZE 1024
#define __CPU_WORD(cpu, set) (set)->__bits[(cpu) / (8 * sizeof(long))]
#define __CPU_BIT(cpu) (1UL << (cpu) % (8 * sizeof(long)))
#define CPU_ZERO(set) ((void)__builtin_memset(set, 0, sizeof(cpu_set_t)))
#define CPU_SET(cpu, set) (__CPU_WORD(cpu, set) |= __CPU_BIT(cpu))
#define CPU_CLR(cpu, set) (__CPU_WORD(cpu, set) &= ~__CPU_BIT(cpu))
#define CPU_ISSET(cpu, set) ((__CPU_WORD(cpu, set) & __CPU_BIT(cpu)) != 0)

int sched_yield(void);
int sched_getcpu(void);
int sched_setaffinity(pid_t process, size_t size, const cpu_set_t *set);

#endif
