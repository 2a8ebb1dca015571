//! What a model guarantees, found by showing it the smallest executions that would break it.

use super::{Base, Checker, Event, EventKey, Graph, Kind, Model};
use crate::ir::Tags;

const VOLATILE: Tags = Tags::ONCE;
const MARKED: &[Tags] = &[VOLATILE, Tags::RELAXED];
const ANY: &[Tags] = &[Tags::NONE, VOLATILE, Tags::RELAXED];

/// An access to a cell. A write's number is its place in coherence order, and a read's is that of
/// its source. The initial write has 0.
#[derive(Clone, Copy)]
enum Access {
    R(u32, u32),
    W(u32, u32),
    /// Reads the lock from the given write, and makes the next one.
    Lock(u32),
    Unlock(u32),
}

use Access::{Lock, R, Unlock, W};

type Threads<'a> = &'a [&'a [Access]];

const LOAD_BUFFERING: Threads = &[&[R(0, 1), W(1, 1)], &[R(1, 1), W(0, 1)]];

const INCOHERENT: [Threads; 4] = [
    &[&[W(0, 2), W(0, 1)]],
    &[&[R(0, 1), W(0, 1)]],
    &[&[R(0, 2), W(0, 1)], &[W(0, 2)]],
    &[&[W(0, 2), R(0, 1)], &[W(0, 1)]],
];

/// Store buffering and message passing: as they are, and with cells 2 and 3 stored and read back
/// between the two accesses of each thread.
const FORWARDING: [(Threads, Threads); 2] = [
    (
        &[&[W(0, 1), R(1, 0)], &[W(1, 1), R(0, 0)]],
        &[&[W(0, 1), W(2, 1), R(2, 1), R(1, 0)], &[W(1, 1), W(3, 1), R(3, 1), R(0, 0)]],
    ),
    (
        &[&[W(0, 1), W(1, 1)], &[R(1, 1), R(0, 0)]],
        &[&[W(0, 1), W(2, 1), R(2, 1), W(1, 1)], &[R(1, 1), W(3, 1), R(3, 1), R(0, 0)]],
    ),
];

impl Model {
    /// Whether marked loads and the stores that depend on them can form no cycle.
    pub fn forbids_thin_air(&self) -> bool {
        let mut probe = Probe::new(self);
        [Base::Data, Base::Addr, Base::Ctrl].into_iter().all(|dependency| {
            MARKED.iter().all(|&tags| probe.forbids(LOAD_BUFFERING, tags, Some(dependency)))
        })
    }

    /// Whether program order and `rf` can form no cycle at all.
    pub fn forbids_load_buffering(&self) -> bool {
        let mut probe = Probe::new(self);
        ANY.iter().all(|&tags| probe.forbids(LOAD_BUFFERING, tags, None))
    }

    /// Whether each location on its own is sequentially consistent, but for the order of two reads.
    pub fn orders_writes(&self) -> bool {
        let mut probe = Probe::new(self);
        INCOHERENT.iter().all(|threads| ANY.iter().all(|&tags| probe.forbids(threads, tags, None)))
    }

    /// Whether each critical section of a lock sees all that the earlier ones did, and no more.
    pub fn orders_critical_sections(&self) -> bool {
        let mut probe = Probe::new(self);
        CRITICAL_SECTIONS
            .iter()
            .all(|threads| ANY.iter().all(|&tags| probe.forbids(threads, tags, None)))
    }

    /// Whether reading back one's own store, even to a private cell, can order other accesses.
    pub fn forwarding_orders(&self) -> bool {
        let mut probe = Probe::new(self);
        FORWARDING.iter().any(|(without, with)| {
            ANY.iter()
                .any(|&tags| probe.forbids(with, tags, None) && !probe.forbids(without, tags, None))
        })
    }
}

/// Threads that take the lock in cell 3 in turn, and whose accesses to cell 0 disagree with that.
const CRITICAL_SECTIONS: [Threads; 4] = [
    &[&[Lock(0), W(0, 1), Unlock(2)], &[Lock(2), R(0, 0), Unlock(4)]],
    &[&[Lock(0), W(0, 2), Unlock(2)], &[Lock(2), W(0, 1), Unlock(4)]],
    &[&[Lock(0), R(0, 1), Unlock(2)], &[Lock(2), W(0, 1), Unlock(4)]],
    &[&[Lock(0), W(0, 1), Unlock(2)], &[Lock(2), Unlock(4)], &[Lock(4), R(0, 0), Unlock(6)]],
];

struct Probe(Checker);

impl Probe {
    fn new(model: &Model) -> Self {
        Self(Checker::new(model, Graph::default()))
    }

    /// `dependency` leads from the first access of each thread to the second.
    fn forbids(&mut self, threads: Threads, tags: Tags, dependency: Option<Base>) -> bool {
        self.0.load(&execution(threads, tags, dependency));
        self.0.model().axiom_ids().any(|axiom| !self.0.satisfies(axiom))
    }
}

fn execution(threads: Threads, tags: Tags, dependency: Option<Base>) -> Graph {
    const CELLS: u32 = 4;
    let mut graph = Graph::default();
    let add = |graph: &mut Graph, thread, kind, tags, cell, value: u32| {
        let key = EventKey::new(graph.events().len());
        let cells = [cell].into_iter().collect();
        graph.add_event(Event { key, thread, kind, tags, value: value.into(), cells });
        key
    };
    for cell in 0..CELLS {
        add(&mut graph, 0, Kind::Initial, Tags::NONE, cell, 0);
    }
    for (thread, accesses) in (0..).zip(threads) {
        let keys: Vec<_> = (accesses.iter())
            .map(|&access| match access {
                R(cell, value) => add(&mut graph, thread, Kind::Read, tags, cell, value),
                W(cell, value) => add(&mut graph, thread, Kind::Write, tags, cell, value),
                Lock(value) => {
                    let acquire = Tags::LOCK_READ | Tags::ACQUIRE | Tags::ATOMIC | Tags::ACQ;
                    let read = add(&mut graph, thread, Kind::Read, acquire, 3, value);
                    let write = add(
                        &mut graph,
                        thread,
                        Kind::Write,
                        Tags::LOCK_WRITE | Tags::RELAXED,
                        3,
                        value + 1,
                    );
                    graph.add_edge(Base::Rmw, read, write);
                    write
                }
                Unlock(value) => {
                    let release = Tags::UNLOCK | Tags::RELEASE | Tags::ATOMIC | Tags::REL;
                    add(&mut graph, thread, Kind::Write, release, 3, value)
                }
            })
            .collect();
        if let Some(dependency) = dependency {
            graph.add_edge(dependency, keys[0], keys[1]);
        }
    }
    for cell in 0..CELLS {
        let events = graph.events().iter().filter(|event| event.cells[0] == cell);
        let (reads, mut writes): (Vec<_>, Vec<_>) =
            events.partition(|event| event.kind == Kind::Read);
        writes.sort_by_key(|write| write.value);
        let writes: Vec<_> = writes.iter().map(|write| write.key).collect();
        let reads: Vec<_> =
            reads.iter().map(|read| (read.key, Some(writes[read.value as usize]))).collect();
        graph.add_cell(&writes, &reads);
    }
    graph
}
