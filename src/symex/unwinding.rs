//! What symbolic execution hands on: guarded events, and the conditions that `check` asks about.
//!
//! An assignment of the variables, together with a choice of rf and co that gives each read its
//! value, is one execution. In it each thread runs until it finishes or comes to a [`Halt`]. A
//! thread's events stand in program order, and an event takes place exactly if its guard holds.

use super::dependency::{DepId, Dependencies};
use crate::ir::{FunctionId, GlobalId, LoopId, PropertyId, Site, Tags};
use crate::term::{TermId, Terms, index};
use smallvec::SmallVec;
use std::ops::Range;

index!(EventId);
index!(CellId);
index!(ObjectId);
index!(
    /// A thread or one run of an interrupt handler. The entry function runs on thread 0.
    ThreadId
);
index!(HaltId);

#[derive(Clone, Debug, Default)]
pub struct Unwinding {
    /// A thread comes after its parent.
    pub threads: Vec<Thread>,
    /// Each thread's events are consecutive. There are none before the first spawn.
    pub events: Vec<Event>,
    pub cells: Vec<Cell>,
    pub objects: Vec<Object>,
    pub dependencies: Dependencies,
    pub links: Vec<Link>,
    /// Booleans that hold in every execution.
    pub constraints: Vec<TermId>,
    pub checks: Vec<Check>,
    pub halts: Vec<Halt>,
    /// What the reductions take never to happen, each with the condition that it does. An
    /// assignment under which one holds is no real execution from there on, and calls for another
    /// unwinding without that presumption.
    pub presumptions: Vec<(Presumption, TermId)>,
    /// Accesses that may lie outside every live object and have no pointer check.
    pub stray_accesses: Vec<(Site, TermId)>,
    /// For each loop and recursion that did not run on constants, the bound that unwinds as far.
    pub unwound: std::collections::BTreeMap<Bound, u32>,
    /// Functions without a body that were called.
    pub undefined_calls: Vec<FunctionId>,
    /// Every thread that was started has finished.
    pub all_finished: Option<TermId>,
    /// For a litmus test, the final value of each global.
    pub final_values: Vec<TermId>,
}

#[derive(Clone, Debug)]
pub struct Thread {
    pub function: FunctionId,
    pub parent: Option<ThreadId>,
    /// The parent's write that this thread's first event reads. The two carry the tags and fences
    /// that order them in any model. A litmus test has none, nor has a handler that a thread
    /// registers for itself.
    pub spawned_by: Option<EventId>,
    /// For an interrupt handler, the thread on which it runs, which is not a handler. The two are
    /// one thread to the memory model, and [`Unwinding::links`] interleaves them.
    pub host: Option<ThreadId>,
    /// The object whose address is this thread's handle, with the fields of [`super::handle`].
    pub handle: ObjectId,
    pub events: Range<u32>,
    pub started: TermId,
    pub finished: TermId,
    /// What a replay needs to follow the thread.
    pub script: Vec<Step>,
}

impl Thread {
    pub fn event_ids(&self) -> impl DoubleEndedIterator<Item = EventId> + use<> {
        self.events.clone().map(EventId)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    Read,
    Write,
    Fence,
    /// A whole atomic section, between two full fences. Its reads see what was there before it,
    /// and its writes are what it leaves.
    Section,
    /// The end of an object's life: a write to each of its cells that says nothing about values.
    Free,
}

/// An access to one address; one through a pointer with several targets is an event for each.
/// An access that no other thread can see has no pieces, and is an event only for the ordering
/// that its tags or dependencies give.
#[derive(Clone, Debug)]
pub struct Event {
    pub thread: ThreadId,
    pub kind: EventKind,
    pub tags: Tags,
    pub guard: TermId,
    pub site: Site,
    pub reads: SmallVec<[Piece; 1]>,
    pub writes: SmallVec<[Piece; 1]>,
    /// For the write of a read-modify-write, its read.
    pub rmw: Option<EventId>,
    /// For an event that has a location but no pieces, as `synchronize_srcu` does, the cell there.
    pub location: Option<CellId>,
    pub address_deps: DepId,
    pub data_deps: DepId,
    pub control_deps: DepId,
    /// Variables for the encoding to define: in that object, this event reads from a `Free` of
    /// another thread, or follows one in coherence.
    pub after_free: Vec<(ObjectId, TermId)>,
    /// It stands for the accesses of a critical section to the cells that the lock protects, which
    /// have no pieces of their own. A read follows the acquisition and brings the cells into the
    /// thread's view. A write precedes the release, or the thread's end, and gives what is there.
    pub summary: bool,
}

/// The part of an event that falls on one cell.
#[derive(Clone, Debug)]
pub struct Piece {
    pub cell: CellId,
    /// The event's guard, or in a section or a summary something that implies it.
    pub guard: TermId,
    /// A read's value is a variable, or a constant if only one is possible. The encoding makes it
    /// equal to the value of the write that it reads from.
    pub value: TermId,
    /// If known, the latest write to the cell among those of this thread and those that its
    /// ancestors made before they spawned it; `None` is the initial value. Wherever `guard` holds,
    /// exactly one of the conditions does, and under a coherent model every other such write is
    /// out of the question as a read's source.
    pub previous: Option<Vec<(TermId, Option<EventId>)>>,
}

/// Bytes that threads race on and always access together.
#[derive(Clone, Debug)]
pub struct Cell {
    pub object: ObjectId,
    pub offset: u64,
    pub size: u32,
    /// Its value at the first spawn, or at its allocation if that is later.
    pub initial: TermId,
    /// A variable for the encoding to define: the value of the last write in coherence.
    pub final_value: Option<TermId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Origin {
    Global(GlobalId),
    /// The copy of the thread whose handle is this object.
    ThreadLocal(GlobalId, ObjectId),
    /// An `Alloc` instruction.
    Alloc(Site),
    Handle,
}

/// Objects never overlap and an address is never used twice.
#[derive(Clone, Debug)]
pub struct Object {
    pub origin: Origin,
    pub base: u64,
    /// The room that it has. Only an object of symbolic size is smaller than that.
    pub capacity: u64,
    /// A pointer in this range, which includes a margin on either side, belongs to the object.
    pub zone: Range<u64>,
    /// If it starts with arbitrary contents, the offset and value of each byte that was looked at.
    /// Where two offsets are equal, so are the values.
    pub contents: Vec<(TermId, TermId)>,
}

/// Program order between a handler and its host, or between two handlers of one host. If `when`
/// holds, the events of `from` with an id below `before` precede those of `to` from `after` on.
/// The links that hold, with each thread's own order, order all these events totally.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub from: ThreadId,
    pub before: u32,
    pub to: ThreadId,
    pub after: u32,
    pub when: TermId,
}

/// One place at which an execution may check a property.
#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub property: PropertyId,
    pub reached: TermId,
    pub violated: TermId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Presumption {
    /// A pointer that could be anything is never followed here.
    KnownTarget(Site),
    /// What is read from the racing cells of such objects has been initialised.
    Initialised(Origin),
    /// The lock that is released here is held by the thread that releases it.
    HoldsLock(Site),
}

/// A limit on unwinding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Bound {
    Loop(LoopId),
    Recursion(FunctionId),
    /// How many waits of one thread may end for no reason.
    SpuriousWakeups,
}

/// A place at which a thread gets no further.
#[derive(Clone, Debug)]
pub struct Halt {
    pub thread: ThreadId,
    pub guard: TermId,
    pub site: Site,
    /// The innermost call outside fencepost's library.
    pub user_site: Site,
    pub reason: HaltReason,
}

#[derive(Clone, Debug)]
pub enum HaltReason {
    /// `exit`, `abort`, or a false assumption that is not a wait.
    Ended,
    /// A false assumption on memory, or a round of a loop that changed nothing. If hangs are
    /// looked for, `hangs` says that the thread is here and that no thread will ever get on.
    Waiting { hangs: TermId },
    /// Unless it is the user's bound that makes the final cut, unwinding further removes it.
    Bound { bound: Bound, final_cut: bool },
    /// A call, a join or a raise through a pointer that may point anywhere. It is followed only
    /// once an execution is known to get here.
    WildPointer,
    /// Something that has no model, or that passes a limit on size.
    Refused(crate::error::Error),
}

/// Each run of a scripted instruction has exactly one step whose guard holds. A thread that comes
/// to such an instruction with no step left stops there.
#[derive(Clone, Debug)]
pub struct Step {
    pub guard: TermId,
    pub site: Site,
    pub kind: StepKind,
}

#[derive(Clone, Debug)]
pub enum StepKind {
    /// `Call`, `Assert` and the terminator `Repeat`.
    Pass,
    /// `Choose`. Thread 0 also starts with one for each parameter of the entry function.
    Choice(TermId),
    Alloc(ObjectId),
    /// `Load`, `Store`, `Rmw`, `Fence`, `Copy`, `Fill`, `Free`, `Join`, `InterruptMask`,
    /// `AtomicBegin` and `AtomicEnd`. The bytes that no read among `events` covers come from the
    /// thread's own view: its writes, and its parent's view at the spawn. In an atomic section
    /// `events` is empty, and the section's event, which belongs to the outermost `AtomicBegin`,
    /// covers the first read of each cell.
    Memory {
        /// Those of them whose guards hold take place.
        events: Range<u32>,
        /// If this holds the access is treated as outside every object: a write is dropped and a
        /// read gives `value`. A `Copy` that is stray on either side does nothing.
        stray: TermId,
        value: TermId,
        /// Whether a weak compare-exchange fails for no reason.
        spurious: TermId,
    },
    /// `Spawn` and `Interrupt`, with the parent's events for it.
    Spawn {
        thread: ThreadId,
        events: Range<u32>,
    },
}

impl Unwinding {
    /// No presumption is broken, so the assignment is a real execution.
    pub fn real(&self, terms: &mut Terms) -> TermId {
        !terms.any(self.presumptions.iter().map(|presumption| presumption.1))
    }
}
