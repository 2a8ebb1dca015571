/* Mutual exclusion that needs sequential consistency. </script><script>document.title = "injected"</script> */
#include <assert.h>
#include <pthread.h>

volatile int wants[2], entered[2];

void enter(int self)
{
	wants[self] = 1;
	if (!wants[!self]) /* <!-- </script> & "quotes" \ */
		entered[self] = 1;
}

void *left(void *unused) { enter(0); return 0; }
void *right(void *unused) { enter(1); return 0; }

int main(void)
{
	pthread_t a, b;

	pthread_create(&a, 0, left, 0);
	pthread_create(&b, 0, right, 0);
	pthread_join(a, 0);
	pthread_join(b, 0);
	assert(entered[0] + entered[1] < 2);
}
