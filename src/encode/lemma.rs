//! Says the facts of a model's explanation in the words of the encoding.
//!
//! The atoms hold in the solution at hand, and the facts hold wherever the atoms do.

use super::layers::links;
use super::solution::{Keyed, Solution, dependency, host};
use crate::model::{Base, EventKey, Fact};
use crate::symex::{CellId, Dependency, EventId, Piece, Unwinding};
use crate::term::{TermId, Terms};
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug)]
pub(super) enum Atom {
    Term(TermId),
    /// An edge of `rf`, `co` or `fr` on one cell. Without an event it is from the initial write.
    Edge {
        base: Base,
        cell: CellId,
        from: Option<EventId>,
        to: EventId,
        present: bool,
    },
}

pub(super) fn atoms(
    terms: &mut Terms,
    unwinding: &Unwinding,
    solution: &Solution,
    facts: &[Fact],
) -> Vec<Atom> {
    let mut lemma = Lemma { terms, unwinding, solution, atoms: Vec::new() };
    for &fact in facts {
        match fact {
            Fact::Event(key) | Fact::NoEvent(key) => lemma.keep(guard(unwinding, key)),
            Fact::Edge(base, from, to) => lemma.pair(base, from, to, true),
            Fact::NoEdge(base, from, to) => lemma.pair(base, from, to, false),
        }
    }
    lemma.atoms
}

/// When the event takes place.
pub(super) fn guard(unwinding: &Unwinding, key: EventKey) -> TermId {
    match Keyed::of(unwinding, key) {
        Keyed::Event(event) => unwinding.events[event.index()].guard,
        Keyed::Initial(_) => TermId::TRUE,
    }
}

struct Lemma<'a> {
    terms: &'a mut Terms,
    unwinding: &'a Unwinding,
    solution: &'a Solution,
    atoms: Vec<Atom>,
}

impl Lemma<'_> {
    fn holds(&self, term: TermId) -> bool {
        self.solution.values.holds(term)
    }

    /// Requires a Boolean to stay as it is.
    fn keep(&mut self, term: TermId) {
        self.atoms.push(Atom::Term(if self.holds(term) { term } else { !term }));
    }

    fn pair(&mut self, base: Base, from: EventKey, to: EventKey, present: bool) {
        let (from, to) = (Keyed::of(self.unwinding, from), Keyed::of(self.unwinding, to));
        match (base, from.event(), to.event()) {
            (Base::SameValue, ..) => self.same_value(from, to, present),
            (Base::Loc, ..) => {
                let (left, right) = (self.cells(from), self.cells(to));
                for (a, b) in left
                    .iter()
                    .flat_map(|a| right.iter().filter(|b| a.0 == b.0).map(move |b| (a, b)))
                {
                    self.keep(a.1);
                    self.keep(b.1);
                }
            }
            (Base::Rf | Base::Co | Base::Fr, _, Some(to)) => {
                self.communication(base, from, to, present)
            }
            (Base::Po, Some(from), Some(to)) => self.program_order(from, to, present),
            (Base::Addr | Base::Data | Base::Ctrl, Some(from), Some(to)) => {
                self.dependency(base, from, to, present)
            }
            // The two events decide the rest.
            (Base::Int | Base::Rmw, ..) | (_, None, _) | (_, _, None) => {}
        }
    }

    /// The cells that an event may touch, and when.
    fn cells(&self, keyed: Keyed) -> Vec<(CellId, TermId)> {
        match keyed {
            Keyed::Initial(cell) => vec![(cell, TermId::TRUE)],
            Keyed::Event(event) => {
                let event = &self.unwinding.events[event.index()];
                let pieces = event.reads.iter().chain(&event.writes).map(|p| (p.cell, p.guard));
                pieces.chain(event.location.map(|cell| (cell, TermId::TRUE))).collect()
            }
        }
    }

    fn same_value(&mut self, a: Keyed, b: Keyed, same: bool) {
        let [a, b] = [a, b].map(|keyed| keyed.value(self.unwinding));
        let width = self.terms.width(a).max(self.terms.width(b));
        let [a, b] = [a, b].map(|value| self.terms.resize(value, width, false));
        let equal = self.terms.eq(a, b);
        self.atoms.push(Atom::Term(if same { equal } else { !equal }));
    }

    fn communication(&mut self, base: Base, from: Keyed, to: EventId, present: bool) {
        let target = &self.unwinding.events[to.index()];
        let pieces: &[Piece] = if base == Base::Rf { &target.reads } else { &target.writes };
        let touched = self.cells(from);
        for cell in pieces
            .iter()
            .map(|piece| piece.cell)
            .filter(|&cell| touched.iter().any(|own| own.0 == cell))
        {
            if !present || self.solution.relates(base, cell, from.event(), to) {
                self.atoms.push(Atom::Edge { base, cell, from: from.event(), to, present });
                if present {
                    return;
                }
            }
        }
    }

    /// Program order is open only between a thread and its handlers, where it is total.
    fn program_order(&mut self, a: EventId, b: EventId, present: bool) {
        let unwinding = self.unwinding;
        let thread = |event: EventId| unwinding.events[event.index()].thread;
        if thread(a) == thread(b) || host(unwinding, a) != host(unwinding, b) {
            return;
        }
        let (a, b) = if present { (a, b) } else { (b, a) };
        let own = links(unwinding).filter(|link| host(unwinding, link.0) == host(unwinding, a));
        let taken: Vec<_> = own.filter(|link| self.holds(link.2.when)).collect();
        let direct = taken.iter().find(|(last, first, link)| {
            (link.from, link.to) == (thread(a), thread(b)) && a <= *last && *first <= b
        });
        let needed = direct.map_or(&taken[..], std::slice::from_ref);
        self.atoms.extend(needed.iter().map(|link| Atom::Term(link.2.when)));
    }

    /// Keeps the conditions on one way from `to` down to `from`, or on all the ways that miss it.
    fn dependency(&mut self, base: Base, from: EventId, to: EventId, present: bool) {
        let start = self.atoms.len();
        let mut pending = vec![(dependency(self.unwinding, to, base), start)];
        let mut seen = FxHashSet::default();
        while let Some((id, depth)) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            if present {
                self.atoms.truncate(depth);
            }
            match self.unwinding.dependencies.get(id) {
                Dependency::Event(event) if event == from => return,
                Dependency::Leaf | Dependency::Event(_) => {}
                Dependency::Union(a, b) => pending.extend([(a, depth), (b, depth)]),
                Dependency::Select(condition, a, b) => {
                    self.keep(condition);
                    pending.push((if self.holds(condition) { a } else { b }, depth + 1));
                }
            }
        }
    }
}
