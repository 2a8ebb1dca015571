//! A replayed execution in one order, with all that a report needs besides the program.
//!
//! Each thread's steps stand in program order. An access takes effect where it stands, unless its
//! [`Weak`] note says otherwise.

use crate::ir::{Choice, FunctionId, Location, PointerFault, Reg, Tags, TypeId};
use crate::symex::{ObjectId, ThreadId};
use crate::term::{Width, index};
use std::ops::Range;

index!(StepId);
index!(FrameId);

#[derive(Clone, Debug)]
pub struct Trace {
    /// The threads that were spawned, numbered in the order in which that happens here.
    pub threads: Vec<Thread>,
    pub objects: Vec<Object>,
    pub frames: Vec<Frame>,
    pub steps: Vec<Step>,
    /// How many steps come before the first spawn; 0 if there is none.
    pub boot: usize,
    /// Communication between steps. `Co` and `Fr` lead to the next write only.
    pub edges: Vec<Edge>,
    pub ending: Ending,
}

#[derive(Clone, Debug)]
pub struct Thread {
    /// The first function outside fencepost's library that it runs.
    pub function: FunctionId,
    /// For an interrupt handler, the thread that it interrupts.
    pub host: Option<ThreadId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Static,
    /// The copy of this thread, if it is in the trace.
    ThreadLocal(Option<ThreadId>),
    Stack,
    Heap,
    /// What the handle of this thread points to.
    Handle(Option<ThreadId>),
}

#[derive(Clone, Debug)]
pub struct Object {
    pub name: String,
    pub ty: Option<TypeId>,
    pub storage: Storage,
    pub base: u64,
    pub size: u64,
    /// The addresses that are described relative to it. Empty if it was never allocated.
    pub zone: Range<u64>,
}

/// One call. Calls inside fencepost's library have none.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub function: FunctionId,
    /// The calling frame, and the place of the call in it.
    pub caller: Option<(FrameId, Location)>,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub thread: ThreadId,
    pub frame: FrameId,
    /// In the library, the place from which the user's code called it.
    pub location: Location,
    /// The library function that the user's code called.
    pub via: Option<FunctionId>,
    pub action: Action,
    pub tags: Tags,
    /// It lies in an atomic section.
    pub atomic: bool,
    /// It touches memory that threads race on.
    pub shared: bool,
    /// It belongs to the short account of the failure.
    pub matters: bool,
    pub weak: Option<Weak>,
}

/// Consecutive bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub address: u64,
    pub size: u64,
}

impl Span {
    pub fn end(self) -> u64 {
        self.address.saturating_add(self.size)
    }

    pub fn contains(self, other: Self) -> bool {
        self.address <= other.address && other.end() <= self.end()
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.address < other.end() && other.address < self.end()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Stands for this many steps of a long sequential run that were not kept.
    Omitted(u64),
    Start,
    Finish,
    /// The step lies in the caller and names the callee's frame, as `Return` does.
    Call(FrameId),
    Return(FrameId),
    /// To a variable of the step's frame that lives in a register.
    Assign {
        register: Reg,
        value: u128,
    },
    /// An arbitrary value, with the variable that takes it if that is direct.
    Input {
        register: Option<Reg>,
        value: u128,
        width: Width,
        why: Choice,
    },
    /// Without a source it reads the initial contents.
    Read {
        span: Span,
        value: u128,
        source: Option<StepId>,
    },
    Write {
        span: Span,
        value: u128,
    },
    /// A read-modify-write. A compare-exchange that fails has no `new` value.
    Update {
        span: Span,
        old: u128,
        new: Option<u128>,
        source: Option<StepId>,
    },
    /// An access outside every object, which touches nothing.
    Stray(Span),
    Copy {
        to: Span,
        from: u64,
    },
    Fill {
        to: Span,
        byte: u8,
    },
    Fence,
    AtomicBegin,
    AtomicEnd,
    Allocate(ObjectId),
    /// By `free`, or at the end of a scope.
    Free(ObjectId),
    Spawn(ThreadId),
    Join(ThreadId),
    Mask(u32),
    /// An assumption holds.
    Assume,
    /// The step that was delayed takes effect here.
    Effect(StepId),
    /// The property fails.
    Fail,
    /// The thread gets no further.
    Stop(Stop),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// At a false assumption.
    Assumption,
    /// At the back edge of a loop.
    Loop,
    /// At a join of this thread.
    Join(ThreadId),
    /// At `exit` or `abort`.
    Exit,
    /// Beneath an interrupt handler that never ends.
    Interrupted,
    /// At a call that is too deep, or at something else that was not followed.
    Cut,
}

impl Action {
    /// The memory that it reads or writes.
    pub fn span(self) -> Option<Span> {
        if let Self::Read { span, .. }
        | Self::Write { span, .. }
        | Self::Update { span, .. }
        | Self::Copy { to: span, .. }
        | Self::Fill { to: span, .. } = self
        {
            Some(span)
        } else {
            None
        }
    }

    /// The bytes, the value and the source of a read.
    pub fn read(self) -> Option<(Span, u128, Option<StepId>)> {
        if let Self::Read { span, value, source } | Self::Update { span, old: value, source, .. } =
            self
        {
            Some((span, value, source))
        } else {
            None
        }
    }

    pub fn written(self) -> Option<(Span, u128)> {
        if let Self::Write { span, value } | Self::Update { span, new: Some(value), .. } = self {
            Some((span, value))
        } else {
            None
        }
    }
}

/// How an access departs from sequential consistency.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weak {
    /// It takes effect at the [`Action::Effect`] `until`, after a later access of its own thread.
    Delayed { until: StepId, overtaken_by: StepId },
    /// A load that misses an earlier store. Either it was satisfied before an earlier load of its
    /// thread, or the store has not reached the thread yet.
    Stale { missed: StepId, ahead_of: Option<StepId> },
    /// A store that comes before this earlier one in coherence.
    Overwritten { by: StepId },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relation {
    Rf,
    Co,
    Fr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: StepId,
    pub to: StepId,
    pub relation: Relation,
}

/// What the execution shows.
#[derive(Clone, Debug)]
pub enum Ending {
    Assertion(StepId),
    /// `end_of_life` is the step that freed the object or ended its scope.
    Fault {
        step: StepId,
        fault: PointerFault,
        span: Span,
        end_of_life: Option<StepId>,
    },
    /// The allocations that are never freed.
    Leak(Vec<StepId>),
    /// A thread gets to a bound.
    Bound(StepId),
    /// The root cause comes first.
    Hang(Vec<Wait>),
    Race(StepId, StepId),
    /// The whole execution meets the condition of a litmus test.
    Condition,
}

/// A thread that is stuck for ever.
#[derive(Clone, Debug)]
pub struct Wait {
    /// Its [`Action::Stop`].
    pub step: StepId,
    /// The reads that keep it there, each with the step that left that value.
    pub reads: Vec<(StepId, Option<StepId>)>,
    /// If the first of `reads` is an attempt on a lock, the step that took the lock.
    pub lock_taken: Option<StepId>,
}

impl Trace {
    pub fn step(&self, id: StepId) -> &Step {
        &self.steps[id.index()]
    }

    pub fn frame(&self, id: FrameId) -> Frame {
        self.frames[id.index()]
    }

    /// Each function that is running at a step with its current place, innermost first.
    pub fn stack(&self, step: &Step) -> impl Iterator<Item = (FunctionId, Location)> + use<'_> {
        std::iter::successors(Some((step.frame, step.location)), |&(id, _)| self.frame(id).caller)
            .map(|(id, location)| (self.frame(id).function, location))
    }

    /// The number of weak accesses, then that of context switches. The smaller is easier to read.
    pub fn complexity(&self) -> (usize, usize) {
        let weak = self.steps.iter().filter(|step| step.weak.is_some()).count();
        let running = self.steps.iter().filter(|step| !matches!(step.action, Action::Effect(_)));
        let threads = running.map(|step| step.thread);
        (weak, threads.clone().zip(threads.skip(1)).filter(|(a, b)| a != b).count())
    }

    /// The step at which the failure shows, if there is one such.
    pub fn last_word(&self) -> Option<StepId> {
        match &self.ending {
            Ending::Assertion(step) | Ending::Fault { step, .. } | Ending::Bound(step) => {
                Some(*step)
            }
            Ending::Race(first, second) => Some(*first.max(second)),
            Ending::Hang(waits) => waits.first().map(|wait| wait.step),
            Ending::Leak(allocations) => allocations.first().copied(),
            Ending::Condition => None,
        }
    }
}
