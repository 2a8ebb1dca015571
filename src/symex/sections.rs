//! Atomic sections. Each is one event, which reads what it needs and writes what it leaves.
//!
//! Inside a section writes go to the thread's own view alone, marked with the section's event. A
//! thread that halts in one has therefore written nothing.

use super::contents::{Entry, INITIAL};
use super::executor::Executor;
use super::idle::Effect;
use super::path::Path;
use super::pointer::Target;
use super::sharing::Part;
use super::state::{Memory, Section, State, Value};
use super::{EventId, EventKind, ObjectId, Piece};
use crate::error::{Error, Result};
use crate::ir::Tags;
use crate::term::TermId;
use std::rc::Rc;

impl Executor<'_> {
    pub fn begin_section(&mut self, state: &mut State) {
        let first = self.next_event().0;
        if let Some(section) = &mut state.section {
            section.depth += 1;
        } else {
            self.emit_fence(state, Tags::FULL_FENCE, TermId::TRUE);
            let event = self.concurrent().then(|| self.next_event());
            if event.is_some() {
                self.emit(state, EventKind::Section, Tags::RELAXED, TermId::TRUE);
            }
            self.emit_fence(state, Tags::FULL_FENCE, TermId::TRUE);
            let entry = Rc::new((state.path.clone(), state.memory.clone()));
            state.section = Some(Section { depth: 1, event, entry });
        }
        self.log_events(state.guard(), first);
    }

    pub fn end_section(&mut self, state: &mut State) -> Result<()> {
        let Some(section) = &mut state.section else {
            return Err(Error::input("an atomic section ends here that has not begun"));
        };
        section.depth -= 1;
        if section.depth == 0 {
            self.commit_section(state)?;
            self.note_window(state, true);
        }
        self.log_events(state.guard(), self.next_event().0);
        Ok(())
    }

    /// The event of the section that the state is in.
    pub fn section_event(&self, state: &State) -> Result<Option<EventId>> {
        match &state.section {
            Some(Section { event: None, .. }) if self.concurrent() => Err(Error::input(
                "an atomic section is open on one path while another spawns a thread",
            )),
            Some(section) => Ok(section.event),
            None => Ok(None),
        }
    }

    pub fn section_after_free(
        &mut self,
        event: EventId,
        object: ObjectId,
        freed_elsewhere: bool,
    ) -> TermId {
        if !freed_elsewhere {
            return TermId::FALSE;
        }
        let known = &mut self.round.out.events[event.index()].after_free;
        known.iter().find(|freed| freed.0 == object).map(|freed| freed.1).unwrap_or_else(|| {
            known.push((object, self.round.terms.fresh(1)));
            known[known.len() - 1].1
        })
    }

    /// When an entry was written in the section that `event` stands for.
    pub fn written_by(&mut self, path: &Path, event: EventId, entry: Entry) -> TermId {
        let (mark, terms) = (self.source_of(event), self.terms());
        let written =
            if entry.source == INITIAL { TermId::FALSE } else { terms.eq(entry.source, mark) };
        path.facts().narrow(terms, written)
    }

    /// Has `event` read a cell wherever `guard` holds. `entry` is the state just before it.
    pub fn read_at_entry(
        &mut self,
        event: EventId,
        entry: &(Path, Memory),
        (object, part): (ObjectId, &Part),
        guard: TermId,
    ) -> Result<TermId> {
        let cell = self.cell(object, part.offset, part.size)?;
        let reads = &mut self.round.out.events[event.index()].reads;
        if let Some(piece) = reads.iter_mut().find(|piece| piece.cell == cell) {
            piece.guard = self.round.terms.or(piece.guard, guard);
            return Ok(piece.value);
        }
        let before = self.peek(&entry.1, object, part.offset, part.size)?;
        let piece = Piece { guard, ..self.read_piece(entry.0.facts(), object, part, before)? };
        let value = piece.value;
        self.round.out.events[event.index()].reads.push(piece);
        Ok(value)
    }

    /// Reads a shared cell, and also gives whether the section comes after another thread's free.
    pub fn read_in_section(
        &mut self,
        state: &State,
        target: Target,
        part: &Part,
        own: Entry,
    ) -> Result<(Value, TermId)> {
        let (Some(event), Some(section)) = (self.section_event(state)?, &state.section) else {
            return Err(Error::internal("a read in an atomic section is outside one"));
        };
        let (written, mut term) = (self.written_by(&state.path, event, own), own.value);
        if written != TermId::TRUE {
            let guard = self.terms().all([state.guard(), target.when, !written]);
            let found = self.read_at_entry(event, &section.entry, (target.object, part), guard)?;
            term = self.terms().ite(written, own.value, found);
        }
        let value = Value { term: self.narrow(state, term), dep: self.event_dependency(event) };
        Ok((value, self.section_after_free(event, target.object, part.freed_elsewhere)))
    }

    /// Leaves the section, and makes its writes visible.
    pub fn commit_section(&mut self, state: &mut State) -> Result<()> {
        let Some(Section { event: Some(event), entry, .. }) = state.section.take() else {
            return Ok(());
        };
        for (object, now, before) in self.changed_objects(&state.memory, &entry.1)? {
            if !self.tracked(object) {
                continue;
            }
            let before = before.map_or_else(|| self.view(&Default::default(), object), Ok)?;
            let mut parts: Vec<Part> = Vec::new();
            for (offset, size) in now.contents.differences(&before.contents, &self.round.terms) {
                let left = now.contents.read(&mut self.arenas(), offset, size);
                if self.written_by(&state.path, event, left) != TermId::FALSE {
                    parts.extend(self.sharing.cells_within(self.thread.who, object, offset, size));
                }
            }
            parts.dedup_by_key(|part| part.offset);
            for part in parts {
                let [left, old] = [&now, &before]
                    .map(|view| view.contents.read(&mut self.arenas(), part.offset, part.size));
                let (written, new) =
                    (self.written_by(&state.path, event, left), self.narrow(state, left.value));
                let cell = self.round.cells.get(&(object, part.offset, part.size));
                let mut reads = self.round.out.events[event.index()].reads.iter();
                let held = reads.find(|read| Some(&read.cell) == cell).map(|read| read.value);
                self.publish(state.path.facts(), (object, part.offset), left.value, held)?;
                if part.shared {
                    let cell = self.cell(object, part.offset, part.size)?;
                    let guard = self.terms().and(state.guard(), written);
                    let piece = Piece { guard, ..self.piece(entry.0.facts(), cell, new, old) };
                    self.add_write(event, piece, part.foreign.is_none().then_some(old.value));
                }
            }
        }
        Ok(())
    }

    /// Adds a write to a section's event, which may end on several paths.
    fn add_write(&mut self, event: EventId, piece: Piece, own: Option<TermId>) {
        let (terms, event) = (&mut self.round.terms, &mut self.round.out.events[event.index()]);
        let read = event.reads.iter().find(|read| read.cell == piece.cell);
        if let Some(read) = read.filter(|_| own.is_none()) {
            self.thread.effects.push(Effect::Other(terms.and(piece.guard, !read.guard)));
        }
        let old = own.or(read.map(|read| read.value));
        self.thread.effects.push(Effect::Write { guard: piece.guard, old, new: piece.value });
        match event.writes.iter_mut().find(|other| other.cell == piece.cell) {
            Some(other) => {
                other.value = terms.ite(piece.guard, piece.value, other.value);
                other.guard = terms.or(piece.guard, other.guard);
            }
            None => event.writes.push(piece),
        }
    }
}
