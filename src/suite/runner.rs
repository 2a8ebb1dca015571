//! Running rows, each as a process of its own, several at a time.

use super::overlay::Overlay;
use super::plan::digest;
use super::{Answer, Row, RowResult, Standing, Summary, judge, measure, quoted};
use crate::error::{Error, Result};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{fs, thread};

/// A row keeps its own time limit. One that is still there this much later is ended from outside.
const OVERRUN: Duration = Duration::from_secs(10);

#[derive(Clone, Debug)]
pub struct Runner {
    /// The `fencepost` binary.
    pub program: PathBuf,
    /// This and the memory limit replace those of the rows.
    pub timeout: Option<Duration>,
    pub max_memory: Option<u64>,
    /// An absolute directory for the pages of the counterexamples.
    pub traces: Option<PathBuf>,
    /// Asked often. Once it says yes, the rows that are not done are skipped.
    pub interrupted: fn() -> bool,
}

/// The state of a run, which is reported several times a second.
pub struct Progress<'a> {
    /// In the order of the rows.
    pub results: &'a [Option<RowResult>],
    /// The rows before this one have started.
    pub started: usize,
}

impl Runner {
    pub fn run_all(
        &self,
        rows: &[Row],
        jobs: usize,
        mut report: impl FnMut(Progress),
    ) -> Vec<RowResult> {
        let mut results = vec![None; rows.len()];
        let next = AtomicUsize::new(0);
        let (sender, finished) = mpsc::channel();
        thread::scope(|scope| {
            for sender in vec![sender; jobs.clamp(1, rows.len().max(1))] {
                let take =
                    || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&n| n < rows.len());
                scope.spawn(move || {
                    std::iter::from_fn(take)
                        .try_for_each(|n| sender.send((n, self.run(&rows[n]))).ok())
                });
            }
            loop {
                match finished.recv_timeout(Duration::from_millis(50)) {
                    Ok((index, result)) => results[index] = Some(result),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => break,
                }
                let started = next.load(Ordering::Relaxed).min(rows.len());
                report(Progress { results: &results, started });
            }
        });
        results.into_iter().flatten().collect()
    }

    pub fn run(&self, row: &Row) -> RowResult {
        let mut result = RowResult::new(row);
        if let Some(reason) = &row.skip {
            return result.ended(Standing::Skipped, reason.clone());
        }
        let ran = (!(self.interrupted)()).then(|| self.attempt(row, &mut result));
        match ran.filter(|_| !(self.interrupted)()) {
            None => RowResult::new(row).ended(Standing::Skipped, "the run was interrupted".into()),
            Some(Err(fault)) => result.ended(Standing::Failed, fault.to_string()),
            Some(Ok(())) => RowResult { output: String::new(), ..result },
        }
    }

    /// Fills in the measurements, and fails unless the row passes.
    fn attempt(&self, row: &Row, result: &mut RowResult) -> Result<()> {
        let failed = |what, error| Error::input(format!("cannot {what}: {error}"));
        let scratch = tempfile::Builder::new().prefix("fencepost-").tempdir();
        let scratch = scratch.map_err(|error| failed("make a temporary directory", error))?;
        let overlay = Overlay::new(&row.mutations, row.directory(), scratch.path())?;
        let timeout = self.timeout.or(row.timeout);
        let mut arguments = vec!["--mm".to_owned(), row.model.clone()];
        arguments.extend(overlay.flags(&row.flags));
        if row.expect == Answer::Unsafe && !row.output.is_empty() {
            arguments.push("--trace".into());
        }
        arguments.extend(timeout.map(|limit| format!("--timeout={}", limit.as_secs_f64())));
        arguments.extend(self.max_memory.or(row.max_memory).map(|mb| format!("--max-memory={mb}")));
        arguments.extend(row.files.iter().map(|file| overlay.path(file)));
        result.command = command_line(row, &arguments);

        let summary = scratch.path().join("summary.json");
        let mut command = Command::new(&self.program);
        command.current_dir(row.directory()).arg("--summary").arg(&summary);
        let trace = self.traces.as_ref().map(|directory| directory.join(page_name(row)));
        if let Some(trace) = &trace {
            let _ = fs::remove_file(trace);
            command.arg("--trace-html").arg(trace);
        }
        let finished =
            measure(command.args(arguments), timeout.map(|t| t + OVERRUN), self.interrupted)
                .map_err(|error| failed("run the checker", error))?;
        result.seconds = finished.elapsed.as_secs_f64();
        result.cpu_seconds = finished.usage.cpu.as_secs_f64();
        result.peak_kb = finished.usage.peak_kb;
        result.output = finished.output;
        result.trace = trace.filter(|trace| trace.exists());

        let summary = read(&summary, finished.status.code()).ok_or_else(|| {
            let error = result.output.lines().find_map(|line| line.strip_prefix("error: "));
            let error = error.map(|error| format!(": {error}")).unwrap_or_default();
            Error::input(format!(
                "the checker ended without an answer ({}){error}",
                finished.status
            ))
        })?;
        result.answer = Some(summary.answer);
        result.complete = summary.complete;
        result.counts = summary.counts.clone();
        let failures = summary.properties.iter().filter(|property| property.holds == Some(false));
        result.failures = failures.map(|property| property.name.clone()).collect();
        if !summary.sources.is_empty() {
            overlay.confirm(&summary.sources)?;
        }
        judge::fault(row, &summary, &result.output).map_or(Ok(()), |fault| Err(Error::input(fault)))
    }
}

/// The summary, if the process ended as the summary says it would.
fn read(path: &Path, exit: Option<i32>) -> Option<Summary> {
    let summary: Summary = serde_json::from_slice(&fs::read(path).ok()?).ok()?;
    let expected: &[i32] = match summary.answer {
        Answer::Safe | Answer::Never | Answer::Sometimes | Answer::Always => &[0],
        Answer::Unsafe => &[10],
        Answer::Inconclusive => &[5],
        Answer::Error => &[1, 6],
    };
    expected.contains(&exit?).then_some(summary)
}

/// A shell command that repeats the check. Mutated copies are gone by then, so a row that has
/// them is repeated through the suite.
fn command_line(row: &Row, arguments: &[String]) -> String {
    if !row.mutations.is_empty() {
        return row.command(Path::new("fencepost"), &[]);
    }
    let arguments: Vec<_> = arguments.iter().map(|argument| quoted(argument)).collect();
    format!(
        "cd {} && fencepost {}",
        quoted(&row.directory().to_string_lossy()),
        arguments.join(" ")
    )
}

fn page_name(row: &Row) -> String {
    let label = row.label();
    let words = label.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let stem: String = words.collect::<Vec<_>>().join("-").chars().take(100).collect();
    let unique = digest(&format!("{} {label}", row.manifest.display()));
    format!("{stem}-{}.html", &unique[..8])
}
