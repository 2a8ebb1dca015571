//! Events and base relations, as a model sees them.
//!
//! One type serves three purposes: a whole execution, a part of one, and the *universe* of all
//! events and edges that some execution of a program may have.

use crate::ir::Tags;
use crate::term::index;
use smallvec::SmallVec;

index!(
    /// The caller's name for an event, the same in every graph of one program. Keys should be
    /// dense. A key always has the same thread, kind and tags.
    EventKey
);

pub type Pair = (EventKey, EventKey);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Kind {
    Read,
    Write,
    /// An atomic section: one event that reads and writes.
    ReadWrite,
    Fence,
    /// A write that belongs to no thread.
    Initial,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Event {
    pub key: EventKey,
    /// For an interrupt handler, the interrupted thread. An initial write ignores it.
    pub thread: u32,
    pub kind: Kind,
    pub tags: Tags,
    /// Only `same-value` looks at it.
    pub value: u128,
    /// The cells that it touches, in any numbering. In a universe, those that it may touch.
    pub cells: SmallVec<[u32; 2]>,
}

/// The relations from which a model derives all others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Base {
    /// Program order, which is transitive.
    Po,
    /// The same thread. It is reflexive, and the initial writes count as one thread.
    Int,
    /// A cell in common. It is reflexive on the events that have a cell.
    Loc,
    SameValue,
    Rf,
    /// Coherence on some cell. It is transitive on each.
    Co,
    /// From a read to each other write that, on some cell, overwrites what it read.
    Fr,
    /// From the read of a read-modify-write to its write.
    Rmw,
    Addr,
    Data,
    Ctrl,
}

impl Base {
    pub const ALL: [Self; 11] = {
        use Base::*;
        [Po, Int, Loc, SameValue, Rf, Co, Fr, Rmw, Addr, Data, Ctrl]
    };

    /// Its name in the cat language.
    pub fn name(self) -> &'static str {
        match self {
            Self::Po => "po",
            Self::Int => "int",
            Self::Loc => "loc",
            Self::SameValue => "same-value",
            Self::Rf => "rf",
            Self::Co => "co",
            Self::Fr => "fr",
            Self::Rmw => "rmw",
            Self::Addr => "addr",
            Self::Data => "data",
            Self::Ctrl => "ctrl",
        }
    }
}

/// Something that holds in an execution. An explanation is a list of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Fact {
    Event(EventKey),
    NoEvent(EventKey),
    /// The list also has `Event` for both ends. The base is never `Int`, which keys decide.
    Edge(Base, EventKey, EventKey),
    /// The same holds here: both ends exist, and the list says so.
    NoEdge(Base, EventKey, EventKey),
}

/// `Po`, `Int`, `Loc` and `SameValue` follow from the events; the other relations are listed.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    events: Vec<Event>,
    edges: Vec<(Base, EventKey, EventKey)>,
}

impl Graph {
    /// Empties the graph and keeps its memory.
    pub fn clear(&mut self) {
        self.events.clear();
        self.edges.clear();
    }

    pub(super) fn copy_from(&mut self, other: &Self) {
        self.events.clone_from(&other.events);
        self.edges.clone_from(&other.edges);
    }

    /// Adds an event that follows, in program order, those of its thread that were added before.
    /// Evaluation is fastest when the events come thread by thread.
    pub fn add_event(&mut self, event: Event) {
        self.events.push(event);
    }

    /// An edge with an end that is not in the graph is ignored. A universe takes `Po` edges for
    /// the pairs that may also stand the other way round, as a handler and its thread do.
    pub fn add_edge(&mut self, base: Base, from: EventKey, to: EventKey) {
        self.edges.push((base, from, to));
    }

    /// Adds the `Rf`, `Co` and `Fr` edges of one cell, given its writes in coherence order and
    /// each read with its source. A read without a source reads from before all the writes.
    pub fn add_cell(&mut self, writes: &[EventKey], reads: &[(EventKey, Option<EventKey>)]) {
        for (index, &earlier) in writes.iter().enumerate() {
            self.edges.extend(writes[index + 1..].iter().map(|&later| (Base::Co, earlier, later)));
        }
        for &(read, source) in reads {
            self.edges.extend(source.map(|write| (Base::Rf, write, read)));
            let seen = writes.iter().position(|&write| Some(write) == source).map_or(0, |i| i + 1);
            let later = writes[seen..].iter().filter(|&&write| write != read);
            self.edges.extend(later.map(|&write| (Base::Fr, read, write)));
        }
    }

    pub fn events(&self) -> &[Event] {
        &self.events
    }

    pub fn edges(&self) -> &[(Base, EventKey, EventKey)] {
        &self.edges
    }
}
