//! Answers a litmus test: its final states, its condition and the model's flags.
//!
//! One solver serves every question. Listing the states excludes each one for good, so it is last.

mod explanation;
mod problem;

pub use explanation::{Explanation, Label};

use super::Statistics;
use crate::c::Warning;
use crate::error::{Error, Result};
use crate::ir::Program;
use crate::litmus::{self, Lowered, Macros, Quantifier, Test, Value};
use crate::model::{Flag, FlagId, Model};
use crate::solver::Backend;
use crate::stop::Stop;
use crate::symex::Pruning;
use crate::witness::{self, Goal, Trace};
use problem::{Problem, State};
use std::path::Path;
use std::time::{Duration, Instant};

/// herd7's default for `-unroll`.
const UNROLL: u32 = 2;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Answer the observation and the flags without listing the states.
    pub no_states: bool,
    pub trace: bool,
    pub explain: bool,
    /// How many rounds each loop gets, if not the default.
    pub unroll: Option<u32>,
    pub backend: Backend,
    pub stop: Stop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Observation {
    Never,
    Sometimes,
    Always,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub test: Test,
    pub program: Program,
    /// The memory model's name.
    pub model: String,
    /// Sorted, and each with a value for every place that the test shows.
    pub states: Option<Vec<Vec<Value>>>,
    /// How many states meet the condition, and how many do not. Without the states, at most 1.
    pub positive: usize,
    pub negative: usize,
    /// The raised flags, sorted by name.
    pub flags: Vec<Flag>,
    /// Some execution was left out because a loop wanted more rounds.
    pub cut: bool,
    /// An execution with the outcome that the test asks about: one that meets the condition, or
    /// for `forall` one that does not.
    pub witness: Option<Trace>,
    /// Why there is no such execution.
    pub explanation: Option<Explanation>,
    pub warnings: Vec<Warning>,
    pub statistics: Statistics,
    pub time: Duration,
}

impl Outcome {
    pub fn observation(&self) -> Observation {
        match (self.positive, self.negative) {
            (0, _) => Observation::Never,
            (_, 0) => Observation::Always,
            _ => Observation::Sometimes,
        }
    }

    /// Whether the test's claim, quantifier included, is true.
    pub fn holds(&self) -> bool {
        match self.test.quantifier {
            Quantifier::Exists => self.positive > 0,
            Quantifier::NotExists => self.positive == 0,
            Quantifier::Forall => self.negative == 0,
        }
    }
}

pub fn check_file(path: &Path, model: &Model, options: &Options) -> Result<Outcome> {
    let bytes = std::fs::read(path)
        .map_err(|cause| Error::input(format!("cannot read {}: {cause}", path.display())))?;
    check(&path.to_string_lossy(), &String::from_utf8_lossy(&bytes), model, options)
}

/// `file` is the test's name in errors and traces.
pub fn check(file: &str, text: &str, model: &Model, options: &Options) -> Result<Outcome> {
    let start = Instant::now();
    let test = litmus::parse(file, text)?;
    let lowered =
        litmus::lower(&test, &Macros::of(model)?, model, options.unroll.unwrap_or(UNROLL))?;
    let parsed = start.elapsed();
    let (mut problem, mut grounded) = pose(&test, &lowered, model, options)?;
    let encoded = start.elapsed();

    let cut = problem.possible(problem.cut)?;
    let mut warnings = stray_accesses(&mut problem, &lowered.program)?;
    problem.require(problem.counts);
    let flags = problem.raised_flags(model)?;

    let (mut witness, mut explanation) = (None, None);
    if options.trace || options.explain {
        match problem.solve(problem.outcome())? {
            Some(solution) if options.trace => {
                let Problem { terms, unwinding, .. } = &problem;
                let program = &lowered.program;
                witness = Some(witness::replay(
                    program,
                    terms,
                    unwinding,
                    &solution,
                    model,
                    Goal::Condition,
                )?);
            }
            None if options.explain => {
                explanation = Some(explanation::explain(&test, text, &lowered, model, options)?);
            }
            Some(_) | None => {}
        }
    }

    let (states, positive, negative) = if options.no_states {
        let positive = problem.possible(problem.condition)?;
        (None, usize::from(positive), usize::from(problem.possible(!problem.condition)?))
    } else {
        let mut states = grounded.as_mut().unwrap_or(&mut problem).take_states()?;
        if grounded.is_some() && add_thin_air_examples(&mut problem, &mut states)? {
            let message = format!(
                "in {}, values may come out of thin air; the states are examples",
                test.name
            );
            warnings.push(Warning { message, position: None });
        }
        states.sort_unstable();
        let positive = states.iter().filter(|state| state.positive).count();
        let negative = states.len() - positive;
        (Some(states.into_iter().map(|state| state.values).collect()), positive, negative)
    };

    let time = start.elapsed();
    let phases = vec![("parse", parsed), ("encode", encoded - parsed), ("solve", time - encoded)];
    let statistics = Statistics { phases, counts: problem.statistics() };
    let (program, model) = (lowered.program, model.name.clone());
    Ok(Outcome {
        test,
        program,
        model,
        states,
        positive,
        negative,
        flags,
        cut,
        witness,
        explanation,
        warnings,
        statistics,
        time,
    })
}

/// The test as a problem, in which a read has only values that something computes. If the model
/// lets a value justify itself, that problem comes second, after one in which a read has any.
fn pose<'a>(
    test: &'a Test,
    lowered: &'a Lowered,
    model: &Model,
    options: &Options,
) -> Result<(Problem<'a>, Option<Problem<'a>>)> {
    let problem = |model, pruning| Problem::new(test, lowered, model, pruning, options);
    if model.forbids_load_buffering() {
        return Ok((problem(model, Pruning::Full)?, None));
    }
    if !lowered.has_plain_access && model.forbids_thin_air() {
        return Ok((problem(model, Pruning::DataOnly)?, None));
    }
    let watched = model.extended("thin-air.cat", "flag ~acyclic data | rf")?;
    let mut grounded = problem(&watched, Pruning::DataOnly)?;
    if !grounded.raises(FlagId::new(model.flags.len()))? {
        return Ok((grounded, None));
    }
    grounded.require(grounded.counts);
    Ok((problem(model, Pruning::None)?, Some(grounded)))
}

/// Adds a new state that meets the condition and one that does not, of which there may be no end.
fn add_thin_air_examples(problem: &mut Problem, states: &mut Vec<State>) -> Result<bool> {
    let known = states.len();
    states.iter().for_each(|state| problem.exclude(state));
    for goal in [problem.condition, !problem.condition] {
        states.extend(problem.take_state(goal)?);
    }
    Ok(states.len() > known)
}

fn stray_accesses(problem: &mut Problem, program: &Program) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    for (site, condition) in problem.stray.clone() {
        if problem.possible(condition)? {
            let message = "left out the executions in which this pointer is not to a location";
            let position = Some(program.position(program.location(site)));
            warnings.push(Warning { message: message.to_owned(), position });
        }
    }
    Ok(warnings)
}
