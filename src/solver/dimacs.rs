//! Formulas in the DIMACS format.

use super::{Blaster, Clauses, Lit};
use crate::term::{TermId, Terms};
use std::io::{Result, Write};

/// Every clause's literals, each clause ended by 0.
struct Recording(Vec<i32>);

impl Clauses for Recording {
    fn add(&mut self, clause: &[Lit]) {
        self.0.extend(clause.iter().map(|lit| lit.to_dimacs()).chain([0]));
    }
}

/// Writes clauses that are satisfiable exactly if all the `assertions` can hold together.
pub(crate) fn write_dimacs(
    terms: &Terms,
    assertions: &[TermId],
    out: &mut impl Write,
) -> Result<()> {
    let mut blaster = Blaster::new(Box::new(Recording(Vec::new())));
    assertions.iter().for_each(|&assertion| blaster.require(terms, assertion));
    writeln!(out, "p cnf {} {}", blaster.variables, blaster.clauses)?;
    for &number in &blaster.sink.0 {
        write!(out, "{number}{}", if number == 0 { '\n' } else { ' ' })?;
    }
    Ok(())
}
