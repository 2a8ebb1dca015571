//! Loads, stores, read-modify-writes and fences, through pointers with any number of targets.

use super::cells::Writing;
use super::executor::Executor;
use super::idle::{Effect, Exchange};
use super::pointer::{Target, Targets};
use super::state::{State, Value};
use super::{DepId, EventKind};
use crate::error::{Error, Result};
use crate::ir::{Access, Expr, Reg, Rmw, RmwOp, Tags};
use crate::term::{BinaryOp, TermId, Width};
use smallvec::SmallVec;

/// The result of reading through a pointer.
pub(super) struct Loaded {
    pub value: Value,
    /// What a stray access gives.
    pub garbage: TermId,
    pub after_free: SmallVec<[TermId; 1]>,
}

impl Executor<'_> {
    /// The places of an access to `size` bytes.
    pub fn locate(
        &mut self,
        state: &State,
        address: TermId,
        size: u64,
        writes: bool,
    ) -> Result<Targets> {
        let length = self.pointer(size);
        let mut targets = self.resolve(state, address, length);
        self.spread(&mut targets, size, writes)?;
        Ok(targets)
    }

    /// Puts together what was read at each target.
    fn gather(&mut self, targets: &Targets, values: &[Value], width: Width) -> (Value, TermId) {
        let stray = targets.stray(self.terms()) != TermId::FALSE || values.is_empty();
        let garbage = if stray { self.terms().fresh(width) } else { TermId::FALSE };
        let mut value = stray.then_some(Value { term: garbage, dep: DepId::INPUT });
        for (target, &here) in targets.list.iter().zip(values) {
            value = Some(value.map_or(here, |other| self.select(target.when, here, other)));
        }
        (value.expect("there is a target or garbage"), garbage)
    }

    pub fn load_from(
        &mut self,
        state: &State,
        targets: &Targets,
        size: u64,
        how: (Tags, DepId),
    ) -> Result<Loaded> {
        let (mut values, mut after_free) = (SmallVec::<[Value; 1]>::new(), SmallVec::new());
        for &target in &targets.list {
            let fetched = self.fetch(state, target, size, how.0.without(Tags::LOCK_READ))?;
            let (_, dep) = self.emit_read(state, target, &fetched, how);
            values.push(Value { term: fetched.value.term, dep });
            after_free.push(fetched.after_free);
        }
        let (value, garbage) = self.gather(targets, &values, size as Width * 8);
        Ok(Loaded { value, garbage, after_free })
    }

    pub fn load(&mut self, state: &mut State, dst: Reg, access: &Access, tags: Tags) -> Result<()> {
        let (address, size) =
            (self.evaluate(state, &access.address)?, self.register_width(dst) / 8);
        let targets = self.locate(state, address.term, size.into(), false)?;
        let first = self.next_event().0;
        let loaded = self.load_from(state, &targets, size.into(), (tags, address.dep))?;
        let stray = targets.stray(self.terms());
        self.log_memory(state.guard(), first, stray, loaded.garbage, TermId::FALSE);
        self.check_access(state, access.check, &targets, &loaded.after_free);
        if tags.intersects(Tags::SRCU_LOCK) {
            self.enter_srcu(state, &targets, loaded.value);
        }
        state.set(dst, loaded.value);
        Ok(())
    }

    pub fn store(
        &mut self,
        state: &mut State,
        access: &Access,
        value: &Expr,
        tags: Tags,
    ) -> Result<()> {
        let (address, value) =
            (self.evaluate(state, &access.address)?, self.evaluate(state, value)?);
        let size = self.terms().width(value.term) / 8;
        let targets = self.locate(state, address.term, size.into(), true)?;
        let how = Writing {
            locking: tags.intersects(Tags::UNLOCK) && tags.intersects(Tags::RELEASE),
            ..Writing::new(tags, address.dep)
        };
        if how.locking {
            self.presume_holder(state, &targets, size.into());
        }
        let (first, mut after_free) = (self.next_event().0, SmallVec::<[TermId; 1]>::new());
        for &target in &targets.list {
            if how.locking {
                self.releasing(state, target, size.into())?;
            }
            after_free.push(self.put(state, target, value, how)?);
        }
        let stray = targets.stray(self.terms());
        self.log_memory(state.guard(), first, stray, TermId::FALSE, TermId::FALSE);
        self.check_access(state, access.check, &targets, &after_free);
        if tags.intersects(Tags::SRCU_UNLOCK) {
            self.leave_srcu(state, &targets, value);
        }
        Ok(())
    }

    pub fn read_modify_write(&mut self, state: &mut State, rmw: &Rmw) -> Result<()> {
        let (address, operand) =
            (self.evaluate(state, &rmw.access.address)?, self.evaluate(state, &rmw.operand)?);
        let width = self.register_width(rmw.old);
        let size = u64::from(width / 8);
        let targets = self.locate(state, address.term, size, true)?;
        let (mut expected, mut spurious) = (None, TermId::FALSE);
        if let RmwOp::CompareExchange { expected: value, weak } = &rmw.op {
            expected = Some(self.evaluate(state, value)?);
            if *weak {
                spurious = self.terms().fresh(1);
            }
        }
        let terms = &self.round.terms;
        let locking = rmw.write_tags.intersects(Tags::LOCK_WRITE)
            && rmw.read_tags.intersects(Tags::ACQUIRE)
            && expected.is_some_and(|free| terms.as_constant(free.term) == Some(0))
            && terms.as_constant(operand.term).is_some_and(|taken| taken != 0);
        let succeeds = |this: &mut Self, old: TermId| {
            let equal =
                expected.map_or(TermId::TRUE, |expected| this.terms().eq(old, expected.term));
            this.terms().and(equal, !spurious)
        };
        let first = self.next_event().0;
        let (mut values, mut after_free, first_effect) =
            (Vec::new(), Vec::new(), self.thread.effects.len());
        for &target in &targets.list {
            let tags = if locking { rmw.read_tags } else { rmw.read_tags.without(Tags::LOCK_READ) };
            let mut fetched = self.fetch(state, target, size, tags)?;
            let old = fetched.value.term;
            let success = succeeds(self, old);
            let success = self.narrow(state, success);
            let [won, lost] = [success, !success]
                .map(|side| Target { when: self.terms().and(target.when, side), ..target });
            self.emit_fence(state, rmw.fence_tags, won.when);
            let mut freed = fetched.after_free;
            let (read, dep) = if rmw.read_tags == rmw.failure_tags {
                self.emit_read(state, target, &fetched, (rmw.read_tags, address.dep))
            } else {
                let (read, dep) =
                    self.emit_read(state, won, &fetched, (rmw.read_tags, address.dep));
                // Each event defines a variable of its own.
                if freed != TermId::FALSE && !fetched.pieces.is_empty() {
                    fetched.after_free = self.terms().fresh(1);
                    freed = self.terms().ite(success, freed, fetched.after_free);
                }
                let (_, failed) =
                    self.emit_read(state, lost, &fetched, (rmw.failure_tags, address.dep));
                (read, self.union(dep, failed))
            };
            let new = self.updated(&rmw.op, Value { term: old, dep }, operand);
            let how = Writing {
                rmw: Some((read, old)),
                locking,
                held: Some(expected.map_or(old, |expected| expected.term)),
                ..Writing::new(rmw.write_tags, address.dep)
            };
            let written = self.put(state, won, new, how)?;
            if locking {
                self.acquired(state, won, size);
                self.attempted(state, target, size, lost.when);
            }
            self.emit_fence(state, rmw.fence_tags, won.when);
            let written = self.terms().and(success, written);
            after_free.push(self.terms().or(freed, written));
            values.push(Value { term: old, dep });
        }
        let (old, garbage) = self.gather(&targets, &values, width);
        let stray = targets.stray(self.terms());
        self.log_memory(state.guard(), first, stray, garbage, spurious);
        self.check_access(state, rmw.access.check, &targets, &after_free);
        if spurious != TermId::FALSE {
            self.note_spurious(state, spurious);
        }
        if let Some(expected) = expected {
            // A branch on the outcome then shows at once that no target was written.
            let succeeded = succeeds(self, old.term);
            for effect in &mut self.thread.effects[first_effect..] {
                if let Effect::Write { guard, .. } = effect {
                    *guard = self.round.terms.and(*guard, succeeded);
                }
            }
            self.thread.last_exchange = Some(Exchange {
                place: (self.site, address.term),
                path: state.path.clone(),
                expected: expected.term,
                read: old.term,
                succeeded,
                next_event: self.next_event().0,
            });
        }
        state.set(rmw.old, old);
        if let Some(succeeded) = rmw.succeeded {
            let dep = self.union(old.dep, expected.map_or(DepId::NONE, |expected| expected.dep));
            state.set(succeeded, Value { term: succeeds(self, old.term), dep });
        }
        Ok(())
    }

    fn updated(&mut self, op: &RmwOp, old: Value, operand: Value) -> Value {
        let term = match op {
            RmwOp::Exchange | RmwOp::CompareExchange { .. } => return operand,
            RmwOp::Apply(op) => self.terms().binary(*op, old.term, operand.term),
            RmwOp::Nand => {
                let both = self.terms().binary(BinaryOp::And, old.term, operand.term);
                self.terms().complement(both)
            }
        };
        Value { term, dep: self.union(old.dep, operand.dep) }
    }

    pub fn fence(&mut self, state: &mut State, tags: Tags, address: Option<&Expr>) -> Result<()> {
        let first = self.next_event().0;
        self.open_read_sections(state);
        match address.filter(|_| self.concurrent() && state.section.is_none()) {
            None => self.emit_fence(state, tags, TermId::TRUE),
            Some(address) => {
                let address = self.evaluate(state, address)?.term;
                let targets = self.locate(state, address, 1, false)?;
                for Target { when, object, offset } in targets.list {
                    let offset = self.terms().as_constant(offset);
                    let offset = offset
                        .ok_or_else(|| Error::input("the location of this fence is not known"))?
                        as u64;
                    let found = self.sharing.pin(object, offset);
                    let cell = self.cell(object, found.0, found.1)?;
                    self.emit(state, EventKind::Fence, tags, when).location = Some(cell);
                }
            }
        }
        self.after_rcu_fence(state, tags)?;
        self.log_events(state.guard(), first);
        Ok(())
    }
}
