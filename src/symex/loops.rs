//! Unwinding: which rounds of a loop count against a bound, and where the bound cuts.

use super::executor::Executor;
use super::path::Path;

use super::state::{Counters, Memory, Scope, State, Value};
use super::{Bound, HaltReason, StepKind};
use crate::error::{Error, Result};
use crate::ir::{BlockId, Expr, FunctionId, LoopId, Site};
use crate::term::{Patricia, TermId};
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// The depth to which a loop or a recursion is first unwound.
pub const FIRST_DEPTH: u32 = 2;

/// The most rounds of one loop on constants.
const MAX_ROUNDS: u32 = 4_000_000;

/// The most rounds with events that a counting loop gets for free.
const MAX_FREE_ROUNDS: u32 = 10_000;

/// The rounds of a short loop, and the events in each.
const SHORT_LOOP: (u32, u32) = (6, 24);

/// A loop of fencepost's library is no loop to the user, and may take this many symbolic rounds
/// whatever `--unwind` says.
const LIBRARY_ROUNDS: u32 = 64;

/// How often a back edge has been taken since its loop was entered.
#[derive(Clone, Debug, Default)]
pub(super) struct Rounds {
    all: u32,
    /// Those that did not follow from constants.
    symbolic: u32,
    /// A hash of what the last round's exit tests compared.
    compared: u64,
    /// For each place, when the latest rounds changed nothing and opened a window there.
    pub windows: Vec<(Site, TermId)>,
    /// The compare-exchange and its address, if the last round did nothing but fail at it.
    pub retried: Option<(Site, TermId)>,
    /// The last round is known to have changed the thread's own state.
    pub plainly_changed: bool,
}

impl Rounds {
    /// Another round has come after the last one that was looked at.
    fn forget_last(&mut self) {
        (self.windows, self.retried) = (Vec::new(), None);
    }

    pub fn furthest(self, other: Self) -> Self {
        let (all, symbolic) = (self.all.max(other.all), self.symbolic.max(other.symbolic));
        Self {
            all,
            symbolic,
            retried: None,
            windows: [self.windows, other.windows].concat(),
            ..self
        }
    }
}

/// The start of a round.
#[derive(Debug)]
pub(super) struct Visit {
    pub path: Path,
    pub registers: Patricia<Value>,
    pub memory: Memory,
    pub counters: Counters,
    pub held: Patricia<TermId>,
    pub section_depth: u32,
    pub first_event: u32,
    pub first_effect: usize,
    pub first_test: usize,
}

/// A branch that may leave a loop.
#[derive(Clone, Copy, Debug)]
pub(super) struct Test {
    join: u32,
    /// It went both ways.
    forked: bool,
    /// A hash of the values that its operands may have, if those are few.
    operands: Option<u64>,
}

impl Executor<'_> {
    /// Starts the count afresh for the loops that a forward edge enters.
    pub fn enter_loops(&mut self, state: &mut State, head: BlockId) {
        self.flow(head).loops.iter().for_each(|(id, _)| state.locals.rounds.remove(id.0.into()));
    }

    pub fn start_round_of_loop(&mut self, state: &mut State) {
        if self.flow(self.site.block).loops.is_empty() {
            return;
        }

        let visit = Visit {
            path: state.path.clone(),
            registers: state.locals.registers.clone(),
            memory: state.memory.clone(),
            counters: state.counters,
            held: state.held.clone(),
            section_depth: state.section.as_ref().map_or(0, |section| section.depth),
            first_event: self.next_event().0,
            first_effect: self.thread.effects.len(),
            first_test: self.frame().tests.len(),
        };
        state.locals.visits.insert(self.site.block.0.into(), Rc::new(visit));
    }

    pub fn note_test(&mut self, state: &State, condition: &Expr, join: u32, forked: bool) {
        let (mut hasher, mut few) = (rustc_hash::FxHasher::default(), true);
        condition.registers(&mut |reg| {
            let value = self.register(state, reg).term;
            let split = self.round.terms.split(value);
            few &= split.rest.guard == TermId::FALSE;
            split.constants.iter().for_each(|case| case.1.hash(&mut hasher));
        });
        self.frame().tests.push(Test { join, forked, operands: few.then(|| hasher.finish()) });
    }

    /// Takes a back edge.
    pub fn repeat(&mut self, mut state: State, head: BlockId, id: LoopId) -> Result<()> {
        let visit = state.locals.visits.get(head.0.into()).cloned();
        let mut rounds = state.locals.rounds.get(id.0.into()).cloned().unwrap_or_default();
        let mut free = false;
        if let Some(visit) = visit {
            let limit = self.user_limit(Bound::Loop(id));
            let keep = self.options.keep_idle_rounds && limit.is_some() && !self.is_self_loop(head);
            let (halts, compared) = (self.round.out.halts.len(), rounds.compared);
            if !keep && !self.halt_if_idle(&mut state, &visit, head, &mut rounds)? {
                self.note_endless(&visit);
                return Ok(());
            }
            free = self.follows_from_constants(&state, &visit, &mut rounds);
            let only_round = limit == Some(1);
            if halts < self.round.out.halts.len() || compared == rounds.compared || only_round {
                self.note_endless(&visit);
            }
        } else {
            rounds.forget_last();
        }
        rounds.all += 1;
        rounds.symbolic += u32::from(!free);
        let bound = Bound::Loop(id);
        let library = self.program.function(self.site.function).library;
        let cut = match (self.options.limits.get(&bound), self.options.default_limit) {
            (Some(&limit), _) => rounds.all >= limit,
            (None, Some(limit)) if library => rounds.symbolic >= limit.max(LIBRARY_ROUNDS),
            (None, Some(limit)) => rounds.all >= limit,
            (None, None) => false,
        };
        if self.is_cut(bound, (rounds.all, rounds.symbolic), cut, 0) {
            self.halt(&state, HaltReason::Bound { bound, final_cut: cut });
            return Ok(());
        }
        if rounds.all >= MAX_ROUNDS {
            let found = &self.program.loops[id.index()];
            let error = Error::limit(format!(
                "loop `{}` runs for more than {MAX_ROUNDS} rounds",
                found.name
            ));
            let error =
                error.at(self.program.position(found.location)).help("bound it with --unwindset");
            self.halt(&state, HaltReason::Refused(error));
            return Ok(());
        }
        for &(inner, latch) in &self.flow(head).loops {
            if latch < self.site.block {
                state.locals.rounds.remove(inner.0.into());
            } else if latch > self.site.block {
                state.locals.rounds.entry(inner.0.into(), Rounds::default).forget_last();
            }
        }
        state.locals.rounds.insert(id.0.into(), rounds);
        self.log(state.guard(), StepKind::Pass);
        self.send((head.0, 0), state);
        Ok(())
    }

    fn user_limit(&self, bound: Bound) -> Option<u32> {
        self.options.limits.get(&bound).copied().or(self.options.default_limit)
    }

    /// Records that the round did not count towards the loop's end.
    fn note_endless(&mut self, visit: &Visit) {
        let (depth, latch) = (self.thread.frames.len() as u32, self.site.block.0);
        let exits = self.thread.frames[depth as usize - 1].tests[visit.first_test..].iter();
        for test in exits.filter(|test| self.options.dependencies && test.join > latch) {
            let scope = Scope { depth, join: test.join, leaves_loop: true };
            if !self.thread.endless.contains(&scope) {
                self.thread.endless.push(scope);
            }
        }
    }

    /// Whether the loop is `while (1);`, which CBMC takes for a false assumption.
    fn is_self_loop(&self, head: BlockId) -> bool {
        let blocks = &self.program.function(self.site.function).blocks
            [head.index()..=self.site.block.index()];
        blocks.iter().all(|block| block.instrs.is_empty() && block.terminator.operand().is_none())
    }

    /// Whether a call that would be the given number of recursive ones is past a bound, and if
    /// so whether that bound is the user's.
    pub fn recursion_cut(&mut self, function: FunctionId, calls: (u32, u32)) -> Option<HaltReason> {
        let bound = Bound::Recursion(function);
        let limit = self.user_limit(bound);
        let final_cut = limit.is_some_and(|limit| calls.0 > limit);
        self.is_cut(bound, calls, final_cut, 1).then_some(HaltReason::Bound { bound, final_cut })
    }

    /// Also records the `--unwindset` entry that unwinds as far. As in CBMC a recursion goes
    /// `slack` further than a loop with the same bound.
    fn is_cut(
        &mut self,
        bound: Bound,
        (all, symbolic): (u32, u32),
        final_cut: bool,
        slack: u32,
    ) -> bool {
        let cut = final_cut
            || symbolic >= self.options.depths.get(&bound).copied().unwrap_or(FIRST_DEPTH);
        if symbolic > 0 || cut {
            let needed = self.round.out.unwound.entry(bound).or_default();
            *needed = (all + u32::from(!cut) - slack).max(*needed);
        }
        cut
    }

    /// Whether constants decided that the loop goes on, and are on their way to ending it.
    fn follows_from_constants(
        &mut self,
        state: &State,
        visit: &Visit,
        rounds: &mut Rounds,
    ) -> bool {
        let latch = self.site.block.0;
        let (mut hasher, mut forked) = (rustc_hash::FxHasher::default(), false);
        for test in self.frame().tests[visit.first_test..].iter().filter(|test| test.join > latch) {
            forked |= test.forked;
            test.operands.hash(&mut hasher);
        }
        let compared = hasher.finish();
        let counting = std::mem::replace(&mut rounds.compared, compared) != compared;
        if forked {
            // A short counting loop that may break early soon ends anyway, and asking costs more.
            let small = self.next_event().0 - visit.first_event <= SHORT_LOOP.1;
            return counting
                && rounds.plainly_changed
                && small
                && (1..SHORT_LOOP.0).contains(&rounds.all);
        }
        let silent = state.path.same(&visit.path) && visit.first_event == self.next_event().0;
        if self.concurrent() {
            // A test may be constant only because no write to what it reads is known yet.
            counting && (silent || rounds.all < MAX_FREE_ROUNDS)
        } else {
            (counting && (silent || rounds.all < MAX_FREE_ROUNDS))
                || (silent
                    && (rounds.all < MAX_FREE_ROUNDS || self.round.terms.domains().is_empty()))
        }
    }
}
