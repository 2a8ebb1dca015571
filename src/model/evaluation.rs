//! The value of each expression on one graph, computed on demand and once.
//!
//! On an execution the values are exact. On a universe they are bounds that hold in all of its
//! executions: a pair outside the upper bound is never related, and a pair inside the lower bound
//! is related whenever both its events exist.

use super::matrix::{Logic, Matrix, Pool, Row, contains, insert};
use super::{Arena, Base, Event, EventKey, Graph, GroupId, Kind, Node, NodeId, Sort};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bound {
    Exact,
    Upper,
    Lower,
}

impl Bound {
    fn opposite(self) -> Self {
        match self {
            Self::Exact => Self::Exact,
            Self::Upper => Self::Lower,
            Self::Lower => Self::Upper,
        }
    }
}

/// Which value of a node is meant. `round` counts the rounds of the group that the node is open in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct At {
    pub bound: Bound,
    pub round: u32,
}

impl At {
    pub const EXACT: Self = Self { bound: Bound::Exact, round: 0 };
    pub const UPPER: Self = Self { bound: Bound::Upper, round: 0 };

    pub fn round(self, round: u32) -> Self {
        Self { round, ..self }
    }
}

/// A [`Row`] or a [`Matrix`], as the node's sort says.
type Value = u32;

const UNKNOWN: u32 = u32::MAX;

#[derive(Default)]
pub struct Evaluation {
    pub pool: Pool,
    graph: Graph,
    /// Each key's position among the events.
    positions: Vec<u32>,
    /// By node: the exact value or the upper bound, and the lower bound.
    closed: Vec<[Value; 2]>,
    open: FxHashMap<(NodeId, At), Value>,
    last_rounds: FxHashMap<GroupId, u32>,
}

impl Evaluation {
    pub fn load(&mut self, arena: &Arena, graph: &Graph) {
        for event in self.graph.events() {
            self.positions[event.key.index()] = UNKNOWN;
        }
        self.graph.copy_from(graph);
        for (position, event) in (0..).zip(graph.events()) {
            if self.positions.len() <= event.key.index() {
                self.positions.resize(event.key.index() + 1, UNKNOWN);
            }
            self.positions[event.key.index()] = position;
        }
        self.pool.reset(graph.events().len());
        self.closed.clear();
        self.closed.resize(arena.node_count(), [UNKNOWN; 2]);
        self.open.clear();
        self.last_rounds.clear();
    }

    pub fn event(&self, position: usize) -> &Event {
        &self.graph.events()[position]
    }

    pub fn key(&self, position: usize) -> EventKey {
        self.event(position).key
    }

    pub fn position(&self, key: EventKey) -> Option<usize> {
        position_in(&self.positions, key)
    }

    pub fn set(&mut self, arena: &Arena, node: NodeId, at: At) -> Row {
        Row(self.value(arena, node, at))
    }

    pub fn relation(&mut self, arena: &Arena, node: NodeId, at: At) -> Matrix {
        Matrix(self.value(arena, node, at))
    }

    /// Whether a relation has the pair, or a set has its first event.
    pub fn holds(&mut self, arena: &Arena, node: NodeId, at: At, from: usize, to: usize) -> bool {
        if let Node::Identity(set) = arena.node(node) {
            return from == to && self.holds(arena, set, at, from, to);
        }
        let value = self.value(arena, node, at);
        match arena.sort(node) {
            Sort::Set => contains(self.pool.bits(Row(value)), from),
            Sort::Relation => self.pool.has(Matrix(value), from, to),
        }
    }

    /// The first round that adds nothing to any binding of the group.
    pub fn last_round(&mut self, arena: &Arena, group: GroupId, bound: Bound) -> u32 {
        if let Some(&round) = self.last_rounds.get(&group) {
            return round;
        }
        let bodies = &arena.group(group).bodies;
        // A positive group ends sooner than this. Another one could swing for ever.
        let limit = bodies.len() * self.pool.events().pow(2) + 1;
        let mut at = At { bound, round: 0 };
        while (at.round as usize) < limit {
            let mut grew = false;
            for &body in bodies {
                let old =
                    at.round.checked_sub(1).map_or(0, |old| self.value(arena, body, at.round(old)));
                let new = self.value(arena, body, at);
                grew |= !self.is_subset(arena.sort(body), new, old);
            }
            if !grew {
                break;
            }
            at.round += 1;
        }
        self.last_rounds.insert(group, at.round);
        at.round
    }

    fn is_subset(&self, sort: Sort, a: Value, b: Value) -> bool {
        let pool = &self.pool;
        match sort {
            Sort::Set => pool.is_subset(Row(a), Row(b)),
            Sort::Relation => (0..pool.events()).all(|event| {
                pool.is_subset(pool.row(Matrix(a), event), pool.row(Matrix(b), event))
            }),
        }
    }

    fn value(&mut self, arena: &Arena, node: NodeId, at: At) -> Value {
        if arena.info(node).open.is_some() {
            if let Some(&value) = self.open.get(&(node, at)) {
                return value;
            }
            let value = self.compute(arena, node, at);
            self.open.insert((node, at), value);
            return value;
        }
        let side = usize::from(at.bound == Bound::Lower);
        if self.closed[node.index()][side] == UNKNOWN {
            self.closed[node.index()][side] = self.compute(arena, node, at);
        }
        self.closed[node.index()][side]
    }

    /// The values of two nodes, unless one is empty. The cheaper one is tried first.
    fn both(&mut self, arena: &Arena, a: NodeId, b: NodeId, at: At) -> Option<(Value, Value)> {
        let order = if arena.info(a).size <= arena.info(b).size { [a, b] } else { [b, a] };
        (order.into_iter().all(|node| self.value(arena, node, at) != 0))
            .then(|| (self.value(arena, a, at), self.value(arena, b, at)))
    }

    fn combine(&mut self, sort: Sort, logic: Logic, a: Value, b: Value) -> Value {
        match sort {
            Sort::Set => self.pool.combine_rows(logic, Row(a), Row(b)).0,
            Sort::Relation => self.pool.combine(logic, Matrix(a), Matrix(b)).0,
        }
    }

    fn compute(&mut self, arena: &Arena, node: NodeId, at: At) -> Value {
        let sort = arena.sort(node);
        match arena.node(node) {
            Node::Empty(_) => 0,
            Node::All | Node::Kind(_) | Node::Tagged(_) => {
                let member =
                    |event: &Event| arena.contains(node, event.kind, event.tags) == Some(true);
                let events = self.graph.events().iter().enumerate();
                self.pool.set(events.filter(|(_, event)| member(event)).map(|(index, _)| index)).0
            }
            // These need further events, which may not exist.
            Node::Domain(_) | Node::Range(_) | Node::Variable(..) | Node::Fixpoint(..)
                if at.bound == Bound::Lower =>
            {
                0
            }
            Node::Domain(r) => {
                let r = self.relation(arena, r, at);
                self.pool.domain(r).0
            }
            Node::Range(r) => {
                let r = self.relation(arena, r, at);
                self.pool.range(r).0
            }
            Node::Base(base) => self.base(base, at.bound).0,
            Node::Identity(set) => {
                let set = self.set(arena, set, at);
                self.pool.identity(set).0
            }
            Node::Product(a, b) => {
                self.both(arena, a, b, at).map_or(0, |(a, b)| self.pool.product(Row(a), Row(b)).0)
            }
            Node::Union(a, b) => {
                let (a, b) = (self.value(arena, a, at), self.value(arena, b, at));
                self.combine(sort, Logic::Or, a, b)
            }
            Node::Intersection(a, b) => {
                self.both(arena, a, b, at).map_or(0, |(a, b)| self.combine(sort, Logic::And, a, b))
            }
            Node::Difference(a, b) => match self.value(arena, a, at) {
                0 => 0,
                a => {
                    let b = self.value(arena, b, At { bound: at.bound.opposite(), ..at });
                    self.combine(sort, Logic::AndNot, a, b)
                }
            },
            Node::Sequence(a, b) => self.sequence(arena, a, b, at).map_or(0, |matrix| matrix.0),
            Node::Inverse(r) => {
                let r = self.relation(arena, r, at);
                self.pool.inverse(r).0
            }
            Node::Plus(r) => match self.relation(arena, r, at) {
                r if r == Matrix::EMPTY || at.bound == Bound::Lower => r.0,
                r => self.pool.close(r).0,
            },
            Node::Variable(group, index) => at.round.checked_sub(1).map_or(0, |round| {
                self.value(arena, arena.group(group).bodies[index as usize], at.round(round))
            }),
            Node::Fixpoint(group, index) => {
                let round = self.last_round(arena, group, at.bound);
                self.value(arena, arena.group(group).bodies[index as usize], at.round(round))
            }
        }
    }

    fn sequence(&mut self, arena: &Arena, a: NodeId, b: NodeId, at: At) -> Option<Matrix> {
        if let Node::Identity(set) = arena.node(a) {
            let (set, b) = self.both(arena, set, b, at)?;
            Some(self.pool.keep_sources(Row(set), Matrix(b)))
        } else if let Node::Identity(set) = arena.node(b) {
            let (a, set) = self.both(arena, a, set, at)?;
            Some(self.pool.keep_targets(Matrix(a), Row(set)))
        } else if at.bound == Bound::Lower {
            None
        } else {
            let (a, b) = self.both(arena, a, b, at)?;
            Some(self.pool.compose(Matrix(a), Matrix(b)))
        }
    }

    fn base(&mut self, base: Base, bound: Bound) -> Matrix {
        match (base, bound) {
            (Base::Po, _) => {
                let (order, listed) = (self.program_order(), self.listed(base));
                if bound == Bound::Lower {
                    let reversible = self.pool.inverse(listed);
                    return self.pool.combine(Logic::AndNot, order, reversible);
                }
                self.pool.combine(Logic::Or, order, listed)
            }
            (Base::Int, _) => self.sharing(|event| [thread_of(event)]),
            (_, Bound::Lower) => Matrix::EMPTY,
            (Base::Loc, _) => self.sharing(|event| event.cells.clone()),
            (Base::SameValue, Bound::Upper) => self.sharing(|_| [()]),
            (Base::SameValue, Bound::Exact) => self.sharing(|event| [event.value]),
            (
                Base::Rf | Base::Co | Base::Fr | Base::Rmw | Base::Addr | Base::Data | Base::Ctrl,
                _,
            ) => self.listed(base),
        }
    }

    fn listed(&mut self, base: Base) -> Matrix {
        let position = |key| position_in(&self.positions, key);
        let edges = self.graph.edges().iter().filter(|edge| edge.0 == base);
        self.pool.relation(edges.filter_map(|&(_, from, to)| position(from).zip(position(to))))
    }

    fn program_order(&mut self) -> Matrix {
        let words = self.pool.bits(Row::EMPTY).len();
        let mut later = FxHashMap::default();
        self.pool.matrix(|pool, position| {
            let Some(thread) = thread_of(&self.graph.events()[position]) else { return Row::EMPTY };
            let later = later.entry(thread).or_insert_with(|| vec![0; words]);
            let row = pool.set_of_bits(later);
            insert(later, position);
            row
        })
    }

    /// Relates the events that have a label in common.
    fn sharing<L>(&mut self, labels: impl Fn(&Event) -> L) -> Matrix
    where
        L: IntoIterator<Item: Copy + Ord>,
    {
        let events = self.graph.events();
        let mut labelled: Vec<_> = (events.iter().enumerate())
            .flat_map(|(position, event)| {
                labels(event).into_iter().map(move |label| (label, position))
            })
            .collect();
        labelled.sort_unstable();
        let mut rows = vec![Row::EMPTY; events.len()];
        for class in labelled.chunk_by(|a, b| a.0 == b.0) {
            let members = self.pool.set(class.iter().map(|member| member.1));
            for &(_, position) in class {
                rows[position] = self.pool.combine_rows(Logic::Or, rows[position], members);
            }
        }
        self.pool.matrix(|_, position| rows[position])
    }
}

fn thread_of(event: &Event) -> Option<u32> {
    (event.kind != Kind::Initial).then_some(event.thread)
}

fn position_in(positions: &[u32], key: EventKey) -> Option<usize> {
    positions
        .get(key.index())
        .filter(|&&position| position != UNKNOWN)
        .map(|&position| position as usize)
}
