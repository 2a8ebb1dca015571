//! The lazy encoding: clauses for the program and its values, and a theory for the model.

use super::relations::Relations;
use super::theory::{Consistency, Context};
use super::{Atom, Engine, Problem, Solution};
use crate::error::Result;
use crate::solver::{Blaster, Lit, Sat};
use crate::stop::Stop;
use crate::term::{TermId, Terms};
use std::rc::Rc;

pub(super) struct Lazy {
    blaster: Blaster<dyn Sat>,
    relations: Rc<Relations>,
}

impl Lazy {
    pub fn new(
        terms: &mut Terms,
        problem: &Problem,
        solver: Box<dyn Sat>,
        stop: &Stop,
    ) -> Result<Self> {
        let Problem { unwinding, plan, accesses } = problem;
        let mut blaster = Blaster::new(solver);
        let relations = Rc::new(Relations::new(terms, problem, &mut blaster, stop)?);
        for &constraint in &unwinding.constraints {
            blaster.require(terms, constraint);
        }
        if !unwinding.events.is_empty() {
            let theory = Consistency::new(&mut Context {
                terms,
                unwinding,
                plan,
                accesses,
                relations: &relations,
                blaster: &mut blaster,
            });
            blaster.sink.attach(Box::new(theory));
        }
        Ok(Self { blaster, relations })
    }
}

impl Engine for Lazy {
    fn solve(
        &mut self,
        terms: &mut Terms,
        problem: &Problem,
        assumptions: &[TermId],
    ) -> Result<Option<Solution>> {
        let assumptions: Vec<Lit> =
            assumptions.iter().map(|&term| self.blaster.lit(terms, term)).collect();
        let variables = self.blaster.variables;
        Ok(self.blaster.sink.solve(variables, &assumptions)?.map(|assignment| {
            let values = self.blaster.values(terms, &assignment);
            self.relations.solution(problem.unwinding.events.len(), &assignment, values)
        }))
    }

    fn forbid(&mut self, terms: &mut Terms, problem: &Problem, atoms: &[Atom]) {
        if let [Atom::Term(term)] = atoms {
            return self.blaster.require(terms, !*term);
        }
        let mut clause = Vec::new();
        for &atom in atoms {
            match atom {
                Atom::Term(term) => clause.push(!self.blaster.lit(terms, term)),
                Atom::Edge { base, cell, from, to, present } => {
                    let [a, b] = self.relations.edge(&problem.accesses, base, cell, from, to);
                    if present {
                        clause.extend([!a, !b])
                    } else {
                        clause.push(self.blaster.and(a, b))
                    }
                }
            }
        }
        clause.sort_unstable();
        clause.dedup();
        self.blaster.clause(&clause);
    }

    fn counts(&self) -> Vec<(&'static str, u64)> {
        let size = [
            ("variables", self.blaster.variables as u64),
            ("clauses", self.blaster.clauses as u64),
        ];
        [&size[..], &self.relations.counts(), &self.blaster.sink.counts()].concat()
    }
}
