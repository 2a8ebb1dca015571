//! Why a pair is in a relation: one level of its derivation at a time.
//!
//! Following the premises always ends at base relations and sets, because a recursive binding is
//! traced to the first round that had the pair.

use super::evaluation::{At, Bound, Evaluation};
use super::matrix::ones;
use super::{Arena, EventKey, GroupId, Node, NodeId};
use smallvec::{SmallVec, smallvec};

/// An edge in the model's own words, and the edges that it is made of.
#[derive(Clone, Debug)]
pub struct Step {
    pub from: EventKey,
    pub to: EventKey,
    pub relation: String,
    pub parts: Vec<Step>,
}

/// A pair of positions that is in a node. For a set, both are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    pub node: NodeId,
    pub round: u32,
    pub from: usize,
    pub to: usize,
}

type Premises = SmallVec<[Member; 2]>;

impl Member {
    pub fn new(node: NodeId, from: usize, to: usize) -> Self {
        Self { node, round: 0, from, to }
    }

    fn holds(self, arena: &Arena, execution: &mut Evaluation) -> bool {
        execution.holds(arena, self.node, At::EXACT.round(self.round), self.from, self.to)
    }

    /// The members that this one follows from, apart from what a difference excludes. A group
    /// that is not positive gives none.
    pub fn premises(self, arena: &Arena, execution: &mut Evaluation) -> Premises {
        let Self { round, from, to, .. } = self;
        let member = |node, from, to| Self { node, round, from, to };
        let at = At::EXACT.round(round);
        match arena.node(self.node) {
            Node::Empty(_) | Node::All | Node::Kind(_) | Node::Tagged(_) | Node::Base(_) => {
                smallvec![]
            }
            Node::Domain(r) => {
                let matrix = execution.relation(arena, r, at);
                let targets = ones(execution.pool.successors(matrix, from));
                targets.take(1).map(|to| member(r, from, to)).collect()
            }
            Node::Range(r) => {
                let matrix = execution.relation(arena, r, at);
                let pool = &execution.pool;
                let sources = (0..pool.events()).filter(|&source| pool.has(matrix, source, to));
                sources.take(1).map(|from| member(r, from, to)).collect()
            }
            Node::Identity(a) | Node::Difference(a, _) => smallvec![member(a, from, to)],
            Node::Product(a, b) => smallvec![member(a, from, from), member(b, to, to)],
            Node::Union(a, b) => {
                let [first, second] =
                    cheapest_first(arena, a, b).map(|node| member(node, from, to));
                smallvec![if first.holds(arena, execution) { first } else { second }]
            }
            Node::Intersection(a, b) => smallvec![member(a, from, to), member(b, from, to)],
            Node::Sequence(a, b) => {
                let middle = self.middle(arena, execution, a, b);
                smallvec![member(a, from, middle), member(b, middle, to)]
            }
            Node::Inverse(r) => smallvec![member(r, to, from)],
            Node::Plus(r) => {
                let matrix = execution.relation(arena, r, at);
                let path =
                    execution.pool.path(matrix, from, to, None).expect("the closure has the pair");
                path.windows(2).map(|edge| member(r, edge[0], edge[1])).collect()
            }
            Node::Variable(group, index) | Node::Fixpoint(group, index) => {
                self.first_round(arena, execution, group, index).into_iter().collect()
            }
        }
    }

    fn first_round(
        self,
        arena: &Arena,
        execution: &mut Evaluation,
        id: GroupId,
        index: u32,
    ) -> Option<Self> {
        let group = Some(arena.group(id)).filter(|group| group.positive)?;
        let rounds = 0..=execution.last_round(arena, id, Bound::Exact);
        let node = group.bodies[index as usize];
        rounds.map(|round| Self { node, round, ..self }).find(|body| body.holds(arena, execution))
    }

    /// An event that joins `a` to `b`. One of the ends is best, and next one in their threads.
    fn middle(self, arena: &Arena, execution: &mut Evaluation, a: NodeId, b: NodeId) -> usize {
        match (arena.node(a), arena.node(b)) {
            (Node::Identity(_), _) => return self.from,
            (_, Node::Identity(_)) => return self.to,
            _ => {}
        }
        let [a, b] =
            [a, b].map(|node| execution.relation(arena, node, At::EXACT.round(self.round)));
        let pool = &execution.pool;
        let distance = |middle: usize, end: usize| {
            let elsewhere = execution.event(middle).thread != execution.event(end).thread;
            u32::from(middle != end) + 2 * u32::from(elsewhere)
        };
        ones(pool.successors(a, self.from))
            .filter(|&middle| pool.has(b, middle, self.to))
            .min_by_key(|&middle| distance(middle, self.from) + distance(middle, self.to))
            .expect("the sequence has the pair")
    }

    /// The pair as a chain of edges that the model has named.
    pub fn steps(self, arena: &Arena, execution: &mut Evaluation) -> Vec<Step> {
        let (from, to) = (execution.key(self.from), execution.key(self.to));
        let step =
            |relation: &str, parts| vec![Step { from, to, relation: relation.to_owned(), parts }];
        let node = arena.node(self.node);
        let mut premises = self.premises(arena, execution);
        let parts = match node {
            Node::Base(base) => return step(base.name(), Vec::new()),
            Node::Identity(_) => Vec::new(),
            Node::Product(..) => step("*", Vec::new()),
            Node::Inverse(r) => {
                let inner = premises[0].steps(arena, execution);
                let name = arena.name(r).or(inner.first().map(|step| step.relation.as_str()));
                step(&format!("{}^-1", name.unwrap_or("id")), Vec::new())
            }
            _ => {
                if let Node::Intersection(a, b) = node {
                    // The other operand is only a condition on the ends.
                    premises.remove(usize::from(arena.info(b).local || !arena.info(a).local));
                }
                premises.into_iter().flat_map(|premise| premise.steps(arena, execution)).collect()
            }
        };
        let name = arena.name(self.node).or_else(|| match node {
            Node::Variable(group, index) => arena.name(arena.find(Node::Fixpoint(group, index))?),
            _ => None,
        });
        // `rfe` needs no `rf` beneath it.
        let is_base = |id| matches!(arena.node(id), Node::Base(_));
        let narrows =
            matches!(node, Node::Intersection(..) | Node::Difference(..) | Node::Inverse(_));
        match name {
            Some(name) if narrows && node.operands().all(is_base) => step(name, Vec::new()),
            Some(name) if matches!(node, Node::Inverse(_)) => step(name, Vec::new()),
            Some(name) if from != to || !parts.is_empty() || matches!(node, Node::Identity(_)) => {
                step(name, parts)
            }
            Some(_) | None => parts,
        }
    }
}

/// What follows from the program alone makes a more general reason than `rf` and `co` do.
pub fn cheapest_first(arena: &Arena, a: NodeId, b: NodeId) -> [NodeId; 2] {
    let cost = |node| {
        let info = arena.info(node);
        (!info.local, info.communicates && info.size > 3, info.size)
    };
    if cost(a) <= cost(b) { [a, b] } else { [b, a] }
}
