//! Reduces "this pair is in that relation", or "is not", to base facts.
//!
//! The facts hold in the execution at hand, and every execution of the universe that has them
//! agrees about the pair. A presence needs one derivation. An absence needs a gap in each
//! derivation that the universe allows; that these may refer to each other in a circle is sound,
//! since recursion means the least fixpoint.

use super::derivation::{Member, cheapest_first};
use super::evaluation::{At, Bound, Evaluation};
use super::matrix::{contains, ones};
use super::{Arena, Base, EventKey, Fact, GroupId, Node, NodeId, Sort};
use rustc_hash::FxHashSet;

/// A pair of the universe's events, and a node. For a set, both events are the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Query {
    node: NodeId,
    from: EventKey,
    to: EventKey,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Goal {
    Present(Member),
    Absent(Query),
    /// In a group that is not positive: everything that bears on the pair stays as it is.
    Unchanged(Query),
}

pub struct Explainer<'a> {
    arena: &'a Arena,
    execution: &'a mut Evaluation,
    universe: &'a mut Evaluation,
    pending: Vec<Goal>,
    seen: FxHashSet<Goal>,
    facts: Vec<Fact>,
}

impl<'a> Explainer<'a> {
    pub fn new(
        arena: &'a Arena,
        execution: &'a mut Evaluation,
        universe: &'a mut Evaluation,
    ) -> Self {
        let (pending, seen, facts) = Default::default();
        Self { arena, execution, universe, pending, seen, facts }
    }

    /// Asks for facts that keep the pair in the node, or out of it, as it is now.
    pub fn pin(&mut self, node: NodeId, from: EventKey, to: EventKey) {
        let query = Query { node, from, to };
        match self.member(query) {
            Some(member) => self.push(Goal::Present(member)),
            None => self.push(Goal::Absent(query)),
        }
    }

    pub fn finish(mut self) -> Vec<Fact> {
        while let Some(goal) = self.pending.pop() {
            match goal {
                Goal::Present(member) => self.present(member),
                Goal::Absent(query) => self.absent(query),
                Goal::Unchanged(query) => self.unchanged(query),
            }
        }
        self.facts.sort_unstable();
        self.facts.dedup();
        self.facts
    }

    fn push(&mut self, goal: Goal) {
        if self.seen.insert(goal) {
            self.pending.push(goal);
        }
    }

    /// The query as a member, if it is one once every group has ended.
    fn member(&mut self, query: Query) -> Option<Member> {
        let (from, to) = (self.execution.position(query.from)?, self.execution.position(query.to)?);
        let at = settled(self.arena, self.execution, query.node, Bound::Exact);
        let member = Member { node: query.node, round: at.round, from, to };
        self.execution.holds(self.arena, query.node, at, from, to).then_some(member)
    }

    fn in_universe(&self, key: EventKey) -> usize {
        self.universe.position(key).expect("the universe has every event")
    }

    fn possible(&mut self, query: Query) -> bool {
        let (from, to) = (self.in_universe(query.from), self.in_universe(query.to));
        let at = settled(self.arena, self.universe, query.node, Bound::Upper);
        self.universe.holds(self.arena, query.node, at, from, to)
    }

    /// The events to which a relation may lead from `from`.
    fn targets(&mut self, node: NodeId, from: EventKey) -> Vec<EventKey> {
        if matches!(self.arena.node(node), Node::Identity(_)) {
            return vec![from];
        }
        let at = settled(self.arena, self.universe, node, Bound::Upper);
        let matrix = self.universe.relation(self.arena, node, at);
        let targets = ones(self.universe.pool.successors(matrix, self.in_universe(from)));
        targets.map(|position| self.universe.key(position)).collect()
    }

    /// The events from which a relation may lead to `to`.
    fn sources(&mut self, node: NodeId, to: EventKey) -> Vec<EventKey> {
        let at = settled(self.arena, self.universe, node, Bound::Upper);
        let (matrix, to) = (self.universe.relation(self.arena, node, at), self.in_universe(to));
        let pool = &self.universe.pool;
        let sources = (0..pool.events()).filter(|&from| pool.has(matrix, from, to));
        sources.map(|position| self.universe.key(position)).collect()
    }

    fn present(&mut self, member: Member) {
        let (from, to) = (self.execution.key(member.from), self.execution.key(member.to));
        match self.arena.node(member.node) {
            Node::Base(Base::Int) | Node::All | Node::Kind(_) | Node::Tagged(_) => {
                self.facts.extend([Fact::Event(from), Fact::Event(to)]);
            }
            Node::Base(base) => {
                self.facts.extend([Fact::Event(from), Fact::Event(to), Fact::Edge(base, from, to)]);
            }
            Node::Difference(_, node) if !self.keys_decide(node, member) => {
                self.push(Goal::Absent(Query { node, from, to }));
            }
            Node::Fixpoint(group, _) if !self.arena.group(group).positive => {
                self.facts.extend([Fact::Event(from), Fact::Event(to)]);
                self.push(Goal::Unchanged(Query { node: member.node, from, to }));
            }
            _ => {}
        }
        for premise in member.premises(self.arena, self.execution) {
            self.push(Goal::Present(premise));
        }
    }

    /// Whether the events themselves show that they are not in the node. This common case needs no
    /// look at the universe.
    fn keys_decide(&self, node: NodeId, member: Member) -> bool {
        let event = self.execution.event(member.from);
        match self.arena.node(node) {
            Node::Base(Base::Int) => true,
            Node::Identity(_) => member.from != member.to,
            _ => {
                self.arena.sort(node) == Sort::Set
                    && self.arena.contains(node, event.kind, event.tags).is_some()
            }
        }
    }

    fn absent(&mut self, query: Query) {
        if !self.possible(query) {
            return;
        }
        let Query { from, to, .. } = query;
        if let Some(missing) =
            [from, to].into_iter().find(|&key| self.execution.position(key).is_none())
        {
            return self.facts.push(Fact::NoEvent(missing));
        }
        let on = |node| Query { node, from, to };
        match self.arena.node(query.node) {
            Node::Base(base) => {
                self.facts.extend([
                    Fact::Event(from),
                    Fact::Event(to),
                    Fact::NoEdge(base, from, to),
                ]);
            }
            Node::Intersection(a, b) => self.one_absent(on(a), on(b)),
            Node::Product(a, b) => {
                self.one_absent(Query { node: a, from, to: from }, Query { node: b, from: to, to });
            }
            Node::Difference(a, b) => {
                let by_exclusion = self.member(on(a)).is_some()
                    || (cheapest_first(self.arena, a, b)[0] == b && self.member(on(b)).is_some());
                self.pin(if by_exclusion { b } else { a }, from, to);
            }
            Node::Sequence(a, b) => {
                for (first, second) in self.joins(query, a, b) {
                    self.one_absent(first, second);
                }
            }
            Node::Plus(r) => self.unreachable(query, r),
            Node::Fixpoint(group, _) if !self.arena.group(group).positive => {
                self.push(Goal::Unchanged(query));
            }
            _ => self.inputs(query).into_iter().for_each(|input| self.push(Goal::Absent(input))),
        }
    }

    /// Of two members that are not both there, explains the easier absence.
    fn one_absent(&mut self, a: Query, b: Query) {
        let [first, second] =
            if cheapest_first(self.arena, a.node, b.node)[0] == a.node { [a, b] } else { [b, a] };
        let known = self.seen.contains(&Goal::Absent(second));
        let absent = if known || self.member(first).is_some() { second } else { first };
        self.push(Goal::Absent(absent));
    }

    /// No edge leaves what `from` reaches for an event that may lead on to `to`.
    fn unreachable(&mut self, query: Query, r: NodeId) {
        let at = settled(self.arena, self.execution, query.node, Bound::Exact);
        let closure = self.execution.relation(self.arena, query.node, at);
        let Some(start) = self.execution.position(query.from) else { return };
        let reached = self.execution.pool.successors(closure, start).to_vec();
        for inside in ones(&reached).chain([start]) {
            let from = self.execution.key(inside);
            for to in self.targets(r, from) {
                let is_inside =
                    self.execution.position(to).is_some_and(|to| contains(&reached, to));
                if !is_inside && (to == query.to || self.possible(Query { from: to, ..query })) {
                    self.push(Goal::Absent(Query { node: r, from, to }));
                }
            }
        }
    }

    /// Each way in which `a ; b` may relate the pair.
    fn joins(&mut self, query: Query, a: NodeId, b: NodeId) -> Vec<(Query, Query)> {
        let middles = match self.arena.node(b) {
            Node::Identity(_) => vec![query.to],
            _ => self.targets(a, query.from),
        };
        let halves = |middle| {
            (Query { node: a, to: middle, ..query }, Query { node: b, from: middle, ..query })
        };
        middles
            .into_iter()
            .map(halves)
            .filter(|&(a, b)| self.possible(a) && self.possible(b))
            .collect()
    }

    /// Every member of an operand that the pair's membership may depend on.
    fn inputs(&mut self, query: Query) -> Vec<Query> {
        let Query { from, to, .. } = query;
        let on = |node, from, to| Query { node, from, to };
        match self.arena.node(query.node) {
            Node::Empty(_) | Node::All | Node::Kind(_) | Node::Tagged(_) | Node::Base(_) => {
                Vec::new()
            }
            Node::Domain(r) => {
                self.targets(r, from).into_iter().map(|to| on(r, from, to)).collect()
            }
            Node::Range(r) => self.sources(r, to).into_iter().map(|from| on(r, from, to)).collect(),
            Node::Identity(set) => vec![on(set, from, to)],
            Node::Product(a, b) => vec![on(a, from, from), on(b, to, to)],
            Node::Union(a, b) | Node::Intersection(a, b) | Node::Difference(a, b) => {
                vec![on(a, from, to), on(b, from, to)]
            }
            Node::Sequence(a, b) => {
                self.joins(query, a, b).into_iter().flat_map(<[Query; 2]>::from).collect()
            }
            Node::Inverse(r) => vec![on(r, to, from)],
            Node::Plus(r) => {
                let longer =
                    self.joins(query, r, query.node).into_iter().flat_map(<[Query; 2]>::from);
                longer.chain([on(r, from, to)]).collect()
            }
            Node::Variable(group, index) | Node::Fixpoint(group, index) => {
                vec![on(self.body(group, index), from, to)]
            }
        }
    }

    fn body(&self, group: GroupId, index: u32) -> NodeId {
        self.arena.group(group).bodies[index as usize]
    }

    fn unchanged(&mut self, query: Query) {
        if !self.possible(query) {
            return;
        }
        for input in self.inputs(query) {
            match self.arena.info(input.node).open {
                Some(_) => self.push(Goal::Unchanged(input)),
                None => self.pin(input.node, input.from, input.to),
            }
        }
    }
}

/// Where a node has its final value.
fn settled(arena: &Arena, evaluation: &mut Evaluation, node: NodeId, bound: Bound) -> At {
    let round = arena.info(node).open.map_or(0, |group| evaluation.last_round(arena, group, bound));
    At { bound, round }
}
