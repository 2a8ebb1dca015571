/* Passes a message by the pair of stubs that -DPAIR names. Without the right pair it is stale. */
#include <kernel-stubs/kernel.h>

#include "../threads.h"

enum pair {
	NOTHING, BARRIERS, RELEASE_ACQUIRE, COND_LOAD, COND_LOAD_RELAXED, XCHG, LOCK, BIT_LOCK, POINTER
};

static int data, flag, *pointer;
static unsigned long bits = 1;
static DEFINE_SPINLOCK(lock);

THREAD(sender, id)
{
	WRITE_ONCE(data, 1);
	switch (PAIR) {
	case NOTHING:
		WRITE_ONCE(flag, 1);
		break;
	case BARRIERS:
		smp_wmb();
		WRITE_ONCE(flag, 1);
		break;
	case XCHG:
		xchg_release(&flag, 1);
		break;
	case LOCK:
		spin_lock(&lock);
		WRITE_ONCE(flag, 1);
		spin_unlock(&lock);
		break;
	case BIT_LOCK:
		clear_bit_unlock(0, &bits);
		break;
	case POINTER:
		rcu_assign_pointer(pointer, &data);
		break;
	default:
		smp_store_release(&flag, 1);
	}
}

/* Gives where the message is, if it has come. */
static int *receive(void)
{
	int come;

	switch (PAIR) {
	case BARRIERS:
		come = READ_ONCE(flag);
		smp_rmb();
		break;
	case RELEASE_ACQUIRE:
		come = smp_load_acquire(&flag);
		break;
	case COND_LOAD:
		come = smp_cond_load_acquire(&flag, VAL);
		break;
	case COND_LOAD_RELAXED:
		come = smp_cond_load_relaxed(&flag, VAL);
		break;
	case XCHG:
		come = xchg_acquire(&flag, 0);
		break;
	case LOCK:
		come = spin_trylock(&lock) && READ_ONCE(flag);
		break;
	case BIT_LOCK:
		come = !test_and_set_bit_lock(0, &bits);
		break;
	case POINTER:
		return rcu_dereference(pointer);
	default:
		come = READ_ONCE(flag);
	}
	if (!come)
		return 0;
	return &data;
}

THREAD(receiver, id)
{
	int *message = receive();

	if (message)
		fencepost_assert(READ_ONCE(*message), "the message is fresh");
}

int main(void)
{
	spawn(sender, 0);
	spawn(receiver, 0);
	join_all();
	return 0;
}
