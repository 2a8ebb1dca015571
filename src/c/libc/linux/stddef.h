#ifndef _FENCEPOST_LINUX_STDDEF_H
#define _FENCEPOST_LINUX_STDDEF_H

/* Kernel code that is built in user space gets the headers in this directory from the system. */
#ifndef __always_inline
#define __always_inline inline
#endif

#endif
