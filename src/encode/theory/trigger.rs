//! Finds violations of the residual axioms long before an execution is complete.
//!
//! A model forbids next to nothing that is sequentially consistent, so this keeps the graph of
//! `po | rf | co | fr` and shows the model only the cycles in it, each with the fences and
//! dependencies along its way. An edge whose cycle is allowed is set aside. A violation that is
//! missed here is still caught on the complete execution.

use super::Context;
use super::clocks::Clocks;
use super::cycles::{Cycles, Edge};
use super::judge::Judge;
use super::trail::Trail;
use crate::encode::layers::{Vertex, links};
use crate::encode::relations::Communication;
use crate::encode::solution::dependency;
use crate::ir::Tags;
use crate::model::Base;
use crate::solver::Lit;
use crate::symex::{DepId, Dependency, EventId, EventKind};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

const DEPENDENCIES: [Base; 3] = [Base::Addr, Base::Data, Base::Ctrl];

/// Models order far more through `rf` than through `co` and `fr`, so cycles should prefer it.
const RF_COST: u8 = 2;
const OTHER_COST: u8 = 7;

pub(super) struct Trigger {
    /// Its first edges are those of `communications`.
    graph: Cycles,
    communications: Vec<Communication>,
    /// When each edge was set aside.
    aside: Vec<(u32, u32)>,
    /// By event, its class if it may order others.
    ordering: Vec<Option<usize>>,
    dependencies: DependencyGraph,
}

impl Trigger {
    pub fn new(context: &mut Context, communications: &[Communication]) -> Self {
        let unwinding = context.unwinding;
        let thread = |event: EventId| unwinding.events[event.index()].thread;
        let open = |edge: &&Communication| !edge.fixed && thread(edge.from) != thread(edge.to);
        let communications: Vec<_> = communications.iter().filter(open).copied().collect();
        let mut edges = Vec::new();
        for edge in &communications {
            let cost = if edge.base == Base::Rf { RF_COST } else { OTHER_COST };
            edges.push(Edge::communication(
                Vertex(edge.from.0),
                Vertex(edge.to.0),
                edge.when,
                cost,
            ));
        }
        for event in unwinding.threads.iter().flat_map(|thread| thread.events.clone().skip(1)) {
            edges.push(Edge::local(Vertex(event - 1), Vertex(event), Lit::TRUE));
        }
        for (last, first, link) in links(unwinding) {
            edges.push(Edge::local(
                Vertex(last.0),
                Vertex(first.0),
                context.blaster.lit(context.terms, link.when),
            ));
        }
        let ordering = (unwinding.events.iter().zip((0..).map(EventId)))
            .map(|(event, id)| {
                let orders =
                    event.kind == EventKind::Fence || !event.tags.without(Tags::RELAXED).is_empty();
                orders.then(|| context.plan.classes.index(id))
            })
            .collect();
        Self {
            graph: Cycles::new(unwinding.events.len(), edges),
            communications,
            aside: Vec::new(),
            ordering,
            dependencies: DependencyGraph::new(context),
        }
    }

    pub fn observed(&self) -> impl Iterator<Item = Lit> {
        self.graph.observed().chain(self.dependencies.conditions.iter().copied())
    }

    pub fn process(&mut self, lit: Lit, trail: &mut Trail, judge: &mut Judge, clocks: &Clocks) {
        let completed: SmallVec<[u32; 4]> = self.graph.completed(lit, trail).collect();
        for number in completed {
            // The path that makes an edge redundant says more to the model than the edge does.
            let redundant = self
                .communications
                .get(number as usize)
                .is_some_and(|edge| edge.base != Base::Rf && clocks.leads(edge.from, edge.to));
            if !redundant
                && !self.graph.insert(number, trail.time())
                && !self.refute(number, trail, judge)
            {
                self.aside.push((trail.time(), number));
            }
        }
        if trail.is_complete() {
            // Fences may have come true since.
            for index in 0..self.aside.len() {
                if self.refute(self.aside[index].1, trail, judge) {
                    break;
                }
            }
        }
    }

    /// Reports a conflict if the model forbids the cycle that an edge would close.
    fn refute(&mut self, closing: u32, trail: &mut Trail, judge: &mut Judge) -> bool {
        let mut cycle = self.graph.cycle(closing);
        let communication = |number: u32| self.communications.get(number as usize);
        let Some(last) = cycle.iter().rposition(|&number| communication(number).is_some()) else {
            return false;
        };
        cycle.rotate_left(last + 1);
        let closing = self.communications[cycle[cycle.len() - 1] as usize];
        judge.begin(&closing);
        let mut start = closing.to;
        // Of each class, the first and the last event on the current stretch of program order.
        let mut outermost: Vec<(usize, EventId, EventId)> = Vec::new();
        for (index, &number) in cycle.iter().enumerate() {
            let Some(edge) = communication(number) else {
                let event = EventId(self.graph.edges[number as usize].to.0);
                if let Some(class) =
                    self.ordering[event.index()].filter(|_| trail.holds(judge.guard(event)))
                {
                    match outermost.iter_mut().find(|entry| entry.0 == class) {
                        Some(entry) => entry.2 = event,
                        None => outermost.push((class, event, event)),
                    }
                }
                continue;
            };
            for (_, first, last) in outermost.drain(..) {
                judge.add_event(first);
                judge.add_event(last);
            }
            for (kind, base) in DEPENDENCIES.into_iter().enumerate() {
                if let Some(when) = self.dependencies.find(kind, start, edge.from, trail) {
                    judge.add_dependency(base, start, edge.from, when);
                }
            }
            if index + 1 < cycle.len() {
                judge.add_communication(edge);
            }
            start = edge.to;
        }
        let Some(premises) = judge.forbids(trail) else { return false };
        trail.conflict(&[premises, &closing.when].concat());
        true
    }

    pub fn undo(&mut self, time: u32) {
        self.graph.undo(time);
        self.aside.truncate(self.aside.partition_point(|entry| entry.0 <= time));
    }
}

/// The unwinding's dependencies, with literals for their conditions.
struct DependencyGraph {
    nodes: Vec<Dependency>,
    /// By node.
    conditions: Vec<Lit>,
    /// By event, its first node if it has one.
    sources: Vec<Option<DepId>>,
    /// By event, in the order of [`DEPENDENCIES`].
    roots: Vec<[DepId; 3]>,
}

impl DependencyGraph {
    fn new(context: &mut Context) -> Self {
        let unwinding = context.unwinding;
        let nodes: Vec<_> = (0..unwinding.dependencies.size())
            .map(|id| unwinding.dependencies.get(DepId::new(id)))
            .collect();
        let used = DEPENDENCIES.map(|base| context.plan.model.uses(base));
        let roots: Vec<[DepId; 3]> = (0..unwinding.events.len())
            .map(|event| {
                let root =
                    |kind: usize| dependency(unwinding, EventId::new(event), DEPENDENCIES[kind]);
                std::array::from_fn(|kind| if used[kind] { root(kind) } else { DepId::NONE })
            })
            .collect();
        let mut live = vec![false; nodes.len()];
        roots.iter().flatten().for_each(|root| live[root.index()] = true);
        let (mut conditions, mut sources) = (vec![Lit::TRUE; nodes.len()], vec![None; roots.len()]);
        for (id, &node) in nodes.iter().enumerate().rev() {
            match node {
                _ if !live[id] => {}
                Dependency::Leaf => {}
                Dependency::Event(event) => sources[event.index()] = Some(DepId::new(id)),
                Dependency::Union(a, b) => (live[a.index()], live[b.index()]) = (true, true),
                Dependency::Select(condition, a, b) => {
                    (live[a.index()], live[b.index()]) = (true, true);
                    conditions[id] = context.blaster.lit(context.terms, condition);
                }
            }
        }
        Self { nodes, conditions, sources, roots }
    }

    /// True literals under which `to` depends on `from`.
    fn find(
        &self,
        kind: usize,
        from: EventId,
        to: EventId,
        trail: &Trail,
    ) -> Option<SmallVec<[Lit; 2]>> {
        let oldest = self.sources[from.index()]?;
        let mut pending = vec![(self.roots[to.index()][kind], 0, Lit::TRUE)];
        let (mut seen, mut conditions) = (FxHashSet::default(), SmallVec::new());
        while let Some((id, depth, condition)) = pending.pop() {
            if id < oldest || !trail.holds(condition) || !seen.insert(id) {
                continue;
            }
            conditions.truncate(depth);
            conditions.extend((condition != Lit::TRUE).then_some(condition));
            let (depth, taken) = (conditions.len(), self.conditions[id.index()]);
            match self.nodes[id.index()] {
                Dependency::Event(event) if event == from => return Some(conditions),
                Dependency::Leaf | Dependency::Event(_) => {}
                Dependency::Union(a, b) => {
                    pending.extend([(a, depth, Lit::TRUE), (b, depth, Lit::TRUE)])
                }
                Dependency::Select(_, a, b) => {
                    pending.extend([(a, depth, taken), (b, depth, !taken)])
                }
            }
        }
        None
    }
}
