//! Path conditions as chains of conjuncts that share their beginnings.
//!
//! Two paths that meet differ only past their common ancestor, so their disjunction is the
//! ancestor and one new conjunct, which after an ordinary `if` is just true.

use crate::term::{Facts, TermId, Terms};
use std::rc::Rc;

#[derive(Clone, Debug)]
pub(super) struct Path(Rc<Conjunct>);

#[derive(Debug)]
struct Conjunct {
    parent: Option<Path>,
    condition: TermId,
    /// The conjunction of the whole chain.
    guard: TermId,
    facts: Facts,
    depth: u32,
}

impl Drop for Conjunct {
    /// A chain can be too long to drop by recursion.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut last) = next.and_then(|path| Rc::into_inner(path.0)) {
            next = last.parent.take();
        }
    }
}

impl Path {
    pub fn root() -> Self {
        let (condition, guard) = (TermId::TRUE, TermId::TRUE);
        Self(Rc::new(Conjunct {
            parent: None,
            condition,
            guard,
            facts: Facts::default(),
            depth: 0,
        }))
    }

    pub fn guard(&self) -> TermId {
        self.0.guard
    }

    pub fn facts(&self) -> &Facts {
        &self.0.facts
    }

    pub fn same(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// This path with one more condition, unless the two are known to be contradictory.
    pub fn and(&self, terms: &mut Terms, condition: TermId) -> Option<Self> {
        match self.facts().decide(terms, condition) {
            Some(holds) => holds.then(|| self.clone()),
            None => self.extend(terms, condition, self.facts().clone()),
        }
    }

    fn extend(&self, terms: &mut Terms, condition: TermId, mut facts: Facts) -> Option<Self> {
        let guard = terms.and(self.guard(), condition);
        (guard != TermId::FALSE && facts.assume(terms, condition)).then(|| {
            facts.record(terms, guard);
            let (parent, depth) = (Some(self.clone()), self.0.depth + 1);
            Self(Rc::new(Conjunct { parent, condition, guard, facts, depth }))
        })
    }

    /// The longest common beginning, and each path's conjuncts after it, last first.
    fn diverge<'a>(&'a self, other: &'a Self) -> (&'a Self, [Vec<TermId>; 2]) {
        let (mut ends, mut suffixes) = ([self, other], [Vec::new(), Vec::new()]);
        while !ends[0].same(ends[1]) {
            let deeper = usize::from(ends[1].0.depth > ends[0].0.depth);
            suffixes[deeper].push(ends[deeper].0.condition);
            ends[deeper] = ends[deeper].0.parent.as_ref().expect("all paths have one root");
        }
        (ends[0], suffixes)
    }

    /// Whether this path begins with the other.
    pub fn extends(&self, other: &Self) -> bool {
        let mut ancestors = std::iter::successors(Some(self), |path| path.0.parent.as_ref());
        ancestors.find(|path| path.0.depth <= other.0.depth).is_some_and(|path| path.same(other))
    }

    /// How many conjuncts two paths share.
    pub fn shared_length(&self, other: &Self) -> u32 {
        self.diverge(other).0.0.depth
    }

    /// The disjunction of two exclusive paths, and a condition that tells them apart on it: true
    /// on `self` and false on `other`.
    pub fn or(&self, other: &Self, terms: &mut Terms) -> (Self, TermId) {
        let (ancestor, [mine, theirs]) = self.diverge(other);
        let (a, b) = (terms.all(mine.iter().copied()), terms.all(theirs.iter().copied()));
        let selector = match (mine.last(), theirs.last()) {
            (Some(&first), Some(&opposite)) if first == !opposite => first,
            _ if mine.len() <= theirs.len() => a,
            _ => !b,
        };
        let either = terms.or(a, b);
        if either == TermId::TRUE {
            return (ancestor.clone(), selector);
        }
        // Facts can only contradict the disjunction if neither path is feasible.
        let joined = ancestor.extend(terms, either, self.facts().intersect(other.facts()));
        (joined.unwrap_or_else(|| self.clone()), selector)
    }
}

/// Two paths that are being merged.
#[derive(Clone, Copy)]
pub(super) struct Fork<'a> {
    /// True on the first and false on the second.
    pub condition: TermId,
    pub facts: [&'a Facts; 2],
}

impl Fork<'_> {
    /// Leaves out what each path rules out, which the merged path no longer could.
    pub fn narrow(&self, terms: &mut Terms, a: TermId, b: TermId) -> (TermId, TermId) {
        if a == b {
            (a, b)
        } else {
            (self.facts[0].narrow(terms, a), self.facts[1].narrow(terms, b))
        }
    }

    pub fn ite(&self, terms: &mut Terms, a: TermId, b: TermId) -> TermId {
        let (a, b) = self.narrow(terms, a, b);
        terms.ite(self.condition, a, b)
    }
}
