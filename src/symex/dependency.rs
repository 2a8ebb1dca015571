//! Syntactic dependencies: the reads that a value was computed from.
//!
//! They are kept beside the terms because folding forgets them: `r ^ r` is 0 and still depends on
//! `r`. A node's operands are older than the node.

use super::EventId;
use crate::term::{TermId, index};

index!(DepId);

impl DepId {
    pub const NONE: Self = Self(0);
    /// From memory that other threads could reach, by a read that needed no event.
    pub const MEMORY: Self = Self(1);
    /// From a nondeterministic choice.
    pub const INPUT: Self = Self(2);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dependency {
    /// On no event.
    Leaf,
    /// On this read or section, if it takes place.
    Event(EventId),
    Union(DepId, DepId),
    /// On the first if the condition holds, or else on the second.
    Select(TermId, DepId, DepId),
}

/// What a dependency may lead to.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Taint {
    pub event: bool,
    pub memory: bool,
    pub input: bool,
}

#[derive(Clone, Debug)]
pub struct Dependencies {
    nodes: Vec<(Dependency, Taint)>,
    /// For a node with parts that count only towards control, the same without them.
    explicit: rustc_hash::FxHashMap<DepId, DepId>,
}

impl Default for Dependencies {
    fn default() -> Self {
        let leaf = |memory, input| (Dependency::Leaf, Taint { event: false, memory, input });
        Self {
            nodes: vec![leaf(false, false), leaf(true, false), leaf(false, true), leaf(true, true)],
            explicit: Default::default(),
        }
    }
}

impl Dependencies {
    pub fn get(&self, id: DepId) -> Dependency {
        self.nodes[id.index()].0
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn taint(&self, id: DepId) -> Taint {
        self.nodes[id.index()].1
    }

    pub(super) fn event(&mut self, event: EventId) -> DepId {
        self.nodes
            .push((Dependency::Event(event), Taint { event: true, memory: true, input: false }));
        DepId::new(self.nodes.len() - 1)
    }

    pub(super) fn union(&mut self, a: DepId, b: DepId) -> DepId {
        if a == DepId::NONE || b == DepId::NONE {
            return a.max(b);
        }
        self.combine(Dependency::Union(a, b), a, b)
    }

    pub(super) fn select(&mut self, condition: TermId, a: DepId, b: DepId) -> DepId {
        self.combine(Dependency::Select(condition, a, b), a, b)
    }

    fn combine(&mut self, node: Dependency, a: DepId, b: DepId) -> DepId {
        if a == b {
            return a;
        }
        let (x, y) = (self.taint(a), self.taint(b));
        if !x.event && !y.event {
            return DepId(a.0 | b.0);
        }
        let taint = Taint { event: true, memory: true, input: x.input || y.input };
        let id = DepId::new(self.nodes.len());
        self.nodes.push((node, taint));
        let (x, y) = (self.explicit(a), self.explicit(b));
        if (x, y) != (a, b) {
            let explicit = if let Dependency::Select(condition, ..) = node {
                self.select(condition, x, y)
            } else {
                self.union(x, y)
            };
            self.explicit.insert(id, explicit);
        }
        id
    }

    /// The dependency of a value that `condition` chose. A compiler may turn the choice into a
    /// branch, so it can give a control dependency but none of address or data.
    pub(super) fn implicit(&mut self, condition: DepId) -> DepId {
        let taint = self.taint(condition);
        if !taint.event {
            return condition;
        }
        let id = DepId::new(self.nodes.len());
        self.nodes.push((Dependency::Union(condition, DepId::NONE), taint));
        self.explicit.insert(id, DepId::MEMORY);
        id
    }

    /// What counts towards an address or a data dependency.
    pub(super) fn explicit(&self, id: DepId) -> DepId {
        self.explicit.get(&id).copied().unwrap_or(id)
    }

    /// The events that `id` leads to. `holds` decides a condition, and where it gives `None` both
    /// sides are followed.
    pub fn events(&self, id: DepId, mut holds: impl FnMut(TermId) -> Option<bool>) -> Vec<EventId> {
        let (mut events, mut pending) = (Vec::new(), vec![id]);
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(id) = pending.pop() {
            if !self.taint(id).event || !seen.insert(id) {
                continue;
            }
            match self.get(id) {
                Dependency::Leaf => {}
                Dependency::Event(event) => events.push(event),
                Dependency::Union(a, b) => pending.extend([a, b]),
                Dependency::Select(condition, a, b) => match holds(condition) {
                    Some(taken) => pending.push(if taken { a } else { b }),
                    None => pending.extend([a, b]),
                },
            }
        }
        events
    }
}
