//! Flattens a relation of a model into a union of paths over base relations, where that is exact.
//!
//! A path alternates sets of events and moves, as `[W] ; po ; [F] ; po ; [R]` does. No move leads
//! to an initial write, so those lie on no cycle and the sets leave them out.

use super::solution::model_kind;
use crate::ir::Tags;
use crate::model::{Arena, Base, Kind, Node, NodeId};
use crate::symex::{EventId, Unwinding};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// A relation that takes more paths than this is left to the model's own evaluation.
const MAX_PATHS: usize = 256;

/// All that decides whether an event is in a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Class {
    pub kind: Kind,
    pub tags: Tags,
    /// It is half of a read-modify-write. `None` if that depends on the execution.
    paired: Option<bool>,
}

pub(super) struct Classes {
    pub all: IndexSet<Class>,
    of_event: Vec<usize>,
}

impl Classes {
    pub fn new(unwinding: &Unwinding) -> Self {
        let mut paired = vec![Some(false); unwinding.events.len()];
        for (write, event) in unwinding.events.iter().enumerate() {
            if let Some(read) = event.rmw {
                let together = unwinding.events[read.index()].guard == event.guard;
                paired[read.index()] = together.then_some(true);
                paired[write] = Some(true);
            }
        }
        let mut all = IndexSet::new();
        let of_event = (unwinding.events.iter().zip(paired))
            .map(|(event, paired)| Class { kind: model_kind(event.kind), tags: event.tags, paired })
            .map(|class| all.insert_full(class).0)
            .collect();
        Self { all, of_event }
    }

    pub fn index(&self, event: EventId) -> usize {
        self.of_event[event.index()]
    }

    pub fn has(&self, set: &Set, event: EventId) -> bool {
        set.0[self.index(event)]
    }

    fn set(&self, member: impl Fn(Class) -> bool) -> Set {
        Set(self.all.iter().map(|&class| member(class)).collect())
    }

    pub fn everything(&self) -> Set {
        self.set(|_| true)
    }

    /// The events at which a base relation can begin, and those at which it can end.
    pub fn ends(&self, base: Base) -> [Set; 2] {
        let reads = || self.set(|class| matches!(class.kind, Kind::Read | Kind::ReadWrite));
        let writes = || self.set(|class| matches!(class.kind, Kind::Write | Kind::ReadWrite));
        match base {
            Base::Rf => [writes(), reads()],
            Base::Co => [writes(), writes()],
            Base::Fr | Base::Rmw => [reads(), writes()],
            Base::Addr | Base::Data | Base::Ctrl => [reads(), self.everything()],
            Base::Po | Base::Int | Base::Loc | Base::SameValue => {
                [self.everything(), self.everything()]
            }
        }
    }
}

/// By class, whether its events belong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Set(Vec<bool>);

impl Set {
    fn combine(&self, other: &Self, logic: impl Fn(bool, bool) -> bool) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&a, &b)| logic(a, b)).collect())
    }

    fn and(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a && b)
    }

    fn complement(&self) -> Self {
        self.combine(self, |a, _| !a)
    }

    pub fn is_empty(&self) -> bool {
        !self.0.contains(&true)
    }

    pub fn includes(&self, other: &Self) -> bool {
        self.and(other) == *other
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Move {
    Po,
    PoLoc,
    Rmw,
    /// Of `addr`, `data` or `ctrl`.
    Dependency(Base),
    /// Of `rf`, `co` or `fr`: within a thread, between threads, or either.
    Communication(Base, Option<bool>),
}

/// There is one set more than there are moves.
#[derive(Clone, Debug)]
pub(super) struct Path {
    pub sets: Vec<Set>,
    pub moves: Vec<Move>,
}

impl Path {
    /// Whether it is just this move, between at least these events.
    pub fn covers(&self, step: Move, [from, to]: &[Set; 2]) -> bool {
        self.moves == [step] && self.sets[0].includes(from) && self.sets[1].includes(to)
    }

    fn then(&self, next: &Self) -> Self {
        let mut sets = self.sets.clone();
        sets[self.moves.len()] = sets[self.moves.len()].and(&next.sets[0]);
        sets.extend_from_slice(&next.sets[1..]);
        Self { sets, moves: [&self.moves[..], &next.moves].concat() }
    }

    /// The part of the path whose ends are related by `po`, `int` or `loc`, or are not. The outer
    /// `None` says that this is no path, the inner one that it is empty.
    fn filter(mut self, base: Base, related: bool) -> Option<Option<Self>> {
        let local = |step: &Move| !matches!(step, Move::Communication(..));
        let in_order = !self.moves.is_empty() && self.moves.iter().all(local);
        let keep = match (base, &mut self.moves[..]) {
            (Base::Po | Base::Int, _) if in_order => related,
            (Base::Int, []) | (Base::Loc, [Move::PoLoc | Move::Communication(..)]) => related,
            (Base::Int, [Move::Communication(_, internal)]) => {
                *internal.get_or_insert(related) == related
            }
            (Base::Loc, [step @ Move::Po]) if related => {
                *step = Move::PoLoc;
                true
            }
            _ => return None,
        };
        Some(keep.then_some(self))
    }
}

pub(super) struct Flattener<'a> {
    arena: &'a Arena,
    classes: &'a Classes,
    known: FxHashMap<NodeId, Option<Vec<Path>>>,
}

impl<'a> Flattener<'a> {
    pub fn new(arena: &'a Arena, classes: &'a Classes) -> Self {
        Self { arena, classes, known: FxHashMap::default() }
    }

    /// Paths that have a cycle exactly if the relation has one.
    pub fn cycles(&mut self, relation: NodeId) -> Option<Vec<Path>> {
        let (mut paths, mut parts) = (Vec::new(), IndexSet::from([relation]));
        let mut next = 0;
        while let Some(&part) = parts.get_index(next) {
            next += 1;
            match self.arena.node(part) {
                node @ (Node::Union(..) | Node::Plus(_)) => parts.extend(node.operands()),
                _ => paths.extend(self.paths(part)?),
            }
        }
        simplify(paths).filter(|paths| paths.iter().all(|path| !path.moves.is_empty()))
    }

    pub fn paths(&mut self, relation: NodeId) -> Option<Vec<Path>> {
        if let Some(known) = self.known.get(&relation) {
            return known.clone();
        }
        let paths = self.flatten(relation).and_then(simplify);
        self.known.insert(relation, paths.clone());
        paths
    }

    fn flatten(&mut self, relation: NodeId) -> Option<Vec<Path>> {
        match self.arena.node(relation) {
            Node::Empty(_) => Some(Vec::new()),
            Node::Identity(set) => Some(vec![Path { sets: vec![self.set(set)?], moves: vec![] }]),
            Node::Base(base) => {
                let step = match base {
                    Base::Po => Move::Po,
                    Base::Rmw => Move::Rmw,
                    Base::Addr | Base::Data | Base::Ctrl => Move::Dependency(base),
                    Base::Rf | Base::Co | Base::Fr => Move::Communication(base, None),
                    Base::Int | Base::Loc | Base::SameValue => return None,
                };
                Some(vec![Path { sets: self.classes.ends(base).to_vec(), moves: vec![step] }])
            }
            Node::Union(a, b) => Some([self.paths(a)?, self.paths(b)?].concat()),
            Node::Sequence(a, b) => {
                let (first, second) = (self.paths(a)?, self.paths(b)?);
                Some(first.iter().flat_map(|a| second.iter().map(|b| a.then(b))).collect())
            }
            Node::Intersection(a, b) => [(a, b), (b, a)].into_iter().find_map(|(paths, filter)| {
                self.paths(paths).and_then(|paths| self.filter(paths, filter, true))
            }),
            Node::Difference(a, b) => self.paths(a).and_then(|paths| self.filter(paths, b, false)),
            Node::All
            | Node::Kind(_)
            | Node::Tagged(_)
            | Node::Domain(_)
            | Node::Range(_)
            | Node::Product(..)
            | Node::Inverse(_)
            | Node::Plus(_)
            | Node::Variable(..)
            | Node::Fixpoint(..) => None,
        }
    }

    /// The parts of `paths` whose ends are in the relation `by`, or are not.
    fn filter(&self, paths: Vec<Path>, by: NodeId, inside: bool) -> Option<Vec<Path>> {
        const MAX_SIZE: u32 = 200;
        if self.arena.info(by).size > MAX_SIZE {
            return None;
        }
        // Both tests have to pass, or else one of them.
        let both = |all: bool, paths: Vec<Path>, first: Test, second: Test| {
            if all {
                self.apply(self.apply(paths, first)?, second)
            } else {
                simplify([self.apply(paths.clone(), first)?, self.apply(paths, second)?].concat())
            }
        };
        let pair = |relation| Test::Pair(relation, inside);
        match self.arena.node(by) {
            Node::Base(base) => {
                let parts = paths.into_iter().map(|path| path.filter(base, inside));
                parts.collect::<Option<Vec<_>>>().map(|parts| parts.into_iter().flatten().collect())
            }
            Node::Product(from, to) => {
                both(inside, paths, Test::From(from, inside), Test::To(to, inside))
            }
            Node::Union(a, b) => both(!inside, paths, pair(a), pair(b)),
            Node::Intersection(a, b) => both(inside, paths, pair(a), pair(b)),
            Node::Difference(a, b) => both(inside, paths, pair(a), Test::Pair(b, !inside)),
            Node::Sequence(a, b) => match (self.arena.node(a), self.arena.node(b)) {
                (Node::Identity(from), _) => both(inside, paths, Test::From(from, inside), pair(b)),
                (_, Node::Identity(to)) => both(inside, paths, pair(a), Test::To(to, inside)),
                _ => None,
            },
            Node::Empty(_)
            | Node::All
            | Node::Kind(_)
            | Node::Tagged(_)
            | Node::Domain(_)
            | Node::Range(_)
            | Node::Identity(_)
            | Node::Inverse(_)
            | Node::Plus(_)
            | Node::Variable(..)
            | Node::Fixpoint(..) => None,
        }
    }

    fn apply(&self, mut paths: Vec<Path>, test: Test) -> Option<Vec<Path>> {
        let (set, inside) = match test {
            Test::Pair(relation, inside) => return self.filter(paths, relation, inside),
            Test::From(set, inside) | Test::To(set, inside) => (self.set(set)?, inside),
        };
        let set = if inside { set } else { set.complement() };
        for path in &mut paths {
            let end = if matches!(test, Test::From(..)) { 0 } else { path.moves.len() };
            path.sets[end] = path.sets[end].and(&set);
        }
        simplify(paths)
    }

    fn set(&self, set: NodeId) -> Option<Set> {
        self.classes
            .all
            .iter()
            .map(|&class| self.member(set, class))
            .collect::<Option<_>>()
            .map(Set)
    }

    fn member(&self, set: NodeId, class: Class) -> Option<bool> {
        let half = |relation, kind| {
            let is_rmw = self.arena.node(relation) == Node::Base(Base::Rmw);
            is_rmw.then_some(if class.kind == kind { class.paired } else { Some(false) })?
        };
        match self.arena.node(set) {
            Node::Domain(relation) => half(relation, Kind::Read),
            Node::Range(relation) => half(relation, Kind::Write),
            Node::Union(a, b) => Some(self.member(a, class)? | self.member(b, class)?),
            Node::Intersection(a, b) => Some(self.member(a, class)? & self.member(b, class)?),
            Node::Difference(a, b) => Some(self.member(a, class)? & !self.member(b, class)?),
            _ => self.arena.contains(set, class.kind, class.tags),
        }
    }
}

/// A condition on the ends of a path, and whether it must hold or must fail.
#[derive(Clone, Copy)]
enum Test {
    From(NodeId, bool),
    To(NodeId, bool),
    Pair(NodeId, bool),
}

/// Drops the empty paths and joins those that differ in one set.
fn simplify(paths: Vec<Path>) -> Option<Vec<Path>> {
    let mut kept: Vec<Path> = Vec::new();
    'paths: for path in paths.into_iter().filter(|path| !path.sets.iter().any(Set::is_empty)) {
        for other in kept.iter_mut().filter(|other| other.moves == path.moves) {
            let pairs = || other.sets.iter().zip(&path.sets);
            if pairs().filter(|(a, b)| a != b).count() == 1 || pairs().all(|(a, b)| a.includes(b)) {
                other.sets = pairs().map(|(a, b)| a.combine(b, |a, b| a || b)).collect();
                continue 'paths;
            }
        }
        kept.push(path);
        if kept.len() > MAX_PATHS {
            return None;
        }
    }
    Some(kept)
}
