//! Symbolic execution: unwinds loops, inlines calls and merges paths into guarded SSA.

mod access;
mod blocks;
mod calls;
mod cells;
mod contents;
mod dependency;
mod evaluate;
mod executor;
mod fixpoint;
mod flow;
pub mod handle;
mod idle;
mod instructions;
mod interrupts;
mod layout;
mod lifetime;
mod locks;
mod loops;
mod path;
mod pointer;
mod protection;
mod rcu;
mod sections;
mod sharing;
mod state;
mod tally;
mod threads;
mod unwinding;
mod waits;

pub use dependency::{DepId, Dependencies, Dependency};
pub use fixpoint::Unwinder;
pub use layout::NULL_PAGE;
pub use loops::FIRST_DEPTH;
pub use unwinding::{
    Bound, Cell, CellId, Check, Event, EventId, EventKind, Halt, HaltId, HaltReason, Link, Object,
    ObjectId, Origin, Piece, Presumption, Step, StepKind, Thread, ThreadId, Unwinding,
};

use crate::error::Result;
use crate::ir::Program;
use crate::stop::Stop;
use crate::term::Terms;
use std::collections::{BTreeMap, BTreeSet};

/// Which values a read of a racing cell is taken to have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pruning {
    /// Those of the least fixpoint over the threads. No value may come out of thin air.
    #[default]
    Full,
    /// The same, but every branch on a value read is followed both ways, so that a cycle through
    /// control flow may justify itself.
    DataOnly,
    /// Any value.
    None,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// How far each loop and recursion is unwound for now. Rounds that fold to constants are free.
    pub depths: BTreeMap<Bound, u32>,
    /// The bounds that the user set, which count every round as CBMC does.
    pub limits: BTreeMap<Bound, u32>,
    pub default_limit: Option<u32>,
    /// Unwind a round that changed nothing like any other if the user bounds its loop,
    /// instead of halting the thread.
    pub keep_idle_rounds: bool,
    /// The presumptions that have turned out to be wrong.
    pub doubted: BTreeSet<Presumption>,
    pub pruning: Pruning,
    /// The model may let a read see what follows it in program order.
    pub load_buffering: bool,
    /// The model orders each critical section of a lock before the next.
    pub locks_order: bool,
    /// The model reads address, data or control dependencies.
    pub dependencies: bool,
    /// The model may order other accesses through a thread's read of its own write.
    pub forwarding_orders: bool,
    /// Keep cells that threads only write, for the sake of their races.
    pub races: bool,
    /// Compute [`HaltReason::Waiting::hangs`].
    pub hangs: bool,
    /// Spawns add no events, every access to a global whose address escapes is an event, and
    /// [`Unwinding::final_values`] is filled in.
    pub litmus: bool,
    pub stop: Stop,
}

/// Executes every thread of `program`.
pub fn unwind(program: &Program, options: &Options) -> Result<(Terms, Unwinding)> {
    Unwinder::new(program).unwind(options)
}
