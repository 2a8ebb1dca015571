//! Matches the events that take place with the steps that the interpreter takes.
//!
//! A thread's events are used up in order, and each goes to exactly one step. A read event puts the
//! solution's value into the thread's view, and a write event must have the value that is there.

use super::{Machine, unexpected};
use crate::error::Result;
use crate::symex::{EventId, EventKind, Origin, Piece, StepKind, handle};
use crate::witness::log::Touch;
use crate::witness::mismatch;
use crate::witness::trace::{Action, Span, StepId};
use crate::witness::view::Run;
use smallvec::SmallVec;
use std::ops::Range;

/// A [`StepKind::Memory`] under the solution.
pub(super) struct MemoryStep {
    pub events: Range<u32>,
    pub stray: bool,
    pub value: u128,
    pub spurious: bool,
}

pub(super) type Events = SmallVec<[EventId; 4]>;

impl<'a> Machine<'a, '_> {
    pub(super) fn memory_step(&mut self) -> Result<Option<MemoryStep>> {
        let values = self.context.values;
        match self.scripted()? {
            Some(StepKind::Memory { events, stray, value, spurious }) => Ok(Some(MemoryStep {
                events: if events.is_empty() { 0..0 } else { events.clone() },
                stray: values.holds(*stray),
                value: values.get(*value),
                spurious: values.holds(*spurious),
            })),
            other => unexpected(other),
        }
    }

    /// Uses up the events below `end`, and gives those that are the instruction's own.
    pub(super) fn take_events(&mut self, end: u32) -> Result<Events> {
        let mut own = Events::new();
        while let Some(id) = self.thread.events.pop_if(|id| id.0 < end) {
            let event = self.context.event(id);
            match (event.summary, event.kind) {
                (false, _) => own.push(id),
                (true, EventKind::Read) => self.thread.summaries.push(id),
                (true, _) => self.write_behind(StepId::new(self.log.steps.len() - 1), &[id])?,
            }
        }
        Ok(own)
    }

    /// Takes the reads that an atomic or a critical section makes as it begins. Each then belongs
    /// to the first load of its cell.
    pub(super) fn read_ahead(&mut self, begin: StepId, events: &[EventId]) {
        for (event, piece) in self.pieces(events, false) {
            self.see(piece);
            let touches = &mut self.log.touches;
            self.thread.read_ahead.retain(|&index| touches[index].cell != piece.cell);
            self.thread.read_ahead.push(touches.len());
            let value = self.context.values.get(piece.value);
            touches.push(Touch { step: begin, event, cell: piece.cell, writes: false, value });
        }
        self.claim(begin, events);
    }

    /// Checks what a section leaves. Each write belongs to the last store to its cell.
    pub(super) fn write_behind(&mut self, step: StepId, events: &[EventId]) -> Result<()> {
        self.claim(step, events);
        for (event, piece) in self.pieces(events, true) {
            let mut writer = self.objects.read(&self.thread.view, self.context.span(piece.cell)).1;
            // The view names the load that last saw a value, and this thread stored it before that.
            while let Some(Action::Read { source, .. } | Action::Update { source, new: None, .. }) =
                writer.map(|id| self.log.action(id))
            {
                writer = source;
            }
            let own = writer.filter(|&id| self.log.step(id).thread == self.id);
            self.check_write(own.unwrap_or(step), event, piece)?;
        }
        Ok(())
    }

    /// The pieces that the events read, or else those that they write.
    pub(super) fn pieces(&self, events: &[EventId], writes: bool) -> Vec<(EventId, &'a Piece)> {
        let context = self.context;
        events.iter().flat_map(|&id| context.pieces(id, writes).map(move |p| (id, p))).collect()
    }

    /// The first event of a spawned thread that is not part of its start.
    pub(super) fn end_of_prologue(&self) -> u32 {
        let scripted = self.thread.script.iter().find_map(|step| match &step.kind {
            StepKind::Memory { events, .. } | StepKind::Spawn { events, .. } => {
                Some(events.start).filter(|_| !events.is_empty())
            }
            StepKind::Pass | StepKind::Choice(_) | StepKind::Alloc(_) => None,
        });
        let is_later = |id: &&EventId| {
            !matches!(self.context.event(**id).kind, EventKind::Read | EventKind::Fence)
        };
        let unscripted = self.thread.events.iter().rev().find(is_later).map(|id| id.0);
        scripted.into_iter().chain(unscripted).min().unwrap_or(u32::MAX)
    }

    /// Gives the events below `end` to a step that touches no memory but threads' handles.
    pub(super) fn attach_events(&mut self, step: StepId, end: u32) -> Result<()> {
        let events = self.take_events(end)?;
        for writes in [false, true] {
            for (event, piece) in self.pieces(&events, writes) {
                let object = self.context.unwinding.cells[piece.cell.index()].object;
                if self.context.object(object).origin != Origin::Handle {
                    return Err(mismatch("an access takes place that no instruction makes"));
                }
                if writes {
                    if self.context.unwinding.cells[piece.cell.index()].offset
                        == handle::GRACE_PERIOD
                    {
                        let (span, number) =
                            (self.context.span(piece.cell), self.context.values.get(piece.value));
                        self.thread.view.put(Run::value(span, number, Some(step)));
                    }
                    self.check_write(step, event, piece)?;
                } else {
                    self.see(piece);
                    self.note_read(step, event, piece);
                }
            }
        }
        self.claim(step, &events);
        Ok(())
    }

    /// Makes `step` the step of those events that have none yet.
    pub(super) fn claim(&mut self, step: StepId, events: &[EventId]) {
        for &event in events {
            self.log.event_steps.entry(event).or_insert(step);
        }
    }

    /// Fails unless the piece lies in the bytes that the instruction accesses.
    pub(super) fn check_address(&self, piece: &Piece, access: Span) -> Result<Span> {
        let span = self.context.span(piece.cell);
        if !access.contains(span) {
            return Err(mismatch(format!(
                "an access to {:#x} has an event at {:#x}",
                access.address, span.address
            )));
        }
        Ok(span)
    }

    /// Puts the value that a read is given into the view. Its source is filled in later.
    pub(super) fn see(&mut self, piece: &Piece) {
        let (span, value) = (self.context.span(piece.cell), self.context.values.get(piece.value));
        let (known, writer) = self.objects.read(&self.thread.view, span);
        self.thread.view.put(Run::value(span, value, writer.filter(|_| known == value)));
    }

    pub(super) fn note_read(&mut self, step: StepId, event: EventId, piece: &Piece) {
        let value = self.context.values.get(piece.value);
        self.touch(Touch { step, event, cell: piece.cell, writes: false, value });
        let source = self.context.solution.source(event, piece.cell);
        if source.is_some_and(|source| self.context.event(source).thread != self.id)
            && self.log.action(step).read().is_some()
        {
            let cause = self.caused_by(step);
            self.remember(cause);
        }
    }

    /// Checks a piece against the view, in which the write has been made.
    pub(super) fn check_write(
        &mut self,
        step: StepId,
        event: EventId,
        piece: &Piece,
    ) -> Result<()> {
        let value = self.objects.read(&self.thread.view, self.context.span(piece.cell)).0;
        let claimed = self.context.values.get(piece.value);
        if value != claimed && self.context.event(event).kind != EventKind::Free {
            return Err(mismatch(format!("a store writes {value:#x}, and its event {claimed:#x}")));
        }
        self.touch(Touch { step, event, cell: piece.cell, writes: true, value });
        Ok(())
    }

    fn touch(&mut self, touch: Touch) {
        self.log.steps[touch.step.index()].shared = true;
        self.log.event_steps.entry(touch.event).or_insert(touch.step);
        self.log.touches.push(touch);
    }
}
