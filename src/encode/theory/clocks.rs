//! Happens-before as vector clocks, which rules out an edge before the solver tries it.
//!
//! For each event and each other thread, the clock has the latest event of that thread from which
//! program order and the active [`Handover`]s lead here. Whenever one grows, each edge of `rf`, `co`
//! or `fr` back into the newly covered stretch would close a cycle, and is made false. Under
//! sequential consistency every edge is a handover and every cycle is forbidden. Otherwise the
//! model judges each cycle, so the choice of handovers bears on speed alone.

use super::judge::Judge;
use super::trail::{Lists, Reason, Trail, watches};
use crate::encode::relations::Communication;
use crate::solver::Lit;
use crate::symex::{EventId, Unwinding};
use std::ops::Range;

/// An edge of happens-before between two threads.
#[derive(Clone, Copy)]
pub(super) struct Handover {
    pub from: EventId,
    pub to: EventId,
    pub when: [Lit; 3],
    /// Its edge among the communications, unless it is program order to or from a handler.
    pub edge: Option<u32>,
}

/// An event's view of one other thread.
#[derive(Clone, Copy, Default)]
struct Tick {
    /// That thread's events with a lower number happen before.
    bound: u32,
    /// The last handover on a path from the latest of them.
    via: u32,
}

/// An edge that may leave an event.
#[derive(Clone, Copy)]
struct Exit {
    to: EventId,
    lit: Lit,
    edge: u32,
}

/// What to restore: a run of ticks that were all the same, or else an event's last handover.
enum Change {
    Ticks(Range<u32>, Tick),
    Handover(EventId),
}

pub(super) struct Clocks {
    handovers: Vec<Handover>,
    communications: Vec<Communication>,
    watches: Lists<u32>,
    /// By event, in the order of their targets.
    exits: Lists<Exit>,
    /// By event, a bit for each thread (modulo 64) that one of its exits leads to.
    neighbours: Vec<u64>,
    threads: Vec<Range<u32>>,
    thread_of: Vec<u32>,
    /// By the other thread, then by event.
    ticks: Vec<Tick>,
    /// By event, the active handovers from it that were not implied when they came.
    successors: Vec<Vec<u32>>,
    history: Vec<(u32, Change)>,
    pending: Vec<u32>,
}

impl Clocks {
    pub fn new(
        unwinding: &Unwinding,
        handovers: Vec<Handover>,
        communications: &[Communication],
    ) -> Self {
        let thread_of: Vec<u32> = unwinding.events.iter().map(|event| event.thread.0).collect();
        let mut neighbours = vec![0; thread_of.len()];
        let mut exits = Vec::new();
        for (edge, &Communication { from, to, when, fixed, .. }) in (0..).zip(communications) {
            if !fixed && thread_of[from.index()] != thread_of[to.index()] {
                neighbours[from.index()] |= 1 << (thread_of[to.index()] % u64::BITS);
                exits.push((from.index(), Exit { to, lit: when[0], edge }));
            }
        }
        exits.sort_by_key(|(from, exit)| (*from, exit.to));
        Self {
            watches: watches(handovers.iter().map(|handover| handover.when)),
            handovers,
            communications: communications.to_vec(),
            exits: Lists::new(exits.iter().copied()),
            neighbours,
            threads: unwinding.threads.iter().map(|thread| thread.events.clone()).collect(),
            ticks: vec![Tick::default(); unwinding.threads.len() * thread_of.len()],
            successors: vec![Vec::new(); thread_of.len()],
            thread_of,
            history: Vec::new(),
            pending: Vec::new(),
        }
    }

    pub fn observed(&self) -> impl Iterator<Item = Lit> {
        self.handovers.iter().flat_map(|handover| handover.when)
    }

    fn thread(&self, event: EventId) -> usize {
        self.thread_of[event.index()] as usize
    }

    fn place(&self, thread: usize, event: EventId) -> usize {
        thread * self.thread_of.len() + event.index()
    }

    fn bound(&self, thread: usize, event: EventId) -> u32 {
        if thread == self.thread(event) {
            event.0 + 1
        } else {
            self.ticks[self.place(thread, event)].bound
        }
    }

    /// Whether `a` happens before `b` or is `b`.
    pub fn leads(&self, a: EventId, b: EventId) -> bool {
        a.0 < self.bound(self.thread(a), b)
    }

    pub fn process(&mut self, lit: Lit, trail: &mut Trail, mut judge: Option<&mut Judge>) {
        for place in self.watches.places(lit.index()) {
            let number = self.watches.item(place);
            let Handover { from, to, when, .. } = self.handovers[number as usize];
            if self.leads(from, to) || !trail.reached(&when) {
                continue;
            }
            if self.leads(to, from) {
                if judge.is_none() {
                    let lits = self.path(self.thread(to), from).flat_map(|handover| handover.when);
                    trail.conflict(&lits.chain(when).collect::<Vec<_>>());
                }
                continue;
            }
            self.successors[from.index()].push(number);
            self.history.push((trail.time(), Change::Handover(from)));
            for thread in 0..self.threads.len() {
                let bound = self.bound(thread, from);
                if bound > self.bound(thread, to) {
                    self.pending.push(number);
                    while let Some(via) = self.pending.pop() {
                        self.advance(thread, Tick { bound, via }, trail, judge.as_deref_mut());
                    }
                }
            }
        }
    }

    /// Gives the events from a handover's target on a later view of `thread`.
    fn advance(
        &mut self,
        thread: usize,
        new: Tick,
        trail: &mut Trail,
        mut judge: Option<&mut Judge>,
    ) {
        let start = self.handovers[new.via as usize].to;
        if self.thread(start) == thread {
            return;
        }
        let mut shared: Option<Reason> = None;
        for event in (start.0..self.threads[self.thread(start)].end).map(EventId) {
            let place = self.place(thread, event);
            let old = self.ticks[place];
            if old.bound >= new.bound {
                break;
            }
            self.ticks[place] = new;
            match self.history.last_mut() {
                Some((_, Change::Ticks(run, tick)))
                    if event != start && (tick.bound, tick.via) == (old.bound, old.via) =>
                {
                    run.end += 1
                }
                Some(_) | None => self
                    .history
                    .push((trail.time(), Change::Ticks(place as u32..place as u32 + 1, old))),
            }
            self.pending.extend(&self.successors[event.index()]);
            if self.neighbours[event.index()] >> (thread as u32 % u64::BITS) & 1 == 0 {
                continue;
            }
            let exits = self.exits.get(event.index());
            let low = old.bound.max(self.threads[thread].start);
            let covered = exits[exits.partition_point(|exit| exit.to.0 < low)..].iter();
            for exit in covered.take_while(|exit| exit.to.0 < new.bound) {
                if trail.holds(!exit.lit) {
                    continue;
                }
                let path = self.path(thread, start);
                if let Some(judge) = judge.as_deref_mut() {
                    judge.begin(&self.communications[exit.edge as usize]);
                    for Handover { from, to, edge, .. } in path {
                        if let Some(edge) = edge {
                            judge.add_communication(&self.communications[edge as usize]);
                            judge.add_event(from);
                            judge.add_event(to);
                        }
                    }
                    if let Some(premises) = judge.forbids(trail) {
                        trail.derive(!exit.lit, premises.iter().copied());
                    }
                } else {
                    let premises = || {
                        trail.reason(
                            path.flat_map(|handover| handover.when).filter(|&lit| lit != Lit::TRUE),
                        )
                    };
                    let reason = *shared.get_or_insert_with(premises);
                    trail.imply(!exit.lit, reason);
                }
            }
        }
    }

    /// The handovers on a path from `thread` to `event`, last first.
    fn path(&self, thread: usize, mut event: EventId) -> impl Iterator<Item = Handover> {
        std::iter::from_fn(move || {
            (self.thread(event) != thread).then(|| {
                let handover = self.handovers[self.ticks[self.place(thread, event)].via as usize];
                event = handover.from;
                handover
            })
        })
    }

    pub fn undo(&mut self, time: u32) {
        while let Some((_, change)) = self.history.pop_if(|entry| entry.0 > time) {
            match change {
                Change::Ticks(run, old) => {
                    self.ticks[run.start as usize..run.end as usize].fill(old)
                }
                Change::Handover(from) => drop(self.successors[from.index()].pop()),
            }
        }
    }
}
