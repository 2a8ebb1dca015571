//! Bit-blasting: the literals of a term, made when it or a term above it is first asked for.
//!
//! A choice variable has a literal for each value. Operators on value sets have already become
//! Boolean terms, so a value set gets bits only where it meets a term that is not one.

use super::arithmetic::Word;
use super::circuit::Circuit;
use super::{Assignment, Clauses, Lit};
use crate::term::{Case, Domain, Node, TermId, Terms, Values, VarId};
use std::ops::{Deref, DerefMut};

const UNBLASTED: u32 = u32::MAX;

pub(crate) struct Blaster<C: ?Sized> {
    /// By node, where its bits begin in `bits`.
    starts: Vec<u32>,
    bits: Vec<Lit>,
    /// By variable, its bits or its literal for each value. Empty until it is needed.
    inputs: Vec<Word>,
    circuit: Circuit<C>,
}

impl<C: ?Sized> Deref for Blaster<C> {
    type Target = Circuit<C>;

    fn deref(&self) -> &Circuit<C> {
        &self.circuit
    }
}

impl<C: ?Sized> DerefMut for Blaster<C> {
    fn deref_mut(&mut self) -> &mut Circuit<C> {
        &mut self.circuit
    }
}

impl<C: Clauses + ?Sized> Blaster<C> {
    pub fn new(sink: Box<C>) -> Self {
        Self {
            starts: Vec::new(),
            bits: Vec::new(),
            inputs: Vec::new(),
            circuit: Circuit::new(sink),
        }
    }

    /// The literal of a Boolean.
    pub fn lit(&mut self, terms: &Terms, term: TermId) -> Lit {
        self.blast_cone(terms, term);
        self.known_lit(term)
    }

    /// The bits of a term, lowest first.
    pub fn word(&mut self, terms: &Terms, term: TermId) -> Word {
        self.blast_cone(terms, term);
        self.known_word(terms, term)
    }

    /// Adds clauses that make a Boolean true, without gates for its outer connectives.
    pub fn require(&mut self, terms: &Terms, term: TermId) {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut conjuncts = vec![term];
        while let Some(conjunct) = conjuncts.pop() {
            if !seen.insert(conjunct) {
                continue;
            }
            match self.unblasted_and(terms, conjunct) {
                Some(parts) if !conjunct.is_negated() => conjuncts.extend(parts),
                Some(_) | None => self.require_clause(terms, conjunct),
            }
        }
    }

    fn require_clause(&mut self, terms: &Terms, term: TermId) {
        let mut seen = rustc_hash::FxHashSet::default();
        let (mut disjuncts, mut clause) = (vec![term], Vec::new());
        while let Some(disjunct) = disjuncts.pop() {
            if !seen.insert(disjunct) {
                continue;
            }
            match self.unblasted_and(terms, disjunct) {
                Some([a, b]) if disjunct.is_negated() => disjuncts.extend([!a, !b]),
                Some(_) | None => clause.push(self.lit(terms, disjunct)),
            }
        }
        self.clause(&clause);
    }

    fn unblasted_and(&self, terms: &Terms, term: TermId) -> Option<[TermId; 2]> {
        let Node::And(a, b) = terms.node(term) else { return None };
        (!self.is_blasted(term)).then_some([a, b])
    }

    /// The value of every term. A variable that was never needed is 0.
    pub fn values(&self, terms: &Terms, assignment: &Assignment) -> Values {
        let value = |(lits, domain): (&Word, &Domain)| {
            let mut set = (0..lits.len()).filter(|&index| assignment.holds(lits[index]));
            match domain {
                Domain::Bits(_) => set.fold(0, |value, index| value | 1 << index),
                Domain::OneOf(_) => set.next().unwrap_or(0) as u128,
            }
        };
        Values::new(terms, self.inputs.iter().zip(terms.domains()).map(value).collect())
    }

    fn is_blasted(&self, term: TermId) -> bool {
        self.starts.get(term.index()).is_some_and(|&start| start != UNBLASTED)
    }

    fn known_lit(&self, term: TermId) -> Lit {
        self.bits[self.starts[term.index()] as usize].negate_if(term.is_negated())
    }

    fn known_word(&self, terms: &Terms, term: TermId) -> Word {
        let bits = &self.bits[self.starts[term.index()] as usize..][..terms.width(term) as usize];
        bits.iter().map(|bit| bit.negate_if(term.is_negated())).collect()
    }

    fn blast_cone(&mut self, terms: &Terms, root: TermId) {
        if self.is_blasted(root) {
            return;
        }
        self.starts.resize(terms.size(), UNBLASTED);
        self.inputs.resize(terms.domains().len(), Word::new());
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let depth = pending.len();
            if !self.is_blasted(term) {
                terms.operands(term, |operand| {
                    pending.extend((!self.is_blasted(operand)).then_some(operand));
                });
                if pending.len() > depth {
                    continue;
                }
                self.starts[term.index()] = self.bits.len() as u32;
                self.blast_node(terms, term.positive());
            }
            pending.pop();
        }
    }

    /// Appends the bits of a node whose operands have theirs.
    fn blast_node(&mut self, terms: &Terms, term: TermId) {
        let width = terms.width(term) as usize;
        let word = |operand| self.known_word(terms, operand);
        let bits = match terms.node(term) {
            Node::Const(value) => (0..width).map(|bit| (value >> bit & 1 == 1).into()).collect(),
            Node::Var(var) => self.input(terms, var),
            Node::Choice { var, among } => {
                let options = self.input(terms, var);
                vec![self.among(&options, |index| among >> index & 1 == 1)]
            }
            Node::And(a, b) => {
                let both = self.circuit.and(self.known_lit(a), self.known_lit(b));
                return self.bits.push(both);
            }
            Node::Ite(c, a, b) => {
                let (a, b) = (word(a), word(b));
                self.circuit.select(self.known_lit(c), &a, &b)
            }
            Node::Binary(op, a, b) => {
                let (a, b) = (word(a), word(b));
                self.binary(op, &a, &b)
            }
            Node::Extract { value, low } => word(value)[low as usize..][..width].to_vec(),
            Node::Concat(high, low) => [word(low), word(high)].concat(),
            Node::SignExtend(value) => {
                let mut bits = word(value);
                bits.resize(width, bits[bits.len() - 1]);
                bits
            }
            Node::Cases(list) => self.case_bits(terms, terms.cases(list), width),
        };
        let possible = terms.possible_bits(term);
        let known = |(index, bit)| if possible >> index & 1 == 1 { bit } else { Lit::FALSE };
        self.bits.extend(bits.into_iter().enumerate().map(known));
    }

    fn input(&mut self, terms: &Terms, var: VarId) -> Word {
        if self.inputs[var.index()].is_empty() {
            self.inputs[var.index()] = match terms.domains()[var.index()] {
                Domain::Bits(width) => (0..width).map(|_| self.fresh()).collect(),
                Domain::OneOf(count) => self.one_hot(count as usize),
            };
        }
        self.inputs[var.index()].clone()
    }

    fn case_bits(&mut self, terms: &Terms, cases: &[Case], width: usize) -> Word {
        let guards: Word = cases.iter().map(|case| self.known_lit(case.guard)).collect();
        let constants: Vec<_> = cases.iter().map(|case| terms.as_constant(case.value)).collect();
        let set = |case: usize, bit: usize| constants[case].is_some_and(|v| v >> bit & 1 == 1);
        let known: Word =
            (0..width).map(|bit| self.among(&guards, |case| set(case, bit))).collect();
        let Some(rest) = constants.iter().position(Option::is_none) else { return known };
        let other = self.known_word(terms, cases[rest].value);
        self.select(guards[rest], &other, &known)
    }
}
