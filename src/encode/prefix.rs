//! Asks that an event can run next: that nothing which has yet to run communicates with it.

use super::{Atom, Encoder, Solution};
use crate::model::Base;
use crate::symex::{EventId, Unwinding};
use crate::term::{TermId, Terms};

impl Encoder {
    /// Wherever `when` holds, rules out each rf, co and fr edge to `event` from a `later` one.
    pub(crate) fn put_first(
        &mut self,
        terms: &mut Terms,
        when: TermId,
        event: EventId,
        later: impl Fn(EventId) -> bool,
    ) {
        let problem = &self.problem;
        let own = &problem.unwinding.events[event.index()];
        let reads = own.reads.iter().map(|piece| (piece, Base::Rf));
        let writes = own.writes.iter().flat_map(|piece| [(piece, Base::Co), (piece, Base::Fr)]);
        for (piece, base) in reads.chain(writes) {
            let accesses = &problem.accesses.cells[piece.cell.index()];
            let others: Vec<_> = if base == Base::Fr {
                accesses.reads.iter().map(|read| (read.event, read.guard)).collect()
            } else {
                accesses.writes.iter().map(|write| (write.event, write.guard)).collect()
            };
            for (other, guard) in others.into_iter().filter(|other| later(other.0)) {
                let (cell, from) = (piece.cell, Some(other));
                let edge = Atom::Edge { base, cell, from, to: event, present: true };
                let [when, here, there] = [when, piece.guard, guard].map(Atom::Term);
                self.engine.forbid(terms, problem, &[when, here, there, edge]);
            }
        }
    }
}

impl Solution {
    /// Whether this execution meets what [`Encoder::put_first`] asks.
    pub(crate) fn has_first(
        &self,
        unwinding: &Unwinding,
        event: EventId,
        later: impl Fn(EventId) -> bool,
    ) -> bool {
        let sources = self.reads_from[event.index()].iter().filter_map(|read| read.1);
        let overwritten = unwinding.events[event.index()].writes.iter().flat_map(|piece| {
            let order = &self.coherence[piece.cell.index()];
            let earlier = order.iter().position(|&write| write == event).map(|at| &order[..at]);
            let is_overwritten = move |&(cell, source): &(_, Option<EventId>)| {
                let is_earlier =
                    |earlier: &[_]| source.is_none_or(|write| earlier.contains(&write));
                cell == piece.cell && earlier.is_some_and(is_earlier)
            };
            let readers = (0..).map(EventId).zip(&self.reads_from);
            let readers = readers.filter(move |(_, reads)| reads.iter().any(is_overwritten));
            earlier.into_iter().flatten().copied().chain(readers.map(|(reader, _)| reader))
        });
        !sources.chain(overwritten).any(later)
    }
}
