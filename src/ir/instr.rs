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
        size: Expr,
    },
    /// Plain accesses that set `size` bytes to the 8-bit `byte`.
    Fill {
        to: Access,
        byte: Expr,
        size: Expr,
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
    /// Precedes the evaluation of an `Assume`'s condition: the reads from here on are what it polls.
    BeginWait,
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
    /// Ends the program, as `exit` does. `abort` is a false assumption.
    Halt,
}

impl Instr {
    pub fn checks_pointer(&self) -> bool {
        self.accesses().any(|access| access.check.is_some())
    }

    fn accesses(&self) -> impl Iterator<Item = &Access> {
        let pair = match self {
            Self::Load { access, .. }
            | Self::Store { access, .. }
            | Self::Fill { to: access, .. }
            | Self::Free(access) => [Some(access), None],
            Self::Rmw(rmw) => [Some(&rmw.access), None],
            Self::Copy { to, from, .. } => [Some(to), Some(from)],
            _ => [None, None],
        };
        pair.into_iter().flatten()
    }

    /// The registers that it writes.
    pub fn results(&self) -> [Option<Reg>; 2] {
        match self {
            Self::Assign { dst, .. }
            | Self::Choose { dst, .. }
            | Self::Load { dst, .. }
            | Self::Alloc { dst, .. }
            | Self::ObjectSize { dst, .. }
            | Self::CurrentThread(dst) => [Some(*dst), None],
            Self::Call { dst, .. }
            | Self::Spawn { dst, .. }
            | Self::Join { dst, .. }
            | Self::Interrupt { dst, .. }
            | Self::InterruptMask { dst, .. } => [*dst, None],
            Self::Rmw(rmw) => [Some(rmw.old), rmw.succeeded],
            Self::Store { .. }
            | Self::Fence { .. }
            | Self::Copy { .. }
            | Self::Fill { .. }
            | Self::EndScope(_)
            | Self::Free(_)
            | Self::Assert { .. }
            | Self::Assume(_)
            | Self::BeginWait
            | Self::AtomicBegin
            | Self::AtomicEnd
            | Self::Unsupported { .. } => [None, None],
        }
    }

    /// Calls `visit` on each expression that it evaluates.
    pub fn operands(&self, visit: &mut impl FnMut(&Expr)) {
        self.accesses().for_each(|access| visit(&access.address));
        if let Self::Call { callee: Callee::Indirect(pointer), .. }
        | Self::Spawn { callee: Callee::Indirect(pointer), .. }
        | Self::Interrupt { callee: Callee::Indirect(pointer), .. } = self
        {
            visit(pointer);
        }
        match self {
            Self::Assign { value, .. }
            | Self::Store { value, .. }
            | Self::Copy { size: value, .. }
            | Self::Alloc { size: value, .. }
            | Self::ObjectSize { address: value, .. }
            | Self::Assert { condition: value, .. }
            | Self::Assume(value)
            | Self::Join { handle: value, .. } => visit(value),
            Self::Rmw(rmw) => {
                visit(&rmw.operand);
                if let RmwOp::CompareExchange { expected, .. } = &rmw.op {
                    visit(expected);
                }
            }
            Self::Fence { address: value, .. } | Self::InterruptMask { level: value, .. } => {
                value.iter().for_each(visit)
            }
            Self::Fill { byte, size, .. } => [byte, size].into_iter().for_each(visit),
            Self::EndScope(reg) => visit(&Expr::Reg(*reg)),
            Self::Call { args, .. } | Self::Spawn { args, .. } => args.iter().for_each(visit),
            Self::Interrupt { target, arg, priority, .. } => {
                target.iter().chain([arg, priority]).for_each(visit)
            }
            Self::Choose { .. }
            | Self::Load { .. }
            | Self::Free(_)
            | Self::BeginWait
            | Self::AtomicBegin
            | Self::AtomicEnd
            | Self::CurrentThread(_)
            | Self::Unsupported { .. } => {}
        }
    }
}

impl Terminator {
    pub fn operand(&self) -> Option<&Expr> {
        match self {
            Self::Branch { condition: value, .. } | Self::ExitThread(value) => Some(value),
            Self::Return(value) => value.as_ref(),
            Self::Jump(_) | Self::Repeat { .. } | Self::Halt => None,
        }
    }
}
