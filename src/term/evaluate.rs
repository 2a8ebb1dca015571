//! The value of every term under one assignment of the variables.

use super::{Node, TermId, Terms, VarId, mask, to_signed};

#[derive(Clone, Debug, Default)]
pub struct Values {
    variables: Vec<u128>,
    nodes: Vec<u128>,
}

impl Values {
    /// `variables` goes by [`VarId`], and any that it lacks are 0.
    pub fn new(terms: &Terms, variables: Vec<u128>) -> Self {
        let mut values = Self { variables, nodes: Vec::with_capacity(terms.size()) };
        values.catch_up(terms);
        values
    }

    /// Evaluates the terms that were made after this assignment.
    pub fn catch_up(&mut self, terms: &Terms) {
        for index in self.nodes.len()..terms.size() {
            let (node, width) = terms.nodes[index];
            let value = match node {
                Node::Const(value) => value,
                Node::Var(var) => self.variable(var),
                Node::Choice { var, among } => u128::from(among) >> self.variable(var),
                Node::And(a, b) => self.get(a) & self.get(b),
                Node::Ite(c, a, b) => self.get(if self.holds(c) { a } else { b }),
                Node::Binary(op, a, b) => op.apply(self.get(a), self.get(b), terms.width(a)),
                Node::Extract { value, low } => self.get(value) >> low,
                Node::Concat(high, low) => self.get(high) << terms.width(low) | self.get(low),
                Node::SignExtend(value) => to_signed(self.get(value), terms.width(value)) as u128,
                Node::Cases(list) => {
                    let taken = terms.cases(list).iter().find(|case| self.holds(case.guard));
                    taken.map_or(0, |case| self.get(case.value))
                }
            };
            self.nodes.push(value & mask(width));
        }
    }

    pub fn variable(&self, var: VarId) -> u128 {
        self.variables.get(var.index()).copied().unwrap_or(0)
    }

    pub fn get(&self, term: TermId) -> u128 {
        self.nodes[term.index()] ^ u128::from(term.is_negated())
    }

    pub fn holds(&self, term: TermId) -> bool {
        self.get(term) == 1
    }
}
