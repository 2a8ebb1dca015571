// A compiler may branch for `&&`, so its first operand gives an address no dependency.
// check: -DINDEX=seen --mm lkmm => safe
// check: -DINDEX=(seen&&one) --mm lkmm => unsafe
// check: -DINDEX=(seen&&*&shared_one) --mm lkmm => unsafe
volatile int data[2], flag;
int shared_one = 1;

int main(void)
{
__CPROVER_ASYNC_1: {
		data[1] = 1;
		__sync_synchronize();
		flag = 1;
	}
	int one = 1, seen = flag, value = data[INDEX];

	assert(value == seen);
	return 0;
}
