//! The eager encoding, handed to a solver that takes terms.

use super::eager::Eager;
use super::{Atom, Engine, Problem, Solution};
use crate::error::Result;
use crate::model::Base;
use crate::solver::TermSolver;
use crate::stop::Stop;
use crate::term::{TermId, Terms, Values};

pub(super) struct Smt {
    eager: Eager,
    solver: Box<dyn TermSolver>,
}

impl Smt {
    pub fn new(
        terms: &mut Terms,
        problem: &Problem,
        mut solver: Box<dyn TermSolver>,
        stop: &Stop,
    ) -> Result<Self> {
        let eager = Eager::new(terms, problem, stop)?;
        eager.assertions.iter().for_each(|&assertion| solver.require(terms, assertion));
        Ok(Self { eager, solver })
    }

    fn solution(&self, problem: &Problem, values: Values) -> Solution {
        let mut reads_from = vec![smallvec::SmallVec::new(); problem.unwinding.events.len()];
        let mut coherence = Vec::new();
        for (cell, own) in problem.accesses.iter() {
            let related = |base, from, to| values.holds(self.eager.edge(base, cell, from, to));
            let executed = own.writes.iter().filter(|write| values.holds(write.guard));
            let mut writes: Vec<_> = executed.map(|write| write.event).collect();
            let earlier = |to| {
                own.writes.iter().filter(|write| related(Base::Co, Some(write.event), to)).count()
            };
            writes.sort_by_cached_key(|&write| earlier(write));
            for read in &own.reads {
                let mut sources = writes.iter().copied().map(Some).chain([None]);
                let source = sources.find(|&source| related(Base::Rf, source, read.event));
                reads_from[read.event.index()].extend(source.map(|source| (cell, source)));
            }
            coherence.push(writes);
        }
        Solution { values, reads_from, coherence }
    }
}

impl Engine for Smt {
    fn solve(
        &mut self,
        terms: &mut Terms,
        problem: &Problem,
        assumptions: &[TermId],
    ) -> Result<Option<Solution>> {
        Ok(self.solver.solve(terms, assumptions)?.map(|values| self.solution(problem, values)))
    }

    fn forbid(&mut self, terms: &mut Terms, _: &Problem, atoms: &[Atom]) {
        let all = terms.all(atoms.iter().map(|&atom| match atom {
            Atom::Term(term) => term,
            Atom::Edge { base, cell, from, to, present: true } => {
                self.eager.edge(base, cell, from, to)
            }
            Atom::Edge { base, cell, from, to, present: false } => {
                !self.eager.edge(base, cell, from, to)
            }
        }));
        self.solver.require(terms, !all);
    }

    fn counts(&self) -> Vec<(&'static str, u64)> {
        vec![("assertions", self.eager.assertions.len() as u64)]
    }
}
