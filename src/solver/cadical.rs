//! CaDiCaL, with a theory attached as its external propagator.

use super::{Assignment, Clauses, Lit, Sat, Theory};
use crate::error::{Error, Result};
use crate::stop::Stop;
use cadical_sys::{CaDiCal, ExternalPropagator, Status, Terminator};

/// Bounded variable addition would take variable numbers that are ours, and the lucky phases cost
/// a pass over the formula in each of many short calls.
const OPTIONS: [(&str, i32); 2] = [("factor", 0), ("lucky", 0)];

/// Local search knows nothing of the theory, so the phases that it finds mislead. Stable mode and
/// deciding old variables first, which is roughly program order, were measured to be faster.
const THEORY_OPTIONS: [(&str, i32); 4] =
    [("walk", 0), ("chrono", 0), ("stabilizeonly", 1), ("reverse", 1)];

pub(crate) struct Cadical {
    solver: CaDiCal,
    stop: Stop,
}

impl Cadical {
    /// `with_theory` says whether one will be attached, since options precede the first clause.
    pub fn new(stop: &Stop, with_theory: bool) -> Self {
        let mut solver = CaDiCal::new();
        for &(name, value) in OPTIONS.iter().chain(THEORY_OPTIONS.iter().filter(|_| with_theory)) {
            solver.set(name, value);
        }
        solver.connect_terminator(Interrupt(stop.clone()));
        Self { solver, stop: stop.clone() }
    }

    /// The answer of [`Sat::solve`], unless it takes more conflicts than this.
    pub fn solve_within(
        &mut self,
        conflicts: i32,
        variables: usize,
        assumptions: &[Lit],
    ) -> Option<Option<Assignment>> {
        self.solver.limit("conflicts", conflicts);
        self.solve(variables, assumptions).ok()
    }
}

impl Clauses for Cadical {
    fn add(&mut self, clause: &[Lit]) {
        for lit in clause {
            self.solver.add(lit.to_dimacs());
        }
        self.solver.add(0);
    }
}

impl Sat for Cadical {
    fn attach(&mut self, theory: Box<dyn Theory>) {
        let observed = theory.observed();
        self.solver.connect_external_propagator(Propagator {
            theory,
            clause: Vec::new(),
            open: false,
        });
        for lit in observed {
            self.solver.add_observed_var(lit.to_dimacs().abs());
        }
    }

    fn solve(&mut self, variables: usize, assumptions: &[Lit]) -> Result<Option<Assignment>> {
        for lit in assumptions {
            self.solver.assume(lit.to_dimacs());
        }
        match self.solver.solve() {
            Status::SATISFIABLE => {
                let known = self.solver.vars();
                let values = (1..=variables as i32).map(|v| v <= known && self.solver.val(v) > 0);
                Ok(Some(Assignment(values.collect())))
            }
            Status::UNSATISFIABLE => Ok(None),
            Status::UNKNOWN => {
                self.stop.check()?;
                Err(Error::internal("CaDiCaL gave no answer"))
            }
        }
    }

    fn counts(&self) -> Vec<(&'static str, u64)> {
        let count = |name| (name, self.solver.get_statistic_value(name).max(0) as u64);
        ["conflicts", "decisions", "propagations"].map(count).to_vec()
    }
}

struct Interrupt(Stop);

impl Terminator for Interrupt {
    fn terminated(&mut self) -> bool {
        self.0.requested()
    }
}

struct Propagator {
    theory: Box<dyn Theory>,
    /// What is left of the clause that CaDiCaL is reading, a literal at a time.
    clause: Vec<Lit>,
    open: bool,
}

impl Propagator {
    fn open(&mut self, lit: Lit) {
        self.theory.explain(lit, &mut self.clause);
        self.clause.reverse();
        self.open = true;
    }

    fn next(&mut self) -> i32 {
        self.open = !self.clause.is_empty();
        self.clause.pop().map_or(0, Lit::to_dimacs)
    }
}

impl ExternalPropagator for Propagator {
    fn are_reasons_forgettable(&mut self) -> bool {
        true
    }

    fn notify_assignment(&mut self, lits: &[i32]) {
        for &lit in lits {
            self.theory.assign(Lit::from_dimacs(lit));
        }
    }

    fn notify_new_decision_level(&mut self) {
        self.theory.push();
    }

    fn notify_backtrack(&mut self, level: usize) {
        self.theory.backtrack(level);
    }

    fn cb_check_found_model(&mut self, model: &[i32]) -> bool {
        self.notify_assignment(model);
        self.theory.propagate().map(|conflict| self.open(conflict)).is_none()
    }

    fn cb_propagate(&mut self) -> i32 {
        self.theory.propagate().map_or(0, Lit::to_dimacs)
    }

    fn cb_add_reason_clause_lit(&mut self, propagated: i32) -> i32 {
        if !self.open {
            self.open(Lit::from_dimacs(propagated));
        }
        self.next()
    }

    fn cb_has_external_clause(&mut self, forgettable: &mut bool) -> bool {
        *forgettable = true;
        self.open
    }

    fn cb_add_external_clause_lit(&mut self) -> i32 {
        self.next()
    }
}
