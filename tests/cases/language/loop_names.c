// Loops are numbered by their back edges, dead ones too, and a label names its loop.
// check: --unwinding-assertions --unwindset main.1:3,main.2:4,main.last:5,main.4:2 => safe
// check: --unwinding-assertions --unwindset main.1:2,main.2:4,main.last:5,main.4:2 => unsafe | [main.unwind.1]
// check: --unwinding-assertions --unwindset main.1:3,main.2:4,main.last:4,main.4:2 => unsafe | [main.unwind.3]
int main(void)
{
	int again = 1;

	do { } while (0);
	for (int outer = 0; outer < 3; outer++)
		for (int inner = 0; inner < 2; inner++)
			;
last:
	for (int i = 0; i < 4; i++)
		;
back:
	if (again--)
		goto back;
	return 0;
}
