//! Waits, and when one of them never ends.
//!
//! A thread that halts in a wait stays there for good if what it polled has its final value. A
//! hang is an execution in which that is so, and every other thread has finished or is stuck too.

use super::executor::Executor;
use super::state::{State, Value};
use super::{CellId, EventId, EventKind, HaltId, HaltReason};
use crate::error::Result;
use crate::term::{Facts, TermId};

#[derive(Clone, Debug)]
pub(super) struct Wait {
    halt: HaltId,
    polled: Vec<EventId>,
    /// It came about by a failure for no reason.
    spurious: TermId,
}

impl Executor<'_> {
    /// Halts the thread in a wait where `condition` holds, and returns whether any path is left.
    pub fn wait_if(
        &mut self,
        state: &mut State,
        condition: TermId,
        mut polled: Vec<EventId>,
        spurious: TermId,
    ) -> bool {
        let halt = HaltId::new(self.round.out.halts.len());
        let alive = self.halt_if(state, condition, HaltReason::Waiting { hangs: TermId::FALSE });
        if self.options.hangs && halt.index() < self.round.out.halts.len() {
            polled.extend(state.section.as_ref().and_then(|section| section.event));
            self.round.waits.push(Wait { halt, polled, spurious });
        }
        alive
    }

    pub fn assume(&mut self, state: &mut State, condition: Value) -> bool {
        let alive = match self.polled_by(condition) {
            Some(polled) => self.wait_if(state, !condition.term, polled, TermId::FALSE),
            None => self.halt_if(state, !condition.term, HaltReason::Ended),
        };
        if self.options.dependencies && self.round.out.dependencies.taint(condition.dep).event {
            state.control.lasting = self.union(state.control.lasting, condition.dep);
        }
        alive
    }

    /// The reads that an assumption would repeat, if it is a wait: those of its own condition, or
    /// else the last access that it depends on. The older ones, such as a ticket, are settled.
    fn polled_by(&mut self, condition: Value) -> Option<Vec<EventId>> {
        let taint = self.round.out.dependencies.taint(condition.dep);
        if !self.options.hangs {
            return taint.memory.then(Vec::new);
        }
        let (now, loads) = (self.next_event().0, self.thread.loads);
        let (first, loads) = self.frame().wait.unwrap_or((now, loads));
        let events = &self.round.out.events;
        if events[first as usize..].iter().any(|event| !event.reads.is_empty()) {
            return Some((first..now).map(EventId).collect());
        }
        // A plain assumption on an input that was stored in memory only selects inputs.
        let synchronises =
            loads[1] != self.thread.loads[1] || self.program.function(self.site.function).library;
        let waits = !taint.input || synchronises;
        if loads != self.thread.loads {
            return waits.then(Vec::new);
        }
        let mut sources = self.round.out.dependencies.events(condition.dep, |_| None);
        let last = sources.iter().copied().max();
        sources.retain(|id| {
            Some(events[id.index()].site) == last.map(|last| events[last.index()].site)
        });
        (!sources.is_empty() || (taint.memory && waits)).then_some(sources)
    }

    pub fn final_value(&mut self, cell: CellId) -> TermId {
        let found = self.round.out.cells[cell.index()].clone();
        found.final_value.unwrap_or_else(|| {
            let mut values = self.values_of(&Facts::default(), found.initial);
            values.extend(&self.sharing.written(found.object, found.offset));
            let value = self.variable_in(values, found.size.into());
            *self.round.out.cells[cell.index()].final_value.insert(value)
        })
    }

    /// Fills in when each wait is part of a hang.
    pub fn find_hangs(&mut self) -> Result<()> {
        let mut settled: Vec<TermId> = Vec::new();
        for (index, thread) in self.round.out.threads.iter().enumerate() {
            let idle = self.round.timelines[index].held_back.unwrap_or(!thread.started);
            settled.push(self.round.terms.any([
                idle,
                thread.finished,
                self.round.timelines[index].buried,
            ]));
        }
        let mut freed = rustc_hash::FxHashMap::default();
        let frees = self.round.out.events.iter().filter(|event| event.kind == EventKind::Free);
        for piece in frees.flat_map(|event| &event.writes) {
            let known = freed.entry(piece.cell).or_insert(TermId::FALSE);
            *known = self.round.terms.or(*known, piece.guard);
        }
        let mut stuck = Vec::new();
        for wait in std::mem::take(&mut self.round.waits) {
            let halt = &self.round.out.halts[wait.halt.index()];
            let (thread, mut forever) =
                (halt.thread.index(), self.round.terms.and(halt.guard, !wait.spurious));
            let is_round = self.program.function(halt.site.function).blocks
                [halt.site.block.index()]
            .instrs
            .len()
                == halt.site.index as usize;
            let (mut reads_later, mut updates) = (TermId::FALSE, Vec::new());
            for id in wait.polled.iter().rev() {
                let event = self.round.out.events[id.index()].clone();
                // A condition may update memory first, as in taking a ticket, and polls after that.
                if let Some(read) = event.rmw.filter(|_| !is_round) {
                    updates.push((read, self.terms().and(event.guard, reads_later)));
                }
                let updated = updates
                    .iter()
                    .find(|update| update.0 == *id)
                    .map_or(TermId::FALSE, |update| update.1);
                for piece in event.reads {
                    let last = self.final_value(piece.cell);
                    let terms = self.terms();
                    // Freed memory has no value to stay at.
                    let same = terms.eq(piece.value, last);
                    let current =
                        terms.and(same, !freed.get(&piece.cell).copied().unwrap_or(TermId::FALSE));
                    let holds = terms.any([current, !piece.guard, updated]);
                    forever = terms.and(forever, holds);
                    reads_later = terms.or(reads_later, piece.guard);
                }
            }
            settled[thread] = self.terms().or(settled[thread], forever);
            stuck.push((wait.halt, forever));
        }
        let quiet = self.terms().all(settled);
        for (halt, forever) in stuck {
            let hangs = self.terms().and(forever, quiet);
            self.round.out.halts[halt.index()].reason = HaltReason::Waiting { hangs };
        }
        self.options.stop.check()
    }
}
