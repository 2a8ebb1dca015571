//! Boolean connectives. Any formula over a single choice variable folds to one node.

use super::{Domain, Node, TermId, Terms, VarId};

impl Terms {
    /// Every value of a choice variable, as a bit mask.
    pub(super) fn all_choices(&self, var: VarId) -> u64 {
        match self.domains[var.index()] {
            Domain::OneOf(count) => u64::MAX >> (64 - count),
            Domain::Bits(_) => 0,
        }
    }

    /// The node never lists value 0, so that a set and its complement share it.
    pub(super) fn choice(&mut self, var: VarId, among: u64) -> TermId {
        if among & 1 == 1 {
            return !self.choice(var, self.all_choices(var) & !among);
        }
        if among == 0 { TermId::FALSE } else { self.intern(Node::Choice { var, among }, 1) }
    }

    /// The variable and the values that make the term true, if it is a choice.
    pub fn as_choice(&self, term: TermId) -> Option<(VarId, u64)> {
        let Node::Choice { var, among } = self.node(term) else { return None };
        Some((var, if term.is_negated() { self.all_choices(var) & !among } else { among }))
    }

    pub fn and(&mut self, a: TermId, b: TermId) -> TermId {
        let (a, b) = (a.min(b), a.max(b));
        if a == TermId::FALSE || a == !b {
            return TermId::FALSE;
        }
        if a == TermId::TRUE || a == b {
            return b;
        }
        if let (Some((x, left)), Some((y, right))) = (self.as_choice(a), self.as_choice(b))
            && x == y
        {
            return self.choice(x, left & right);
        }
        if let Some(folded) = self.absorb(a, b).or_else(|| self.absorb(b, a)) {
            return folded;
        }
        self.intern(Node::And(a, b), 1)
    }

    /// Folds `a & b` where `b` is a conjunction, or the negation of one, that mentions `a`.
    fn absorb(&mut self, a: TermId, b: TermId) -> Option<TermId> {
        let Node::And(p, q) = self.node(b) else { return None };
        for (one, other) in [(p, q), (q, p)] {
            match (b.is_negated(), one == a, self.disjoint(one, a)) {
                (false, true, _) => return Some(b),
                (false, _, true) => return Some(TermId::FALSE),
                (true, true, _) => return Some(self.and(a, !other)),
                (true, _, true) => return Some(a),
                (_, false, false) => {}
            }
        }
        // !(p & q) & !(p & !q) is !p.
        let Node::And(r, s) = self.node(a) else { return None };
        let orders = [(p, q, r, s), (p, q, s, r), (q, p, r, s), (q, p, s, r)];
        let (shared, ..) = orders.into_iter().find(|&(p, q, r, s)| p == r && q == !s)?;
        (a.is_negated() && b.is_negated()).then_some(!shared)
    }

    fn disjoint(&self, a: TermId, b: TermId) -> bool {
        a == !b
            || matches!((self.as_choice(a), self.as_choice(b)),
                (Some((x, left)), Some((y, right))) if x == y && left & right == 0)
    }

    pub fn or(&mut self, a: TermId, b: TermId) -> TermId {
        !self.and(!a, !b)
    }

    pub fn implies(&mut self, a: TermId, b: TermId) -> TermId {
        self.or(!a, b)
    }

    pub fn all(&mut self, terms: impl IntoIterator<Item = TermId>) -> TermId {
        terms.into_iter().fold(TermId::TRUE, |all, term| self.and(all, term))
    }

    pub fn any(&mut self, terms: impl IntoIterator<Item = TermId>) -> TermId {
        terms.into_iter().fold(TermId::FALSE, |any, term| self.or(any, term))
    }

    pub(super) fn boolean_ite(&mut self, c: TermId, a: TermId, b: TermId) -> TermId {
        if a == b {
            return a;
        }
        if c.is_negated() {
            return self.boolean_ite(!c, b, a);
        }
        let var = |term| self.as_choice(term).map(|(var, _)| var);
        let simple = |term: TermId| {
            term.index() == 0
                || term.index() == c.index()
                || (var(c).is_some() && var(term) == var(c))
        };
        if c == TermId::FALSE || simple(a) || simple(b) {
            let (then, otherwise) = (self.and(c, a), self.and(!c, b));
            return self.or(then, otherwise);
        }
        if a.is_negated() {
            return !self.intern(Node::Ite(c, !a, !b), 1);
        }
        self.intern(Node::Ite(c, a, b), 1)
    }
}
