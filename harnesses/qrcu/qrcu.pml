/*
 * main.c in Promela, with the same options and the same bound on updates, to compare with Spin:
 *
 *	spin -DREADERS=2 -DUPDATERS=2 -a qrcu.pml && cc -O2 -DSAFETY -o pan pan.c && ./pan
 *
 * A wait is a blocking statement and locals are cleared once dead, which spares Spin states.
 */
#ifndef READERS
#define READERS 2
#endif
#ifndef UPDATERS
#define UPDATERS 2
#endif
#ifndef ROUNDS
#define ROUNDS 1
#endif

bit idx;
byte ctr[2] = { 1, 0 };
bit mutex;
byte reading; /* a bit for each reader */

active [READERS] proctype reader()
{
	bit mine;

	do
	:: mine = idx;
	   atomic {
		if
		:: ctr[mine] > 0 -> ctr[mine]++; break
		:: else
		fi
	   }
	od;
	reading = reading | (1 << _pid);
	reading = reading & ~(1 << _pid);
	atomic { ctr[mine]--; mine = 0 }
}

inline sum_unordered()
{
	atomic {
		if
		:: side = 0
		:: side = 1
		fi;
		sum = ctr[side]
	};
	atomic { sum = sum + ctr[1 - side]; side = 0 }
}

active [UPDATERS] proctype updater()
{
	byte round, before, sum;
	bit side;

	do
	:: round == ROUNDS -> break
	:: else ->
		before = reading;
		sum_unordered();
#ifndef SUM_ONCE
		if
		:: sum <= 1 -> sum_unordered()
		:: else
		fi;
#endif
		if
		:: atomic { sum <= 1 -> sum = 0 }
		:: atomic { sum > 1 -> sum = 0 };
			atomic { !mutex -> mutex = 1; side = idx };
			ctr[1 - side]++;
			idx = 1 - side;
			ctr[side]--;
			ctr[side] == 0;
			atomic { mutex = 0; side = 0 }
		fi;
		atomic { assert((before & reading) == 0); before = 0; round++ }
	od
}
