//! The executions of an unwinding that a memory model allows, as a satisfiability problem.
//!
//! An `Engine` finds executions that satisfy the axioms which the `Plan` understands. The
//! `Referee` checks each of them against the others, and every violation goes back to the engine
//! as a clause. So a solution always satisfies the whole model, and none is ever lost.

mod accesses;
mod counters;
mod eager;
mod layers;
mod lazy;
mod lemma;
mod paths;
mod plan;
mod precedence;
mod prefix;
mod referee;
mod relations;
#[cfg(any(test, feature = "z3"))]
mod smt;
mod solution;
#[cfg(test)]
mod tests;
mod theory;
mod values;

pub use solution::{Keyed, Solution};

use crate::error::{Error, Result};
use crate::model::{FlagId, Model, Pair};
use crate::solver::{self, Backend, Cadical, Varisat};
use crate::stop::Stop;
use crate::symex::{EventId, Unwinding};
use crate::term::{TermId, Terms};
use accesses::Accesses;
use lazy::Lazy;
use lemma::Atom;
use plan::Plan;
use referee::Referee;
use rustc_hash::FxHashMap;
use std::io::Write;

/// For how many pairs one execution is made to explain why they do not raise a flag.
const FLAG_LEMMAS: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Dimacs,
    Smt2,
}

/// What every encoding starts from.
struct Problem {
    unwinding: Unwinding,
    plan: Plan,
    accesses: Accesses,
}

impl Problem {
    fn new(terms: &mut Terms, unwinding: &Unwinding, plan: Plan, stop: &Stop) -> Result<Self> {
        let accesses = Accesses::new(terms, unwinding, &plan, stop)?;
        Ok(Self { unwinding: solution::essentials(unwinding), plan, accesses })
    }
}

/// An encoding together with its solver.
trait Engine {
    fn solve(
        &mut self,
        terms: &mut Terms,
        problem: &Problem,
        assumptions: &[TermId],
    ) -> Result<Option<Solution>>;

    /// Rules out the executions in which all the atoms hold.
    fn forbid(&mut self, terms: &mut Terms, problem: &Problem, atoms: &[Atom]);

    fn counts(&self) -> Vec<(&'static str, u64)>;
}

/// The search for executions that raise one flag.
struct FlagSearch {
    /// It implies one of the selectors.
    wanted: TermId,
    /// Each pair that may raise the flag, with a selector that is false wherever it is known not to.
    pairs: Vec<(Pair, TermId)>,
}

/// Answers any number of questions about one unwinding.
pub struct Encoder {
    problem: Problem,
    engine: Box<dyn Engine>,
    referee: Option<Referee>,
    flags: FxHashMap<FlagId, FlagSearch>,
    stop: Stop,
    refinements: u64,
}

impl Encoder {
    /// `model` is bound to the program's tags, and need not be restricted.
    pub fn new(
        terms: &mut Terms,
        unwinding: &Unwinding,
        model: &Model,
        backend: Backend,
        stop: &Stop,
    ) -> Result<Self> {
        backend.available()?;
        let problem = Problem::new(terms, unwinding, Plan::new(unwinding, model), stop)?;
        let engine: Box<dyn Engine> = match backend {
            Backend::Cadical => {
                let solver = Cadical::new(stop, !unwinding.events.is_empty());
                Box::new(Lazy::new(terms, &problem, Box::new(solver), stop)?)
            }
            Backend::Varisat => {
                Box::new(Lazy::new(terms, &problem, Box::new(Varisat::new(stop)), stop)?)
            }
            #[cfg(feature = "z3")]
            Backend::Z3 => {
                Box::new(smt::Smt::new(terms, &problem, Box::new(solver::Z3::new(stop)), stop)?)
            }
            #[cfg(not(feature = "z3"))]
            Backend::Z3 => unreachable!("the back end is available"),
        };
        Ok(Self::with_engine(problem, engine, stop))
    }

    fn with_engine(problem: Problem, engine: Box<dyn Engine>, stop: &Stop) -> Self {
        let flags = FxHashMap::default();
        Self { problem, engine, referee: None, flags, stop: stop.clone(), refinements: 0 }
    }

    /// An execution in which all the assumptions hold.
    pub fn solve(&mut self, terms: &mut Terms, assumptions: &[TermId]) -> Result<Option<Solution>> {
        let problem = &self.problem;
        loop {
            self.stop.check()?;
            let found = self.engine.solve(terms, problem, assumptions)?;
            let Some(solution) = found.as_ref().filter(|_| !problem.plan.residual.is_empty())
            else {
                return Ok(found);
            };
            let referee = self.referee.get_or_insert_with(|| Referee::new(problem));
            referee.load(problem, solution);
            let violations = referee.violations(problem);
            if violations.is_empty() {
                return Ok(found);
            }
            self.refinements += 1;
            for facts in violations {
                let atoms = lemma::atoms(terms, &problem.unwinding, solution, &facts);
                self.engine.forbid(terms, problem, &atoms);
            }
        }
    }

    /// Such an execution that also raises the flag, with a pair that does so. An initial write in
    /// that pair is replaced by the other event.
    pub fn solve_flag(
        &mut self,
        terms: &mut Terms,
        assumptions: &[TermId],
        flag: FlagId,
    ) -> Result<Option<(Solution, (EventId, EventId))>> {
        if !self.flags.contains_key(&flag) {
            let search = self.begin_flag_search(terms, flag);
            self.flags.insert(flag, search);
        }
        let assumptions = [assumptions, &[self.flags[&flag].wanted]].concat();
        while !self.flags[&flag].pairs.is_empty()
            && let Some(solution) = self.solve(terms, &assumptions)?
        {
            let (problem, unwinding) = (&self.problem, &self.problem.unwinding);
            let referee = self.referee.get_or_insert_with(|| Referee::new(problem));
            if problem.plan.residual.is_empty() {
                referee.load(problem, &solution);
            }
            if let Some((a, b)) = referee.raised(flag) {
                let [a, b] = [a, b].map(|key| Keyed::of(unwinding, key).event());
                let pair = [a.or(b), b.or(a)].map(|event| event.unwrap_or(EventId(0)));
                return Ok(Some((solution, pair.into())));
            }
            self.refinements += 1;
            let holds = |term| solution.values.holds(term);
            let executed = |(a, b): Pair| {
                holds(lemma::guard(unwinding, a)) && holds(lemma::guard(unwinding, b))
            };
            let mut pairs: Vec<_> =
                self.flags[&flag].pairs.iter().filter(|entry| executed(entry.0)).collect();
            pairs.sort_by_key(|entry| !holds(entry.1));
            for &&(pair, selector) in pairs.iter().take(FLAG_LEMMAS) {
                let facts = referee.informed(problem).explain_flag(flag, pair);
                let mut atoms = lemma::atoms(terms, unwinding, &solution, &facts);
                atoms.push(Atom::Term(selector));
                self.engine.forbid(terms, problem, &atoms);
            }
        }
        Ok(None)
    }

    fn begin_flag_search(&mut self, terms: &mut Terms, flag: FlagId) -> FlagSearch {
        let problem = &self.problem;
        let mut search = FlagSearch { wanted: terms.fresh(1), pairs: Vec::new() };
        let model = &problem.plan.model;
        if model.arena.is_empty(model.flags[flag.index()].node) {
            return search;
        }
        let referee = self.referee.get_or_insert_with(|| Referee::new(problem));
        let mut none = vec![Atom::Term(search.wanted)];
        for pair in referee.informed(problem).candidates(flag) {
            let selector = terms.fresh(1);
            for key in [pair.0, pair.1] {
                let absent = !lemma::guard(&problem.unwinding, key);
                self.engine.forbid(terms, problem, &[selector, absent].map(Atom::Term));
            }
            none.push(Atom::Term(!selector));
            search.pairs.push((pair, selector));
        }
        self.engine.forbid(terms, problem, &none);
        search
    }

    /// Leaves only the executions in which `condition` holds.
    pub fn require(&mut self, terms: &mut Terms, condition: TermId) {
        self.engine.forbid(terms, &self.problem, &[Atom::Term(!condition)]);
    }

    /// The size of the problem, and the work done on it so far.
    pub fn counts(&self) -> Vec<(&'static str, u64)> {
        let mut counts = self.engine.counts();
        counts.push(("refinements", self.refinements));
        counts
    }
}

/// Writes a formula that is satisfiable exactly if `goal` holds in some execution.
pub fn export(
    terms: &mut Terms,
    unwinding: &Unwinding,
    model: &Model,
    goal: TermId,
    format: Format,
    out: &mut impl Write,
) -> Result<()> {
    let (plan, stop) = (Plan::new(unwinding, model), Stop::default());
    if let Some(axiom) = plan.residual.first() {
        let (axiom, model) = (&model.axioms[axiom.index()].name, &model.name);
        return Err(Error::input(format!(
            "axiom `{axiom}` of the model `{model}` cannot be exported"
        ))
        .help("a formula can hold only atomicity and `acyclic` axioms over unions of sequences"));
    }
    let problem = Problem::new(terms, unwinding, plan, &stop)?;
    let mut assertions = eager::Eager::new(terms, &problem, &stop)?.assertions;
    assertions.push(goal);
    let written = match format {
        Format::Dimacs => solver::write_dimacs(terms, &assertions, out),
        Format::Smt2 => solver::write_smt2(terms, &assertions, out),
    };
    written.map_err(|error| Error::input(format!("cannot write the formula: {error}")))
}
