//! Value sets: a term as a choice among constants, with the condition for each.
//!
//! The guards of a list partition all assignments. The values are distinct constants, except that
//! the last may be any other term, "the rest", so a pointer keeps its known targets even where it
//! may also be garbage.

use super::{BinaryOp, CasesId, Domain, Node, TermId, Terms, Width};
use smallvec::{SmallVec, smallvec};

/// A larger set is left to bit-level terms.
pub const MAX_CASES: usize = 63;

/// The most pairs of cases that one operator combines.
const MAX_PAIRS: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    pub guard: TermId,
    pub value: TermId,
}

/// A term taken apart. `rest.guard` is false if there are only constants.
pub(crate) struct Split {
    pub constants: SmallVec<[(TermId, u128); 4]>,
    pub rest: Case,
}

const NO_REST: Case = Case { guard: TermId::FALSE, value: TermId::FALSE };

impl Terms {
    /// Exactly one of the guards is true, and the term has that case's value.
    pub fn cases(&self, list: CasesId) -> &[Case] {
        &self.case_lists[list.index()]
    }

    pub(crate) fn split(&self, term: TermId) -> Split {
        if let Some(value) = self.as_constant(term) {
            return Split { constants: smallvec![(TermId::TRUE, value)], rest: NO_REST };
        }
        if self.width(term) == 1 {
            return Split { constants: smallvec![(!term, 0), (term, 1)], rest: NO_REST };
        }
        let Node::Cases(list) = self.node(term) else {
            let rest = Case { guard: TermId::TRUE, value: term };
            return Split { constants: smallvec![], rest };
        };
        let mut split = Split { constants: smallvec![], rest: NO_REST };
        for case in self.cases(list) {
            match self.as_constant(case.value) {
                Some(value) => split.constants.push((case.guard, value)),
                None => split.rest = *case,
            }
        }
        split
    }

    /// The values that a term can take, each with its condition, if there are only a few.
    pub fn value_set(&self, term: TermId) -> Option<Vec<(TermId, u128)>> {
        let split = self.split(term);
        (split.rest.guard == TermId::FALSE).then(|| split.constants.to_vec())
    }

    /// A new variable that ranges over `values`, and over every other value too if `open`.
    pub fn one_of(&mut self, values: &[u128], open: bool, width: Width) -> TermId {
        if values.is_empty() || values.len() > MAX_CASES {
            return self.fresh(width);
        }
        if values.len() == 1 && !open {
            return self.constant(values[0], width);
        }
        let var = self.declare(Domain::OneOf(values.len() as u32 + u32::from(open)));
        let constants = values
            .iter()
            .enumerate()
            .map(|(i, &value)| (self.choice(var, 1 << i), value))
            .collect();
        let rest = if open {
            Case { guard: self.choice(var, 1 << values.len()), value: self.fresh(width) }
        } else {
            NO_REST
        };
        self.join(Split { constants, rest }, width)
    }

    /// Puts a term together from guards that partition all assignments. Values may repeat.
    pub(crate) fn join(
        &mut self,
        Split { mut constants, mut rest }: Split,
        width: Width,
    ) -> TermId {
        if width == 1 {
            return self.join_boolean(&constants, rest);
        }
        if rest.guard != TermId::FALSE {
            let inner = self.split(rest.value);
            for (guard, value) in inner.constants {
                constants.push((self.and(rest.guard, guard), value));
            }
            rest = Case { guard: self.and(rest.guard, inner.rest.guard), value: inner.rest.value };
        }
        constants.retain(|(guard, _)| *guard != TermId::FALSE);
        constants.sort_by_key(|&(_, value)| value);
        let mut list: Vec<Case> = Vec::with_capacity(constants.len() + 1);
        for same in constants.chunk_by(|a, b| a.1 == b.1) {
            let guard = self.any(same.iter().map(|case| case.0));
            list.push(Case { guard, value: self.constant(same[0].1, width) });
        }
        if rest.guard != TermId::FALSE {
            list.push(rest);
        }
        if let Some(certain) = list.iter().find(|case| case.guard == TermId::TRUE) {
            return certain.value;
        }
        if let [only] = list[..] {
            return only.value;
        }
        let (list, _) = self.case_lists.insert_full(list.into());
        self.intern(Node::Cases(CasesId::new(list)), width)
    }

    fn join_boolean(&mut self, constants: &[(TermId, u128)], rest: Case) -> TermId {
        let side = |value: u128| -> Vec<TermId> {
            let live = constants.iter().filter(|case| case.1 == value && case.0 != TermId::FALSE);
            live.map(|case| case.0).collect()
        };
        let (yes, no) = (side(1), side(0));
        let result = if rest.guard != TermId::FALSE {
            let (known, unknown) =
                (self.any(yes.iter().copied()), self.and(rest.guard, rest.value));
            self.or(known, unknown)
        } else if yes.len() <= no.len() {
            self.any(yes.iter().copied())
        } else {
            !self.any(no.iter().copied())
        };
        for (holds, excluded) in [(result, no), (!result, yes)] {
            if holds.index() != 0 && excluded.iter().any(|&other| other.index() != holds.index()) {
                let known = self.excludes.entry(holds).or_default();
                if known.len() < 2 * MAX_CASES {
                    known.extend(excluded);
                    known.sort_unstable();
                    known.dedup();
                }
            }
        }
        result
    }

    /// Applies a unary operator case by case, if the term is a value set.
    pub(super) fn map_cases(
        &mut self,
        term: TermId,
        width: Width,
        on_constant: impl Fn(u128) -> u128,
        on_rest: impl FnOnce(&mut Self, TermId) -> TermId,
    ) -> Option<TermId> {
        let mut split = self.split(term);
        if split.constants.is_empty() {
            return None;
        }
        for case in &mut split.constants {
            case.1 = on_constant(case.1) & super::mask(width);
        }
        if split.rest.guard != TermId::FALSE {
            split.rest.value = on_rest(self, split.rest.value);
        }
        Some(self.join(split, width))
    }

    /// Applies a binary operator to each pair of cases, if both terms are value sets and the
    /// result is a small one. `opaque` builds the operator without looking at cases.
    pub(super) fn combine_cases(
        &mut self,
        (a, b): (TermId, TermId),
        width: Width,
        on_constants: impl Fn(u128, u128) -> u128,
        opaque: impl FnOnce(&mut Self, TermId, TermId) -> TermId,
    ) -> Option<TermId> {
        let (left, right) = (self.split(a), self.split(b));
        if let Some(paired) = pair_up(&left, &right) {
            let constants =
                paired.into_iter().map(|(guard, x, y)| (guard, on_constants(x, y))).collect();
            let mut rest = left.rest;
            if rest.guard != TermId::FALSE {
                rest.value = opaque(self, rest.value, right.rest.value);
            }
            return Some(self.join(Split { constants, rest }, width));
        }
        let pairs = left.constants.len() * right.constants.len();
        if pairs == 0 || pairs > MAX_PAIRS {
            return None;
        }
        if pairs > MAX_CASES {
            let all =
                left.constants.iter().flat_map(|x| right.constants.iter().map(|y| (x.1, y.1)));
            let mut results: Vec<u128> = all.map(|(x, y)| on_constants(x, y)).collect();
            results.sort_unstable();
            results.dedup();
            if results.len() > MAX_CASES {
                return None;
            }
        }
        let mut constants = SmallVec::new();
        for &(g, x) in &left.constants {
            // Grouping by result keeps one conjunction for each, not one for each pair.
            let mut row: SmallVec<[(TermId, u128); 4]> =
                right.constants.iter().map(|&(h, y)| (h, on_constants(x, y))).collect();
            row.sort_by_key(|case| case.1);
            if g == TermId::TRUE {
                constants = row;
                break;
            }
            for same in row.chunk_by(|a, b| a.1 == b.1) {
                let whole = same.len() == row.len() && right.rest.guard == TermId::FALSE;
                let h = if whole { TermId::TRUE } else { self.any(same.iter().map(|c| c.0)) };
                constants.push((self.and(g, h), same[0].1));
            }
        }
        let mut rest = Case { guard: self.or(left.rest.guard, right.rest.guard), ..NO_REST };
        if rest.guard != TermId::FALSE {
            let a = if right.rest.guard == TermId::FALSE { left.rest.value } else { a };
            let b = if left.rest.guard == TermId::FALSE { right.rest.value } else { b };
            rest.value = opaque(self, a, b);
        }
        Some(self.join(Split { constants, rest }, width))
    }

    pub fn ite(&mut self, c: TermId, a: TermId, b: TermId) -> TermId {
        if c == TermId::TRUE || a == b {
            return a;
        }
        if c == TermId::FALSE {
            return b;
        }
        let width = self.width(a);
        if width == 1 {
            return self.boolean_ite(c, a, b);
        }
        let (left, right) = (self.split(a), self.split(b));
        let mut values: SmallVec<[u128; 8]> =
            left.constants.iter().chain(&right.constants).map(|case| case.1).collect();
        values.sort_unstable();
        values.dedup();
        if values.is_empty() || values.len() > MAX_CASES {
            return self.opaque_ite(c, a, b);
        }
        let guard_of = |split: &Split, value| {
            let found = split.constants.binary_search_by_key(&value, |case| case.1);
            found.map_or(TermId::FALSE, |index| split.constants[index].0)
        };
        let constants = values
            .into_iter()
            .map(|v| (self.boolean_ite(c, guard_of(&left, v), guard_of(&right, v)), v))
            .collect();
        let value = match (left.rest.guard, right.rest.guard) {
            (TermId::FALSE, _) => right.rest.value,
            (_, TermId::FALSE) => left.rest.value,
            _ => self.opaque_ite(c, left.rest.value, right.rest.value),
        };
        let guard = self.boolean_ite(c, left.rest.guard, right.rest.guard);
        self.join(Split { constants, rest: Case { guard, value } }, width)
    }

    fn opaque_ite(&mut self, c: TermId, a: TermId, b: TermId) -> TermId {
        if c.is_negated() {
            return self.opaque_ite(!c, b, a);
        }
        if a == b { a } else { self.intern(Node::Ite(c, a, b), self.width(a)) }
    }

    /// `a - b`, if the two are value sets that vary together and always differ by that much.
    pub(crate) fn distance(&self, a: TermId, b: TermId) -> Option<u128> {
        let (left, right) = (self.split(a), self.split(b));
        let paired = pair_up(&left, &right).filter(|_| left.rest.guard == TermId::FALSE)?;
        let mut distances =
            paired.into_iter().map(|(_, x, y)| BinaryOp::Sub.apply(x, y, self.width(a)));
        let first = distances.next()?;
        distances.all(|distance| distance == first).then_some(first)
    }

    pub fn eq(&mut self, a: TermId, b: TermId) -> TermId {
        self.binary(BinaryOp::Eq, a, b)
    }

    pub fn eq_constant(&mut self, a: TermId, value: u128) -> TermId {
        let constant = self.constant(value, self.width(a));
        self.eq(a, constant)
    }
}

/// The constants of two value sets with the same guards, side by side.
fn pair_up(left: &Split, right: &Split) -> Option<Vec<(TermId, u128, u128)>> {
    let count = left.constants.len();
    if count == 0 || count != right.constants.len() || left.rest.guard != right.rest.guard {
        return None;
    }
    let partner = |guard| right.constants.iter().find(|case| case.0 == guard);
    left.constants.iter().map(|&(guard, x)| Some((guard, x, partner(guard)?.1))).collect()
}
