//! Everything that the user reads: results, diagnostics and traces, as text and as files.
//!
//! Each function returns a whole document, ending in a newline, and writes nothing itself. Text
//! from the user's files is escaped for the format, and never reaches a terminal as a control code.

mod diagnostic;
mod dot;
pub mod herd;
mod html;
pub mod json;
mod names;
mod narrate;
mod paint;
mod results;
mod sarif;
mod source;
mod summary;
mod text;

pub use diagnostic::{error, warning};
pub use dot::dot;
pub use html::html;
pub use results::{loops, properties, results, statistics};
pub use sarif::sarif;
pub use text::trace;

use crate::check::{Outcome, PropertyResult, Status};
use crate::ir::{Program, Property};
use crate::witness::Trace;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TraceLevel {
    #[default]
    None,
    /// The steps that matter to the failure.
    Short,
    Full,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Style {
    pub colour: bool,
    /// The columns of the terminal, if there is one.
    pub width: Option<usize>,
    pub trace: TraceLevel,
}

/// A trace with what is known about it.
#[derive(Clone, Copy, Debug)]
pub struct Counterexample<'a> {
    pub program: &'a Program,
    pub trace: &'a Trace,
    /// The memory model's name.
    pub model: &'a str,
    /// The property that fails. The witness of a litmus test has none.
    pub property: Option<&'a Property>,
    pub fails_under_sc: Option<bool>,
}

impl<'a> Counterexample<'a> {
    fn of(outcome: &'a Outcome, result: &'a PropertyResult) -> Option<Self> {
        match &result.status {
            Status::Failure(trace) => Some(Self {
                program: &outcome.program,
                trace,
                model: &outcome.model,
                property: Some(&result.property),
                fails_under_sc: result.fails_under_sc,
            }),
            Status::Success | Status::Unknown => None,
        }
    }

    fn title(&self) -> &'a str {
        self.property.map_or("the condition", |property| &property.name)
    }
}

/// One for each property that fails, in the order of the results.
pub fn counterexamples(outcome: &Outcome) -> Vec<Counterexample<'_>> {
    outcome.results.iter().filter_map(|result| Counterexample::of(outcome, result)).collect()
}

/// `1 step`, `2 steps`.
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
