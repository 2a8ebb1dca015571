//! What a check found.

use crate::c::Warning;
use crate::error::Error;
use crate::ir::{Location, Program, Property};
use crate::witness::Trace;
use std::sync::Arc;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// No property fails within the bounds.
    Successful,
    /// A replayed counterexample exists.
    Failed,
    /// A limit came first.
    Inconclusive,
}

#[derive(Clone, Debug)]
pub enum Status {
    Success,
    Failure(Arc<Trace>),
    /// The run ended before it was decided.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct PropertyResult {
    pub property: Property,
    pub status: Status,
    /// For an assertion, whether any execution gets to it, if that was decided.
    pub reached: Option<bool>,
    /// For a failure whose trace was asked for, whether it also occurs under sequential
    /// consistency. If it does, the trace is such an execution.
    pub fails_under_sc: Option<bool>,
}

/// A loop or a recursion, and how far it was unwound.
#[derive(Clone, Debug)]
pub struct Depth {
    /// As `--unwindset` names it.
    pub name: String,
    pub location: Location,
    pub bound: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    /// The time of each phase, summed over the rounds of deepening.
    pub phases: Vec<(&'static str, Duration)>,
    /// Named sizes of the last problem: `events`, `variables`, `clauses` and others.
    pub counts: Vec<(&'static str, u64)>,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub program: Arc<Program>,
    /// The memory model's name.
    pub model: String,
    /// In the order in which they are reported.
    pub results: Vec<PropertyResult>,
    /// The bounds that really cut an execution. After an inconclusive run, the program is safe up
    /// to these.
    pub cuts: Vec<Depth>,
    /// It was shown that no bound cuts any execution.
    pub complete: bool,
    /// If the user gave no `--unwind`, the bounds that repeat this run.
    pub unwindset: Vec<Depth>,
    /// The limit that ended the run early.
    pub limit: Option<Error>,
    pub warnings: Vec<Warning>,
    pub statistics: Statistics,
}

impl Outcome {
    pub fn verdict(&self) -> Verdict {
        let any = |test: fn(&Status) -> bool| self.results.iter().any(|r| test(&r.status));
        if any(|status| matches!(status, Status::Failure(_))) {
            Verdict::Failed
        } else if self.limit.is_some() || any(|status| matches!(status, Status::Unknown)) {
            Verdict::Inconclusive
        } else {
            Verdict::Successful
        }
    }
}
