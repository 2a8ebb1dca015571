#ifndef _FENCEPOST_SEMAPHORE_H
#define _FENCEPOST_SEMAPHORE_H

#include <time.h>

typedef struct { int __count; int __reserved[sizeof(long) - 1]; } sem_t;

int sem_init(sem_t *semaphore, int shared, unsigned count);
int sem_destroy(sem_t *semaphore);
int sem_wait(sem_t *semaphore);
int sem_trywait(sem_t *semaphore);
int sem_timedwait(sem_t *semaphore, const struct timespec *deadline);
int sem_post(sem_t *semaphore);
int sem_getvalue(sem_t *semaphore, int *count);

#endif
