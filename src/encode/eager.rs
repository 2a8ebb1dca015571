//! The eager encoding: the whole problem as terms, with a clock for each node of each graph.
//!
//! It shares the candidates of `rf` and the graphs with the lazy encoding but none of its reasoning,
//! so each checks the other. A write's place in `co` is a number, and a read has that of its source.

use super::Problem;
use super::layers::{Layers, Vertex};
use super::plan::COMMUNICATIONS;
use crate::error::Result;
use crate::model::Base;
use crate::stop::Stop;
use crate::symex::{CellId, EventId};
use crate::term::{BinaryOp, TermId, Terms, Width};
use indexmap::IndexMap;

pub(super) struct Eager {
    /// Together they hold in exactly the executions that satisfy all but the residual axioms.
    pub assertions: Vec<TermId>,
    /// When each edge is there. It is from the initial write if it has no event.
    edges: IndexMap<(Base, CellId, Option<EventId>, EventId), TermId>,
}

/// Enough bits for the numbers up to `most`.
fn width_for(most: usize) -> Width {
    most.max(2).ilog2() + 1
}

impl Eager {
    pub fn new(terms: &mut Terms, problem: &Problem, stop: &Stop) -> Result<Self> {
        let Problem { unwinding, plan, accesses } = problem;
        let mut this = Self { assertions: unwinding.constraints.clone(), edges: IndexMap::new() };
        for (cell, _) in accesses.iter() {
            stop.check()?;
            let places = this.order_writes(terms, problem, cell);
            this.choose_sources(terms, problem, cell, &places);
            this.define_final_value(terms, problem, cell);
        }
        for (variable, edges) in accesses.after_free(unwinding) {
            let any = terms.any(
                edges.iter().map(|&(base, cell, free, to)| this.edge(base, cell, Some(free), to)),
            );
            this.assertions.push(terms.eq(variable, any));
        }
        for paths in &plan.graphs {
            stop.check()?;
            this.keep_acyclic(terms, &Layers::new(unwinding, &plan.classes, paths));
        }
        Ok(this)
    }

    pub fn edge(&self, base: Base, cell: CellId, from: Option<EventId>, to: EventId) -> TermId {
        debug_assert!(COMMUNICATIONS.contains(&base));
        self.edges.get(&(base, cell, from, to)).copied().unwrap_or(TermId::FALSE)
    }

    fn imply(&mut self, terms: &mut Terms, condition: TermId, consequence: TermId) {
        self.assertions.push(terms.implies(condition, consequence));
    }

    /// Gives each write its place, which is above the initial write's 0.
    fn order_writes(&mut self, terms: &mut Terms, problem: &Problem, cell: CellId) -> Vec<TermId> {
        let writes = &problem.accesses.cells[cell.index()].writes;
        let places: Vec<_> = writes.iter().map(|_| terms.fresh(width_for(writes.len()))).collect();
        for (a, first) in writes.iter().enumerate() {
            self.assertions.push(!terms.eq_constant(places[a], 0));
            self.edges.insert((Base::Co, cell, None, first.event), first.guard);
            for (b, second) in writes.iter().enumerate().skip(a + 1) {
                let both = terms.and(first.guard, second.guard);
                let less = terms.binary(BinaryOp::ULt, places[a], places[b]);
                self.assertions.push(!terms.eq(places[a], places[b]));
                for (from, to, holds) in
                    [(first.event, second.event, less), (second.event, first.event, !less)]
                {
                    self.edges.insert((Base::Co, cell, Some(from), to), terms.and(both, holds));
                    if problem.accesses.before(from, to) {
                        self.imply(terms, both, holds);
                    }
                }
            }
        }
        places
    }

    fn choose_sources(
        &mut self,
        terms: &mut Terms,
        problem: &Problem,
        cell: CellId,
        places: &[TermId],
    ) {
        let own = &problem.accesses.cells[cell.index()];
        let width = width_for(own.writes.len());
        for read in &own.reads {
            let (seen, mut any) = (terms.fresh(width), TermId::FALSE);
            for source in &read.sources {
                let write = source.write.map(|write| &own.writes[write]);
                let place =
                    source.write.map_or_else(|| terms.constant(0, width), |write| places[write]);
                let value = write
                    .map_or(Some(problem.unwinding.cells[cell.index()].initial), |write| {
                        write.value
                    });
                let at = terms.eq(seen, place);
                let chosen =
                    terms.all([read.guard, write.map_or(TermId::TRUE, |write| write.guard), at]);
                let equal = value.map_or(TermId::TRUE, |value| terms.eq(read.value, value));
                self.imply(terms, chosen, equal);
                self.edges
                    .insert((Base::Rf, cell, write.map(|write| write.event), read.event), chosen);
                any = terms.or(any, chosen);
            }
            self.imply(terms, read.guard, any);
            for (index, write) in own.writes.iter().enumerate() {
                let (both, less) = (
                    terms.and(read.guard, write.guard),
                    terms.binary(BinaryOp::ULt, seen, places[index]),
                );
                let overwrites = terms.and(both, less);
                if write.event != read.event {
                    self.edges.insert((Base::Fr, cell, Some(read.event), write.event), overwrites);
                }
                match read.partner {
                    Some(partner) if partner == index => self.imply(terms, both, less),
                    Some(partner) => {
                        let between =
                            self.edge(Base::Co, cell, Some(write.event), own.writes[partner].event);
                        self.imply(terms, overwrites, !between);
                    }
                    None => {}
                }
            }
        }
    }

    fn define_final_value(&mut self, terms: &mut Terms, problem: &Problem, cell: CellId) {
        let info = &problem.unwinding.cells[cell.index()];
        let Some(variable) = info.final_value else { return };
        let writes = &problem.accesses.cells[cell.index()].writes;
        let valued =
            writes.iter().filter_map(|write| Some((Some(write.event), write.guard, write.value?)));
        for (event, guard, value) in valued.chain([(None, TermId::TRUE, info.initial)]) {
            let overwritten =
                terms.any(writes.iter().map(|later| self.edge(Base::Co, cell, event, later.event)));
            let (last, equal) = (terms.and(guard, !overwritten), terms.eq(variable, value));
            self.imply(terms, last, equal);
        }
    }

    fn keep_acyclic(&mut self, terms: &mut Terms, layers: &Layers) {
        let mut edges: Vec<_> =
            layers.edges.iter().map(|edge| (edge.from, edge.to, edge.when)).collect();
        for (&(base, _, from, to), &when) in &self.edges {
            let ends = from.into_iter().flat_map(|from| layers.cross(base, from, to));
            edges.extend(ends.map(|(from, to)| (from, to, when)));
        }
        let mut clocks = vec![None; layers.vertices];
        for (from, to, when) in edges {
            let mut clock = |vertex: Vertex| {
                *clocks[vertex.index()]
                    .get_or_insert_with(|| terms.fresh(width_for(layers.vertices)))
            };
            let (from, to) = (clock(from), clock(to));
            let earlier = terms.binary(BinaryOp::ULt, from, to);
            self.imply(terms, when, earlier);
        }
    }
}
