//! Bounds, deepening, and one verdict for each property.

mod bounds;
mod claims;
pub mod litmus;
mod outcome;
mod search;
mod shrink;

pub use outcome::{Depth, Outcome, PropertyResult, Statistics, Status, Verdict};
pub use search::MAX_DEPTH;

use crate::encode::{self, Format};
use crate::error::{Error, Result};
use crate::ir::{Program, Property};
use crate::model::Model;
use crate::stop::Stop;
use crate::symex::{self, Pruning};
use std::io::Write;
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

/// The model as it applies to a program.
fn bind(program: &Program, model: &Model, options: &Options) -> Result<Model> {
    let model = if options.races { model.with_race_flag()? } else { model.clone() };
    Ok(model.bind(&program.custom_tags))
}

fn unwinding_options(
    program: &Program,
    model: &Model,
    options: &Options,
) -> Result<symex::Options> {
    Ok(symex::Options {
        limits: bounds::limits(program, options)?,
        default_limit: options.unwind,
        // An unwinding assertion fails on a spin loop, as it does in CBMC.
        keep_idle_rounds: options.unwinding_assertions && !options.liveness,
        pruning: if model.forbids_thin_air() { Pruning::Full } else { Pruning::None },
        locks_order: model.orders_critical_sections(),
        load_buffering: !model.forbids_load_buffering(),
        dependencies: model.uses_dependencies(),
        forwarding_orders: model.forwarding_orders(),
        races: options.races,
        hangs: options.liveness,
        stop: options.stop.clone(),
        ..symex::Options::default()
    })
}

/// Checks every property of a program. A limit gives an inconclusive outcome, not an error.
pub fn check(program: Arc<Program>, model: &Model, options: &Options) -> Result<Outcome> {
    let model = bind(&program, model, options)?;
    let unwinding_options = unwinding_options(&program, &model, options)?;
    search::Search::new(&program, &model, options, unwinding_options).run()
}

/// The properties that [`check`] would report.
pub fn properties(program: &Program, model: &Model, options: &Options) -> Result<Vec<Property>> {
    let model = bind(program, model, options)?;
    let (mut terms, unwinding) = if options.liveness {
        symex::unwind(program, &unwinding_options(program, &model, options)?)?
    } else {
        Default::default()
    };
    let mut claims = claims::collect(program, &model, options, &mut terms, &unwinding);
    claims::select(&mut claims, options)?;
    Ok(claims.into_values().map(|claim| claim.property).collect())
}

/// Writes a formula that is satisfiable exactly if a property fails within the bounds.
pub fn export(
    program: Arc<Program>,
    model: &Model,
    options: &Options,
    format: Format,
    out: &mut impl Write,
) -> Result<()> {
    if options.races {
        return Err(Error::usage("--race-check cannot be exported as a formula"));
    }
    let model = bind(&program, model, options)?;
    let unwinding_options = unwinding_options(&program, &model, options)?;
    let (mut terms, unwinding) =
        search::Search::new(&program, &model, options, unwinding_options).unwind_fully()?;
    let mut claims = claims::collect(&program, &model, options, &mut terms, &unwinding);
    claims::select(&mut claims, options)?;
    let goal = terms.any(claims.values().map(|claim| claim.violated));
    encode::export(&mut terms, &unwinding, &model, goal, format, out)
}
