//! Constructors that simplify. The caller has checked the sorts of the operands.

use super::{Arena, Group, GroupId, Info, Node, NodeId, Sort};
use crate::model::graph::Base;

impl Arena {
    /// The simplest node known to equal `node`.
    pub(in crate::model) fn add(&mut self, node: Node) -> NodeId {
        let simpler = match node {
            Node::Tagged(tags) if tags.is_empty() => Some(self.empty(Sort::Set)),
            Node::Empty(_)
            | Node::All
            | Node::Kind(_)
            | Node::Tagged(_)
            | Node::Base(_)
            | Node::Variable(..)
            | Node::Fixpoint(..) => None,
            Node::Domain(r) | Node::Range(r) => match self.node(r) {
                Node::Empty(_) => Some(self.empty(Sort::Set)),
                Node::Identity(set) => Some(set),
                _ => None,
            },
            Node::Identity(set) => self.is_empty(set).then(|| self.empty(Sort::Relation)),
            Node::Product(a, b) => {
                (self.is_empty(a) || self.is_empty(b)).then(|| self.empty(Sort::Relation))
            }
            Node::Union(a, b) => self.simplify_union(a, b),
            Node::Intersection(a, b) => {
                self.simplify_intersection(a, b).or_else(|| self.simplify_intersection(b, a))
            }
            Node::Difference(a, b) => self.simplify_difference(a, b),
            Node::Sequence(a, b) => self.simplify_sequence(a, b),
            Node::Inverse(r) => match self.node(r) {
                Node::Empty(_) | Node::Identity(_) | Node::Base(Base::Int | Base::Loc) => Some(r),
                Node::Inverse(inner) => Some(inner),
                _ => None,
            },
            Node::Plus(r) => matches!(
                self.node(r),
                Node::Empty(_) | Node::Identity(_) | Node::Plus(_) | Node::Base(Base::Po)
            )
            .then_some(r),
        };
        simpler.unwrap_or_else(|| self.intern(node))
    }

    pub(in crate::model) fn empty(&mut self, sort: Sort) -> NodeId {
        self.intern(Node::Empty(sort))
    }

    /// All events, or all pairs.
    pub(in crate::model) fn full(&mut self, sort: Sort) -> NodeId {
        let all = self.intern(Node::All);
        match sort {
            Sort::Set => all,
            Sort::Relation => self.intern(Node::Product(all, all)),
        }
    }

    pub(in crate::model) fn identity(&mut self) -> NodeId {
        let all = self.intern(Node::All);
        self.intern(Node::Identity(all))
    }

    pub(in crate::model) fn set_name(&mut self, id: NodeId, name: &str) {
        if !matches!(self.node(id), Node::Empty(_) | Node::Base(_)) && !self.is_unit(id) {
            self.names.entry(id).or_insert_with(|| name.to_owned());
        }
    }

    /// Starts a group, so that its variables can be used.
    pub(in crate::model) fn open_group(&mut self, sorts: Vec<Sort>) -> GroupId {
        self.groups.push(Group { sorts, bodies: Vec::new(), positive: true });
        GroupId::new(self.groups.len() - 1)
    }

    /// Ends a group and gives the final value of each binding.
    pub(in crate::model) fn close_group(
        &mut self,
        id: GroupId,
        bodies: Vec<NodeId>,
    ) -> Vec<NodeId> {
        let negates = |node| match self.node(node) {
            Node::Difference(_, right) => self.info(right).open == Some(id),
            _ => false,
        };
        let positive = !self.reachable(bodies.iter().copied()).into_iter().any(negates);
        self.groups[id.index()].positive = positive;
        self.groups[id.index()].bodies.clone_from(&bodies);
        let value = |(index, body)| match self.info(body).open {
            Some(_) => self.intern(Node::Fixpoint(id, index)),
            None => body,
        };
        (0..).zip(bodies).map(value).collect()
    }

    fn is_full(&self, id: NodeId) -> bool {
        match self.node(id) {
            Node::Product(a, b) => self.is_full(a) && self.is_full(b),
            node => node == Node::All,
        }
    }

    fn is_unit(&self, id: NodeId) -> bool {
        matches!(self.node(id), Node::Identity(set) if self.is_full(set))
    }

    fn simplify_union(&mut self, a: NodeId, b: NodeId) -> Option<NodeId> {
        if a == b || self.is_empty(b) || self.is_full(a) {
            return Some(a);
        }
        if self.is_empty(a) || self.is_full(b) {
            return Some(b);
        }
        match (self.node(a), self.node(b)) {
            (Node::Tagged(x), Node::Tagged(y)) => Some(self.add(Node::Tagged(x | y))),
            (Node::Identity(x), Node::Identity(y)) => {
                let set = self.add(Node::Union(x, y));
                Some(self.add(Node::Identity(set)))
            }
            (Node::Union(x, y), _) if x == b || y == b => Some(a),
            (_, Node::Union(x, y)) if x == a || y == a => Some(b),
            _ => self.ids.get(&Node::Union(b, a)).copied(),
        }
    }

    fn simplify_intersection(&mut self, a: NodeId, b: NodeId) -> Option<NodeId> {
        if a == b || self.is_empty(a) || self.is_full(b) {
            return Some(a);
        }
        match (self.node(a), self.node(b)) {
            (Node::Base(Base::Po), Node::Base(Base::Int)) => Some(a),
            (_, Node::Difference(full, excluded)) if self.is_full(full) => {
                Some(self.add(Node::Difference(a, excluded)))
            }
            (_, Node::Product(from, to)) => {
                let (from, to) = (self.add(Node::Identity(from)), self.add(Node::Identity(to)));
                let left = self.add(Node::Sequence(from, a));
                Some(self.add(Node::Sequence(left, to)))
            }
            _ => None,
        }
    }

    fn simplify_difference(&mut self, a: NodeId, b: NodeId) -> Option<NodeId> {
        if self.is_empty(a) || self.is_empty(b) {
            return Some(a);
        }
        if a == b || self.is_full(b) {
            return Some(self.empty(self.sort(a)));
        }
        match self.node(b) {
            Node::Difference(full, kept) if self.is_full(full) => {
                Some(self.add(Node::Intersection(a, kept)))
            }
            _ => None,
        }
    }

    fn simplify_sequence(&mut self, a: NodeId, b: NodeId) -> Option<NodeId> {
        if self.is_empty(a) || self.is_unit(b) {
            return Some(a);
        }
        if self.is_empty(b) || self.is_unit(a) {
            return Some(b);
        }
        if let Some(joined) = self.join(a, b) {
            return Some(joined);
        }
        if let Node::Sequence(first, last) = self.node(a)
            && let Some(joined) = self.join(last, b)
        {
            return Some(self.add(Node::Sequence(first, joined)));
        }
        if let Node::Sequence(first, last) = self.node(b)
            && let Some(joined) = self.join(a, first)
        {
            return Some(self.add(Node::Sequence(joined, last)));
        }
        None
    }

    /// `a ; b` as one step. `rf^-1 ; co` must become `fr`: where an access has several cells, the
    /// two edges could otherwise belong to different ones.
    fn join(&mut self, a: NodeId, b: NodeId) -> Option<NodeId> {
        match (self.node(a), self.node(b)) {
            (Node::Identity(x), Node::Identity(y)) => {
                let set = self.add(Node::Intersection(x, y));
                Some(self.add(Node::Identity(set)))
            }
            (Node::Inverse(rf), Node::Base(Base::Co)) if self.node(rf) == Node::Base(Base::Rf) => {
                Some(self.add(Node::Base(Base::Fr)))
            }
            _ => None,
        }
    }

    fn intern(&mut self, node: Node) -> NodeId {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        let id = NodeId::new(self.nodes.len());
        self.nodes.push((node, self.describe(node)));
        self.ids.insert(node, id);
        id
    }

    fn describe(&self, node: Node) -> Info {
        let mut info = Info {
            sort: Sort::Relation,
            open: None,
            local: true,
            monotone: true,
            communicates: false,
            size: 1,
            depth: 1,
            tree_of_sets: 1,
        };
        let bodies = match node {
            Node::Fixpoint(group, _) => self.group(group).bodies.as_slice(),
            _ => &[],
        };
        for operand in node.operands().chain(bodies.iter().copied()).map(|id| self.info(id)) {
            info.open = info.open.or(operand.open);
            info.local &= operand.local;
            info.monotone &= operand.monotone;
            info.communicates |= operand.communicates;
            info.size = info.size.saturating_add(operand.size);
            info.depth = info.depth.max(operand.depth + 1);
            if operand.sort == Sort::Set {
                info.tree_of_sets = info.tree_of_sets.saturating_add(operand.tree_of_sets);
            }
        }
        let is_filter = |id| matches!(self.node(id), Node::Identity(_));
        match node {
            Node::Empty(sort) => info.sort = sort,
            Node::All | Node::Kind(_) | Node::Tagged(_) => info.sort = Sort::Set,
            Node::Domain(r) | Node::Range(r) => {
                info.sort = Sort::Set;
                info.local = self.node(r) == Node::Base(Base::Rmw);
            }
            Node::Base(base) => {
                info.communicates = matches!(base, Base::Rf | Base::Co | Base::Fr);
                info.local =
                    !info.communicates && !matches!(base, Base::Addr | Base::Data | Base::Ctrl);
            }
            Node::Identity(_) | Node::Product(..) | Node::Inverse(_) => {}
            Node::Union(a, _) | Node::Intersection(a, _) => info.sort = self.sort(a),
            Node::Difference(a, b) => {
                info.sort = self.sort(a);
                info.monotone &= self.info(b).local;
            }
            Node::Sequence(a, b) => info.local &= is_filter(a) || is_filter(b),
            Node::Plus(_) => info.local = false,
            Node::Variable(group, index) | Node::Fixpoint(group, index) => {
                info.sort = self.group(group).sorts[index as usize];
                info.open = matches!(node, Node::Variable(..)).then_some(group);
                info.local = false;
            }
        }
        if info.sort == Sort::Relation {
            info.tree_of_sets = 0;
        }
        info
    }
}
