#ifndef _FENCEPOST_LINUX_WAIT_H
#define _FENCEPOST_LINUX_WAIT_H

#define WNOHANG 1
#define WUNTRACED 2
#define WSTOPPED 2
#define WEXITED 4
#define WCONTINUED 8
#define P_ALL 0
#define P_PID 1
#define P_PGID 2

#endif
