//! Bounds, deepening, and one verdict for each property.

mod outcome;

pub use outcome::{Depth, Outcome, PropertyResult, Statistics, Status, Verdict};

use crate::error::{Error, Result};
use crate::ir::{Program, Property};
use crate::model::Model;
use crate::stop::Stop;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// `--unwind`. Without it, each loop deepens while an execution reaches its bound.
    pub unwind: Option<u32>,
    /// The entries of `--unwindset`: `function.N:BOUND`, `function:BOUND` or `FILE:LINE:BOUND`.
    pub unwindset: Vec<String>,
    /// The depth at which deepening gives up, if not the default.
    pub max_depth: Option<u32>,
    pub unwinding_assertions: bool,
    /// The properties to check, or all of them if this is empty.
    pub properties: Vec<String>,
    pub stop_on_fail: bool,
    pub liveness: bool,
    pub races: bool,
    /// A trace will be shown, so it is worth looking for a simple one.
    pub simple_traces: bool,
    pub backend: crate::solver::Backend,
    pub stop: Stop,
}

/// Checks every property of a program. A limit gives an inconclusive outcome, not an error.
pub fn check(_program: Arc<Program>, _model: &Model, _options: &Options) -> Result<Outcome> {
    Err(Error::internal("checking is not available"))
}

/// The properties that [`check`] would report.
pub fn properties(program: &Program, _model: &Model, _options: &Options) -> Result<Vec<Property>> {
    Ok(program.properties.clone())
}

/// Writes a formula that is satisfiable exactly if a property fails.
pub fn export(
    _program: Arc<Program>,
    _model: &Model,
    _options: &Options,
    _format: crate::encode::Format,
    _out: &mut impl std::io::Write,
) -> Result<()> {
    Err(Error::internal("exporting is not available"))
}
