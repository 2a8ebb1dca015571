//! Everything that the user reads: results, diagnostics and traces, as text and as files.
//!
//! Each function returns a whole document, ending in a newline, and writes nothing itself.
#![allow(unused)]

pub mod herd;

use crate::c::Warning;
use crate::check::{Outcome, Statistics, Status};
use crate::error::Error;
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

/// One for each property that fails, in the order of the results.
pub fn counterexamples(outcome: &Outcome) -> Vec<Counterexample<'_>> {
    let failures = outcome.results.iter().filter_map(|result| match &result.status {
        Status::Failure(trace) => Some(Counterexample {
            program: &outcome.program,
            trace,
            model: &outcome.model,
            property: Some(&result.property),
            fails_under_sc: result.fails_under_sc,
        }),
        Status::Success | Status::Unknown => None,
    });
    failures.collect()
}

/// A line a property, the traces, the notes on bounds, and `VERIFICATION ...` last.
pub fn results(outcome: &Outcome, style: &Style) -> String {
    String::new()
}

pub fn trace(counterexample: &Counterexample, style: &Style) -> String {
    String::new()
}

pub fn error(error: &Error, style: &Style) -> String {
    format!("error: {error}\n")
}

pub fn warning(warning: &Warning, style: &Style) -> String {
    format!("warning: {}\n", warning.message)
}

pub fn properties(program: &Program, properties: &[Property]) -> String {
    String::new()
}

pub fn loops(program: &Program) -> String {
    String::new()
}

pub fn statistics(statistics: &Statistics) -> String {
    String::new()
}

pub fn html(counterexamples: &[Counterexample]) -> String {
    String::new()
}

pub fn dot(counterexamples: &[Counterexample]) -> String {
    String::new()
}

pub fn sarif(outcome: &Outcome) -> String {
    String::new()
}

/// The whole standard output of `--json-ui`.
pub mod json {
    use super::*;

    pub fn results(outcome: &Outcome, warnings: &[Warning], style: &Style) -> String {
        String::new()
    }

    pub fn error(error: &Error, warnings: &[Warning]) -> String {
        String::new()
    }

    pub fn properties(program: &Program, properties: &[Property]) -> String {
        String::new()
    }

    pub fn loops(program: &Program) -> String {
        String::new()
    }
}
