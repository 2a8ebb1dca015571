//! The usual axiom of coherence, restated so that it suits accesses of mixed size.
//!
//! `acyclic po-loc | rf | co | fr` is meant for one location at a time. A wide load joins two: it
//! may take one byte from its own thread's buffered store and another from memory, and the axiom
//! would order that store before whatever overwrites the other byte. So the edges from a store to
//! a later load of its thread go into an axiom of their own, which never leaves the thread. Where
//! all accesses to a location have one size, the two together say exactly what the one did.

use crate::model::{Arena, Base, Kind, Node, NodeId};

/// The relations that must be acyclic in place of this one, if it is that axiom's.
pub fn split(arena: &mut Arena, relation: NodeId) -> Option<[NodeId; 2]> {
    let [po, loc, int, rf, co, fr] = [Base::Po, Base::Loc, Base::Int, Base::Rf, Base::Co, Base::Fr]
        .map(|base| arena.add(Node::Base(base)));
    let po_loc = arena.add(Node::Intersection(po, loc));
    let (mut seen, mut pending) = (vec![relation], vec![relation]);
    while let Some(id) = pending.pop() {
        match arena.node(id) {
            node @ (Node::Union(..) | Node::Plus(_)) => {
                let new: Vec<_> = node.operands().filter(|id| !seen.contains(id)).collect();
                seen.extend(&new);
                pending.extend(new);
            }
            _ if [po_loc, rf, co, fr].contains(&id) => {}
            _ => return None,
        }
    }
    if ![po_loc, rf, co, fr].iter().all(|id| seen.contains(id)) {
        return None;
    }
    let [reads, writes] = [Kind::Read, Kind::Write].map(|kind| {
        let set = arena.add(Node::Kind(kind));
        arena.add(Node::Identity(set))
    });
    let [from_read, to_write, rfe] =
        [Node::Sequence(reads, po_loc), Node::Sequence(po_loc, writes), Node::Difference(rf, int)]
            .map(|node| arena.add(node));
    let [rfi, coi, fri] = [rf, co, fr].map(|base| arena.add(Node::Intersection(base, int)));
    let mut union =
        |first, rest: &[NodeId]| rest.iter().fold(first, |a, &b| arena.add(Node::Union(a, b)));
    Some([union(from_read, &[to_write, rfe, co, fr]), union(po_loc, &[rfi, coi, fri])])
}
