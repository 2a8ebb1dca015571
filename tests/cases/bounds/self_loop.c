// As in CBMC, an empty endless loop has no unwinding assertion, and a spin on a flag has one.
// check: --unwind 2 --unwinding-assertions -DFLAG=1 => safe
// check: --unwind 2 --unwinding-assertions -DFLAG=flag => unsafe | [main.unwind.0]
volatile int flag = 1;

int main(void)
{
	while (FLAG)
		;
}
