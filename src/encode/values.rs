//! Clauses that make a variable equal to the value of whichever source is selected.
//!
//! Value sets are tied case by case. Bits come in only for a source that has no value set.

use crate::solver::{Blaster, Lit, Sat};
use crate::term::{Node, TermId, Terms};

/// One of the constants that the variable ranges over.
struct Choice {
    value: u128,
    taken: Lit,
    /// The selectors of the sources that may have this value.
    support: Vec<Lit>,
}

pub(super) struct Ties {
    variable: TermId,
    /// In the order of their values.
    choices: Vec<Choice>,
    /// When the variable has none of these values, and what it is then.
    rest: (Lit, TermId),
    selectors: Vec<Lit>,
}

impl Ties {
    pub fn new(terms: &Terms, blaster: &mut Blaster<dyn Sat>, variable: TermId) -> Self {
        let split = terms.split(variable);
        let mut this = Self {
            variable,
            choices: Vec::new(),
            rest: (Lit::TRUE, variable),
            selectors: Vec::new(),
        };
        // An open set can stand for a constant in two ways. Insisting on one of them loses nothing
        // if its parts are variables, which they are in a read's value.
        let open = split.rest.guard != TermId::FALSE;
        let free = terms.as_choice(split.rest.guard).is_some()
            && matches!(terms.node(split.rest.value), Node::Var(_));
        if !open || free {
            this.rest = (blaster.lit(terms, split.rest.guard), split.rest.value);
            for (guard, value) in split.constants {
                this.choices.push(Choice {
                    value,
                    taken: blaster.lit(terms, guard),
                    support: Vec::new(),
                });
            }
        }
        this
    }

    /// Adds a source, which leaves the variable free if it has no value.
    pub fn add(
        &mut self,
        terms: &Terms,
        blaster: &mut Blaster<dyn Sat>,
        selected: Lit,
        value: Option<TermId>,
    ) {
        self.selectors.push(selected);
        let Some(value) = value else {
            return self.choices.iter_mut().for_each(|choice| choice.support.push(selected));
        };
        let source = terms.split(value);
        let closed = source.rest.guard == TermId::FALSE;
        for &(guard, constant) in &source.constants {
            let guard = blaster.lit(terms, guard);
            if let Ok(index) = self.choices.binary_search_by_key(&constant, |choice| choice.value) {
                let choice = &mut self.choices[index];
                blaster.clause(&[!selected, !guard, choice.taken]);
                if closed {
                    blaster.clause(&[!selected, guard, !choice.taken]);
                    choice.support.push(selected);
                }
                continue;
            }
            blaster.clause(&[!selected, !guard, self.rest.0]);
            if self.rest.0 != Lit::FALSE {
                for (index, bit) in blaster.word(terms, self.rest.1).into_iter().enumerate() {
                    blaster.clause(&[!selected, !guard, bit.negate_if(constant >> index & 1 == 0)]);
                }
            }
        }
        if !closed {
            self.choices.iter_mut().for_each(|choice| choice.support.push(selected));
            let guard = blaster.lit(terms, source.rest.guard);
            let (own, other) =
                (blaster.word(terms, self.variable), blaster.word(terms, source.rest.value));
            for (own, other) in own.into_iter().zip(other) {
                blaster.clause(&[!selected, !guard, !own, other]);
                blaster.clause(&[!selected, !guard, own, !other]);
            }
        }
    }

    /// Makes `needed` imply that a source is selected.
    pub fn finish(mut self, blaster: &mut Blaster<dyn Sat>, needed: Lit) {
        for mut choice in self.choices {
            if choice.support.len() < self.selectors.len() {
                choice.support.extend([!needed, !choice.taken]);
                blaster.clause(&choice.support);
            }
        }
        self.selectors.push(!needed);
        blaster.clause(&self.selectors);
    }
}
