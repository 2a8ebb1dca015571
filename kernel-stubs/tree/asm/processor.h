/* kernel-env.h has all that the architecture gives here. */
