//! Critical sections as units.
//!
//! While a thread holds a lock, no other can write a cell that is only written under it. The
//! section reads such a cell once, in a summary event just after the acquisition. If the cell is
//! only read under that lock too, the section's writes stay in the thread's view, and one summary
//! event just before the release writes what they left.
//!
//! A lock is a cell that is only written by acquisitions and by releases of its holder. Each is
//! taken to be one until a round of the fixpoint shows otherwise.

use super::contents::{Entry, INITIAL};
use super::executor::Executor;
use super::idle::Effect;
use super::path::Path;
use super::pointer::{Target, Targets};
use super::protection::{LockId, Locks};
use super::sharing::Part;
use super::state::{Memory, State, Value};
use super::{DepId, EventId, EventKind, ObjectId, Piece, Presumption};
use crate::error::Result;
use crate::ir::Tags;
use crate::term::{BinaryOp, TermId};
use smallvec::SmallVec;

/// One run of an instruction that takes a lock.
#[derive(Clone)]
pub(super) struct Acquisition {
    path: Path,
    memory: Memory,
    /// The cells whose writes are put off, on any path.
    deferred: Vec<(ObjectId, u64, u64)>,
}

impl Executor<'_> {
    /// The summary reads of the acquisitions by which the lock may be held, with their conditions.
    /// `None` stands for not holding it.
    fn acquisitions(&mut self, path: &Path, held: TermId) -> Vec<(TermId, Option<EventId>)> {
        let held = path.facts().narrow(self.terms(), held);
        let cases = self.terms().value_set(held).unwrap_or(vec![(TermId::TRUE, 0)]);
        cases
            .into_iter()
            .map(|(when, mark)| (when, mark.checked_sub(1).map(|id| EventId(id as u32))))
            .collect()
    }

    /// The path on which an access goes to one of its targets, where locks make that matter.
    pub fn path_to(&mut self, state: &State, target: Target) -> Path {
        let narrower = (!state.held.is_empty()).then(|| state.path.and(self.terms(), target.when));
        narrower.flatten().unwrap_or_else(|| state.path.clone())
    }

    /// The locks that are certainly held on a path, the outermost first.
    pub fn holding(&mut self, state: &State, path: &Path) -> Locks {
        let mut held: SmallVec<[(Option<EventId>, LockId); 4]> = SmallVec::new();
        if state.section.is_none() {
            state.held.range(0, u64::MAX, &mut |lock, &term| {
                let first = self.acquisitions(path, term)[0].1;
                held.extend(first.map(|_| (first, LockId(lock as u32))));
            });
        }
        held.sort_unstable();
        held.into_iter().map(|(_, lock)| lock).filter(|&lock| self.sharing.is_sound(lock)).collect()
    }

    /// The lock that an access of `size` bytes goes to, if it is taken to be one.
    pub fn lock_at(&mut self, state: &State, target: Target, size: u64) -> Option<LockId> {
        let usable =
            self.options.locks_order && self.tracked(target.object) && state.section.is_none();
        let offset = self.terms().as_constant(target.offset).filter(|_| usable)?;
        Some(self.sharing.lock((target.object, offset as u64, size)))
            .filter(|&lock| self.sharing.is_sound(lock))
    }

    fn set_held(&mut self, state: &mut State, lock: LockId, when: TermId, mark: u128) {
        let (zero, mark) = (self.terms().constant(0, 32), self.terms().constant(mark, 32));
        let old = state.held.get(lock.0.into()).copied().unwrap_or(zero);
        match self.terms().ite(when, mark, old) {
            held if held == zero => state.held.remove(lock.0.into()),
            held => state.held.insert(lock.0.into(), held),
        }
    }

    /// Follows the write of a compare-exchange that takes a free lock where the target applies.
    pub fn acquired(&mut self, state: &mut State, target: Target, size: u64) {
        let Some(lock) = self.lock_at(state, target, size) else { return };
        let Some(path) = state.path.and(self.terms(), target.when) else { return };
        let id = self.next_event();
        self.emit(state, EventKind::Read, Tags::RELAXED, target.when).summary = true;
        self.thread
            .acquisitions
            .insert(id, Acquisition { path, memory: state.memory.clone(), deferred: Vec::new() });
        self.set_held(state, lock, target.when, u128::from(id.0) + 1);
    }

    /// Notes an attempt to take a lock, whose failure the thread may be about to act on.
    pub fn attempted(&mut self, state: &mut State, target: Target, size: u64, failed: TermId) {
        let lock = self.lock_at(state, target, size);
        state.attempts.extend(lock.map(|lock| (lock, failed)));
    }

    /// Comes before anything that the thread does on a path. Unless it has halted wherever it
    /// failed to take a lock, it can tell when other threads hold that lock.
    pub fn settle_attempts(&mut self, state: &mut State) {
        for (lock, failed) in std::mem::take(&mut state.attempts) {
            if state.path.and(self.terms(), failed).is_some() {
                self.sharing.observe(lock);
            }
        }
    }

    /// Presumes that a thread which releases a lock holds it, until an execution shows otherwise.
    pub fn presume_holder(&mut self, state: &State, targets: &Targets, size: u64) {
        let presumption = Presumption::HoldsLock(self.user_site());
        for &target in &targets.list {
            let Some(lock) = self.lock_at(state, target, size) else { continue };
            let held = state.held.get(lock.0.into()).copied();
            let cases = held
                .map_or(vec![(TermId::TRUE, None)], |held| self.acquisitions(&state.path, held));
            let unheld = if cases[0].1.is_none() {
                self.terms().and(cases[0].0, target.when)
            } else {
                TermId::FALSE
            };
            if !self.options.doubted.contains(&presumption) {
                self.presume(&state.path, presumption, unheld);
            } else if state.path.and(self.terms(), unheld).is_some() {
                self.sharing.distrust(lock);
            }
        }
    }

    /// Comes before the write that releases a lock.
    pub fn releasing(&mut self, state: &mut State, target: Target, size: u64) -> Result<()> {
        if let Some(lock) = self.lock_at(state, target, size) {
            self.flush(state, lock, target.when)?;
            self.set_held(state, lock, target.when, 0);
        }
        Ok(())
    }

    /// Ends the sections of a thread that finishes.
    pub fn flush_all(&mut self, state: &mut State) -> Result<()> {
        locks_of(state).into_iter().try_for_each(|lock| self.flush(state, lock, TermId::TRUE))?;
        // No release will follow, so the locks protect nothing that it writes from here on.
        state.held = Default::default();
        Ok(())
    }

    /// A new thread would inherit writes that were put off, so none may be.
    pub fn distrust_held_locks(&mut self, state: &State) {
        locks_of(state).into_iter().for_each(|lock| self.sharing.distrust(lock));
    }

    /// Writes what the section has left, except where that is what it found.
    fn flush(&mut self, state: &mut State, lock: LockId, when: TermId) -> Result<()> {
        let Some(&held) = state.held.get(lock.0.into()) else { return Ok(()) };
        let Some(path) = state.path.and(self.terms(), when) else { return Ok(()) };
        for (this, id) in self.acquisitions(&path, held) {
            let (Some(id), Some(path)) = (id, path.and(self.terms(), this)) else { continue };
            let Acquisition { memory, deferred, path: entry } =
                self.thread.acquisitions[&id].clone();
            let (source, mut pieces) = (self.source_of(self.next_event()), SmallVec::new());
            let when = self.terms().and(when, this);
            for (object, offset, size) in deferred {
                let now = self.peek(&state.memory, object, offset, size)?;
                let written = self.written_by(&path, id, now);
                let Some(path) = path.and(self.terms(), written) else { continue };
                let (when, before) =
                    (self.terms().and(when, written), self.peek(&memory, object, offset, size)?);
                let shared = !self.sharing.shared_cells(object, offset, size).is_empty();
                let cell = shared.then(|| self.cell(object, offset, size)).transpose()?;
                let reads = &mut self.round.out.events[id.index()].reads;
                let read = reads.iter_mut().find(|piece| Some(piece.cell) == cell);
                let alone = !self.sharing.has_other_writers(self.thread.who, object, offset);
                let found =
                    read.as_ref().map(|piece| piece.value).or(alone.then_some(before.value));
                let terms = &mut self.round.terms;
                let value = path.facts().narrow(terms, now.value);
                if found.is_some_and(|found| {
                    found == now.value || path.facts().narrow(terms, found) == value
                }) {
                    read.into_iter()
                        .for_each(|piece| piece.guard = terms.or(piece.guard, path.guard()));
                    self.poke(state, (object, offset), when, before)?;
                    continue;
                }
                self.publish(path.facts(), (object, offset), now.value, found)?;
                if let Some(cell) = cell {
                    pieces.push(Piece {
                        guard: path.guard(),
                        ..self.piece(entry.facts(), cell, value, before)
                    });
                    self.poke(state, (object, offset), when, Entry { source, ..now })?;
                }
            }
            if !pieces.is_empty() {
                let event = self.emit(state, EventKind::Write, Tags::RELAXED, when);
                (event.writes, event.summary) = (pieces, true);
            }
        }
        Ok(())
    }

    /// Puts off a write to a cell that only the holders of `lock` touch.
    pub fn defer(
        &mut self,
        state: &mut State,
        path: &Path,
        target: Target,
        (part, lock): (&Part, LockId),
        new: Value,
    ) -> Result<()> {
        let held = state.held.get(lock.0.into()).copied().unwrap_or(TermId::FALSE);
        for (_, id) in self.acquisitions(path, held) {
            let deferred = id
                .and_then(|id| self.thread.acquisitions.get_mut(&id))
                .map(|found| &mut found.deferred);
            if let Some(deferred) =
                deferred.filter(|known| !known.contains(&(target.object, part.offset, part.size)))
            {
                deferred.push((target.object, part.offset, part.size));
            }
        }
        if part.shared {
            self.thread.effects.push(Effect::Other(path.guard()));
        }
        let source = path.facts().narrow(self.terms(), held);
        self.poke(
            state,
            (target.object, part.offset),
            target.when,
            Entry { value: new.term, dep: new.dep, source },
        )
    }

    /// Reads a cell that only the holders of `lock` write.
    pub fn read_locked(
        &mut self,
        state: &State,
        path: &Path,
        object: ObjectId,
        (part, lock): (&Part, LockId),
        own: Entry,
    ) -> Result<Value> {
        let held = state.held.get(lock.0.into()).copied().unwrap_or(TermId::FALSE);
        let (mut value, mut dep) = (None, DepId::MEMORY);
        for (when, id) in self.acquisitions(path, held) {
            let (Some(id), Some(path)) = (id, path.and(self.terms(), when)) else { continue };
            let (mark, terms) = (self.source_of(id), self.terms());
            let unwritten = if own.source == INITIAL {
                TermId::TRUE
            } else {
                terms.binary(BinaryOp::ULt, own.source, mark)
            };
            let unwritten = path.facts().narrow(terms, unwritten);
            if unwritten != TermId::TRUE {
                let carried = self.round.out.dependencies.select(unwritten, DepId::NONE, own.dep);
                dep = self.union(dep, carried);
            }
            let mut here = own.value;
            if unwritten != TermId::FALSE {
                let Acquisition { path: entry, memory, .. } = &self.thread.acquisitions[&id];
                let (entry, guard) = (
                    (entry.clone(), memory.clone()),
                    self.round.terms.and(path.guard(), unwritten),
                );
                let found = self.read_at_entry(id, &entry, (object, part), guard)?;
                here = self.terms().ite(unwritten, found, own.value);
            }
            value = Some(value.map_or(here, |other| self.terms().ite(when, here, other)));
        }
        Ok(Value { term: path.facts().narrow(self.terms(), value.unwrap_or(own.value)), dep })
    }
}

fn locks_of(state: &State) -> Vec<LockId> {
    let mut locks = Vec::new();
    state.held.range(0, u64::MAX, &mut |lock, _| locks.push(LockId(lock as u32)));
    locks
}
