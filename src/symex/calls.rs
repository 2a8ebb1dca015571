//! Calls and returns. A call is inlined: its callee runs on a frame of its own, and each path that
//! returns is handed back to the instruction after the call.

use super::executor::{Caller, Executor, Frame, queue};
use super::state::{Scope, State, Value};
use super::{HaltReason, StepKind};
use crate::error::{Error, Result};
use crate::ir::{Callee, FunctionId, Reg};
use crate::term::TermId;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

const MAX_CALL_DEPTH: usize = 200_000;

impl Executor<'_> {
    /// Starts a call, or halts at a bound on recursion.
    pub fn enter(
        &mut self,
        mut state: State,
        function: FunctionId,
        args: &[Value],
        dst: Option<Reg>,
    ) {
        let (callee, depth) = (self.program.function(function), self.thread.frames.len());
        let shadowed = self.thread.active.get(&function).copied();
        let outer = shadowed.map(|index| &self.thread.frames[index]);
        let recursion = outer.map_or((0, 0), |outer| {
            (outer.recursion.0 + 1, outer.recursion.1 + u32::from(!outer.entry.same(&state.path)))
        });
        if let Some(reason) = shadowed.and_then(|_| self.recursion_cut(function, recursion)) {
            return self.halt(&state, reason);
        }
        if depth >= MAX_CALL_DEPTH {
            let message =
                format!("calls of `{}` nest more than {MAX_CALL_DEPTH} deep", callee.name);
            return self
                .refuse(&state, Error::limit(message).help("bound the recursion with --unwind"));
        }
        if callee.undefined && !self.round.out.undefined_calls.contains(&function) {
            self.round.out.undefined_calls.push(function);
        }
        let locals = std::mem::take(&mut state.locals);
        let caller = (depth > 0).then_some(Caller { site: self.site, dst, locals });
        let outer_context =
            self.thread.frames.last().map_or(self.thread.who.thread.0.into(), |f| f.context);
        if caller.is_some() {
            self.log(state.guard(), StepKind::Pass);
        }
        for (index, arg) in args.iter().take(callee.params as usize).enumerate() {
            let term = self.terms().resize(arg.term, callee.registers[index].width, false);
            state.set(Reg::new(index), Value { term, dep: arg.dep });
        }
        self.thread.active.insert(function, depth);
        self.thread.frames.push(Frame {
            function,
            context: mix(FxBuildHasher.hash_one((
                outer_context,
                caller.as_ref().map(|c| c.site),
                function,
            ))),
            pending: Vec::new(),
            caller,
            entry: state.path.clone(),
            ready: vec![((0, 0), state)],
            recursion,
            shadowed,
            tests: Vec::new(),
            wait: None,
        });
    }

    /// The value of an operand that has to be a constant. If it has several, each gets a state of
    /// its own that runs the instruction again, and the result is `None`.
    pub fn decide(
        &mut self,
        state: &mut State,
        slot: usize,
        term: TermId,
        others: &[u64],
    ) -> Option<u128> {
        if let Some(value) = state.decided[slot].or_else(|| self.terms().as_constant(term)) {
            return Some(value);
        }
        let split = self.terms().split(term);
        let (mut cases, mut rest) = (split.constants.to_vec(), split.rest.guard);
        if rest != TermId::FALSE && self.follows_wild_pointers() {
            for &other in others {
                let terms = self.terms();
                let equal = terms.eq_constant(split.rest.value, other.into());
                cases.push((terms.and(rest, equal), other.into()));
                rest = terms.and(rest, !equal);
            }
            cases.push((std::mem::replace(&mut rest, TermId::FALSE), 0));
        }
        if self.halt_if(state, rest, HaltReason::WildPointer) {
            let position = (self.site.block.0, self.site.index);
            for (when, value) in cases.into_iter().rev() {
                if let Some(path) = state.path.and(self.terms(), when) {
                    let mut fork = State { path, ..state.clone() };
                    fork.decided[slot] = Some(value);
                    self.frame().ready.push((position, fork));
                }
            }
        }
        None
    }

    /// The function that is called, or `Some(None)` for an address that is not a function's.
    pub fn callee(
        &mut self,
        state: &mut State,
        callee: &Callee,
    ) -> Result<Option<Option<FunctionId>>> {
        let pointer = match callee {
            Callee::Direct(function) => return Ok(Some(Some(*function))),
            Callee::Indirect(pointer) => self.evaluate(state, pointer)?,
        };
        if self.options.dependencies
            && state.decided[0].is_none()
            && self.terms().as_constant(pointer.term).is_none()
        {
            // Which function runs is a branch, whose arms meet where it returns.
            let depth = self.thread.frames.len() as u32 + 1;
            state
                .control
                .scoped
                .push((Scope { depth, join: u32::MAX, leaves_loop: false }, pointer.dep));
        }
        let pointer = pointer.term;
        let wild = self.follows_wild_pointers();
        let taken = if wild { self.program.address_taken() } else { Default::default() };
        let others: Vec<u64> = taken.into_iter().map(FunctionId::address).collect();
        Ok(self
            .decide(state, 0, pointer, &others)
            .map(|address| self.program.function_at(address as u64)))
    }

    pub fn give_back(&mut self, mut state: State, result: Value) {
        let depth = self.thread.frames.len();
        let Some(caller) = self.frame().caller.clone() else { return self.exit(state, result) };
        state.locals = caller.locals;

        if let Some(dst) = caller.dst {
            let width = self.program.function(caller.site.function).registers[dst.index()].width;
            state
                .set(dst, Value { term: self.terms().resize(result.term, width, false), ..result });
        }
        queue(
            &mut self.thread.frames[depth - 2],
            (caller.site.block.0, caller.site.index + 1),
            state,
        );
    }
}

/// Spreads the bits of a weak hash.
fn mix(hash: u64) -> u64 {
    (hash ^ hash >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
}
