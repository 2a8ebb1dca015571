//! Repeated runs, their medians, and the tables that show them.

use crate::{Options, Result};
use fencepost::suite::{Answer, Finished, Summary, measure};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The headings of [`Bench::cells`].
pub const COLUMNS: &str = "answer | time | memory | events | variables | clauses";

pub struct Bench {
    pub options: Options,
    pub binary: PathBuf,
    wrong: AtomicBool,
}

#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub seconds: f64,
    pub peak_kb: u64,
    pub answer: Answer,
    pub counts: BTreeMap<String, u64>,
    pub output: String,
    /// It ended without a usable result.
    pub failed: bool,
}

impl From<Finished> for Sample {
    fn from(run: Finished) -> Self {
        let (seconds, failed) = (run.elapsed.as_secs_f64(), !run.status.success());
        Self { seconds, peak_kb: run.usage.peak_kb, output: run.output, failed, ..Self::default() }
    }
}

impl Sample {
    pub fn memory(&self) -> String {
        format!("{} MB", self.peak_kb.div_ceil(1024))
    }
}

impl Bench {
    pub fn new(options: Options) -> Self {
        let binary = options.bin.clone().unwrap_or(env!("CARGO_BIN_EXE_fencepost").into());
        Self { options, binary, wrong: AtomicBool::new(false) }
    }

    pub fn all_right(&self) -> bool {
        !self.wrong.load(Ordering::Relaxed)
    }

    pub fn note_wrong(&self) {
        self.wrong.store(true, Ordering::Relaxed);
    }

    pub fn wants(&self, row: &str) -> bool {
        let filters = &self.options.filter;
        filters.is_empty() || filters.iter().any(|text| row.contains(text))
    }

    pub fn limit(&self) -> Duration {
        Duration::from_secs(self.options.timeout)
    }

    /// The run of median time, with the largest memory of any.
    pub fn median(&self, mut run: impl FnMut() -> Result<Sample>) -> Result<Sample> {
        let mut samples = vec![run()?];
        while samples.len() < self.options.runs as usize
            && samples.iter().map(|sample| sample.seconds).sum::<f64>() < self.options.budget
            && !samples[0].failed
        {
            samples.push(run()?);
        }
        if samples.iter().any(|s| !s.failed && !samples[0].failed && s.answer != samples[0].answer)
        {
            return Err(format!("two runs gave different answers:\n{}", samples[0].output).into());
        }
        samples.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let peak_kb = samples.iter().map(|sample| sample.peak_kb).max().unwrap_or(0);
        Ok(Sample { peak_kb, ..samples.swap_remove(samples.len() / 2) })
    }

    /// One run of any program.
    pub fn once(&self, command: &mut Command) -> Result<Sample> {
        let run = measure(command, Some(self.limit()), || false);
        Ok(run.map_err(|error| format!("{}: {error}", command.get_program().display()))?.into())
    }

    /// One run of fencepost.
    pub fn check_once(&self, directory: &Path, arguments: &[String]) -> Result<Sample> {
        let scratch = tempfile::tempdir()?;
        let file = scratch.path().join("summary.json");
        let mut command = Command::new(&self.binary);
        let sample =
            self.once(command.current_dir(directory).arg("--summary").arg(&file).args(arguments))?;
        let summary = fs::read(file).ok().and_then(|json| serde_json::from_slice(&json).ok());
        let Summary { answer, counts, .. } = summary.unwrap_or_default();
        let failed = matches!(answer, Answer::Error | Answer::Inconclusive);
        Ok(Sample { answer, counts: counts.into_iter().collect(), failed, ..sample })
    }

    /// `line` holds the arguments, between spaces.
    pub fn check(&self, directory: &Path, line: &str) -> Result<Sample> {
        let arguments: Vec<_> = line.split_whitespace().map(str::to_owned).collect();
        self.median(|| self.check_once(directory, &arguments))
    }

    /// The cells under [`COLUMNS`]. A limit is no wrong answer.
    pub fn cells(&self, sample: &Sample, expected: Answer) -> String {
        let mut answer = sample.answer.to_string();
        if sample.answer != expected && sample.answer != Answer::Inconclusive {
            self.note_wrong();
            answer = format!("**{answer}, expected {expected}**");
        }
        let count = |name| sample.counts.get(name).map_or("-".into(), u64::to_string);
        let sizes = ["events", "variables", "clauses"].map(count).join(" | ");
        format!("{answer} | {} | {} | {sizes}", time(sample.seconds), sample.memory())
    }
}

pub fn time(seconds: f64) -> String {
    match seconds {
        ..1.0 => format!("{seconds:.3} s"),
        ..100.0 => format!("{seconds:.2} s"),
        _ => format!("{seconds:.0} s"),
    }
}

/// How many times the first took the time of the second, if both came to an end.
pub fn ratio(sample: &Sample, base: &Sample) -> String {
    if sample.failed || base.failed {
        "-".into()
    } else {
        format!("{:.2}", sample.seconds / base.seconds)
    }
}

/// Starts a section with a table. `columns` has the headings, between bars.
pub fn table(title: &str, remark: impl Display, columns: &str) {
    let rule = vec!["---"; columns.split('|').count()].join("|");
    println!("\n## {title}\n\n{remark}\n\n| {columns} |\n|{rule}|");
}
