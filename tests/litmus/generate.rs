//! Small random litmus tests, as data and as text.

use fastrand::Rng;
use std::fmt;

/// The last one is a lock.
pub const LOCATIONS: [&str; 3] = ["x", "y", "l"];
pub const LOCK: usize = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Plain,
    Relaxed,
    /// Acquire for a read, release for a write.
    Ordered,
    /// Sequentially consistent for an access, fully ordered for a read-modify-write.
    Strong,
}

#[derive(Clone, Copy)]
pub enum Operand {
    Constant(u8),
    /// The constant, with a dependency on the register.
    Depending(u8, usize),
    Copy(usize),
}

#[derive(Clone)]
pub enum Op {
    Load {
        register: usize,
        location: usize,
        mode: Mode,
        address: Option<usize>,
    },
    Store {
        location: usize,
        mode: Mode,
        value: Operand,
    },
    /// With an expected value it is a compare-and-exchange.
    Exchange {
        register: usize,
        location: usize,
        mode: Mode,
        expected: Option<u8>,
        value: u8,
    },
    /// A call, and the names of its tags.
    Fence(&'static str, &'static str),
    Lock,
    Unlock,
    If {
        register: usize,
        equals: u8,
        then: Box<Op>,
    },
}

pub struct Test {
    /// The operations of each process, and how many registers it has.
    pub processes: Vec<(Vec<Op>, usize)>,
}

const FENCES: [Op; 6] = [
    Op::Fence("smp_mb()", "Mb SC"),
    Op::Fence("smp_rmb()", "Rmb Fence-rr ACQ"),
    Op::Fence("smp_wmb()", "Wmb Fence-ww REL"),
    Op::Fence("barrier()", "Barrier"),
    Op::Fence("atomic_thread_fence(memory_order_acquire)", "ACQ Fence-rr Fence-rw"),
    Op::Fence("atomic_thread_fence(memory_order_release)", "REL Fence-rw Fence-ww"),
];

impl Test {
    pub fn random(rng: &mut Rng, with_rcu: bool) -> Self {
        let count = rng.usize(2..=3);
        let process = |index| random_process(rng, index, if count == 2 { 3 } else { 2 }, with_rcu);
        Self { processes: (0..count).map(process).collect() }
    }
}

fn random_process(
    rng: &mut Rng,
    index: usize,
    accesses: usize,
    with_rcu: bool,
) -> (Vec<Op>, usize) {
    let mut ops = Vec::new();
    // Whether each register was read by a marked access. Only those are copied, since plain
    // accesses may pass a value round a cycle, and then it could be anything.
    let mut marked: Vec<bool> = Vec::new();
    for step in 0..rng.usize(2..=accesses) {
        if step > 0 && rng.u8(..3) == 0 {
            let waits = with_rcu && rng.u8(..3) == 0;
            ops.push(if waits {
                Op::Fence("synchronize_rcu()", "Sync-rcu")
            } else {
                FENCES[rng.usize(..6)].clone()
            });
        }
        // Neighbouring processes tend to cross, which is where the models differ.
        let location = if rng.u8(..5) == 0 { rng.usize(..2) } else { (index + step) % 2 };
        let mode =
            [Mode::Plain, Mode::Relaxed, Mode::Relaxed, Mode::Relaxed, Mode::Ordered, Mode::Strong]
                [rng.usize(..6)];
        let (register, value) = (marked.len(), rng.u8(1..=2));
        let earlier = |rng: &mut Rng| (register > 0 && rng.bool()).then(|| rng.usize(..register));
        let op = match rng.u8(..9) {
            0..4 => {
                marked.push(mode != Mode::Plain);
                Op::Load { register, location, mode, address: earlier(rng) }
            }
            4..8 => {
                let value = match earlier(rng) {
                    Some(source) if marked[source] && mode != Mode::Plain && rng.bool() => {
                        Operand::Copy(source)
                    }
                    Some(source) => Operand::Depending(value, source),
                    None => Operand::Constant(value),
                };
                Op::Store { location, mode, value }
            }
            _ => {
                marked.push(true);
                Op::Exchange {
                    register,
                    location,
                    mode,
                    expected: rng.bool().then(|| rng.u8(..2)),
                    value,
                }
            }
        };
        ops.push(match earlier(rng).filter(|_| rng.bool()) {
            Some(register) => Op::If { register, equals: rng.u8(..2), then: Box::new(op) },
            None => op,
        });
    }
    let brackets = match rng.u8(..6) {
        0 => Some([Op::Lock, Op::Unlock]),
        1 | 2 if with_rcu => Some([
            Op::Fence("rcu_read_lock()", "Rcu-lock"),
            Op::Fence("rcu_read_unlock()", "Rcu-unlock"),
        ]),
        _ => None,
    };
    if let Some([open, close]) = brackets {
        ops.insert(rng.usize(1..=ops.len()), close);
        ops.insert(0, open);
    }
    (ops, marked.len())
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Load { register, location, mode, address } => {
                let offset = address.map_or(String::new(), |r| format!(" + (r{r} ^ r{r})"));
                let pointer = format!("{}{offset}", LOCATIONS[location]);
                match mode {
                    Mode::Plain => write!(f, "r{register} = *({pointer});"),
                    Mode::Relaxed => write!(f, "r{register} = READ_ONCE(*({pointer}));"),
                    Mode::Ordered => write!(f, "r{register} = smp_load_acquire({pointer});"),
                    Mode::Strong => write!(f, "r{register} = atomic_load({pointer});"),
                }
            }
            Self::Store { location, mode, value } => {
                let value = match value {
                    Operand::Constant(value) => value.to_string(),
                    Operand::Depending(value, r) => format!("r{r} - r{r} + {value}"),
                    Operand::Copy(r) => format!("r{r}"),
                };
                let pointer = LOCATIONS[location];
                match mode {
                    Mode::Plain => write!(f, "*{pointer} = {value};"),
                    Mode::Relaxed => write!(f, "WRITE_ONCE(*{pointer}, {value});"),
                    Mode::Ordered => write!(f, "smp_store_release({pointer}, {value});"),
                    Mode::Strong => write!(f, "atomic_store({pointer}, {value});"),
                }
            }
            Self::Exchange { register, location, mode, expected, value } => {
                let suffix = match mode {
                    Mode::Plain => "_release",
                    Mode::Relaxed => "_relaxed",
                    Mode::Ordered => "_acquire",
                    Mode::Strong => "",
                };
                let pointer = LOCATIONS[location];
                match expected {
                    Some(old) => {
                        write!(f, "r{register} = cmpxchg{suffix}({pointer}, {old}, {value});")
                    }
                    None => write!(f, "r{register} = xchg{suffix}({pointer}, {value});"),
                }
            }
            Self::Fence(call, _) => write!(f, "{call};"),
            Self::Lock => write!(f, "spin_lock(l);"),
            Self::Unlock => write!(f, "spin_unlock(l);"),
            Self::If { register, equals, ref then } => {
                write!(f, "if (r{register} == {equals}) {then}")
            }
        }
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "C random\n{{}}")?;
        let mut shown = String::new();
        for (index, (ops, registers)) in self.processes.iter().enumerate() {
            writeln!(f, "P{index}(int *x, int *y, spinlock_t *l) {{")?;
            ops.iter().try_for_each(|op| writeln!(f, "\t{op}"))?;
            writeln!(f, "}}")?;
            shown.extend((0..*registers).map(|register| format!("{index}:r{register}; ")));
        }
        writeln!(f, "locations [{shown}y]\nexists (x=1)")
    }
}
