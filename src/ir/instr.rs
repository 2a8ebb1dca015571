//! Instructions and terminators. Conditions are one bit wide; addresses, sizes and handles are as
//! wide as a pointer.

use super::{BlockId, Expr, FunctionId, LoopId, PropertyId, Reg, Tags, TypeId};
use crate::term::BinaryOp;

/// Where a memory operation goes. It covers as many whole bytes as its value has.
#[derive(Clone, Debug)]
pub struct Access {
    pub address: Expr,
    pub check: Option<PointerCheck>,
}

/// The ways in which a pointer can be bad. For `free`, `Null` never fails, `Dead` is an object
/// that is not on the heap, `Freed` a double free and `Bounds` a pointer past an object's start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PointerFault {
    Null,
    /// It points near no object.
    Invalid,
    Freed,
    /// It points to a local whose scope has ended.
    Dead,
    Bounds,
}

impl PointerFault {
    pub const ALL: [Self; 5] = [Self::Null, Self::Invalid, Self::Freed, Self::Dead, Self::Bounds];
}

/// The first of five consecutive properties, in the order of [`PointerFault::ALL`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PointerCheck(pub PropertyId);

impl PointerCheck {
    pub fn property(self, fault: PointerFault) -> PropertyId {
        PropertyId(self.0.0 + fault as u32)
    }
}

#[derive(Clone, Debug)]
pub enum RmwOp {
    Exchange,
    /// Writes `old op operand`.
    Apply(BinaryOp),
    /// Writes `!(old & operand)`.
    Nand,
    /// Writes the operand if `old == expected`. A weak one may also fail for no reason.
    CompareExchange {
        expected: Expr,
        weak: bool,
    },
}

/// An indivisible read and write of one location. A lock is a compare-exchange with lock tags
/// and then an assumption that it succeeded.
#[derive(Clone, Debug)]
pub struct Rmw {
    pub old: Reg,
    /// One bit: whether it wrote.
    pub succeeded: Option<Reg>,
    pub access: Access,
    pub op: RmwOp,
    pub operand: Expr,
    pub read_tags: Tags,
    pub write_tags: Tags,
    /// The tags of the read when nothing is written.
    pub failure_tags: Tags,
    /// Unless empty, a fence before the read and another after the write, on success only.
    pub fence_tags: Tags,
}

#[derive(Clone, Debug)]
pub enum Callee {
    Direct(FunctionId),
    Indirect(Expr),
}

/// Why a value is arbitrary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Choice {
    /// The program asked for it, or called a function without a body.
    Input,
    /// A variable was declared without a value.
    Uninitialised,
    /// One bit: whether a wait ends for no reason. A hang never relies on one.
    Spurious,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AllocKind {
    /// Lives until `EndScope` or the function's return.
    Stack,
    /// Lives until `Free`.
    Heap,
}

#[derive(Clone, Debug)]
pub enum Instr {
    Assign {
        dst: Reg,
        value: Expr,
    },
    Choose {
        dst: Reg,
        why: Choice,
    },
    Load {
        dst: Reg,
        access: Access,
        tags: Tags,
    },
    Store {
        access: Access,
        value: Expr,
        tags: Tags,
    },
    Rmw(Box<Rmw>),
    /// `address` gives the fence a location, as `synchronize_srcu` has.
    Fence {
        tags: Tags,
        address: Option<Expr>,
    },
    /// Plain accesses that copy `size` bytes. All are read before any is written.
    Copy {
        to: Access,
        from: Access,
        size: u64,
    },
    /// Plain accesses that set `size` bytes to the 8-bit `byte`.
    Fill {
        to: Access,
        byte: Expr,
        size: u64,
    },
    /// Makes a new object each time it runs, and never fails. Unless it is `zeroed` the object
    /// holds any value. An object larger than `ty` is an array of it.
    Alloc {
        dst: Reg,
        kind: AllocKind,
        size: Expr,
        align: u64,
        zeroed: bool,
        /// Whether its address is used for anything but a direct access.
        escapes: bool,
        name: String,
        ty: Option<TypeId>,
    },
    /// Ends the life of the stack object that the register points to, if there is one.
    EndScope(Reg),
    Free(Access),
    /// The size of the object that `address` points into, or 0.
    ObjectSize {
        dst: Reg,
        address: Expr,
    },
    Call {
        dst: Option<Reg>,
        callee: Callee,
        args: Vec<Expr>,
    },
    /// The thread goes on whether or not the condition holds.
    Assert {
        condition: Expr,
        property: PropertyId,
    },
    /// Stops this thread unless the condition holds. If the condition was read from memory, that
    /// is a wait.
    Assume(Expr),
    /// Sections nest, and only the outermost one counts.
    AtomicBegin,
    AtomicEnd,
    /// Starts a thread and gives its handle.
    Spawn {
        dst: Option<Reg>,
        callee: Callee,
        args: Vec<Expr>,
    },
    /// Waits until a thread or an interrupt handler has finished, and gives its result.
    Join {
        dst: Option<Reg>,
        handle: Expr,
    },
    /// The handle of the running thread; in an interrupt handler, of the interrupted one.
    CurrentThread(Reg),
    /// Lets `callee(arg)` run once, at any later point of a thread at which `priority` exceeds
    /// that thread's mask and the priority of every handler that is running on it. With no
    /// `target` the thread is this one. `priority` is a constant of 32 bits, at least 1.
    Interrupt {
        dst: Option<Reg>,
        target: Option<Expr>,
        callee: Callee,
        arg: Expr,
        priority: Expr,
    },
    /// Gives the 32-bit interrupt mask, and sets it to `level` if there is one. A thread starts
    /// with 0 and a handler with its own priority.
    InterruptMask {
        dst: Option<Reg>,
        level: Option<Expr>,
    },
    /// Something without a model: an error if an execution reaches it.
    Unsupported {
        message: String,
        help: Option<String>,
    },
}

#[derive(Clone, Debug)]
pub enum Terminator {
    /// To a later block.
    Jump(BlockId),
    /// To two later blocks.
    Branch {
        condition: Expr,
        then: BlockId,
        otherwise: BlockId,
    },
    /// A back edge, to this block or an earlier one.
    Repeat {
        head: BlockId,
        id: LoopId,
    },
    Return(Option<Expr>),
    /// Finishes the thread with a result.
    ExitThread(Expr),
    /// Ends the program, as `exit` and `abort` do.
    Halt,
}
