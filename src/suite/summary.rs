//! The file of `--summary`: what one run found, in the form in which a suite reads it back.

use crate::check::{Outcome, Statistics, Status, Verdict};
use crate::error::{Error, ErrorKind};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Answer {
    Safe,
    Unsafe,
    Inconclusive,
    /// This and the next two are the observations of a litmus test.
    Never,
    Sometimes,
    Always,
    #[default]
    Error,
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Safe => "safe",
            Self::Unsafe => "unsafe",
            Self::Inconclusive => "inconclusive",
            Self::Never => "never",
            Self::Sometimes => "sometimes",
            Self::Always => "always",
            Self::Error => "error",
        })
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Summary {
    pub answer: Answer,
    /// The error or the limit that ended the run.
    pub message: Option<String>,
    /// No bound cut any execution.
    pub complete: bool,
    pub properties: Vec<Property>,
    /// The files that the front end read.
    pub sources: Vec<String>,
    pub seconds: IndexMap<String, f64>,
    pub counts: IndexMap<String, u64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Property {
    pub name: String,
    pub class: String,
    pub description: String,
    pub file: String,
    pub line: u32,
    /// Unknown if the run ended first.
    pub holds: Option<bool>,
    pub reached: Option<bool>,
}

impl Summary {
    pub(crate) fn new(answer: Answer, statistics: &Statistics) -> Self {
        let Statistics { phases, counts } = statistics;
        Self {
            answer,
            seconds: phases.iter().map(|&(name, time)| (name.into(), time.as_secs_f64())).collect(),
            counts: counts.iter().map(|&(name, count)| (name.into(), count)).collect(),
            ..Self::default()
        }
    }

    pub(crate) fn of_outcome(outcome: &Outcome) -> Self {
        let answer = match outcome.verdict() {
            Verdict::Successful => Answer::Safe,
            Verdict::Failed => Answer::Unsafe,
            Verdict::Inconclusive => Answer::Inconclusive,
        };
        let properties = outcome.results.iter().map(|result| Property {
            name: result.property.name.clone(),
            class: result.property.class.into(),
            description: result.property.description.clone(),
            file: outcome.program.position(result.property.location).file,
            line: result.property.location.line,
            holds: match result.status {
                Status::Success => Some(true),
                Status::Failure(_) => Some(false),
                Status::Unknown => None,
            },
            reached: result.reached,
        });
        Self {
            message: outcome.limit.as_ref().map(Error::to_string),
            complete: outcome.complete,
            properties: properties.collect(),
            sources: outcome.program.files.clone(),
            ..Self::new(answer, &outcome.statistics)
        }
    }

    pub(crate) fn of_error(error: &Error) -> Self {
        let answer = match error.kind {
            ErrorKind::Limit => Answer::Inconclusive,
            ErrorKind::Usage | ErrorKind::Input | ErrorKind::Internal => Answer::Error,
        };
        Self { answer, message: Some(error.to_string()), ..Self::default() }
    }

    pub(crate) fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("the keys are strings") + "\n"
    }
}
