//! What a path condition is known to imply, found cheaply and never completely.

use super::{Node, Patricia, TermId, Terms, VarId};

/// How far into a formula [`Facts::decide`] looks.
const DEPTH: u32 = 5;

/// The most consequences that one assumption records.
const MAX_CONSEQUENCES: usize = 300;

#[derive(Clone, Debug, Default)]
pub(crate) struct Facts {
    /// By node.
    truths: Patricia<bool>,
    /// By choice variable, the values that it can still have.
    choices: Patricia<u64>,
}

impl Facts {
    fn allowed(&self, terms: &Terms, var: VarId) -> u64 {
        self.choices.get(var.0.into()).copied().unwrap_or_else(|| terms.all_choices(var))
    }

    /// Records that `condition` holds. Returns false if that contradicts what is known.
    pub fn assume(&mut self, terms: &Terms, condition: TermId) -> bool {
        let mut pending = vec![condition];
        for _ in 0..MAX_CONSEQUENCES {
            let Some(term) = pending.pop() else { break };
            match self.decide_within(terms, term, 0) {
                Some(true) => continue,
                Some(false) => return false,
                None => {}
            }
            pending.extend(terms.excludes.get(&term).into_iter().flatten().map(|&other| !other));
            if let Some((var, among)) = terms.as_choice(term) {
                self.choices.insert(var.0.into(), self.allowed(terms, var) & among);
                continue;
            }
            self.truths.insert(term.index() as u64, !term.is_negated());
            let known = |term| self.decide_within(terms, term, 2);
            let signed = |arm: TermId| if term.is_negated() { !arm } else { arm };
            if let Node::And(a, b) = terms.node(term) {
                if !term.is_negated() {
                    pending.extend([a, b]);
                } else if known(a) == Some(true) {
                    pending.push(!b);
                } else if known(b) == Some(true) {
                    pending.push(!a);
                }
            } else if let Node::Ite(c, a, b) = terms.node(term) {
                if known(c) == Some(true) || known(signed(b)) == Some(false) {
                    pending.extend([c, signed(a)]);
                } else if known(c) == Some(false) || known(signed(a)) == Some(false) {
                    pending.extend([!c, signed(b)]);
                }
            }
        }
        true
    }

    /// Records a condition whose consequences are known already.
    pub fn record(&mut self, terms: &Terms, condition: TermId) {
        if terms.as_choice(condition).is_none() {
            self.truths.insert(condition.index() as u64, !condition.is_negated());
        }
    }

    /// Keeps what `other` knows too.
    pub fn intersect(&self, other: &Self) -> Self {
        let truths = self.truths.merge(&other.truths, &mut |_, a, b| a.filter(|_| a == b).copied());
        let choices = self.choices.merge(&other.choices, &mut |_, a, b| Some(a? | b?));
        Self { truths, choices }
    }

    pub fn decide(&self, terms: &Terms, term: TermId) -> Option<bool> {
        self.decide_within(terms, term, DEPTH)
    }

    fn decide_within(&self, terms: &Terms, term: TermId, depth: u32) -> Option<bool> {
        if term.index() == 0 {
            return Some(term == TermId::TRUE);
        }
        if let Some((var, among)) = terms.as_choice(term) {
            let allowed = self.allowed(terms, var);
            return (allowed & among == 0 || allowed & !among == 0).then_some(allowed & among != 0);
        }
        if let Some(&truth) = self.truths.get(term.index() as u64) {
            return Some(truth != term.is_negated());
        }
        let depth = depth.checked_sub(1)?;
        let below = |term| self.decide_within(terms, term, depth);
        let truth = if let Node::And(a, b) = terms.node(term) {
            match below(a) {
                Some(false) => false,
                Some(true) => below(b)?,
                None => below(b).filter(|holds| !holds)?,
            }
        } else if let Node::Ite(c, a, b) = terms.node(term) {
            match below(c) {
                Some(taken) => below(if taken { a } else { b })?,
                None => below(a).filter(|&then| below(b) == Some(then))?,
            }
        } else {
            return None;
        };
        Some(truth != term.is_negated())
    }

    /// A term that equals `term` wherever the facts hold, without the cases that they rule out.
    pub fn narrow(&self, terms: &mut Terms, term: TermId) -> TermId {
        let width = terms.width(term);
        if width == 1 {
            return self.decide(terms, term).map_or(term, TermId::from);
        }
        let Node::Cases(list) = terms.node(term) else { return term };
        let mut ruled_out = Vec::new();
        for case in terms.cases(list) {
            match self.decide(terms, case.guard) {
                Some(true) => return case.value,
                Some(false) => ruled_out.push(case.guard),
                None => {}
            }
        }
        if ruled_out.is_empty() || ruled_out.len() == terms.cases(list).len() {
            return term;
        }
        let mut split = terms.split(term);
        split.constants.retain(|(guard, _)| !ruled_out.contains(guard));
        if ruled_out.contains(&split.rest.guard) {
            split.rest.guard = TermId::FALSE;
        }
        // One case inherits the impossible ones, so that the guards stay a partition.
        let impossible = terms.any(ruled_out);
        let heir = split.constants.first_mut().map_or(&mut split.rest.guard, |case| &mut case.0);
        *heir = terms.or(*heir, impossible);
        terms.join(split, width)
    }
}
