//! The beginning and the end of objects.
//!
//! A thread knows its own frees from its view. One by another thread is a write to every cell of
//! the object, so that the memory model decides which accesses may come after it.

use super::contents::{Contents, Entry};
use super::executor::Executor;
use super::idle::Effect;
use super::layout::Placed;
use super::state::{State, Value, View};
use super::{DepId, EventKind, ObjectId, Origin, Piece, StepKind};
use crate::error::Result;
use crate::ir::{Access, AllocKind, Expr, PointerFault, Reg, Tags};
use crate::term::{Patricia, TermId};

impl Executor<'_> {
    pub fn allocate(
        &mut self,
        state: &mut State,
        kind: AllocKind,
        size: &Expr,
        align: u64,
        (zeroed, escapes): (bool, bool),
    ) -> Result<TermId> {
        let size = self.evaluate(state, size)?.term;
        let (terms, most) = (&self.round.terms, u128::from(self.layout.open_capacity()));
        let exact = terms.as_constant(size).filter(|&size| size <= most << 4);
        let largest =
            terms.value_set(size).and_then(|set| set.into_iter().map(|case| case.1).max());
        let capacity =
            exact.unwrap_or(largest.unwrap_or(terms.possible_bits(size)).min(most)) as u64;
        let placed = Placed {
            origin: Origin::Alloc(self.site),
            kind: Some(kind),
            base: 0,
            capacity,
            symbolic_size: exact.is_none(),
            zone: 0..0,
            zeroed,
            escapes: escapes || kind == AllocKind::Heap,
            owner: Some(self.thread.who.thread),
        };
        let object = if self.concurrent() {
            let key = self.occurrence(capacity << 1 | u64::from(placed.symbolic_size));
            self.layout.remembered(key, |layout| layout.place(placed, align))?
        } else {
            self.layout.place(placed, align)?
        };
        if exact.is_none() {
            // Another thread may have needed the size before this one was executed.
            let known = *self.round.sizes.entry(object).or_insert(size);
            let equal = self.terms().eq(known, size);
            let constraint = self.terms().implies(state.guard(), equal);
            self.round.out.constraints.push(constraint);
        }
        let view = View { contents: Contents::new(object, zeroed), alive: TermId::TRUE };
        state.memory.insert(object.0.into(), view);
        match kind {
            AllocKind::Stack => state.locals.stack.insert(object.0.into(), TermId::TRUE),
            AllocKind::Heap if self.program.leak_check.is_some() => {
                self.round.heap.entry(object).or_insert((TermId::FALSE, TermId::FALSE)).0 =
                    state.guard();
                self.thread.effects.push(Effect::Other(state.guard()));
            }
            AllocKind::Heap => {}
        }
        self.log(state.guard(), StepKind::Alloc(object));
        Ok(self.address_of(object))
    }

    pub fn end_scope(&mut self, state: &mut State, reg: Reg) -> Result<()> {
        let address = self.register(state, reg).term;
        for (_, address) in self.terms().split(address).constants {
            let Some(object) = self.layout.find(address) else { continue };
            if let Some(&in_scope) = state.locals.stack.get(object.0.into()) {
                state.locals.stack.remove(object.0.into());
                self.end_local(state, object, in_scope)?;
            }
        }
        Ok(())
    }

    /// Ends the locals of the current call, or the given ones of an outer call.
    pub fn end_call(&mut self, state: &mut State, outer: Option<Patricia<TermId>>) -> Result<()> {
        let mut locals = Vec::new();
        let stack = outer.unwrap_or_else(|| std::mem::take(&mut state.locals.stack));
        stack.range(0, u64::MAX, &mut |object, &in_scope| {
            locals.push((ObjectId(object as u32), in_scope))
        });
        locals
            .into_iter()
            .try_for_each(|(object, in_scope)| self.end_local(state, object, in_scope))
    }

    /// Ends the thread-local storage of a thread that finishes. The first thread's lasts.
    pub fn end_thread_locals(&mut self, state: &mut State) -> Result<()> {
        let handle = self.thread.who.thread;
        let objects =
            if self.thread.id.0 == 0 { Vec::new() } else { self.layout.thread_locals_of(handle) };
        objects.into_iter().try_for_each(|object| {
            self.announce_end(state, object, TermId::TRUE, DepId::NONE).map(drop)
        })
    }

    fn end_local(&mut self, state: &mut State, object: ObjectId, in_scope: TermId) -> Result<()> {
        if !self.layout.get(object).escapes {
            state.memory.remove(object.0.into());
            return Ok(());
        }
        self.announce_end(state, object, in_scope, DepId::NONE)?;
        self.view_mut(&mut state.memory, object)?.alive = TermId::FALSE;
        Ok(())
    }

    /// Tells other threads that an object is gone. Returns whether one of them ended it before.
    fn announce_end(
        &mut self,
        state: &mut State,
        object: ObjectId,
        when: TermId,
        address_dep: DepId,
    ) -> Result<TermId> {
        if !(self.analysis.has_pointer_checks || self.options.races) || !self.tracked(object) {
            return Ok(TermId::FALSE);
        }
        // Two frees meet in a cell of their own, just past the object.
        let marker = self.layout.get(object).capacity;
        let twice =
            self.parts((state, &state.path), (object, marker, 1), (true, false))[0].freed_elsewhere;
        let cells = self.sharing.free(self.thread.who, object);
        if cells.is_empty() {
            return Ok(TermId::FALSE);
        }
        let (id, guard) = (self.next_event(), self.terms().and(state.guard(), when));
        let (source, mut pieces) = (self.source_of(id), smallvec::SmallVec::new());
        for (offset, size) in cells {
            let (own, cell) =
                (self.peek(&state.memory, object, offset, size)?, self.cell(object, offset, size)?);
            let entry = state.section.clone().map(|section| section.entry);
            let before =
                entry.map_or(Ok(own), |entry| self.peek(&entry.1, object, offset, size))?;
            let mut piece =
                Piece { guard, ..self.piece(state.path.facts(), cell, own.value, before) };
            if state.section.is_some() {
                piece.previous = None;
            } else {
                self.poke(state, (object, offset), when, Entry { source, ..own })?;
            }
            pieces.push(piece);
        }
        let after_free = twice.then(|| self.terms().fresh(1));
        self.thread.interruptible &= state.section.is_none();
        // It is marked, so that a dependency orders it, but no atomic where that would hide a race.
        let tags = if self.options.races { Tags::ONCE } else { Tags::RELAXED };
        let address_deps = self.round.out.dependencies.explicit(address_dep);
        let event = self.emit(state, EventKind::Free, tags, when);
        event.address_deps = address_deps;
        event.writes = pieces;
        event.after_free.extend(after_free.map(|var| (object, var)));
        Ok(after_free.unwrap_or(TermId::FALSE))
    }

    pub fn free(&mut self, state: &mut State, access: &Access) -> Result<()> {
        let (Value { term: address, dep }, nothing) =
            (self.evaluate(state, &access.address)?, self.pointer(0));
        let targets = self.resolve(state, address, nothing);
        let (first, terms) = (self.next_event().0, &mut self.round.terms);
        let null = terms.eq_constant(address, 0);
        let near_null = terms.and(targets.null, !null);
        let mut faults = [
            TermId::FALSE,
            terms.or(targets.invalid, near_null),
            TermId::FALSE,
            TermId::FALSE,
            targets.bounds,
        ];
        let mut fault = |this: &mut Self, fault: PointerFault, a: TermId, b: TermId| {
            let both = this.terms().and(a, b);
            faults[fault as usize] = this.terms().or(faults[fault as usize], both);
        };
        for target in &targets.list {
            if self.layout.get(target.object).kind != Some(AllocKind::Heap) {
                fault(self, PointerFault::Dead, target.when, TermId::TRUE);
                continue;
            }
            let at_start = self.terms().eq_constant(target.offset, 0);
            fault(self, PointerFault::Bounds, target.when, !at_start);
            let when = self.terms().and(target.when, at_start);
            if when == TermId::FALSE {
                continue;
            }
            let after_free = self.announce_end(state, target.object, when, dep)?;
            let view = self.view_mut(&mut state.memory, target.object)?;
            let gone = self.terms().or(!view.alive, after_free);
            fault(self, PointerFault::Freed, when, gone);
            view.alive = self.terms().and(view.alive, !when);
            if self.program.leak_check.is_some() {
                let happens = self.terms().and(state.guard(), when);
                let freed = &mut self
                    .round
                    .heap
                    .entry(target.object)
                    .or_insert((TermId::FALSE, TermId::FALSE))
                    .1;
                *freed = self.round.terms.or(*freed, happens);
            }
        }
        let stray = self.terms().any([near_null, targets.invalid, targets.bounds]);
        self.log_memory(state.guard(), first, stray, TermId::FALSE, TermId::FALSE);
        self.report_faults(state, access.check, faults);
        Ok(())
    }

    pub fn measure(&mut self, state: &mut State, dst: Reg, address: &Expr) -> Result<()> {
        let (address, mut size) = (self.evaluate(state, address)?.term, self.pointer(0));
        let targets = self.resolve(state, address, size);
        for target in targets.list {
            let here = self.object_size(target.object);
            size = self.terms().ite(target.when, here, size);
        }
        state.set(dst, size.into());
        Ok(())
    }
}
