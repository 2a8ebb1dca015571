/* A trace of well over 10,000 steps. */
#include <assert.h>
#include <pthread.h>

int table[16], sum;

void add(int round) { table[round % 16] += round; }

void *work(void *unused)
{
	for (int round = 0; round < 2000; round++)
		add(round);
	sum = table[0];
	return 0;
}

int main(void)
{
	pthread_t worker;

	pthread_create(&worker, 0, work, 0);
	pthread_join(worker, 0);
	assert(sum == 0);
}
