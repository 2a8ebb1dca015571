//! The compiled form of a model: hash-consed expressions over sets of events and relations.
//!
//! Operands come before the nodes that use them, and every node is built by a constructor that
//! simplifies it. `r?` is `id | r`, `r*` is `id | r+`, `id` is `[_]` and `ext` is `_ * _ \ int`.

mod build;
mod rewrite;

pub(super) use rewrite::Rewriter;

use super::graph::{Base, Kind};
use crate::ir::Tags;
use crate::term::index;
use rustc_hash::FxHashMap;

index!(NodeId);
index!(
    /// The bindings of one `let rec`.
    GroupId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sort {
    Set,
    Relation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Empty(Sort),
    /// The set of all events.
    All,
    /// `Read` and `Write` include atomic sections, and `Write` includes the initial writes.
    Kind(Kind),
    /// The events that have any of these tags.
    Tagged(Tags),
    Domain(NodeId),
    Range(NodeId),
    Base(Base),
    /// `[S]`.
    Identity(NodeId),
    Product(NodeId, NodeId),
    /// This and the next two take two sets or two relations.
    Union(NodeId, NodeId),
    Intersection(NodeId, NodeId),
    Difference(NodeId, NodeId),
    Sequence(NodeId, NodeId),
    Inverse(NodeId),
    /// The transitive closure.
    Plus(NodeId),
    /// Inside a group, what a binding was in the previous round; empty in the first.
    Variable(GroupId, u32),
    /// Outside a group, what a binding is once a round adds nothing to any of them.
    Fixpoint(GroupId, u32),
}

impl Node {
    pub fn operands(self) -> impl Iterator<Item = NodeId> {
        let pair = match self {
            Self::Empty(_)
            | Self::All
            | Self::Kind(_)
            | Self::Tagged(_)
            | Self::Base(_)
            | Self::Variable(..)
            | Self::Fixpoint(..) => [None, None],
            Self::Domain(a)
            | Self::Range(a)
            | Self::Identity(a)
            | Self::Inverse(a)
            | Self::Plus(a) => [Some(a), None],
            Self::Product(a, b)
            | Self::Union(a, b)
            | Self::Intersection(a, b)
            | Self::Difference(a, b)
            | Self::Sequence(a, b) => [Some(a), Some(b)],
        };
        pair.into_iter().flatten()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Group {
    pub sorts: Vec<Sort>,
    pub bodies: Vec<NodeId>,
    /// No variable stands on the right of a difference, so this is a least fixpoint.
    pub positive: bool,
}

/// What a node's structure says about it.
#[derive(Clone, Copy, Debug)]
pub struct Info {
    pub sort: Sort,
    /// The group whose variables it mentions.
    pub open: Option<GroupId>,
    /// Whether an event or a pair belongs to it does not depend on other events, nor on `rf`,
    /// `co`, `fr` or dependencies.
    pub local: bool,
    /// More events and edges take nothing out of it, provided that `rmw` pairs come whole. So an
    /// axiom on it that fails in a part of an execution fails in the whole.
    pub monotone: bool,
    /// It mentions `rf`, `co` or `fr`.
    pub communicates: bool,
    /// The size of its tree, as a guess at its cost.
    pub size: u32,
    pub depth: u32,
    /// For a set, the size of its tree down to the first relations.
    pub tree_of_sets: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Arena {
    nodes: Vec<(Node, Info)>,
    ids: FxHashMap<Node, NodeId>,
    groups: Vec<Group>,
    names: FxHashMap<NodeId, String>,
}

impl Arena {
    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()].0
    }

    pub fn info(&self, id: NodeId) -> Info {
        self.nodes[id.index()].1
    }

    pub fn sort(&self, id: NodeId) -> Sort {
        self.info(id).sort
    }

    pub fn group(&self, id: GroupId) -> &Group {
        &self.groups[id.index()]
    }

    /// The first name that the model gave to the node.
    pub fn name(&self, id: NodeId) -> Option<&str> {
        self.names.get(&id).map(String::as_str)
    }

    pub fn find(&self, node: Node) -> Option<NodeId> {
        self.ids.get(&node).copied()
    }

    pub fn is_empty(&self, id: NodeId) -> bool {
        matches!(self.node(id), Node::Empty(_))
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// Whether events of this kind and these tags are in the set, if that alone decides it.
    pub fn contains(&self, set: NodeId, kind: Kind, tags: Tags) -> Option<bool> {
        let member = |operand| self.contains(operand, kind, tags);
        let both = |a: Option<bool>, b: Option<bool>| match (a, b) {
            (Some(false), _) | (_, Some(false)) => Some(false),
            _ => a.and(b),
        };
        let not = |a: Option<bool>| a.map(|a| !a);
        match self.node(set) {
            Node::Empty(_) => Some(false),
            Node::All => Some(true),
            Node::Kind(wanted) => Some(
                kind == wanted
                    || matches!(
                        (wanted, kind),
                        (Kind::Read | Kind::Write, Kind::ReadWrite) | (Kind::Write, Kind::Initial)
                    ),
            ),
            Node::Tagged(wanted) => Some(tags.intersects(wanted)),
            Node::Union(a, b) => not(both(not(member(a)), not(member(b)))),
            Node::Intersection(a, b) => both(member(a), member(b)),
            Node::Difference(a, b) => both(member(a), not(member(b))),
            Node::Domain(_)
            | Node::Range(_)
            | Node::Base(_)
            | Node::Identity(_)
            | Node::Product(..)
            | Node::Sequence(..)
            | Node::Inverse(_)
            | Node::Plus(_)
            | Node::Variable(..)
            | Node::Fixpoint(..) => None,
        }
    }

    /// The nodes that `roots` are built from, themselves included, operands first.
    pub fn reachable(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<NodeId> {
        let mut seen = vec![false; self.nodes.len()];
        let mut pending: Vec<NodeId> = roots.into_iter().collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut seen[id.index()], true) {
                pending.extend(self.node(id).operands());
                if let Node::Fixpoint(group, _) = self.node(id) {
                    pending.extend(&self.group(group).bodies);
                }
            }
        }
        (0..seen.len()).filter(|&index| seen[index]).map(NodeId::new).collect()
    }
}
