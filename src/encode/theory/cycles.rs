//! Incremental cycle detection over the edges that the solver has made true.
//!
//! `rank` is always a topological order of the active edges. Removing an edge cannot break it, so
//! backtracking only pops edges, and an edge that comes back usually agrees with it still. The
//! repair is that of Marchetti-Spaccamela, Nanni and Rohnert.

use super::Context;
use super::trail::{Lists, Trail, watches};
use crate::encode::layers::{Layers, Station, Vertex};
use crate::encode::paths::{Move, Path};
use crate::encode::relations::{Communication, Relations};
use crate::model::Base;
use crate::solver::Lit;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub from: Vertex,
    pub to: Vertex,
    pub when: [Lit; 2],
    /// How much it weighs in an explanation.
    pub cost: u8,
    /// It is an edge of `rf`, `co` or `fr`, and so implies that its ends take place.
    pub communicates: bool,
}

impl Edge {
    pub fn local(from: Vertex, to: Vertex, when: Lit) -> Self {
        Self {
            from,
            to,
            when: [when, Lit::TRUE],
            cost: u8::from(when != Lit::TRUE),
            communicates: false,
        }
    }

    pub fn communication(from: Vertex, to: Vertex, when: [Lit; 2], cost: u8) -> Self {
        Self { from, to, when, cost, communicates: true }
    }
}

pub(super) struct Cycles {
    pub edges: Vec<Edge>,
    watches: Lists<u32>,
    /// By vertex, the target and number of each active edge.
    successors: Vec<Vec<(Vertex, u32)>>,
    /// When each active edge came, and from where.
    history: Vec<(u32, Vertex)>,
    rank: Vec<u32>,
    by_rank: Vec<Vertex>,
    /// By vertex, the last search that reached it.
    visited: Vec<u64>,
    searches: u64,
    /// By vertex, the cost and last edge of the best path in that search.
    best: Vec<(u32, u32)>,
    pending: Vec<Vertex>,
    /// By vertex, a literal that holds wherever an edge that communicates leads to it.
    guards: Vec<Lit>,
}

impl Cycles {
    pub fn new(vertices: usize, edges: Vec<Edge>) -> Self {
        let by_rank = local_order(vertices, &edges);
        let mut rank = vec![0; vertices];
        (0..).zip(&by_rank).for_each(|(place, vertex)| rank[vertex.index()] = place);
        Self {
            watches: watches(edges.iter().map(|edge| edge.when)),
            edges,
            successors: vec![Vec::new(); vertices],
            history: Vec::new(),
            rank,
            by_rank,
            visited: vec![0; vertices],
            searches: 0,
            best: vec![(0, 0); vertices],
            pending: Vec::new(),
            guards: Vec::new(),
        }
    }

    /// The graph of one axiom.
    pub fn of_paths(
        context: &mut Context,
        paths: &[Path],
        communications: &[Communication],
    ) -> Self {
        let mut layers = Layers::new(context.unwinding, &context.plan.classes, paths);
        add_fixed_communications(context, paths, &mut layers);
        let mut lit = |term| context.blaster.lit(context.terms, term);
        let mut edges: Vec<Edge> =
            layers.edges.iter().map(|e| Edge::local(e.from, e.to, lit(e.when))).collect();
        for edge in communications {
            let ends = layers.cross(edge.base, edge.from, edge.to);
            edges.extend(ends.map(|(from, to)| Edge::communication(from, to, edge.when, 2)));
        }
        let guards = context.unwinding.events.iter().map(|event| lit(event.guard)).collect();
        Self { guards, ..Self::new(layers.vertices, edges) }
    }

    /// `co` on each cell by itself, which must be an order whatever the model says.
    pub fn of_coherence(relations: &Relations) -> Self {
        let (mut first, mut edges) = (0, Vec::new());
        for table in &relations.tables {
            for (a, b) in (0..table.writes).flat_map(|a| (0..table.writes).map(move |b| (a, b))) {
                if table.entry(a, b) != Lit::FALSE {
                    let (from, to) = (Vertex::new(first + a), Vertex::new(first + b));
                    edges.push(Edge::communication(from, to, table.later(a, b), 1));
                }
            }
            first += table.writes;
        }
        Self::new(first, edges)
    }

    pub fn observed(&self) -> impl Iterator<Item = Lit> {
        self.edges.iter().flat_map(|edge| edge.when)
    }

    pub fn process(&mut self, lit: Lit, trail: &mut Trail) {
        for place in self.watches.places(lit.index()) {
            let number = self.watches.item(place);
            if trail.reached(&self.edges[number as usize].when)
                && !self.insert(number, trail.time())
            {
                let cycle: Vec<Edge> =
                    self.cycle(number).iter().map(|&e| self.edges[e as usize]).collect();
                let ends =
                    cycle.iter().filter(|edge| edge.communicates && edge.when[1] == Lit::TRUE);
                let implied: Vec<Lit> = (ends.flat_map(|edge| [edge.from, edge.to]))
                    .filter_map(|vertex| self.guards.get(vertex.index()).copied())
                    .collect();
                let needed = cycle
                    .iter()
                    .filter(|edge| edge.communicates || !implied.contains(&edge.when[0]));
                trail.conflict(&needed.flat_map(|edge| edge.when).collect::<Vec<_>>());
            }
        }
    }

    /// The edges that `lit` completes.
    pub fn completed(&self, lit: Lit, trail: &Trail) -> impl Iterator<Item = u32> {
        let watching = self.watches.get(lit.index()).iter().copied();
        watching.filter(|&number| trail.reached(&self.edges[number as usize].when))
    }

    /// Activates an edge, unless it would close a cycle.
    pub fn insert(&mut self, number: u32, time: u32) -> bool {
        let Edge { from, to, .. } = self.edges[number as usize];
        let (low, high) = (self.rank[to.index()], self.rank[from.index()]);
        if low <= high {
            if self.reaches(to, from) {
                return false;
            }
            // What the target reaches moves to just after the source.
            let mut place = low as usize;
            for old in low as usize..=high as usize {
                let vertex = self.by_rank[old];
                if self.visited[vertex.index()] == self.searches {
                    self.pending.push(vertex);
                } else {
                    (self.by_rank[place], self.rank[vertex.index()]) = (vertex, place as u32);
                    place += 1;
                }
            }
            for (vertex, place) in self.pending.drain(..).zip(place..) {
                (self.by_rank[place], self.rank[vertex.index()]) = (vertex, place as u32);
            }
        }
        self.successors[from.index()].push((to, number));
        self.history.push((time, from));
        true
    }

    fn reaches(&mut self, start: Vertex, goal: Vertex) -> bool {
        self.searches += 1;
        self.visited[start.index()] = self.searches;
        self.pending.push(start);
        let limit = self.rank[goal.index()];
        while let Some(vertex) = self.pending.pop() {
            if vertex == goal {
                self.pending.clear();
                return true;
            }
            for &(next, _) in &self.successors[vertex.index()] {
                if self.rank[next.index()] <= limit && self.visited[next.index()] != self.searches {
                    self.visited[next.index()] = self.searches;
                    self.pending.push(next);
                }
            }
        }
        false
    }

    /// The edges of the cheapest cycle that a refused edge would close, in order and itself last.
    pub fn cycle(&mut self, closing: u32) -> Vec<u32> {
        let Edge { from: goal, to: start, .. } = self.edges[closing as usize];
        self.searches += 1;
        let limit = self.rank[goal.index()];
        let mut queue = BinaryHeap::from([Reverse((0, start))]);
        while let Some(Reverse((cost, vertex))) = queue.pop().filter(|entry| entry.0.1 != goal) {
            if vertex != start && cost > self.best[vertex.index()].0 {
                continue;
            }
            for &(next, number) in &self.successors[vertex.index()] {
                if self.rank[next.index()] > limit {
                    continue;
                }
                let cost = cost + u32::from(self.edges[number as usize].cost);
                if self.visited[next.index()] != self.searches || cost < self.best[next.index()].0 {
                    self.visited[next.index()] = self.searches;
                    self.best[next.index()] = (cost, number);
                    queue.push(Reverse((cost, next)));
                }
            }
        }
        let (mut cycle, mut vertex) = (vec![closing], goal);
        while vertex != start {
            let number = self.best[vertex.index()].1;
            cycle.push(number);
            vertex = self.edges[number as usize].from;
        }
        cycle.reverse();
        cycle
    }

    pub fn undo(&mut self, time: u32) {
        while let Some((_, from)) = self.history.pop_if(|entry| entry.0 > time) {
            self.successors[from.index()].pop();
        }
    }
}

/// An order that follows the local edges as far as they are acyclic.
fn local_order(vertices: usize, edges: &[Edge]) -> Vec<Vertex> {
    let local = edges.iter().filter(|edge| !edge.communicates);
    let predecessors = Lists::new(local.map(|edge| (edge.to.index(), edge.from)));
    let (mut order, mut seen) = (Vec::with_capacity(vertices), vec![false; vertices]);
    let mut pending: Vec<_> =
        (0..vertices).rev().map(|index| (Vertex::new(index), false)).collect();
    while let Some((vertex, ready)) = pending.pop() {
        if ready {
            order.push(vertex);
        } else if !std::mem::replace(&mut seen[vertex.index()], true) {
            pending.push((vertex, true));
            pending
                .extend(predecessors.get(vertex.index()).iter().map(|&earlier| (earlier, false)));
        }
    }
    order
}

/// Adds chains for `co` and `fr` within a thread, which have no variables, unless the axiom has
/// program order between such accesses anyway.
fn add_fixed_communications(context: &Context, paths: &[Path], layers: &mut Layers) {
    let (plan, crossings) = (context.plan, layers.crossings.clone());
    for step in crossings
        .iter()
        .filter(|step| plan.ordered && step.base != Base::Rf && step.internal != Some(false))
    {
        let covered = [Move::Po, Move::PoLoc].iter().any(|&po| plan.covers(paths, po, step.base));
        if covered && step.is_whole_path() {
            continue;
        }
        for cell in &context.accesses.cells {
            let mut stations = Vec::new();
            for write in &cell.writes {
                let at = |end| layers.vertex(end, write.event).map(|vertex| (vertex, write.guard));
                let enter = at(&step.from).filter(|_| step.base == Base::Co);
                stations.push(Station { event: write.event, leave: at(&step.to), enter });
            }
            for read in cell.reads.iter().filter(|_| step.base == Base::Fr) {
                let enter =
                    layers.vertex(&step.from, read.event).map(|vertex| (vertex, read.guard));
                stations.push(Station { event: read.event, leave: None, enter });
            }
            layers.chain(stations, false);
        }
    }
}
