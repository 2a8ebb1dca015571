//! Grace periods and read-side sections that never end, under a model that has RCU built in.
//!
//! Such a model speaks of whole executions only. So a thread may halt before a grace period, and a
//! section in which a thread comes to rest is ended there. It first sees the end of every grace
//! period that there is, which no model allows of a grace period that had to wait for it.

use super::cells::Writing;
use super::executor::Executor;
use super::handle;
use super::pointer::Targets;
use super::state::{State, Value};
use super::{DepId, EventKind, HaltReason, ObjectId};
use crate::error::{Error, Result};
use crate::ir::Tags;
use crate::term::{BinaryOp, TermId};

const GRACE_PERIOD: Tags = Tags::SYNC_RCU.with(Tags::SYNC_SRCU);

#[derive(Clone, Copy, Debug)]
pub(super) struct SrcuSection {
    place: (ObjectId, u64),
    /// That of the index that the lock gave, by which the model pairs it with its unlock.
    index: DepId,
    open: TermId,
}

impl Executor<'_> {
    fn has_rcu_events(&self) -> bool {
        self.concurrent() && !self.options.litmus
    }

    /// Lets the thread stay before a grace period, and returns whether any path is left.
    pub fn await_grace_period(&mut self, state: &mut State, tags: Tags) -> bool {
        if !tags.intersects(GRACE_PERIOD) || !self.has_rcu_events() {
            return true;
        }
        let stays = self.terms().fresh(1);
        self.halt_if(state, stays, HaltReason::Ended)
    }

    pub fn after_rcu_fence(&mut self, state: &mut State, tags: Tags) -> Result<()> {
        if tags.intersects(GRACE_PERIOD) && self.has_rcu_events() && state.section.is_none() {
            self.thread.grace_periods += 1;
            let number = self.round.terms.constant(self.thread.grace_periods.into(), 32);
            let (field, effects) = (
                self.field(self.thread.who.thread, handle::GRACE_PERIOD),
                self.thread.effects.len(),
            );
            self.put(state, field, number.into(), Writing::new(Tags::RELAXED, DepId::NONE))?;
            self.thread.effects.truncate(effects);
        }
        let step = i32::from(tags.intersects(Tags::RCU_LOCK))
            - i32::from(tags.intersects(Tags::RCU_UNLOCK));
        if step != 0 && !self.options.litmus {
            let counters = &mut state.counters;
            let nesting = if self.concurrent() {
                &mut counters.rcu_nesting
            } else {
                &mut counters.early_rcu_nesting
            };
            *nesting = self.terms().add_constant(*nesting, step as u128);
            self.note_window(state, false);
        }
        Ok(())
    }

    pub fn enter_srcu(&mut self, state: &State, targets: &Targets, index: Value) {
        for target in targets.list.iter().filter(|_| !self.options.litmus) {
            let terms = &mut self.round.terms;
            let (offset, open) =
                (terms.as_constant(target.offset), terms.and(state.guard(), target.when));
            let place = offset.map(|offset| (target.object, offset as u64));
            self.thread.srcu.extend(place.map(|place| SrcuSection {
                place,
                index: index.dep,
                open,
            }));
        }
    }

    /// Ends the section that gave the index, or else the latest one at that place.
    pub fn leave_srcu(&mut self, state: &State, targets: &Targets, index: Value) {
        let terms = &mut self.round.terms;
        for target in targets.list.iter().filter(|_| !self.options.litmus) {
            let place =
                terms.as_constant(target.offset).map(|offset| (target.object, offset as u64));
            let mut sections: Vec<_> =
                self.thread.srcu.iter_mut().rev().filter(|s| Some(s.place) == place).collect();
            if let Some(place) = place.filter(|_| sections.is_empty()) {
                self.sharing.hand_over(place);
            }
            sections.sort_by_key(|section| section.index != index.dep);
            let mut ends = terms.and(state.guard(), target.when);
            for section in sections {
                (section.open, ends) =
                    (terms.and(section.open, !ends), terms.and(ends, !section.open));
            }
        }
        self.thread.srcu.retain(|section| section.open != TermId::FALSE);
    }

    /// Refuses the first spawn inside an SRCU section, whose lock has no event to pair with.
    pub fn check_no_srcu_section(&mut self, state: &State) -> Result<()> {
        let mut open = std::mem::take(&mut self.thread.srcu).into_iter();
        if open.any(|section| state.path.and(self.terms(), section.open).is_some()) {
            return Err(Error::input(
                "the first thread is started inside an SRCU read-side section",
            )
            .help("enter the section after starting a thread"));
        }
        Ok(())
    }

    /// Gives events to the RCU sections that began before the first spawn.
    pub fn open_read_sections(&mut self, state: &mut State) {
        let early = state.counters.early_rcu_nesting;
        if self.concurrent() && self.terms().as_constant(early) != Some(0) {
            for when in self.levels(state, early) {
                self.emit(state, EventKind::Fence, Tags::RCU_LOCK, when);
            }
            state.counters.rcu_nesting =
                self.terms().binary(BinaryOp::Add, state.counters.rcu_nesting, early);
            state.counters.early_rcu_nesting = self.terms().constant(0, 32);
        }
    }

    /// A condition for each level of nesting.
    fn levels(&mut self, state: &State, nesting: TermId) -> Vec<TermId> {
        let nesting = self.narrow(state, nesting);
        let cases = self.terms().value_set(nesting).unwrap_or_default();
        cases.into_iter().flat_map(|(when, depth)| (0..depth as i32).map(move |_| when)).collect()
    }

    /// Ends the sections that are open where the thread comes to rest under `guard`.
    pub fn close_read_sections(&mut self, state: &State, guard: TermId) {
        let levels = self.levels(state, state.counters.rcu_nesting);
        let mut sections =
            if self.has_rcu_events() { self.thread.srcu.clone() } else { Vec::new() };
        sections.retain(|section| {
            !self.sharing.is_handed_over(section.place)
                && state.path.and(self.terms(), section.open).is_some()
        });
        if levels.is_empty() && sections.is_empty() {
            return;
        }
        self.thread.interruptible = false;
        let inside = self
            .terms()
            .any(levels.iter().copied().chain(sections.iter().map(|section| section.open)));
        let inside = self.terms().and(guard, inside);
        self.see_every_grace_period(state, inside);
        for when in levels {
            let when = self.terms().and(guard, when);
            self.emit(state, EventKind::Fence, Tags::RCU_UNLOCK, when);
        }
        for SrcuSection { place: (object, offset), index, open } in sections {
            let ((offset, size), when) =
                (self.sharing.pin(object, offset), self.terms().and(guard, open));
            let cell = self.cell(object, offset, size).ok();
            let event = self.emit(state, EventKind::Write, Tags::SRCU_UNLOCK, when);
            (event.location, event.data_deps) = (cell, index);
        }
    }

    fn see_every_grace_period(&mut self, state: &State, when: TermId) {
        self.round.saw_every_object.get_or_insert(self.layout.objects.len());
        let state = State { section: None, held: Default::default(), ..state.clone() };
        for handle in self.layout.handles().to_vec() {
            let field = super::pointer::Target { when, ..self.field(handle, handle::GRACE_PERIOD) };
            let Ok(fetched) = self.fetch(&state, field, 4, Tags::RELAXED) else { continue };
            if let (Some(event), _) =
                self.emit_read(&state, field, &fetched, (Tags::RELAXED, DepId::NONE))
            {
                self.round.final_reads.push(event);
            }
        }
    }

    /// Once every thread has been executed, makes those reads see the last write.
    pub fn finish_read_sections(&mut self) {
        for id in std::mem::take(&mut self.round.final_reads) {
            for piece in self.round.out.events[id.index()].reads.clone() {
                let last = self.final_value(piece.cell);
                let sees = self.terms().eq(piece.value, last);
                let constraint = self.terms().implies(piece.guard, sees);
                self.round.out.constraints.push(constraint);
            }
        }
    }
}
