//! varisat, which has no propagator interface: a theory refutes its solutions between calls.

use super::{Assignment, Clauses, Lit, Sat, Theory};
use crate::error::{Error, Result};
use crate::stop::Stop;
use varisat::ExtendFormula;

/// The most clauses that one rejected solution adds.
const MAX_LEMMAS: usize = 2000;

pub(crate) struct Varisat {
    solver: varisat::Solver<'static>,
    theory: Option<(Box<dyn Theory>, Vec<Lit>)>,
    stop: Stop,
    rounds: u64,
}

fn convert(lits: &[Lit]) -> Vec<varisat::Lit> {
    lits.iter().map(|lit| varisat::Lit::from_index(lit.variable(), !lit.is_negated())).collect()
}

impl Varisat {
    pub fn new(stop: &Stop) -> Self {
        Self { solver: varisat::Solver::new(), theory: None, stop: stop.clone(), rounds: 0 }
    }

    /// Clauses of the theory that the assignment falsifies.
    fn lemmas(&mut self, assignment: &Assignment) -> Vec<Vec<Lit>> {
        let Some((theory, observed)) = &mut self.theory else { return Vec::new() };
        theory.push();
        for &lit in observed.iter() {
            theory.assign(lit.negate_if(!assignment.holds(lit)));
        }
        let mut lemmas = Vec::new();
        while lemmas.len() < MAX_LEMMAS
            && let Some(conflict) = theory.propagate()
        {
            let mut clause = Vec::new();
            theory.explain(conflict, &mut clause);
            lemmas.push(clause);
        }
        theory.backtrack(0);
        lemmas
    }
}

impl Clauses for Varisat {
    fn add(&mut self, clause: &[Lit]) {
        self.solver.add_clause(&convert(clause));
    }
}

impl Sat for Varisat {
    fn attach(&mut self, theory: Box<dyn Theory>) {
        let observed = theory.observed();
        self.theory = Some((theory, observed));
    }

    fn solve(&mut self, variables: usize, assumptions: &[Lit]) -> Result<Option<Assignment>> {
        loop {
            self.stop.check()?;
            self.rounds += 1;
            self.solver.assume(&convert(assumptions));
            let failed = |error| Error::internal(format!("varisat failed: {error}"));
            if !self.solver.solve().map_err(failed)? {
                return Ok(None);
            }
            let mut assignment = Assignment(vec![false; variables]);
            for lit in self.solver.model().unwrap_or_default() {
                assignment.0[lit.index()] = lit.is_positive();
            }
            let lemmas = self.lemmas(&assignment);
            if lemmas.is_empty() {
                return Ok(Some(assignment));
            }
            lemmas.iter().for_each(|clause| self.add(clause));
        }
    }

    fn counts(&self) -> Vec<(&'static str, u64)> {
        vec![("solver calls", self.rounds)]
    }
}
