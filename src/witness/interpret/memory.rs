//! The instructions that touch memory, and the life of objects.
//!
//! Memory that has been freed or has gone out of scope still reads and writes like any other.

use super::events::{Events, MemoryStep};
use super::{Flow, Machine, Value, unexpected};
use crate::error::Result;
use crate::ir::{Access, AllocKind, Expr, PointerFault, Reg, Rmw, RmwOp, Tags};
use crate::symex::{EventId, EventKind, ObjectId, StepKind};
use crate::term::mask;
use crate::witness::causes::CauseId;
use crate::witness::log::PointerUse;
use crate::witness::trace::{Action, Span, StepId};
use crate::witness::view::{Contents, Run};
use crate::witness::{Goal, faults, mismatch};

/// The outermost atomic section that is open.
pub(super) struct Section {
    depth: u32,
    begin: StepId,
    events: Events,
}

/// An access whose address has been computed.
#[derive(Clone, Copy)]
struct Target<'a> {
    access: &'a Access,
    span: Span,
    cause: CauseId,
}

type Outcome = Result<Option<Flow>>;

impl<'a> Machine<'a, '_> {
    fn target(&mut self, access: &'a Access, size: u64) -> Target<'a> {
        let address = self.evaluate(&access.address);
        let span = Span { address: address.bits as u64, size };
        Target { access, span, cause: address.cause }
    }

    /// Runs a scripted access and then looks at its pointers, which are checked even where the
    /// script does not follow them.
    fn access(
        &mut self,
        targets: &[Target],
        frees: bool,
        run: impl FnOnce(&mut Self, MemoryStep) -> Result<()>,
    ) -> Outcome {
        let ends: smallvec::SmallVec<[_; 2]> = targets.iter().map(|t| self.goal_at(t)).collect();
        let step = self.memory_step()?;
        let flow = step.as_ref().map(|_| Flow::Continue);
        let stray = step.as_ref().is_some_and(|step| step.stray);
        let own = step.as_ref().map_or(0..0, |step| step.events.clone());
        if let Some(step) = step {
            if !step.stray && !frees {
                targets.iter().try_for_each(|target| self.check_inside(target.span))?;
            }
            run(self, step)?;
        }
        for (target, goal) in targets.iter().zip(ends) {
            let Some((fault, end_of_life)) = goal else { continue };
            let section = self.thread.section.iter().flat_map(|section| &section.events);
            let events = own.clone().map(EventId).chain(section.copied()).collect();
            let step = self.log.next_step();
            let used =
                PointerUse { step, fault, span: target.span, frees, stray, end_of_life, events };
            let sequential = self.log.boot.is_none();
            if !sequential || faults::is_at_fault(&self.objects, &used) {
                self.record_always(Action::Fail, target.cause);
                self.log.pointer_uses.push(used);
                self.log.ended_early = sequential;
            }
        }
        Ok(flow)
    }

    /// If the goal is one of this access's checks, its fault and the known end of the object.
    fn goal_at(&self, target: &Target) -> Option<(PointerFault, Option<StepId>)> {
        let check = target.access.check?;
        let is_goal = |fault: &PointerFault| self.goal == Goal::Property(check.property(*fault));
        let fault = PointerFault::ALL.into_iter().find(is_goal)?;
        let object = self.objects.near(target.span.address);
        Some((fault, object.and_then(|object| self.thread.dead.get(&object).copied())))
    }

    fn check_inside(&self, span: Span) -> Result<()> {
        let object = self.objects.near(span.address).map(|id| self.context.object(id));
        let room = object.map(|object| Span { address: object.base, size: object.capacity });
        if span.size > 0 && !room.is_some_and(|room| room.contains(span)) {
            let address = span.address;
            return Err(mismatch(format!("an access to {address:#x} is taken to be in an object")));
        }
        Ok(())
    }

    fn record_access(&mut self, action: Action, tags: Tags, value: CauseId, at: &Target) -> StepId {
        let cause = self.log.causes.with_indirect(value, at.cause);
        let step = self.record(action, cause);
        self.log.steps[step.index()].tags = tags;
        step
    }

    fn stray(&mut self, at: &Target, step: &MemoryStep) -> Result<Value> {
        let id = self.record_access(Action::Stray(at.span), Tags::NONE, CauseId::NONE, at);
        self.attach_events(id, step.events.end)?;
        Ok(Value { bits: step.value, cause: self.caused_by(id) })
    }

    /// The value of some bytes, once the read events among `events` have been seen.
    fn fetch(&mut self, span: Span, events: &[EventId]) -> Result<(u128, Option<StepId>)> {
        for (_, piece) in self.pieces(events, false) {
            self.check_address(piece, span)?;
            self.see(piece);
        }
        Ok(self.objects.read(&self.thread.view, span))
    }

    /// Ties the read events among `events`, and those that were read ahead, to the step.
    fn fetched(&mut self, step: StepId, span: Span, events: &[EventId]) {
        for (event, piece) in self.pieces(events, false) {
            self.note_read(step, event, piece);
        }
        let (context, touches) = (self.context, &mut self.log.touches);
        let overlaps = |index: &mut usize| context.span(touches[*index].cell).overlaps(span);
        let early: Vec<_> = self.thread.read_ahead.extract_if(.., overlaps).collect();
        let mut foreign = false;
        for index in early {
            let touch = &mut touches[index];
            touch.step = step;
            self.log.steps[step.index()].shared = true;
            let source = context.solution.source(touch.event, touch.cell);
            foreign |= source.is_some_and(|id| context.event(id).thread != self.id);
        }
        // A later load without an event has the source of this one, whichever that turns out to be.
        if let (Some((_, value, _)), true) =
            (self.log.action(step).read(), self.log.step(step).shared)
        {
            self.thread.view.put(Run::value(span, value, Some(step)));
        }
        if foreign {
            let cause = self.caused_by(step);
            self.remember(cause);
        }
    }

    fn commit(&mut self, step: StepId, span: Span, value: u128, events: &[EventId]) -> Result<()> {
        self.thread.view.put(Run::value(span, value, Some(step)));
        for (event, piece) in self.pieces(events, true) {
            self.check_address(piece, span)?;
            self.check_write(step, event, piece)?;
        }
        Ok(())
    }

    fn forbid(&self, events: &[EventId], kind: EventKind) -> Result<()> {
        if events.iter().any(|&id| self.context.event(id).kind == kind) {
            return Err(mismatch(format!(
                "an instruction has a {kind:?} event that it cannot make"
            )));
        }
        Ok(())
    }

    pub(super) fn load(&mut self, dst: Reg, access: &'a Access, tags: Tags) -> Outcome {
        let at = self.target(access, (self.width(dst) / 8).into());
        let mut loaded = None;
        let flow = self.access(&[at], false, |this, step| {
            if step.stray {
                loaded = Some(this.stray(&at, &step)?);
                return Ok(());
            }
            let (span, events) = (at.span, this.take_events(step.events.end)?);
            this.forbid(&events, EventKind::Write)?;
            let (value, source) = this.fetch(span, &events)?;
            let action = Action::Read { span, value, source };
            let id = this.record_access(action, tags, CauseId::NONE, &at);
            this.fetched(id, span, &events);
            this.claim(id, &events);
            loaded = Some(Value { bits: value, cause: this.caused_by(id) });
            Ok(())
        })?;
        if let Some(value) = loaded {
            self.assign(dst, value);
        }
        Ok(flow)
    }

    pub(super) fn store(&mut self, access: &'a Access, value: &Expr, tags: Tags) -> Outcome {
        let (value, width) = self.evaluate_with_width(value);
        let at = self.target(access, (width / 8).into());
        self.access(&[at], false, |this, step| {
            if step.stray {
                return this.stray(&at, &step).map(drop);
            }
            let events = this.take_events(step.events.end)?;
            this.forbid(&events, EventKind::Read)?;
            let action = Action::Write { span: at.span, value: value.bits };
            let id = this.record_access(action, tags, value.cause, &at);
            this.commit(id, at.span, value.bits, &events)?;
            this.claim(id, &events);
            Ok(())
        })
    }

    pub(super) fn update(&mut self, rmw: &'a Rmw) -> Outcome {
        let (operand, width) = self.evaluate_with_width(&rmw.operand);
        let at = self.target(&rmw.access, (width / 8).into());
        self.access(&[at], false, |this, step| {
            let (span, mut events) = (at.span, Events::new());
            let (mut old, source) = if step.stray {
                (this.stray(&at, &step)?, None)
            } else {
                events = this.take_events(step.events.end)?;
                let (bits, source) = this.fetch(span, &events)?;
                (Value { bits, ..Value::ZERO }, source)
            };
            let new = match &rmw.op {
                RmwOp::Exchange => Some(operand.bits),
                RmwOp::Apply(op) => Some(op.apply(old.bits, operand.bits, width)),
                RmwOp::Nand => Some(!(old.bits & operand.bits) & mask(width)),
                RmwOp::CompareExchange { expected, weak } => {
                    let equal = this.evaluate(expected).bits == old.bits;
                    (equal && !(*weak && step.spurious)).then_some(operand.bits)
                }
            };
            if !step.stray {
                let tags = new.map_or(rmw.failure_tags, |_| rmw.read_tags | rmw.write_tags);
                let action = Action::Update { span, old: old.bits, new, source };
                let id = this.record_access(action, tags, operand.cause, &at);
                this.fetched(id, span, &events);
                match new {
                    Some(new) => this.commit(id, span, new, &events)?,
                    None => this.forbid(&events, EventKind::Write)?,
                }
                this.claim(id, &events);
                old.cause = this.caused_by(id);
            }
            this.assign(rmw.old, old);
            if let Some(succeeded) = rmw.succeeded {
                this.assign(succeeded, Value { bits: new.is_some().into(), ..old });
            }
            Ok(())
        })
    }

    pub(super) fn fence(&mut self, tags: Tags) -> Outcome {
        self.access(&[], false, |this, step| {
            let id = this.record(Action::Fence, CauseId::NONE);
            this.log.steps[id.index()].tags = tags;
            this.attach_events(id, step.events.end)
        })
    }

    /// A copy is not indivisible, so each racing cell gets a step of its own.
    pub(super) fn copy(&mut self, to: &'a Access, from: &'a Access, size: u64) -> Outcome {
        let (to, from) = (self.target(to, size), self.target(from, size));
        self.access(&[from, to], false, |this, step| {
            if step.stray {
                return this.attach_stray_copy(&[from, to], &step);
            }
            let events = this.take_events(step.events.end)?;
            let mut cause = CauseId::NONE;
            for (event, piece) in this.pieces(&events, false) {
                let span = this.check_address(piece, from.span)?;
                this.see(piece);
                let value = this.context.values.get(piece.value);
                let action = Action::Read { span, value, source: None };
                let id = this.record_access(action, Tags::NONE, CauseId::NONE, &from);
                this.note_read(id, event, piece);
                let read = this.caused_by(id);
                cause = this.log.causes.both(cause, read);
            }
            for writer in this.thread.view.runs(from.span).iter().filter_map(|run| run.writer) {
                let written = this.caused_by(writer);
                cause = this.log.causes.both(cause, written);
            }
            let action = Action::Copy { to: to.span, from: from.span.address };
            let id = this.record_access(action, Tags::NONE, cause, &to);
            this.fetched(id, from.span, &[]);
            this.thread.view.copy(to.span, from.span.address, id);
            this.finish_bulk_write(id, &to, &events)
        })
    }

    fn attach_stray_copy(&mut self, sides: &[Target; 2], step: &MemoryStep) -> Result<()> {
        let outside = sides.iter().find(|side| self.check_inside(side.span).is_err());
        self.stray(outside.unwrap_or(&sides[1]), step).map(drop)
    }

    pub(super) fn fill(&mut self, to: &'a Access, byte: &Expr, size: u64) -> Outcome {
        let (to, value) = (self.target(to, size), self.evaluate(byte));
        self.access(&[to], false, |this, step| {
            if step.stray {
                return this.stray(&to, &step).map(drop);
            }
            let events = this.take_events(step.events.end)?;
            this.forbid(&events, EventKind::Read)?;
            let (span, byte) = (to.span, value.bits as u8);
            let id =
                this.record_access(Action::Fill { to: span, byte }, Tags::NONE, value.cause, &to);
            this.thread.view.put(Run {
                span,
                contents: Contents::Repeated(byte),
                writer: Some(id),
            });
            this.finish_bulk_write(id, &to, &events)
        })
    }

    fn finish_bulk_write(&mut self, bulk: StepId, to: &Target, events: &[EventId]) -> Result<()> {
        for (event, piece) in self.pieces(events, true) {
            let span = self.check_address(piece, to.span)?;
            let value = self.objects.read(&self.thread.view, span).0;
            let cause = self.caused_by(bulk);
            let id = self.record_access(Action::Write { span, value }, Tags::NONE, cause, to);
            self.thread.view.put(Run::value(span, value, Some(id)));
            self.check_write(id, event, piece)?;
        }
        self.claim(bulk, events);
        if self.log.boot.is_some() {
            let runs = self.thread.view.runs(to.span).into_iter();
            self.log
                .bulk_writes
                .insert(bulk, runs.filter(|run| run.writer == Some(bulk)).collect());
        }
        Ok(())
    }

    pub(super) fn begin_section(&mut self) -> Outcome {
        self.access(&[], false, |this, step| {
            if let Some(section) = &mut this.thread.section {
                section.depth += 1;
                return Ok(());
            }
            let events = this.take_events(step.events.end)?;
            let begin = this.record(Action::AtomicBegin, CauseId::NONE);
            this.read_ahead(begin, &events);
            this.thread.section = Some(Section { depth: 1, begin, events });
            Ok(())
        })
    }

    pub(super) fn end_section(&mut self) -> Outcome {
        self.access(&[], false, |this, step| {
            match &mut this.thread.section {
                Some(section) if section.depth > 1 => section.depth -= 1,
                Some(_) => {
                    let end = this.record(Action::AtomicEnd, CauseId::NONE);
                    this.close_section()?;
                    this.attach_events(end, step.events.end)?;
                }
                None => {}
            }
            Ok(())
        })
    }

    /// Ends the open section, if any, and checks what it leaves in memory.
    pub(super) fn close_section(&mut self) -> Result<()> {
        let Some(section) = self.thread.section.take() else { return Ok(()) };
        self.write_behind(section.begin, &section.events)
    }

    pub(super) fn allocate(&mut self, dst: Reg, kind: AllocKind, size: &Expr) -> Outcome {
        let object = match self.scripted()? {
            Some(StepKind::Alloc(object)) => *object,
            other => return unexpected(other),
        };
        let size = self.evaluate(size);
        let mut cause = CauseId::NONE;
        let step = match kind {
            AllocKind::Heap => {
                let step = self.record_always(Action::Allocate(object), size.cause);
                cause = self.caused_by(step);
                step
            }
            AllocKind::Stack => {
                self.call_mut().stack_objects.push(object);
                self.log.next_step()
            }
        };
        self.objects.allocate(object, self.call().site, size.bits as u64, step)?;
        let bits = self.context.object(object).base.into();
        self.assign(dst, Value { bits, cause });
        Ok(Some(Flow::Continue))
    }

    pub(super) fn object_size(&mut self, address: u64) -> u64 {
        let Some(object) = self.objects.near(address) else { return 0 };
        if let Some(extent) = self.objects.extent(object) {
            return extent.size;
        }
        self.guessed.push(object);
        self.plan.sizes.get(&object).copied().unwrap_or(self.context.object(object).capacity)
    }

    pub(super) fn free(&mut self, access: &'a Access) -> Outcome {
        let at = self.target(access, 0);
        self.access(&[at], true, |this, step| {
            let events = this.take_events(step.events.end)?;
            let object = this.objects.near(at.span.address).filter(|&object| {
                this.objects.alloc_kind(object) == Some(AllocKind::Heap)
                    && this.context.object(object).base == at.span.address
            });
            match object {
                Some(object) => this.end_life(object, at.cause, &events),
                None if events.is_empty() => Ok(()),
                None => Err(mismatch("something is freed that is not a heap object")),
            }
        })
    }

    fn end_life(&mut self, object: ObjectId, cause: CauseId, events: &[EventId]) -> Result<()> {
        let step = self.record(Action::Free(object), cause);
        self.thread.dead.entry(object).or_insert(step);
        self.log.freed.entry(object).or_insert(step);
        for writes in [false, true] {
            for (event, piece) in self.pieces(events, writes) {
                if self.context.unwinding.cells[piece.cell.index()].object != object {
                    return Err(mismatch("the end of one object has an event on another"));
                }
                if writes {
                    self.check_write(step, event, piece)?;
                } else {
                    self.note_read(step, event, piece);
                }
            }
        }
        self.claim(step, events);
        Ok(())
    }

    /// Ends the stack object at an address, or else all those of the current call.
    pub(super) fn end_scopes(&mut self, address: Option<u64>) -> Result<()> {
        let context = self.context;
        let objects = &mut self.call_mut().stack_objects;
        let dying = match address {
            None => std::mem::take(objects),
            Some(address) => {
                let found = objects.iter().rposition(|&id| context.object(id).base == address);
                found.map(|index| objects.remove(index)).into_iter().collect()
            }
        };
        self.end_lives(dying)
    }

    pub(super) fn end_all_scopes(&mut self) -> Result<()> {
        let calls = self.thread.calls.iter_mut();
        let dying = calls.flat_map(|call| std::mem::take(&mut call.stack_objects)).collect();
        self.end_lives(dying)
    }

    /// The end of a scope is worth a step only if another thread can tell, or the goal is a fault.
    pub(super) fn end_lives(&mut self, mut dying: Vec<ObjectId>) -> Result<()> {
        while let Some(&next) = self.thread.events.last() {
            let event = self.context.event(next);
            let cells = &self.context.unwinding.cells;
            let owner = event.writes.first().map(|piece| cells[piece.cell.index()].object);
            let index = dying.iter().position(|&object| Some(object) == owner);
            let Some(index) = index.filter(|_| event.kind == EventKind::Free) else { break };
            self.thread.events.pop();
            self.end_life(dying.swap_remove(index), CauseId::NONE, &[next])?;
        }
        if faults::is_about_scopes(self.context.program, self.goal) {
            dying.into_iter().try_for_each(|object| self.end_life(object, CauseId::NONE, &[]))?;
        }
        Ok(())
    }
}
