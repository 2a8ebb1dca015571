//! Satisfiability: bit-blasting, and the back ends behind one trait.
//!
//! Nothing here knows about events or memory models. What cannot be said in clauses of a sensible
//! size is a `Theory`, which every `Sat` back end honours.

mod arithmetic;
mod blast;
mod cadical;
mod circuit;
mod dimacs;
mod smt2;
#[cfg(test)]
mod tests;
mod varisat;
#[cfg(feature = "z3")]
mod z3;

#[cfg(feature = "z3")]
pub(crate) use self::z3::Z3;
pub(crate) use self::{blast::Blaster, cadical::Cadical, varisat::Varisat};
pub(crate) use self::{dimacs::write_dimacs, smt2::write_smt2};

use crate::error::{Error, Result};
#[cfg(any(test, feature = "z3"))]
use crate::term::{TermId, Terms, Values};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Backend {
    #[default]
    Cadical,
    Varisat,
    /// Needs the cargo feature `z3`.
    Z3,
}

impl Backend {
    pub const ALL: [Self; 3] = [Self::Cadical, Self::Varisat, Self::Z3];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cadical => "cadical",
            Self::Varisat => "varisat",
            Self::Z3 => "z3",
        }
    }

    /// Fails with a usage error if this build lacks the back end.
    pub fn available(self) -> Result<()> {
        if self == Self::Z3 && !cfg!(feature = "z3") {
            return Err(Error::usage("this build of fencepost has no Z3 back end")
                .help("build it with `cargo build --release --features z3`"));
        }
        Ok(())
    }
}

/// A propositional variable and a sign. Variable 0 is the constant true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(u32);

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn of(variable: usize) -> Self {
        Self((variable as u32) << 1)
    }

    pub fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Its place in a table that has an entry for each sign.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_constant(self) -> bool {
        self.variable() == 0
    }

    pub fn negate_if(self, negate: bool) -> Self {
        Self(self.0 ^ u32::from(negate))
    }

    fn to_dimacs(self) -> i32 {
        let number = self.variable() as i32 + 1;
        if self.is_negated() { -number } else { number }
    }

    fn from_dimacs(number: i32) -> Self {
        Self::of(number.unsigned_abs() as usize - 1).negate_if(number < 0)
    }
}

impl From<bool> for Lit {
    fn from(value: bool) -> Self {
        Self::TRUE.negate_if(!value)
    }
}

impl std::ops::Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Where the clauses of a formula go.
pub(crate) trait Clauses {
    fn add(&mut self, clause: &[Lit]);
}

/// An incremental SAT solver.
pub(crate) trait Sat: Clauses {
    /// From now on, only the assignments that `theory` accepts are solutions. It is called at most
    /// once, before [`Sat::solve`].
    fn attach(&mut self, theory: Box<dyn Theory>);

    /// A solution in which the assumptions hold, with a value for each of `variables` variables.
    fn solve(&mut self, variables: usize, assumptions: &[Lit]) -> Result<Option<Assignment>>;

    /// The work done so far.
    fn counts(&self) -> Vec<(&'static str, u64)>;
}

/// An incremental solver for Boolean terms.
#[cfg(any(test, feature = "z3"))]
pub(crate) trait TermSolver {
    fn require(&mut self, terms: &Terms, term: TermId);

    fn solve(&mut self, terms: &Terms, assumptions: &[TermId]) -> Result<Option<Values>>;
}

/// A value for each variable.
pub(crate) struct Assignment(Vec<bool>);

impl Assignment {
    pub fn holds(&self, lit: Lit) -> bool {
        self.0[lit.variable()] != lit.is_negated()
    }
}

/// Constraints that follow the solver's search and give their clauses only when they matter.
///
/// It accepts an assignment of all the variables that it observes if it implies nothing further.
pub(crate) trait Theory {
    /// One literal for each variable that it observes.
    fn observed(&self) -> Vec<Lit>;

    fn assign(&mut self, lit: Lit);

    /// Opens a decision level.
    fn push(&mut self);

    /// Undoes all but the first `level` decision levels.
    fn backtrack(&mut self, level: usize);

    /// A literal that the assigned ones imply and that is not yet true. A false one is a conflict.
    fn propagate(&mut self) -> Option<Lit>;

    /// Appends the clause that made [`Theory::propagate`] give `lit`.
    fn explain(&self, lit: Lit, clause: &mut Vec<Lit>);
}
