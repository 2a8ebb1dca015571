//! A concrete execution, replayed and checked.

use crate::ir::PropertyId;
use crate::symex::{EventId, HaltId};

/// What an execution is meant to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// An assertion, a pointer check or the leak check fails.
    Property(PropertyId),
    /// A thread gets to this halt: an unwinding assertion fails.
    Halt(HaltId),
    /// A thread waits at this halt for ever.
    Hang(HaltId),
    /// The model flags these two accesses as a data race.
    Race(EventId, EventId),
    /// The whole execution, which meets the condition of a litmus test.
    Condition,
}

/// A replayed counterexample.
#[derive(Clone, Debug)]
pub struct Trace {}
