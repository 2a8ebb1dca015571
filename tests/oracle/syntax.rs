//! The small language of the generated programs. Every statement makes at most one access.

/// Registers 0 to 3 are `unsigned`, 4 and 5 are `unsigned *`, and 6 and 7 count loop rounds.
pub type Register = usize;
pub const DATA: [Register; 4] = [0, 1, 2, 3];
pub const POINTERS: [Register; 2] = [4, 5];
pub const COUNTERS: [Register; 2] = [6, 7];

/// A thread or one run of a handler. Each is started at most once, and 0 is `main`.
pub type Context = usize;
pub const MAX_CONTEXTS: usize = 8;

/// Names a probe, or a place at which a thread may wait.
pub type Label = usize;

#[derive(Clone, Debug)]
pub struct Program {
    /// The first is `main`.
    pub functions: Vec<Vec<Statement>>,
    pub initial: [u32; 3],
    /// The shared pointers start at `x` and `y` instead of null.
    pub pointers_set: bool,
    pub volatile: bool,
    pub unwind: Option<u32>,
    pub liveness: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    And,
    Or,
    Xor,
    Equal,
    Unequal,
    Less,
}

#[derive(Clone, Debug)]
pub enum Expression {
    Constant(u32),
    Register(Register),
    Address(Box<Place>),
    Binary(Operator, Box<[Expression; 2]>),
    Select(Box<[Expression; 3]>),
}

#[derive(Clone, Debug)]
pub enum Place {
    /// `x`, `y` or `z`.
    Word(usize),
    /// Of an array of three words. The index wraps around, as do those below.
    Element(Expression),
    /// Of one word that is also two halves and four bytes.
    Part {
        size: usize,
        index: Expression,
    },
    /// A word that is meant to be used under the lock of the same number.
    Guarded(usize),
    /// The word of a spinlock.
    LockWord(usize),
    /// A shared `unsigned *`.
    Pointer(usize),
    Through(Register),
    ThreadLocal,
    /// A local of `main`.
    Stack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Plain,
    Relaxed,
    /// Or acquire, for a load.
    Release,
    Sequential,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fence {
    Full,
    StoreStore,
    Compiler,
}

#[derive(Clone, Debug)]
pub enum Update {
    Exchange(Expression),
    Fetch(Operator, Expression),
    CompareExchange { expected: Expression, new: Expression },
}

#[derive(Clone, Copy, Debug)]
pub struct Start {
    pub context: Context,
    pub function: usize,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Assign(Register, Expression),
    /// Any value below the limit.
    Choose(Register, u32),
    Load(Register, Place, Order),
    Store(Place, Expression, Order),
    /// Gives the old value.
    Update(Register, Place, Update),
    Fence(Fence),
    If(Expression, Vec<Statement>, Vec<Statement>),
    For {
        counter: Register,
        rounds: Expression,
        body: Vec<Statement>,
    },
    Break,
    /// `do body while (again)`, where the body is a few loads or an update.
    Spin {
        label: Label,
        body: Vec<Statement>,
        again: Expression,
    },
    /// An assumption that reads memory.
    Await {
        label: Label,
        place: Place,
        test: Operator,
        value: u32,
    },
    Assume(Expression),
    Atomic(Vec<Statement>),
    Lock(Label, usize),
    /// Gives 1 if it took the mutex.
    TryLock(Register, usize),
    Unlock(usize),
    Allocate {
        pointer: Register,
        zeroed: bool,
    },
    Free(Register),
    /// The argument becomes the new thread's first register.
    Spawn {
        start: Start,
        argument: Expression,
        joinable: bool,
    },
    Join(Label, Context, Option<Register>),
    Return(Expression),
    /// Without a target, the handler is registered on the running thread.
    Interrupt {
        start: Start,
        target: Option<Context>,
        priority: u32,
    },
    AwaitInterrupt(Label, Context),
    Mask(u32),
    /// Where the values of some registers are compared with the checker's.
    Probe(Label, Vec<Register>),
}

impl Expression {
    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    pub fn compare(register: Register, test: Operator, value: u32) -> Self {
        Self::binary(test, Self::Register(register), Self::Constant(value))
    }
}

impl Statement {
    pub fn blocks(&mut self) -> Vec<&mut Vec<Statement>> {
        match self {
            Self::If(_, then, otherwise) => vec![then, otherwise],
            Self::For { body, .. } | Self::Atomic(body) => vec![body],
            _ => Vec::new(),
        }
    }
}
