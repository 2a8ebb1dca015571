//! A concrete execution, replayed and checked.
//!
//! A solution is only a claim. [`replay`] takes its choices, addresses, initial contents, rf and
//! co, computes everything else on an interpreter of its own, and gives a [`Trace`] only if the
//! two agree, the memory model allows the execution, and the goal really occurs in it.

mod account;
mod assemble;
mod causes;
mod faults;
mod hang;
mod interpret;
mod lanes;
mod log;
mod objects;
mod order;
mod probe;
#[cfg(test)]
mod tests;
mod trace;
mod verify;
mod view;

pub use trace::{
    Action, Edge, Ending, Frame, FrameId, Object, Relation, Span, Step, StepId, Stop, Storage,
    Thread, Trace, Wait, Weak,
};

use crate::encode::Solution;
use crate::error::{Error, Result};
use crate::ir::{Program, PropertyId};
use crate::model::Model;
use crate::symex::{self, CellId, EventId, HaltId, ObjectId, Piece, Unwinding};
use crate::term::{Terms, Values};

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

/// Replays a solution. Any disagreement is an internal error, never a verdict.
///
/// For [`Goal::Race`], `model` must be the one with the race flag.
pub fn replay(
    program: &Program,
    terms: &Terms,
    unwinding: &Unwinding,
    solution: &Solution,
    model: &Model,
    goal: Goal,
) -> Result<Trace> {
    let mut values = solution.values.clone();
    values.catch_up(terms);
    let context = Context { program, unwinding, solution, values: &values, model };
    let (mut log, mut objects) = interpret::run(context, goal)?;
    let communication = verify::communication(context, &mut log, &mut objects)?;
    let endings = verify::endings(context, &log, &objects, &communication, goal)?;
    let lanes = lanes::merge(context, &log)?;
    let (ending, schedule) = order::schedule(context, &log, &communication, &lanes, endings)?;
    verify::values_in_order(context, &log, &mut objects, &schedule)?;
    account::widen_sharing(context, &mut log);
    account::mark(program, &mut log, &schedule, &ending);
    Ok(assemble::trace(context, &log, &objects, &schedule, ending))
}

/// What every part of a replay reads.
#[derive(Clone, Copy)]
struct Context<'a> {
    program: &'a Program,
    unwinding: &'a Unwinding,
    solution: &'a Solution,
    values: &'a Values,
    model: &'a Model,
}

impl<'a> Context<'a> {
    fn event(self, id: EventId) -> &'a symex::Event {
        &self.unwinding.events[id.index()]
    }

    fn object(self, id: ObjectId) -> &'a symex::Object {
        &self.unwinding.objects[id.index()]
    }

    fn takes_place(self, id: EventId) -> bool {
        self.values.holds(self.event(id).guard)
    }

    /// The pieces that an event really writes, or else those that it reads.
    fn pieces(self, id: EventId, writes: bool) -> impl Iterator<Item = &'a Piece> {
        let event = self.event(id);
        let pieces = if writes { &event.writes } else { &event.reads };
        pieces.iter().filter(move |piece| self.values.holds(piece.guard))
    }

    fn span(self, id: CellId) -> Span {
        let cell = &self.unwinding.cells[id.index()];
        Span { address: self.object(cell.object).base + cell.offset, size: cell.size.into() }
    }
}

fn mismatch(what: impl AsRef<str>) -> Error {
    Error::internal(format!("a counterexample does not replay: {}", what.as_ref()))
        .help("this is a fault in fencepost, not in the program; please report it with the input")
}
