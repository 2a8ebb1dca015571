//! Unwinding: which rounds of a loop count against a bound, and which need not be repeated.
//!
//! A round that changes nothing ends where it began, so an execution that goes on after it is
//! matched by one without it. The thread halts at the end of such a round, which is exact.

use super::executor::Executor;
use super::path::Path;
use super::protection::{LockId, Trust};
use super::state::{Counters, Memory, State, Value};
use super::{Bound, HaltReason, StepKind};
use crate::error::{Error, Result};
use crate::ir::{BlockId, Expr, FunctionId, LoopId, Reg, Site};
use crate::term::{BinaryOp, Patricia, TermId};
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
    windows: Vec<(Site, TermId)>,
}

impl Rounds {
    pub fn furthest(self, other: Self) -> Self {
        let (all, symbolic) = (self.all.max(other.all), self.symbolic.max(other.symbolic));
        Self { all, symbolic, windows: [self.windows, other.windows].concat(), ..self }
    }
}

/// The start of a round.
#[derive(Debug)]
pub(super) struct Visit {
    path: Path,
    registers: Patricia<Value>,
    memory: Memory,
    counters: Counters,
    held: Patricia<TermId>,
    section_depth: u32,
    first_event: u32,
    first_effect: usize,
    first_test: usize,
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

/// Something that a thread's own state does not show.
#[derive(Clone, Copy, Debug)]
pub(super) enum Effect {
    /// A write that other threads may see, with the value that it replaces if that is known.
    Write {
        guard: TermId,
        old: Option<TermId>,
        new: TermId,
    },
    /// The counters are set to these, or an atomic section ends. A round that lowers one and raises
    /// it again opens a window for an interrupt, a grace period or another thread.
    Window {
        site: Site,
        guard: TermId,
        counters: Counters,
        ends_section: bool,
    },
    /// A lock is taken or released.
    Lock(LockId, TermId),
    Other(TermId),
    /// Not a change, but a failure that no hang may rely on.
    Spurious(TermId),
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

    pub fn note_spurious(&mut self, state: &State, spurious: TermId) {
        let happens = self.terms().and(state.guard(), spurious);
        self.thread.effects.push(Effect::Spurious(happens));
    }

    /// Takes a back edge.
    pub fn repeat(&mut self, mut state: State, head: BlockId, id: LoopId) -> Result<()> {
        let visit = state.locals.visits.get(head.0.into()).cloned();
        let mut rounds = state.locals.rounds.get(id.0.into()).cloned().unwrap_or_default();
        let mut free = false;
        if let Some(visit) = visit {
            let limited = self.options.default_limit.is_some()
                || self.options.limits.contains_key(&Bound::Loop(id));
            let changed = if self.options.keep_idle_rounds && limited {
                TermId::TRUE
            } else {
                self.changed_since(&state, &visit, head)?
            };
            let (opens, mask) = self.windows(&state, &visit, &mut rounds, changed);
            let idle = self.terms().and(!changed, !opens);
            if !self.idle(&mut state, &visit, idle, mask) {
                return Ok(());
            }
            free = self.follows_from_constants(&state, &visit, &mut rounds);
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
            }
        }
        state.locals.rounds.insert(id.0.into(), rounds);
        self.log(state.guard(), StepKind::Pass);
        self.send((head.0, 0), state);
        Ok(())
    }

    /// Whether a call that would be the given number of recursive ones is past a bound, and if
    /// so whether that bound is the user's.
    pub fn recursion_cut(&mut self, function: FunctionId, calls: (u32, u32)) -> Option<HaltReason> {
        let bound = Bound::Recursion(function);
        let limit = self.options.limits.get(&bound).copied().or(self.options.default_limit);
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
            return counting && small && (1..SHORT_LOOP.0).contains(&rounds.all);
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

    /// Halts the thread where the round was idle, and returns whether any path is left.
    fn idle(
        &mut self,
        state: &mut State,
        visit: &Visit,
        idle: TermId,
        lowest_mask: TermId,
    ) -> bool {
        if idle == TermId::FALSE {
            return true;
        }
        let mut spurious = TermId::FALSE;
        for effect in
            self.thread.effects[visit.first_effect..].iter().filter(|_| self.options.hangs)
        {
            if let Effect::Spurious(happens) = *effect {
                spurious = self.round.terms.or(spurious, happens);
            }
        }
        let polled = (visit.first_event..self.next_event().0).map(super::EventId).collect();
        let mask = std::mem::replace(&mut state.counters.interrupt_mask, lowest_mask);
        let alive = self.wait_if(state, idle, polled, spurious);
        state.counters.interrupt_mask = mask;
        alive
    }

    /// When the round opened a window that the idle rounds just before it did not, and the lowest
    /// interrupt mask in it. Whatever can happen in two such windows can happen in one.
    fn windows(
        &mut self,
        state: &State,
        visit: &Visit,
        rounds: &mut Rounds,
        changed: TermId,
    ) -> (TermId, TermId) {
        let earlier = std::mem::take(&mut rounds.windows);
        let (mut opens, mut mask) = (TermId::FALSE, state.counters.interrupt_mask);
        if changed == TermId::TRUE {
            return (opens, mask);
        }
        let (terms, facts) = (&mut self.round.terms, state.path.facts());
        rounds.windows =
            earlier.iter().map(|&(site, when)| (site, terms.and(when, !changed))).collect();
        for effect in &self.thread.effects[visit.first_effect..] {
            let Effect::Window { site, guard, counters, ends_section } = *effect else { continue };
            let unmasks =
                terms.binary(BinaryOp::SLt, counters.interrupt_mask, visit.counters.interrupt_mask);
            let unlocks =
                terms.binary(BinaryOp::SLt, counters.rcu_nesting, visit.counters.rcu_nesting);
            let lower =
                terms.any([unmasks, unlocks, (ends_section && visit.section_depth > 0).into()]);
            let (guard, lower) = (facts.narrow(terms, guard), facts.narrow(terms, lower));
            let window = terms.and(guard, lower);
            if window != TermId::FALSE {
                let seen =
                    terms.any(earlier.iter().filter(|known| known.0 == site).map(|known| known.1));
                let seen = facts.narrow(terms, seen);
                let new = terms.and(window, !seen);
                opens = terms.or(opens, new);
                rounds.windows.push((site, terms.all([state.guard(), window, !changed])));
                let lowest = terms.binary(BinaryOp::SLt, counters.interrupt_mask, mask);
                let lowest = terms.and(guard, lowest);
                mask = terms.ite(lowest, counters.interrupt_mask, mask);
            }
        }
        (opens, mask)
    }

    pub fn note_window(&mut self, state: &State, ends_section: bool) {
        if self.concurrent() {
            let (site, guard, counters) = (self.user_site(), state.guard(), state.counters);
            self.thread.effects.push(Effect::Window { site, guard, counters, ends_section });
        }
    }

    /// When anything is different from the start of the round.
    fn changed_since(&mut self, state: &State, visit: &Visit, head: BlockId) -> Result<TermId> {
        if state.section.as_ref().map_or(0, |section| section.depth) != visit.section_depth {
            return Ok(TermId::TRUE);
        }
        let (now, then) = (state.counters, visit.counters);
        let mut pairs = vec![
            (now.interrupt_mask, then.interrupt_mask),
            (now.rcu_nesting, then.rcu_nesting),
            (now.early_rcu_nesting, then.early_rcu_nesting),
            (now.spurious_wakeups, then.spurious_wakeups),
        ];
        let live = &self.flow(head).live;
        state.locals.registers.differences(&visit.registers, &mut |reg, a, b| {
            if let Some(some) = a.or(b).filter(|_| live.contains(Reg(reg as u32))) {
                let terms = &mut self.round.terms;
                let zero = terms.constant(0, terms.width(some.term));
                pairs.push((a.map_or(zero, |a| a.term), b.map_or(zero, |b| b.term)));
            }
        });
        let mut changed = self.any_differs(state, &mut pairs);
        if changed == TermId::TRUE {
            return Ok(changed);
        }
        for (object, now, then) in self.changed_objects(&state.memory, &visit.memory)? {
            let Some(then) = then else { continue };
            if !now.contents.same_layers(&then.contents) {
                return Ok(TermId::TRUE);
            }
            pairs.push((now.alive, then.alive));
            for (offset, size) in now.contents.differences(&then.contents, &self.round.terms) {
                // A write to a shared cell is judged by what it replaces, not by the thread's view.
                let shared: u64 =
                    self.sharing.shared_cells(object, offset, size).iter().map(|cell| cell.1).sum();
                if shared != size || state.section.is_some() {
                    let [a, b] = [&now, &then]
                        .map(|view| view.contents.read(&mut self.arenas(), offset, size));
                    pairs.push((a.value, b.value));
                }
            }
        }
        let differs = self.any_differs(state, &mut pairs);
        changed = self.terms().or(changed, differs);
        let mut same_locks = true;
        state.held.differences(&visit.held, &mut |_, now, then| same_locks &= now == then);
        for index in visit.first_effect..self.thread.effects.len() {
            let terms = &mut self.round.terms;
            let happens = match self.thread.effects[index] {
                _ if changed == TermId::TRUE => break,
                Effect::Write { guard, old: Some(old), new } => {
                    let same = terms.eq(old, new);
                    terms.and(guard, !same)
                }
                Effect::Lock(lock, _)
                    if same_locks && self.sharing.trust(lock) == Trust::Invisible =>
                {
                    continue;
                }
                Effect::Write { guard, old: None, .. }
                | Effect::Lock(_, guard)
                | Effect::Other(guard) => guard,
                Effect::Spurious(_) | Effect::Window { .. } => continue,
            };
            let happens = self.narrow(state, happens);
            changed = self.terms().or(changed, happens);
        }
        Ok(changed)
    }

    fn any_differs(&mut self, state: &State, pairs: &mut Vec<(TermId, TermId)>) -> TermId {
        let mut any = TermId::FALSE;
        for (a, b) in pairs.drain(..).filter(|(a, b)| a != b) {
            let (a, b) = (self.narrow(state, a), self.narrow(state, b));
            let same = self.terms().eq(a, b);
            let same = self.narrow(state, same);
            any = self.terms().or(any, !same);
            if any == TermId::TRUE {
                break;
            }
        }
        any
    }
}
