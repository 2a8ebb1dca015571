//! One execution, read off a satisfying assignment, and its graph as a memory model sees it.

use crate::model::{self, Base, EventKey, Graph, Kind};
use crate::symex::{CellId, DepId, EventId, EventKind, Thread, Unwinding};
use crate::term::{TermId, Values};
use smallvec::SmallVec;

type Sources = SmallVec<[(CellId, Option<EventId>); 1]>;

#[derive(Clone, Debug)]
pub struct Solution {
    pub values: Values,
    /// By event, the cell and source of each read piece that takes place. `None` is the initial
    /// value.
    pub reads_from: Vec<Sources>,
    /// By cell, the writes that take place, in order and without the initial one.
    pub coherence: Vec<Vec<EventId>>,
}

/// What an [`EventKey`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyed {
    Event(EventId),
    Initial(CellId),
}

impl Keyed {
    pub fn of(unwinding: &Unwinding, key: EventKey) -> Self {
        match key.index().checked_sub(unwinding.events.len()) {
            Some(cell) => Self::Initial(CellId::new(cell)),
            None => Self::Event(EventId(key.0)),
        }
    }

    pub fn event(self) -> Option<EventId> {
        match self {
            Self::Event(event) => Some(event),
            Self::Initial(_) => None,
        }
    }

    /// What `same-value` compares.
    pub(super) fn value(self, unwinding: &Unwinding) -> TermId {
        match self {
            Self::Event(event) => {
                let event = &unwinding.events[event.index()];
                event
                    .writes
                    .first()
                    .or(event.reads.first())
                    .map_or(TermId::FALSE, |piece| piece.value)
            }
            Self::Initial(cell) => unwinding.cells[cell.index()].initial,
        }
    }

    pub fn key(self, unwinding: &Unwinding) -> EventKey {
        match self {
            Self::Event(event) => EventKey(event.0),
            Self::Initial(cell) => EventKey::new(unwinding.events.len() + cell.index()),
        }
    }
}

impl Solution {
    /// The write that `event` reads on `cell`, or `None` for the initial value.
    pub fn source(&self, event: EventId, cell: CellId) -> Option<EventId> {
        self.reads_from[event.index()].iter().find(|read| read.0 == cell)?.1
    }

    /// Whether there is this edge of `rf`, `co` or `fr` on the cell. `None` is the initial write.
    pub(super) fn relates(
        &self,
        base: Base,
        cell: CellId,
        from: Option<EventId>,
        to: EventId,
    ) -> bool {
        let read =
            |event: EventId| self.reads_from[event.index()].iter().find(|read| read.0 == cell);
        let place = |write: Option<EventId>| match write {
            Some(write) => self.coherence[cell.index()]
                .iter()
                .position(|&other| other == write)
                .map(|place| place + 1),
            None => Some(0),
        };
        if base == Base::Rf {
            return read(to).is_some_and(|read| read.1 == from);
        }
        let seen = if base == Base::Fr {
            from.and_then(read).and_then(|read| place(read.1))
        } else {
            place(from)
        };
        seen.zip(place(Some(to))).is_some_and(|(seen, later)| seen < later)
    }

    /// For each thread that is not a handler, the events that take place on it and on its
    /// handlers, in program order. A handler's list is empty.
    pub fn program_order(&self, unwinding: &Unwinding) -> Vec<Vec<EventId>> {
        program_order(unwinding, &|term| self.values.holds(term))
    }

    /// Its keys are those of [`Keyed`], and its cells are numbered as in the unwinding.
    pub fn graph(&self, unwinding: &Unwinding) -> Graph {
        self.graph_with(unwinding, &[Base::Addr, Base::Data, Base::Ctrl])
    }

    pub(super) fn graph_with(&self, unwinding: &Unwinding, dependencies: &[Base]) -> Graph {
        let mut graph = Graph::default();
        let holds = |term| self.values.holds(term);
        let mut reads = vec![Vec::new(); unwinding.cells.len()];
        for id in self.program_order(unwinding).into_iter().flatten() {
            let value = self.values.get(Keyed::Event(id).value(unwinding));
            graph.add_event(model::Event { value, ..model_event(unwinding, id, &holds) });
            add_local_edges(&mut graph, unwinding, id, dependencies, &|term| Some(holds(term)));
            for &(cell, source) in &self.reads_from[id.index()] {
                let source = source.map_or(Keyed::Initial(cell), Keyed::Event);
                reads[cell.index()].push((EventKey(id.0), Some(source.key(unwinding))));
            }
        }
        for (index, (writes, reads)) in self.coherence.iter().zip(&reads).enumerate() {
            let value = self.values.get(unwinding.cells[index].initial);
            let initial = model::Event { value, ..initial_event(unwinding, CellId::new(index)) };
            let keys = writes.iter().map(|write| EventKey(write.0));
            graph.add_cell(&std::iter::once(initial.key).chain(keys).collect::<Vec<_>>(), reads);
            graph.add_event(initial);
        }
        graph
    }
}

pub(super) fn model_kind(kind: EventKind) -> Kind {
    match kind {
        EventKind::Read => Kind::Read,
        EventKind::Write | EventKind::Free => Kind::Write,
        EventKind::Fence => Kind::Fence,
        EventKind::Section => Kind::ReadWrite,
    }
}

/// The thread that the model takes an event to be on.
pub(super) fn host(unwinding: &Unwinding, event: EventId) -> usize {
    let thread = unwinding.events[event.index()].thread;
    unwinding.threads[thread.index()].host.unwrap_or(thread).index()
}

/// An event with the cells of the pieces whose guards hold, and no value.
pub(super) fn model_event(
    unwinding: &Unwinding,
    id: EventId,
    holds: &dyn Fn(TermId) -> bool,
) -> model::Event {
    let event = &unwinding.events[id.index()];
    let pieces = event.reads.iter().chain(&event.writes).filter(|piece| holds(piece.guard));
    let mut cells: SmallVec<[u32; 2]> =
        pieces.map(|piece| piece.cell).chain(event.location).map(|cell| cell.0).collect();
    cells.sort_unstable();
    cells.dedup();
    let (thread, kind) = (host(unwinding, id) as u32, model_kind(event.kind));
    model::Event { key: EventKey(id.0), thread, kind, tags: event.tags, value: 0, cells }
}

pub(super) fn initial_event(unwinding: &Unwinding, cell: CellId) -> model::Event {
    model::Event {
        key: Keyed::Initial(cell).key(unwinding),
        thread: 0,
        kind: Kind::Initial,
        tags: crate::ir::Tags::NONE,
        value: 0,
        cells: smallvec::smallvec![cell.0],
    }
}

/// The root of an event's dependencies of one kind.
pub(super) fn dependency(unwinding: &Unwinding, id: EventId, base: Base) -> DepId {
    let event = &unwinding.events[id.index()];
    let roots = [
        (Base::Addr, event.address_deps),
        (Base::Data, event.data_deps),
        (Base::Ctrl, event.control_deps),
    ];
    roots.into_iter().find(|root| root.0 == base).map_or(DepId::NONE, |root| root.1)
}

/// Adds the `rmw` edge that ends at an event, and those of its dependencies that are in `bases`.
pub(super) fn add_local_edges(
    graph: &mut Graph,
    unwinding: &Unwinding,
    id: EventId,
    bases: &[Base],
    holds: &dyn Fn(TermId) -> Option<bool>,
) {
    if let Some(read) = unwinding.events[id.index()].rmw {
        graph.add_edge(Base::Rmw, EventKey(read.0), EventKey(id.0));
    }
    for &base in bases {
        let root = dependency(unwinding, id, base);
        if root != DepId::NONE {
            for read in unwinding.dependencies.events(root, holds) {
                graph.add_edge(base, EventKey(read.0), EventKey(id.0));
            }
        }
    }
}

/// See [`Solution::program_order`].
pub(super) fn program_order(
    unwinding: &Unwinding,
    holds: &dyn Fn(TermId) -> bool,
) -> Vec<Vec<EventId>> {
    let executed = |id: &EventId| holds(unwinding.events[id.index()].guard);
    let mut own: Vec<Vec<EventId>> =
        unwinding.threads.iter().map(|t| t.event_ids().filter(executed).collect()).collect();
    let links: Vec<_> = unwinding.links.iter().filter(|link| holds(link.when)).collect();
    let mut hosts: Vec<usize> =
        unwinding.threads.iter().filter_map(|thread| Some(thread.host?.index())).collect();
    hosts.sort_unstable();
    hosts.dedup();
    for host in hosts {
        let on_host = |&t: &usize| unwinding.threads[t].host.map_or(t, |h| h.index()) == host;
        let members: Vec<usize> = (0..own.len()).filter(on_host).collect();
        // A thread passes its events whether or not they take place, since links are transitive.
        let mut next: Vec<u32> = unwinding.threads.iter().map(|t| t.events.start).collect();
        let mut merged = Vec::new();
        loop {
            let unfinished = |t: &&usize| next[**t] < unwinding.threads[**t].events.end;
            let ready = |t: &&usize| {
                let mut incoming =
                    links.iter().filter(|l| l.to.index() == **t && l.after <= next[**t]);
                incoming.all(|link| next[link.from.index()] >= link.before)
            };
            let mut waiting = members.iter().filter(unfinished);
            let Some(&thread) = waiting.clone().find(ready).or(waiting.next()) else { break };
            merged.extend(Some(EventId(next[thread])).filter(executed));
            next[thread] += 1;
        }
        members.iter().for_each(|&thread| own[thread].clear());
        own[host] = merged;
    }
    own
}

/// A copy that leaves out the scripts and the other long lists that no encoding reads.
pub(super) fn essentials(unwinding: &Unwinding) -> Unwinding {
    let thread =
        |thread: &Thread| Thread { script: Vec::new(), events: thread.events.clone(), ..*thread };
    Unwinding {
        threads: unwinding.threads.iter().map(thread).collect(),
        events: unwinding.events.clone(),
        cells: unwinding.cells.clone(),
        dependencies: unwinding.dependencies.clone(),
        links: unwinding.links.clone(),
        constraints: unwinding.constraints.clone(),
        ..Unwinding::default()
    }
}
