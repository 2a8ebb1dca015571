//! The executions of an unwinding that a memory model allows, as a satisfiability problem.
#![allow(unused)]

mod solution;

pub use solution::{Keyed, Solution};

use crate::error::{Error, Result};
use crate::model::{FlagId, Model};
use crate::solver::Backend;
use crate::stop::Stop;
use crate::symex::{EventId, Unwinding};
use crate::term::{TermId, Terms};
use std::io::Write;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Dimacs,
    Smt2,
}

/// Answers any number of questions about one unwinding.
pub struct Encoder {}

impl Encoder {
    /// `model` is bound to the program's tags, and need not be restricted.
    pub fn new(
        terms: &mut Terms,
        unwinding: &Unwinding,
        model: &Model,
        backend: Backend,
        stop: &Stop,
    ) -> Result<Self> {
        Err(Error::internal("solving is not available"))
    }

    /// An encoder of every candidate execution, whatever a model would say about it.
    pub fn without_axioms(
        terms: &mut Terms,
        unwinding: &Unwinding,
        model: &Model,
        backend: Backend,
        stop: &Stop,
    ) -> Result<Self> {
        Err(Error::internal("solving is not available"))
    }

    /// An execution in which all the assumptions hold.
    pub fn solve(&mut self, terms: &mut Terms, assumptions: &[TermId]) -> Result<Option<Solution>> {
        todo!()
    }

    /// Such an execution that also raises the flag, with a pair that does so.
    pub fn solve_flag(
        &mut self,
        terms: &mut Terms,
        assumptions: &[TermId],
        flag: FlagId,
    ) -> Result<Option<(Solution, (EventId, EventId))>> {
        todo!()
    }

    /// Leaves only the executions in which `condition` holds.
    pub fn require(&mut self, terms: &mut Terms, condition: TermId) {}

    /// The size of the problem, and the work done on it so far.
    pub fn counts(&self) -> Vec<(&'static str, u64)> {
        Vec::new()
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
    Err(Error::internal("exporting is not available"))
}
