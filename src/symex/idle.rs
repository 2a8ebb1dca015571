//! Rounds of a loop that need not be repeated.
//!
//! A round that changes nothing ends where it began, so an execution that goes on after it is
//! matched by one without it. The thread halts at the end of such a round, which is exact.

use super::executor::Executor;
use super::loops::{Rounds, Visit};
use super::path::Path;
use super::protection::{LockId, Trust};
use super::state::{Counters, State};
use super::{HaltReason, Origin};
use crate::error::Result;
use crate::ir::{BlockId, Reg, Site};
use crate::term::{BinaryOp, TermId};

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
    /// Something that may matter because the thread goes on after it, though only once: under weak
    /// memory a check or an access can be overtaken by what follows the loop.
    Once(Site, TermId),
    /// A lock is taken or released.
    Lock(LockId, TermId),
    Other(TermId),
    /// Not a change, but a failure that no hang may rely on.
    Spurious(TermId),
}

/// A compare-exchange, which a loop may retry with the value that it read.
#[derive(Clone, Debug)]
pub(super) struct Exchange {
    pub place: (Site, TermId),
    pub path: Path,
    pub expected: TermId,
    pub read: TermId,
    pub succeeded: TermId,
    pub next_event: u32,
}

/// How a round has left things.
struct Changes {
    /// What the thread's own state is now, and what it was, wherever the terms differ.
    pairs: Vec<(TermId, TermId)>,
    /// When anything else has changed.
    effects: TermId,
}

impl Executor<'_> {
    /// Halts the thread where the round is one too many, and returns whether any path is left.
    pub fn halt_if_idle(
        &mut self,
        state: &mut State,
        visit: &Visit,
        head: BlockId,
        rounds: &mut Rounds,
    ) -> Result<bool> {
        let retried = rounds.retried.take();
        rounds.plainly_changed = true;
        let Some(Changes { pairs, effects }) = self.changes(state, visit, head)? else {
            rounds.windows.clear();
            return Ok(true);
        };
        let differs = self.any_differs(state, &pairs);
        rounds.plainly_changed = differs == TermId::TRUE
            && self
                .thread
                .last_exchange
                .as_ref()
                .is_none_or(|last| last.next_event <= visit.first_event);
        let changed = self.terms().or(differs, effects);
        let (opens, mask) = self.windows(state, visit, rounds, changed);
        let idle = self.terms().and(!changed, !opens);
        let windowless = !self.thread.effects[visit.first_effect..].iter().any(|effect| {
            matches!(effect, Effect::Window { .. } | Effect::Once(..) | Effect::Lock(..))
        });
        if effects == TermId::FALSE && windowless {
            rounds.retried = self.only_retries(state, visit, &pairs);
        }
        if !self.idle(state, visit, idle, mask) {
            return Ok(false);
        }
        if retried.is_some() && retried == rounds.retried {
            self.halt(state, HaltReason::Ended);
            return Ok(false);
        }
        Ok(true)
    }

    /// The place of a compare-exchange, if the round ends with its failure and all that it has
    /// changed is the value that it expects. Two such rounds do no more than one, in which the
    /// first exchange reads what the second did.
    fn only_retries(
        &mut self,
        state: &State,
        visit: &Visit,
        pairs: &[(TermId, TermId)],
    ) -> Option<(Site, TermId)> {
        let exchange = self.thread.last_exchange.clone()?;
        let later = &self.round.out.events[exchange.next_event as usize..];
        let is_last = exchange.next_event > visit.first_event
            && later.iter().all(|event| event.reads.is_empty());
        let failure = exchange.path.and(self.terms(), !exchange.succeeded)?;
        let mut narrow = |term| self.narrow(state, term);
        let reloaded = (narrow(exchange.read), narrow(exchange.expected));
        let mut changed = pairs
            .iter()
            .map(|&(now, then)| (narrow(now), narrow(then)))
            .filter(|(now, then)| now != then);
        let only = changed.all(|pair| pair == reloaded);
        (is_last && only && failure.guard() == state.guard()).then_some(exchange.place)
    }

    pub fn note_spurious(&mut self, state: &State, spurious: TermId) {
        let happens = self.terms().and(state.guard(), spurious);
        self.thread.effects.push(Effect::Spurious(happens));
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
            let (site, guard, counters, forced) = match *effect {
                Effect::Window { site, guard, counters, ends_section } => {
                    (site, guard, counters, ends_section && visit.section_depth > 0)
                }
                Effect::Once(site, guard) => (site, guard, visit.counters, true),
                Effect::Write { .. }
                | Effect::Lock(..)
                | Effect::Other(_)
                | Effect::Spurious(_) => continue,
            };
            let unmasks =
                terms.binary(BinaryOp::SLt, counters.interrupt_mask, visit.counters.interrupt_mask);
            let unlocks =
                terms.binary(BinaryOp::SLt, counters.rcu_nesting, visit.counters.rcu_nesting);
            let lower = terms.any([unmasks, unlocks, forced.into()]);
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

    /// What is different from the start of the round, unless something plainly is.
    fn changes(&mut self, state: &State, visit: &Visit, head: BlockId) -> Result<Option<Changes>> {
        if state.section.as_ref().map_or(0, |section| section.depth) != visit.section_depth {
            return Ok(None);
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
        let exchanged = self
            .thread
            .last_exchange
            .as_ref()
            .is_some_and(|last| last.next_event > visit.first_event);
        if !exchanged && self.any_differs(state, &pairs) == TermId::TRUE {
            return Ok(None);
        }
        for (object, now, then) in self.changed_objects(&state.memory, &visit.memory)? {
            let Some(then) = then.filter(|_| self.layout.get(object).origin != Origin::Handle)
            else {
                continue;
            };
            if !now.contents.same_layers(&then.contents) {
                return Ok(None);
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
        let mut changed = TermId::FALSE;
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
                Effect::Spurious(_) | Effect::Window { .. } | Effect::Once(..) => continue,
            };
            let happens = self.narrow(state, happens);
            changed = self.terms().or(changed, happens);
        }
        Ok(Some(Changes { pairs, effects: changed }))
    }

    fn any_differs(&mut self, state: &State, pairs: &[(TermId, TermId)]) -> TermId {
        let mut any = TermId::FALSE;
        for &(a, b) in pairs.iter().filter(|(a, b)| a != b) {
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
