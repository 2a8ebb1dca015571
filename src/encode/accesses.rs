//! Each cell's reads and writes, and the writes that each read may read from.
//!
//! A candidate is dropped only if no execution that the model allows has that `rf` edge.

use super::plan::Plan;
use super::precedence::Precedence;
use crate::error::Result;
use crate::model::Base;
use crate::stop::Stop;
use crate::symex::{CellId, EventId, EventKind, Piece, Unwinding};
use crate::term::{Node, TermId, Terms};

/// How many conjuncts of a read's guard are searched for a test of its value.
const MAX_CONJUNCTS: usize = 64;

pub(super) struct Write {
    pub event: EventId,
    pub guard: TermId,
    /// `None` for the end of an object's life.
    pub value: Option<TermId>,
}

pub(super) struct Read {
    pub event: EventId,
    pub guard: TermId,
    pub value: TermId,
    pub sources: Vec<Source>,
    /// The write that must come directly after its source in coherence, by index.
    pub partner: Option<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Source {
    /// An index into the cell's writes, or `None` for the initial value.
    pub write: Option<usize>,
    /// It holds whenever this is the source.
    pub condition: TermId,
}

/// Both lists are in the order of the events.
#[derive(Default)]
pub(super) struct CellAccesses {
    pub reads: Vec<Read>,
    pub writes: Vec<Write>,
}

impl CellAccesses {
    pub fn read_of(&self, event: EventId) -> Option<usize> {
        self.reads.binary_search_by_key(&event, |read| read.event).ok()
    }

    pub fn write_of(&self, event: EventId) -> Option<usize> {
        self.writes.binary_search_by_key(&event, |write| write.event).ok()
    }
}

pub(super) struct Accesses {
    pub cells: Vec<CellAccesses>,
    /// Absent if the model does not make accesses follow it.
    precedence: Option<Precedence>,
}

impl Accesses {
    pub fn new(terms: &mut Terms, unwinding: &Unwinding, plan: &Plan, stop: &Stop) -> Result<Self> {
        let mut this = Self {
            cells: unwinding.cells.iter().map(|_| CellAccesses::default()).collect(),
            precedence: plan.ordered.then(|| Precedence::new(terms, unwinding)),
        };
        let events = || unwinding.events.iter().zip((0..).map(EventId));
        for (event, id) in events() {
            for piece in &event.writes {
                let value = (event.kind != EventKind::Free).then_some(piece.value);
                this.cells[piece.cell.index()].writes.push(Write {
                    event: id,
                    guard: piece.guard,
                    value,
                });
            }
        }
        for (event, id) in events() {
            stop.check()?;
            for piece in &event.reads {
                let sources = this.sources(terms, unwinding, id, piece);
                let cell = &mut this.cells[piece.cell.index()];
                let (guard, value, partner) = (piece.guard, piece.value, cell.write_of(id));
                cell.reads.push(Read { event: id, guard, value, sources, partner });
            }
            for piece in event.writes.iter().filter(|_| plan.atomic) {
                let cell = &mut this.cells[piece.cell.index()];
                if let Some(read) = event.rmw.and_then(|read| cell.read_of(read)) {
                    cell.reads[read].partner = cell.write_of(id);
                }
            }
        }
        Ok(this)
    }

    /// Whether two accesses of one cell, of which one is a write, are always in this order.
    pub fn before(&self, a: EventId, b: EventId) -> bool {
        self.precedence.as_ref().is_some_and(|precedence| precedence.before(a, b))
    }

    pub fn iter(&self) -> impl Iterator<Item = (CellId, &CellAccesses)> {
        (0..).map(CellId).zip(&self.cells)
    }

    fn sources(
        &self,
        terms: &mut Terms,
        unwinding: &Unwinding,
        read: EventId,
        piece: &Piece,
    ) -> Vec<Source> {
        let wanted = values_under(terms, piece.value, piece.guard);
        let previous = piece.previous.as_ref().zip(self.precedence.as_ref());
        let writes = self.cells[piece.cell.index()].writes.iter().enumerate();
        let initial = (None, None, Some(unwinding.cells[piece.cell.index()].initial));
        let candidates = writes.map(|(index, write)| (Some(index), Some(write.event), write.value));
        let mut sources = Vec::new();
        for (write, event, value) in std::iter::once(initial).chain(candidates) {
            if event.is_some_and(|event| event == read || self.before(read, event)) {
                continue;
            }
            if let (Some(wanted), Some(value)) = (&wanted, value)
                && let Some(offered) = terms.value_set(value)
                && offered.iter().all(|(_, value)| !wanted.contains(value))
            {
                continue;
            }
            let condition = match previous {
                Some((latest, order)) if event.is_none_or(|e| order.in_lineage(e, read)) => {
                    terms.any(latest.iter().filter(|entry| entry.1 == event).map(|entry| entry.0))
                }
                Some(_) | None => TermId::TRUE,
            };
            if condition != TermId::FALSE {
                sources.push(Source { write, condition });
            }
        }
        sources
    }
}

/// The values that a read can have where `guard` holds, if they are few. The guard of a successful
/// compare-exchange, for one, leaves a single value.
fn values_under(terms: &Terms, value: TermId, guard: TermId) -> Option<Vec<u128>> {
    let split = terms.split(value);
    let mut cases: Vec<_> =
        split.constants.iter().map(|&(guard, value)| (guard, Some(value))).collect();
    cases.extend((split.rest.guard != TermId::FALSE).then_some((split.rest.guard, None)));
    let mut conjuncts = vec![guard];
    for _ in 0..MAX_CONJUNCTS {
        let Some(conjunct) = conjuncts.pop() else { break };
        if let Some((var, allowed)) = terms.as_choice(conjunct) {
            let excluded = |(own, among)| own == var && among & allowed == 0;
            cases.retain(|case| !terms.as_choice(case.0).is_some_and(excluded));
        } else if let (Node::And(a, b), false) = (terms.node(conjunct), conjunct.is_negated()) {
            let leaf_last = if terms.as_choice(a).is_some() { [b, a] } else { [a, b] };
            conjuncts.extend(leaf_last);
        }
    }
    cases.into_iter().map(|case| case.1).collect()
}

/// An edge on one cell, from the end of an object's life to an event.
pub(super) type FreeEdge = (Base, CellId, EventId, EventId);

impl Accesses {
    /// Each [`crate::symex::Event::after_free`], with the edges of which any one makes it true.
    pub fn after_free(&self, unwinding: &Unwinding) -> Vec<(TermId, Vec<FreeEdge>)> {
        let mut definitions = Vec::new();
        let events = unwinding.events.iter().zip((0..).map(EventId));
        for (event, id, (object, variable)) in
            events.flat_map(|(e, id)| e.after_free.iter().map(move |&freed| (e, id, freed)))
        {
            let reads = event.reads.iter().map(|piece| (Base::Rf, piece.cell));
            let pieces = reads.chain(event.writes.iter().map(|piece| (Base::Co, piece.cell)));
            let pieces = pieces.filter(|(_, cell)| unwinding.cells[cell.index()].object == object);
            let edges = pieces.flat_map(|(base, cell)| {
                (self.cells[cell.index()].writes.iter())
                    .filter(|write| write.value.is_none())
                    .filter(|free| unwinding.events[free.event.index()].thread != event.thread)
                    .map(move |free| (base, cell, free.event, id))
            });
            definitions.push((variable, edges.collect()));
        }
        definitions
    }
}
