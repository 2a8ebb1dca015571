/* Output does nothing, sleeping takes no time, and input and clocks give any value. */
struct instant {
	long seconds, fraction;
};

int puts(const char *text) { return 1; }
int fputs(const char *text, void *stream) { return 1; }
int putchar(int c) { return (unsigned char)c; }
int putc(int c, void *stream) { return (unsigned char)c; }
int fputc(int c, void *stream) { return (unsigned char)c; }
size_t fwrite(const void *from, size_t size, size_t count, void *stream) { return count; }
int fflush(void *stream) { return 0; }
void setbuf(void *stream, char *buffer) { }
int setvbuf(void *stream, char *buffer, int mode, size_t size) { return 0; }

static int any_character(void)
{
	unsigned value = __fencepost_any() % 512;

	return value < 256 ? value : -1;
}

int getchar(void) { return any_character(); }
int getc(void *stream) { return any_character(); }
int fgetc(void *stream) { return any_character(); }

unsigned sleep(unsigned seconds) { return 0; }
int usleep(unsigned microseconds) { return 0; }
int nanosleep(const void *duration, void *remaining) { return 0; }
int sched_yield(void) { return 0; }
int sched_setaffinity(int process, size_t size, const void *set) { return 0; }

static void any_instant(struct instant *now, unsigned long ticks)
{
	unsigned long fraction = __fencepost_any();

	now->seconds = (unsigned long)__fencepost_any() / 2;
	now->fraction = fraction < ticks ? fraction : 0;
}

int clock_gettime(int clock, struct instant *now) { any_instant(now, 1000000000); return 0; }
int timespec_get(struct instant *now, int base) { any_instant(now, 1000000000); return base; }
int gettimeofday(struct instant *now, void *zone) { any_instant(now, 1000000); return 0; }

long time(long *now)
{
	long seconds = (unsigned long)__fencepost_any() / 2;

	if (now)
		*now = seconds;
	return seconds;
}

double fabs(double x) { return x <= 0 ? 0 - x : x; }
float fabsf(float x) { return x <= 0 ? 0 - x : x; }
