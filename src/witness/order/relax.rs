//! Finds an order of the nodes, and gives up as little of sequential consistency as that takes.
//!
//! A node is ready once its links lead from nodes that are done, and every earlier node of its lane
//! is done or may be overtaken. When no node is ready they wait for each other in a cycle, and the
//! cheapest link of that cycle is dropped.

use super::nodes::{Link, NodeId, Nodes};
use crate::error::Result;
use crate::model::Base;
use crate::symex::DepId;
use crate::witness::probe::{Probe, Question, Shape};
use crate::witness::trace::{Relation, StepId};
use crate::witness::{Context, mismatch};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many relaxations are taken back on trial, to see whether they are needed after all.
const SECOND_THOUGHTS: usize = 64;

/// How hard it is to believe that a link does not hold, the easiest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Cost {
    StoreThenLoad,
    StoreThenStore,
    /// A load misses a store because it was satisfied before an earlier load.
    EarlyLoad,
    LoadThenLoad,
    LoadThenStore,
    /// A store reaches some threads before others.
    Propagation,
    Coherence,
    /// The model seems to keep this order.
    Ordered,
    Causality,
    Never,
}

/// Why a node is not ready.
#[derive(Clone, Copy)]
enum Obstacle {
    Link(Link),
    Earlier(NodeId, Cost),
}

pub(super) struct Scheduler<'a> {
    context: Context<'a>,
    nodes: &'a Nodes,
    probe: Probe<'a>,
    costs: FxHashMap<(NodeId, NodeId), Cost>,
    /// A node may overtake the earlier ones that cost no more than this.
    tolerance: Vec<Option<Cost>>,
    dropped: FxHashSet<(NodeId, NodeId)>,
    done: Vec<bool>,
    /// For each lane, its first node that is not done.
    heads: Vec<NodeId>,
}

impl<'a> Scheduler<'a> {
    pub fn new(context: Context<'a>, nodes: &'a Nodes) -> Self {
        Self {
            context,
            nodes,
            probe: Probe::new(context.model),
            costs: FxHashMap::default(),
            tolerance: vec![None; nodes.all.len()],
            dropped: FxHashSet::default(),
            done: vec![false; nodes.all.len()],
            heads: nodes.lanes.iter().map(|lane| lane.start).collect(),
        }
    }

    /// Relaxes until every node can run, and gives the communication on the cycles that it broke.
    pub fn break_cycles(&mut self) -> Result<Vec<(StepId, StepId)>> {
        let mut remedies = Vec::new();
        while let Some(stuck) = self.run_all() {
            let cycle = self.cycle_from(stuck);
            let weakest = weakest_link(&cycle)?;
            self.relax(weakest);
            remedies.push((weakest, cycle));
        }
        // A later remedy may also break the cycle that an earlier one was for.
        for index in (0..remedies.len()).take(SECOND_THOUGHTS).rev() {
            let doubted = remedies.remove(index);
            self.restart(remedies.iter().map(|remedy| remedy.0));
            if self.run_all().is_some() {
                remedies.insert(index, doubted);
            }
        }
        self.restart(remedies.iter().map(|remedy| remedy.0));
        let links =
            remedies.iter().flat_map(|remedy| &remedy.1).filter_map(|entry| match entry.1 {
                Obstacle::Link(link) => Some(link.steps),
                Obstacle::Earlier(..) => None,
            });
        Ok(links.collect::<IndexSet<_>>().into_iter().collect())
    }

    /// Runs what can be run, and gives a node that is left.
    fn run_all(&mut self) -> Option<NodeId> {
        while (0..self.heads.len()).any(|lane| !self.run(lane).is_empty()) {}
        self.done.iter().position(|done| !done)
    }

    /// Goes back to the start, with only these links relaxed.
    fn restart(&mut self, relaxed: impl Iterator<Item = (NodeId, Obstacle)>) {
        self.undo(&(0..self.done.len()).collect::<Vec<_>>());
        self.tolerance.fill(None);
        self.dropped.clear();
        relaxed.for_each(|link| self.relax(link));
    }

    /// An order with few switches between lanes. The cycles must have been broken.
    pub fn order(&mut self) -> Vec<NodeId> {
        let awaited: FxHashSet<_> = (self.nodes.all.iter())
            .flat_map(|node| node.after.iter().filter(|l| self.nodes.all[l.from].lane != node.lane))
            .map(|link| link.from)
            .collect();
        let (mut order, lanes) = (Vec::new(), self.heads.len());
        loop {
            let mut promise = |lane: usize| {
                let run = self.run(lane);
                let finishes = self.heads[lane] == self.nodes.lanes[lane].end;
                self.undo(&run);
                let helps = run.iter().any(|id| awaited.contains(id));
                let score = (helps, finishes, run.len(), std::cmp::Reverse(lane));
                (!run.is_empty()).then_some(score)
            };
            let best = (0..lanes).filter_map(&mut promise).max();
            let Some((.., std::cmp::Reverse(lane))) = best else { return order };
            order.extend(self.run(lane));
        }
    }

    /// Runs a lane for as long as it can.
    fn run(&mut self, lane: usize) -> Vec<NodeId> {
        let mut run = Vec::new();
        while let Some(id) = self.next_ready(lane) {
            self.done[id] = true;
            run.push(id);
            while self.heads[lane] < self.nodes.lanes[lane].end && self.done[self.heads[lane]] {
                self.heads[lane] += 1;
            }
        }
        run
    }

    fn undo(&mut self, run: &[NodeId]) {
        for &id in run {
            self.done[id] = false;
            let head = &mut self.heads[self.nodes.all[id].lane];
            *head = id.min(*head);
        }
    }

    fn next_ready(&mut self, lane: usize) -> Option<NodeId> {
        let head = self.heads[lane];
        (head..self.nodes.lanes[lane].end).find(|&id| {
            !self.done[id]
                && (id == head || self.tolerance[id].is_some())
                && self.obstacle(id).is_none()
        })
    }

    /// A link that is not met, or else the earlier node that is hardest to overtake.
    fn obstacle(&mut self, id: NodeId) -> Option<Obstacle> {
        let node = &self.nodes.all[id];
        // A thread may read its own store before any other thread can.
        let forwarded = |link: &Link| {
            link.relation == Some(Relation::Rf) && self.nodes.all[link.from].lane == node.lane
        };
        let unmet = |link: &&Link| {
            !self.done[link.from] && !forwarded(link) && !self.dropped.contains(&(link.from, id))
        };
        if let Some(&link) = node.after.iter().find(unmet) {
            return Some(Obstacle::Link(link));
        }
        let mut hardest = None;
        for earlier in self.heads[node.lane]..id {
            if !self.done[earlier] {
                hardest = hardest.max(Some((self.cost(earlier, id), std::cmp::Reverse(earlier))));
            }
        }
        let (cost, earlier) = hardest.filter(|(cost, _)| Some(*cost) > self.tolerance[id])?;
        Some(Obstacle::Earlier(earlier.0, cost))
    }

    /// Nodes, each with its obstacle, which is the next of them.
    fn cycle_from(&mut self, mut id: NodeId) -> Vec<(NodeId, Obstacle)> {
        let (mut path, mut seen) = (Vec::new(), FxHashMap::default());
        while let Some(obstacle) = self.obstacle(id) {
            if let Some(start) = seen.insert(id, path.len()) {
                return path.split_off(start);
            }
            path.push((id, obstacle));
            id = match obstacle {
                Obstacle::Link(link) => link.from,
                Obstacle::Earlier(earlier, _) => earlier,
            };
        }
        Vec::new()
    }

    fn relax(&mut self, (id, obstacle): (NodeId, Obstacle)) {
        match obstacle {
            Obstacle::Earlier(earlier, cost) => {
                // What lies in between need not be held up either.
                let overtaking = self.tolerance[earlier + 1..=id].iter_mut();
                overtaking.for_each(|tolerance| *tolerance = Some(cost).max(*tolerance));
            }
            Obstacle::Link(link) => drop(self.dropped.insert((link.from, id))),
        }
    }

    /// Whether both are loads that the model lets their thread satisfy in either order.
    pub fn loads_may_swap(&mut self, earlier: NodeId, later: NodeId) -> bool {
        self.cost(earlier, later) == Cost::LoadThenLoad
    }

    /// What it costs for `later` to overtake `earlier`, a node of the same lane.
    fn cost(&mut self, earlier: NodeId, later: NodeId) -> Cost {
        if let Some(&cost) = self.costs.get(&(earlier, later)) {
            return cost;
        }
        let loads = |id: NodeId| matches!(self.nodes.all[id].shape, Shape::Read(_));
        let shapes = [earlier, later].map(|id| self.nodes.all[id].shape);
        let cost = match (loads(earlier), loads(later)) {
            _ if shapes.contains(&Shape::Barrier) => Cost::Never,
            _ if self.is_ordered(earlier, later) => Cost::Ordered,
            (false, true) => Cost::StoreThenLoad,
            (false, false) => Cost::StoreThenStore,
            (true, true) => Cost::LoadThenLoad,
            (true, false) => Cost::LoadThenStore,
        };
        self.costs.insert((earlier, later), cost);
        cost
    }

    fn is_ordered(&mut self, earlier: NodeId, later: NodeId) -> bool {
        let (first, second) = (&self.nodes.all[earlier], &self.nodes.all[later]);
        let plain =
            Question { first: first.shape, between: None, second: second.shape, dependency: None };
        let (from, to) = (3 * first.places.start + 1, 3 * second.places.start + 1);
        let lies_between = |positions: &[usize]| {
            positions.get(positions.partition_point(|&at| at <= from)).is_some_and(|&at| at < to)
        };
        let barriers = self.nodes.barriers[first.lane].iter().filter(|entry| lies_between(entry.1));
        let fenced = barriers.map(|(&shape, _)| Question { between: Some(shape), ..plain });
        if std::iter::once(plain).chain(fenced).any(|question| self.probe.is_ordered(question)) {
            return true;
        }
        let context = self.context;
        let depends = |root: DepId| {
            let holds = |term| Some(context.values.holds(term));
            let reads = context.unwinding.dependencies.events(root, holds);
            first.events.iter().any(|event| reads.contains(event))
        };
        second.events.iter().map(|&id| context.event(id)).any(|event| {
            let roots = [
                (Base::Addr, event.address_deps),
                (Base::Data, event.data_deps),
                (Base::Ctrl, event.control_deps),
            ];
            roots.into_iter().any(|(base, root)| {
                self.probe.is_ordered(Question { dependency: Some(base), ..plain }) && depends(root)
            })
        })
    }
}

fn weakest_link(cycle: &[(NodeId, Obstacle)]) -> Result<(NodeId, Obstacle)> {
    let price = |index: usize| match (cycle[index].1, cycle[(index + 1) % cycle.len()].1) {
        (Obstacle::Earlier(_, cost), _) => cost,
        (Obstacle::Link(link), next) => match (link.relation, next) {
            (Some(Relation::Fr), Obstacle::Earlier(_, Cost::LoadThenLoad)) => Cost::EarlyLoad,
            (Some(Relation::Fr), _) => Cost::Propagation,
            (Some(Relation::Co), _) => Cost::Coherence,
            (Some(Relation::Rf), _) => Cost::Causality,
            (None, _) => Cost::Never,
        },
    };
    let cheapest = (0..cycle.len()).min_by_key(|&index| price(index));
    let cheapest = cheapest.filter(|&index| price(index) < Cost::Never);
    cheapest
        .map(|index| cycle[index])
        .ok_or_else(|| mismatch("its steps cannot be put in any order"))
}
