//! The meaning of each instruction on a symbolic state.

use super::executor::{Executor, Next};
use super::state::{State, Value};
use super::{Bound, DepId, HaltReason, StepKind};
use crate::error::{Error, Result};
use crate::ir::{Choice, Expr, Instr, Reg};
use crate::term::TermId;

impl Executor<'_> {
    pub fn execute(&mut self, state: &mut State, instr: &Instr) -> Result<Next> {
        match instr {
            Instr::Assign { dst, value } => {
                // A copy keeps the term that was not narrowed, so that paths still agree on it.
                let copied = if let Expr::Reg(from) = value {
                    state.locals.registers.get(from.0.into())
                } else {
                    None
                };
                let value =
                    copied.map_or_else(|| self.evaluate(state, value), |&value| Ok(value))?;
                state.set(*dst, value);
            }
            Instr::Choose { dst, why } => return Ok(self.choose(state, *dst, *why).into()),
            Instr::Load { dst, access, tags } => self.load(state, *dst, access, *tags)?,
            Instr::Store { access, value, tags } => self.store(state, access, value, *tags)?,
            Instr::Rmw(rmw) => self.read_modify_write(state, rmw)?,
            Instr::Fence { tags, address } => {
                if !self.await_grace_period(state, *tags) {
                    return Ok(Next::Gone);
                }
                self.fence(state, *tags, address.as_ref())?;
            }
            Instr::Copy { to, from, size } => self.copy(state, to, from, size)?,
            Instr::Fill { to, byte, size } => self.fill(state, to, byte, size)?,
            Instr::Alloc { dst, kind, size, align, zeroed, escapes, name: _, ty: _ } => {
                let address = self.allocate(state, *kind, size, *align, (*zeroed, *escapes))?;
                state.set(*dst, address.into());
            }
            Instr::EndScope(reg) => self.end_scope(state, *reg)?,
            Instr::Free(access) => self.free(state, access)?,
            Instr::ObjectSize { dst, address } => self.measure(state, *dst, address)?,
            Instr::Call { dst, callee, args } => {
                let Some(function) = self.callee(state, callee)? else { return Ok(Next::Gone) };
                let args = self.arguments(state, args)?;
                if let Some(function) = function {
                    return Ok(Next::Call { function, args, dst: *dst });
                }
                self.call_nothing(state, *dst);
                return Ok(Next::Gone);
            }
            Instr::Assert { condition, property } => {
                let holds = self.evaluate(state, condition)?.term;
                let holds = self.narrow(state, holds);
                self.log(state.guard(), StepKind::Pass);
                self.check(state, *property, !holds);
            }
            Instr::BeginWait => self.frame().wait = Some((self.next_event().0, self.thread.loads)),
            Instr::Assume(condition) => {
                let condition = self.evaluate(state, condition)?;
                return Ok(self.assume(state, condition).into());
            }
            Instr::AtomicBegin => self.begin_section(state),
            Instr::AtomicEnd => self.end_section(state)?,
            Instr::Spawn { dst, callee, args } => return self.spawn(state, *dst, callee, args),
            Instr::Join { dst, handle } => return self.join(state, *dst, handle),
            Instr::CurrentThread(dst) => state.set(*dst, self.address_of(self.thread.host).into()),
            Instr::Interrupt { dst, target, callee, arg, priority } => {
                return self.interrupt(state, *dst, target.as_ref(), callee, [arg, priority]);
            }
            Instr::InterruptMask { dst, level } => {
                self.mask_interrupts(state, *dst, level.as_ref())?
            }
            Instr::Unsupported { message, help } => {
                return Err(Error { help: help.clone(), ..Error::input(message) });
            }
        }
        Ok(Next::Continue)
    }

    pub fn arguments(&mut self, state: &State, args: &[Expr]) -> Result<Vec<Value>> {
        args.iter().map(|arg| self.evaluate(state, arg)).collect()
    }

    /// A call through a pointer to no function gives 0.
    fn call_nothing(&mut self, state: &State, dst: Option<Reg>) {
        let mut state = State { decided: [None; 2], ..state.clone() };
        self.log(state.guard(), StepKind::Pass);
        let site = self.user_site();
        self.round.out.stray_accesses.push((site, state.guard()));
        dst.into_iter().for_each(|dst| state.locals.registers.remove(dst.0.into()));
        self.send((self.site.block.0, self.site.index + 1), state);
    }

    fn choose(&mut self, state: &mut State, dst: Reg, why: Choice) -> bool {
        let width = self.register_width(dst);
        let term = self.terms().fresh(width);
        if why == Choice::Spurious {
            if let Some(&limit) = self.options.limits.get(&Bound::SpuriousWakeups) {
                let terms = &mut self.round.terms;
                let count = state.counters.spurious_wakeups;
                let exhausted = terms.eq_constant(count, limit.into());
                let too_many = terms.and(term, exhausted);
                if !self.halt_if(
                    state,
                    too_many,
                    HaltReason::Bound { bound: Bound::SpuriousWakeups, final_cut: true },
                ) {
                    return false;
                }
                let terms = &mut self.round.terms;
                let more = terms.add_constant(count, 1);
                let counted = terms.and(term, !exhausted);
                state.counters.spurious_wakeups = terms.ite(counted, more, count);
            }
            self.note_spurious(state, term);
        }
        self.log(state.guard(), StepKind::Choice(term));
        state.set(dst, Value { term, dep: DepId::INPUT });
        true
    }

    /// Logs a memory instruction whose events start at `first`.
    pub fn log_memory(
        &mut self,
        guard: TermId,
        first: u32,
        stray: TermId,
        value: TermId,
        spurious: TermId,
    ) {
        self.log(
            guard,
            StepKind::Memory { events: first..self.next_event().0, stray, value, spurious },
        );
    }

    /// Logs one that has no address to go wrong.
    pub fn log_events(&mut self, guard: TermId, first: u32) {
        self.log_memory(guard, first, TermId::FALSE, TermId::FALSE, TermId::FALSE);
    }
}
