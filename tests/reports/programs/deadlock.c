/* Two transfers take the same two locks in opposite orders. */
#include <pthread.h>

struct account {
	pthread_mutex_t lock;
	int balance;
} savings, current;

void transfer(struct account *from, struct account *to)
{
	pthread_mutex_lock(&from->lock);
	pthread_mutex_lock(&to->lock);
	from->balance -= 10;
	to->balance += 10;
	pthread_mutex_unlock(&to->lock);
	pthread_mutex_unlock(&from->lock);
}

void *deposit(void *unused) { transfer(&current, &savings); return 0; }
void *withdraw(void *unused) { transfer(&savings, &current); return 0; }

int main(void)
{
	pthread_t a, b;

	pthread_create(&a, 0, deposit, 0);
	pthread_create(&b, 0, withdraw, 0);
	pthread_join(a, 0);
	pthread_join(b, 0);
}
