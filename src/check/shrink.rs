//! Looks for a simpler execution with the same failure: few context switches, little weak memory.
//!
//! The property is first made to fail at the earliest place at which it can.
//! Then the threads take turns, and each turn is made as long as the failure allows and then kept. Only
//! when no thread can go on is one access left free to behave weakly. Every execution found on the
//! way shows the failure, so the search may end at any time.

use crate::encode::{Encoder, Solution};
use crate::error::{Error, ErrorKind, Result};
use crate::model::{FlagId, Model};
use crate::solver::Backend;
use crate::stop::Stop;
use crate::symex::{EventId, Unwinding};
use crate::term::{TermId, Terms};
use std::sync::mpsc;
use std::time::{Duration, Instant};

/// How often the timer looks whether the whole run is to stop.
const POLL: Duration = Duration::from_millis(20);

/// What must stay true of the execution.
#[derive(Clone, Debug)]
pub(super) enum Failure {
    /// Any of these, which stand in program order.
    Holds(Vec<TermId>),
    Raises(FlagId),
}

/// An execution, and for a flag the pair that raises it.
pub(super) type Found = (Solution, Option<(EventId, EventId)>);

/// A simpler execution than `start`, if one turns up in time.
pub(super) fn shrink(
    terms: &mut Terms,
    unwinding: &Unwinding,
    model: &Model,
    failure: Failure,
    start: &Solution,
    (time, outer): (Duration, &Stop),
) -> Result<Option<Found>> {
    let (stop, deadline) = (&Stop::default(), Instant::now() + time);
    let (running, finished) = mpsc::channel::<()>();
    let mut best = None;
    let result = std::thread::scope(|scope| {
        let _running = running;
        scope.spawn(move || {
            while finished.recv_timeout(POLL) == Err(mpsc::RecvTimeoutError::Timeout) {
                if outer.requested() || Instant::now() > deadline {
                    stop.request("the time for simplifying a trace is up");
                }
            }
        });
        // Of the back ends, only this one can be stopped within a call.
        let encoder = Encoder::new(terms, unwinding, model, Backend::Cadical, stop)?;
        let (done, best) = (vec![false; unwinding.events.len()], &mut best);
        Turns { terms, unwinding, encoder, failure, start, best, done }.take_turns()
    });
    match result {
        Err(error) if error.kind != ErrorKind::Limit => Err(error),
        Err(_) | Ok(()) => Ok(best),
    }
}

struct Turns<'a> {
    terms: &'a mut Terms,
    unwinding: &'a Unwinding,
    encoder: Encoder,
    failure: Failure,
    start: &'a Solution,
    best: &'a mut Option<Found>,
    /// The events of the turns so far, whether or not they take place.
    done: Vec<bool>,
}

impl Turns<'_> {
    fn take_turns(&mut self) -> Result<()> {
        let real = self.unwinding.real(self.terms);
        self.encoder.require(self.terms, real);
        self.fail_early()?;
        let unwinding = self.unwinding;
        let writes = |id: &EventId| !unwinding.events[id.index()].writes.is_empty();
        let accesses = |id: &EventId| writes(id) || !unwinding.events[id.index()].reads.is_empty();
        let threads: Vec<Vec<_>> =
            unwinding.threads.iter().map(|t| t.event_ids().filter(accesses).collect()).collect();
        let mut left: Vec<&[EventId]> = threads.iter().map(Vec::as_slice).collect();
        while left.iter().any(|events| !events.is_empty()) {
            let mut moved = false;
            for events in &mut left {
                let length = self.take_turn(events)?;
                *events = &events[length..];
                moved |= length > 0;
            }
            // A delayed store is the mildest of the weak behaviours.
            let stuck = left.iter_mut().filter(|events| !moved && !events.is_empty());
            if let Some(events) = stuck.min_by_key(|events| !writes(&events[0])) {
                self.done[events[0].index()] = true;
                *events = &events[1..];
            }
        }
        Ok(())
    }

    /// Keeps only the first of the ways to fail that is possible.
    fn fail_early(&mut self) -> Result<()> {
        let Failure::Holds(ways) = self.failure.clone() else { return Ok(()) };
        let first_in =
            |solution: &Solution| ways.iter().position(|&way| solution.values.holds(way));
        let mut first = first_in(self.start)
            .ok_or_else(|| Error::internal("nothing fails in a counterexample"))?;
        let mut impossible = 0;
        while impossible < first {
            let middle = (impossible + first) / 2;
            let earlier = self.terms.any(ways[impossible..=middle].iter().copied());
            if self.solve(earlier)? {
                first = self.best.as_ref().and_then(|best| first_in(&best.0)).unwrap_or(middle);
            } else {
                impossible = middle + 1;
            }
        }
        self.encoder.require(self.terms, ways[first]);
        Ok(())
    }

    /// Fixes as many of a thread's next events as can be, and gives their number.
    fn take_turn(&mut self, events: &[EventId]) -> Result<usize> {
        // The selector at an index puts the events up to that one first.
        let mut selectors = Vec::new();
        let (mut possible, mut impossible) = (self.length_in_best(events), events.len() + 1);
        let mut stride = 1;
        while possible + 1 < impossible {
            let length = (possible + stride).min((possible + impossible) / 2);
            let selector = self.selector(&mut selectors, &events[..length]);
            if self.solve(selector)? {
                (possible, stride) = (self.length_in_best(events).max(length), stride * 2);
            } else {
                impossible = length;
            }
        }
        let kept = self.selector(&mut selectors, &events[..possible]);
        self.encoder.require(self.terms, kept);
        events[..possible].iter().for_each(|event| self.done[event.index()] = true);
        Ok(possible)
    }

    /// Whether an event has yet to run when `event` does, in the turn of that one's thread.
    fn is_later(done: &[bool], unwinding: &Unwinding, event: EventId, other: EventId) -> bool {
        let thread = |id: EventId| unwinding.events[id.index()].thread;
        !done[other.index()] && thread(other) != thread(event)
    }

    /// How long a turn the best execution so far allows.
    fn length_in_best(&self, events: &[EventId]) -> usize {
        let (solution, unwinding) =
            (self.best.as_ref().map_or(self.start, |best| &best.0), self.unwinding);
        let is_first = |&&event: &&EventId| {
            solution
                .has_first(unwinding, event, |id| Self::is_later(&self.done, unwinding, event, id))
        };
        events.iter().take_while(is_first).count()
    }

    fn selector(&mut self, selectors: &mut Vec<TermId>, events: &[EventId]) -> TermId {
        for &event in events.iter().skip(selectors.len()) {
            let selector = self.terms.fresh(1);
            let later = |other| Self::is_later(&self.done, self.unwinding, event, other);
            self.encoder.put_first(self.terms, selector, event, later);
            let chained =
                self.terms.implies(selector, selectors.last().copied().unwrap_or(TermId::TRUE));
            self.encoder.require(self.terms, chained);
            selectors.push(selector);
        }
        events.len().checked_sub(1).map_or(TermId::TRUE, |last| selectors[last])
    }

    fn solve(&mut self, selector: TermId) -> Result<bool> {
        let found = match self.failure {
            Failure::Holds(_) => self.encoder.solve(self.terms, &[selector])?.map(|s| (s, None)),

            Failure::Raises(flag) => self
                .encoder
                .solve_flag(self.terms, &[selector], flag)?
                .map(|(s, pair)| (s, Some(pair))),
        };
        Ok(found.map(|found| *self.best = Some(found)).is_some())
    }
}
