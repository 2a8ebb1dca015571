//! Copies expressions into a new arena with some sets replaced, simplifying on the way.

use super::{Arena, GroupId, Node, NodeId, Sort};
use rustc_hash::FxHashMap;

pub(in crate::model) struct Rewriter<'a, F> {
    from: &'a Arena,
    to: Arena,
    /// Given a set of the old arena, what stands for it in the new one: a node without operands.
    replace: F,
    /// The group is the new one that variables belong to, or `None` to read them as empty.
    done: FxHashMap<(NodeId, Option<GroupId>), NodeId>,
    groups: FxHashMap<GroupId, Vec<NodeId>>,
}

impl<'a, F: Fn(NodeId) -> Option<Node>> Rewriter<'a, F> {
    pub fn new(from: &'a Arena, replace: F) -> Self {
        let (done, groups) = Default::default();
        Self { from, to: Arena::default(), replace, done, groups }
    }

    pub fn copy(&mut self, id: NodeId) -> NodeId {
        self.copy_in(id, None)
    }

    pub fn finish(mut self) -> Arena {
        // In the old order, so that of two nodes that have become one the earlier names it.
        let mut copies: Vec<_> =
            self.done.iter().map(|(&(old, group), &new)| (old, group, new)).collect();
        copies.sort_unstable();
        for (old, group, new) in copies {
            if let Some(name) = self.from.name(old)
                && (group.is_some() || self.from.info(old).open.is_none())
            {
                self.to.set_name(new, name);
            }
        }
        self.to
    }

    fn copy_in(&mut self, id: NodeId, group: Option<GroupId>) -> NodeId {
        let info = self.from.info(id);
        let group = info.open.and(group);
        if let Some(&copy) = self.done.get(&(id, group)) {
            return copy;
        }
        let replacement = if info.sort == Sort::Set { (self.replace)(id) } else { None };
        let copy = self.copy_node(replacement.unwrap_or(self.from.node(id)), info.sort, group);
        self.done.insert((id, group), copy);
        copy
    }

    fn copy_node(&mut self, node: Node, sort: Sort, group: Option<GroupId>) -> NodeId {
        let mut copy = |id| self.copy_in(id, group);
        let node = match node {
            Node::Empty(_) | Node::All | Node::Kind(_) | Node::Tagged(_) | Node::Base(_) => node,
            Node::Domain(a) => Node::Domain(copy(a)),
            Node::Range(a) => Node::Range(copy(a)),
            Node::Identity(a) => Node::Identity(copy(a)),
            Node::Inverse(a) => Node::Inverse(copy(a)),
            Node::Plus(a) => Node::Plus(copy(a)),
            Node::Product(a, b) => Node::Product(copy(a), copy(b)),
            Node::Union(a, b) => Node::Union(copy(a), copy(b)),
            Node::Intersection(a, b) => Node::Intersection(copy(a), copy(b)),
            Node::Difference(a, b) => Node::Difference(copy(a), copy(b)),
            Node::Sequence(a, b) => Node::Sequence(copy(a), copy(b)),
            Node::Variable(_, index) => {
                group.map_or(Node::Empty(sort), |group| Node::Variable(group, index))
            }
            Node::Fixpoint(old, index) => return self.copy_group(old)[index as usize],
        };
        self.to.add(node)
    }

    fn copy_group(&mut self, old: GroupId) -> &[NodeId] {
        if !self.groups.contains_key(&old) {
            let group = self.from.group(old);
            let mut values: Vec<_> =
                group.bodies.iter().map(|&id| self.copy_in(id, None)).collect();
            // A first round that gives nothing is also the last.
            if !values.iter().all(|&id| self.to.is_empty(id)) {
                let new = self.to.open_group(group.sorts.clone());
                let bodies = group.bodies.iter().map(|&id| self.copy_in(id, Some(new))).collect();
                values = self.to.close_group(new, bodies);
            }
            self.groups.insert(old, values);
        }
        &self.groups[&old]
    }
}
