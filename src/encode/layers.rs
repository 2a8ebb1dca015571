//! Turns a union of paths into a graph of linear size that has a cycle exactly if the union has.
//!
//! Each event has a node in layer 0, and one in a further layer for each place inside a path.
//! Program order is not listed pair by pair: a chain of extra nodes runs along each thread, entered
//! and left at events. Every edge out of an event's node implies that the event takes place, so a
//! cycle never runs through one that does not.

use super::paths::{Classes, Move, Path, Set};
use super::solution::{dependency, host};
use crate::model::Base;
use crate::symex::{DepId, Dependency, EventId, Link, Unwinding};
use crate::term::{TermId, index};
use rustc_hash::FxHashMap;

index!(Vertex);

/// An edge that does not depend on `rf` or `co`.
pub(super) struct LocalEdge {
    pub from: Vertex,
    pub to: Vertex,
    pub when: TermId,
}

/// One end of a move: the events that qualify, and their layer's first node.
#[derive(Clone)]
pub(super) struct End {
    pub set: Set,
    first: u32,
}

/// A move along `rf`, `co` or `fr`, whose edges the encoding adds.
#[derive(Clone)]
pub(super) struct Crossing {
    pub base: Base,
    pub internal: Option<bool>,
    pub from: End,
    pub to: End,
}

impl Crossing {
    pub fn is_whole_path(&self) -> bool {
        self.from.first == 0 && self.to.first == 0
    }
}

/// A place on a chain. A path may leave the chain there, and after that another may enter it.
pub(super) struct Station {
    pub event: EventId,
    pub leave: Option<(Vertex, TermId)>,
    pub enter: Option<(Vertex, TermId)>,
}

pub(super) struct Layers<'a> {
    unwinding: &'a Unwinding,
    classes: &'a Classes,
    pub vertices: usize,
    pub edges: Vec<LocalEdge>,
    pub crossings: Vec<Crossing>,
}

impl<'a> Layers<'a> {
    pub fn new(unwinding: &'a Unwinding, classes: &'a Classes, paths: &[Path]) -> Self {
        let vertices = unwinding.events.len();
        let mut this =
            Self { unwinding, classes, vertices, edges: Vec::new(), crossings: Vec::new() };
        for path in paths {
            let mut from = End { set: path.sets[0].clone(), first: 0 };
            for (index, (&step, set)) in path.moves.iter().zip(&path.sets[1..]).enumerate() {
                let inner = index + 1 < path.moves.len();
                let first = if inner { this.allocate(unwinding.events.len()).0 } else { 0 };
                let to = End { set: set.clone(), first };
                this.add_move(step, &from, &to);
                from = to;
            }
        }
        this
    }

    /// The event's node at this end of a move, if it qualifies.
    pub fn vertex(&self, end: &End, event: EventId) -> Option<Vertex> {
        self.classes.has(&end.set, event).then_some(Vertex(end.first + event.0))
    }

    /// The edges that one pair of `base` gives.
    pub fn cross(
        &self,
        base: Base,
        from: EventId,
        to: EventId,
    ) -> impl Iterator<Item = (Vertex, Vertex)> {
        let internal = host(self.unwinding, from) == host(self.unwinding, to);
        (self.crossings.iter())
            .filter(move |step| step.base == base && step.internal != Some(!internal))
            .filter_map(move |step| self.vertex(&step.from, from).zip(self.vertex(&step.to, to)))
    }

    fn allocate(&mut self, count: usize) -> Vertex {
        self.vertices += count;
        Vertex::new(self.vertices - count)
    }

    fn edge(&mut self, from: Vertex, to: Vertex, when: TermId) {
        self.edges.push(LocalEdge { from, to, when });
    }

    fn add_move(&mut self, step: Move, from: &End, to: &End) {
        let events = self.unwinding.events.iter().zip((0..).map(EventId));
        let station = |this: &Self, event, entry: TermId, exit: TermId| Station {
            event,
            leave: this.vertex(to, event).map(|vertex| (vertex, exit)),
            enter: this.vertex(from, event).map(|vertex| (vertex, entry)),
        };
        match step {
            Move::Po => {
                let stations =
                    events.map(|(event, id)| station(self, id, event.guard, TermId::TRUE));
                self.chain(stations.collect(), true);
            }
            Move::PoLoc => {
                let mut cells: Vec<Vec<Station>> =
                    self.unwinding.cells.iter().map(|_| Vec::new()).collect();
                for (event, id) in events {
                    let pieces = event.reads.iter().chain(&event.writes).map(|p| (p.cell, p.guard));
                    for (cell, guard) in pieces.chain(event.location.map(|at| (at, event.guard))) {
                        let exit = if guard == event.guard { TermId::TRUE } else { guard };
                        cells[cell.index()].push(station(self, id, guard, exit));
                    }
                }
                cells.into_iter().for_each(|stations| self.chain(stations, true));
            }
            Move::Rmw => {
                for (read, write) in events.filter_map(|(event, id)| Some((event.rmw?, id))) {
                    if let Some((a, b)) = self.vertex(from, read).zip(self.vertex(to, write)) {
                        self.edge(a, b, self.unwinding.events[read.index()].guard);
                    }
                }
            }
            Move::Dependency(base) => self.add_dependencies(base, from, to),
            Move::Communication(base, internal) => {
                self.crossings.push(Crossing {
                    base,
                    internal,
                    from: from.clone(),
                    to: to.clone(),
                });
            }
        }
    }

    /// Copies the graph of dependencies between the two layers.
    fn add_dependencies(&mut self, base: Base, from: &End, to: &End) {
        let (unwinding, mut copies) = (self.unwinding, FxHashMap::<DepId, Vertex>::default());
        let mut pending = Vec::new();
        for event in (0..unwinding.events.len()).map(EventId::new) {
            let root = dependency(unwinding, event, base);
            pending.extend(self.vertex(to, event).map(|vertex| (root, vertex, TermId::TRUE)));
        }
        while let Some((id, user, when)) = pending.pop() {
            let node = unwinding.dependencies.get(id);
            if node == Dependency::Leaf {
                continue;
            }
            let known = copies.contains_key(&id);
            let copy = *copies.entry(id).or_insert_with(|| self.allocate(1));
            self.edge(copy, user, when);
            match node {
                _ if known => {}
                Dependency::Leaf => {}
                Dependency::Event(read) => {
                    if let Some(vertex) = self.vertex(from, read) {
                        self.edge(vertex, copy, unwinding.events[read.index()].guard);
                    }
                }
                Dependency::Union(a, b) => {
                    pending.extend([a, b].map(|id| (id, copy, TermId::TRUE)))
                }
                Dependency::Select(c, a, b) => pending.extend([(a, copy, c), (b, copy, !c)]),
            }
        }
    }

    /// Lets a path get from each station to those of the later events of its thread. If `linked`,
    /// that includes the handlers that run on the thread.
    pub fn chain(&mut self, mut stations: Vec<Station>, linked: bool) {
        stations.retain(|station| station.leave.is_some() || station.enter.is_some());
        let unwinding = self.unwinding;
        let thread = |event: EventId| unwinding.events[event.index()].thread;
        // The order at one event: links in, paths out, paths in, links out.
        let mut actions = Vec::new();
        for station in &stations {
            actions.extend(station.leave.map(|(to, when)| (station.event, 1, false, to, when)));
            actions.extend(station.enter.map(|(from, when)| (station.event, 2, true, from, when)));
        }
        let mut threads: Vec<_> =
            stations.iter().map(|s| (host(unwinding, s.event), thread(s.event))).collect();
        threads.dedup();
        for (last, first, link) in links(unwinding).filter(|_| linked) {
            if threads.iter().filter(|entry| entry.0 == host(unwinding, last)).count() > 1 {
                let between = self.allocate(1);
                actions.push((last, 3, false, between, TermId::TRUE));
                actions.push((first, 0, true, between, link.when));
            }
        }
        actions.sort_by_key(|action| (action.0, action.1));
        for actions in actions.chunk_by(|a, b| thread(a.0) == thread(b.0)) {
            let end = actions.iter().rposition(|action| !action.2).map_or(0, |last| last + 1);
            let (mut current, mut sealed) = (None, true);
            for &(_, _, enters, vertex, when) in &actions[..end] {
                if enters && sealed {
                    let next = self.allocate(1);
                    if let Some(previous) = current.replace(next) {
                        self.edge(previous, next, TermId::TRUE);
                    }
                }
                sealed = !enters;
                if let Some(current) = current {
                    let (from, to) = if enters { (vertex, current) } else { (current, vertex) };
                    self.edge(from, to, when);
                }
            }
        }
    }
}

/// Each link that orders any events, with the last event before it and the first one after it.
pub(super) fn links(unwinding: &Unwinding) -> impl Iterator<Item = (EventId, EventId, &Link)> {
    unwinding.links.iter().filter_map(|link| {
        let from = &unwinding.threads[link.from.index()].events;
        let to = &unwinding.threads[link.to.index()].events;
        let (end, first) = (link.before.min(from.end), link.after.max(to.start));
        (end > from.start && first < to.end).then(|| (EventId(end - 1), EventId(first), link))
    })
}
