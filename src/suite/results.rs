//! The results of a suite, their JSON file, and the joining of several such files.
//!
//! A merge is refused if a shard is missing or a row is there twice, so a lost job never reads
//! as a pass.

use super::{Answer, Plan, Row, Shard};
use crate::error::{Error, Result};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::fs;
use std::path::{Component, Path, PathBuf};

/// Raised whenever a key changes its meaning or goes.
const VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    Passed,
    Failed,
    Skipped,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RowResult {
    pub index: usize,
    pub suite: String,
    pub title: String,
    pub name: String,
    pub model: String,
    pub status: Standing,
    /// Why the row failed or was skipped.
    pub reason: Option<String>,
    pub expected: Answer,
    pub answer: Option<Answer>,
    pub complete: bool,
    /// The names of the properties that fail.
    pub failures: Vec<String>,
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub peak_kb: u64,
    /// The size of the problem, as `--stats` gives it.
    pub counts: IndexMap<String, u64>,
    pub command: String,
    /// What the checker printed, if the row failed.
    pub output: String,
    /// The page of the counterexample: absolute in memory, and in a file relative to that file.
    pub trace: Option<PathBuf>,
}

impl RowResult {
    pub(super) fn new(row: &Row) -> Self {
        Self {
            index: row.index,
            suite: row.suite.clone(),
            title: row.title.clone(),
            name: row.name.clone(),
            model: row.model.clone(),
            status: Standing::Passed,
            reason: None,
            expected: row.expect,
            answer: None,
            complete: false,
            failures: Vec::new(),
            seconds: 0.0,
            cpu_seconds: 0.0,
            peak_kb: 0,
            counts: IndexMap::new(),
            command: String::new(),
            output: String::new(),
            trace: None,
        }
    }

    pub(super) fn ended(self, status: Standing, reason: String) -> Self {
        Self { status, reason: Some(reason), ..self }
    }

    pub fn label(&self) -> String {
        format!("{}/{} [{}]", self.suite, self.name, self.model)
    }

    pub(super) fn same_suite(&self, other: &Self) -> bool {
        self.suite == other.suite && self.title == other.title
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Results {
    version: u32,
    fencepost: String,
    shard: Option<Shard>,
    /// Equal in the shards of one run.
    selection: String,
    pub interrupted: bool,
    pub rows: Vec<RowResult>,
}

impl Results {
    pub fn new(plan: &Plan, rows: Vec<RowResult>, interrupted: bool) -> Self {
        let fencepost = env!("CARGO_PKG_VERSION").into();
        let (shard, selection) = (plan.shard, plan.digest.clone());
        Self { version: VERSION, fencepost, shard, selection, interrupted, rows }
    }

    pub fn count(&self, status: Standing) -> usize {
        self.rows.iter().filter(|row| row.status == status).count()
    }

    /// `N passed, N failed`, and `N skipped` if there are any.
    pub fn tally(&self) -> String {
        let (passed, failed) = (self.count(Standing::Passed), self.count(Standing::Failed));
        match self.count(Standing::Skipped) {
            0 => format!("{passed} passed, {failed} failed"),
            skipped => format!("{passed} passed, {failed} failed, {skipped} skipped"),
        }
    }

    /// The content for a file at `path`.
    pub fn to_json(&self, path: &Path) -> Result<String> {
        let mut results = self.clone();
        for trace in results.rows.iter_mut().filter_map(|row| row.trace.as_mut()) {
            *trace = seen_from(path, trace);
        }
        let json = serde_json::to_string_pretty(&results);
        Ok(json.map_err(|error| Error::input(error.to_string()))? + "\n")
    }

    pub fn read(path: &Path) -> Result<Self> {
        let fault =
            |cause: String| Error::input(format!("cannot merge `{}`: {cause}", path.display()));
        let malformed = |error| fault(format!("it is not a file from `suite --json`: {error}"));
        let bytes = fs::read(path).map_err(|error| fault(error.to_string()))?;
        let json: serde_json::Value = serde_json::from_slice(&bytes).map_err(malformed)?;
        if let Some(version) = json.get("version").filter(|&version| version != VERSION) {
            return Err(fault(format!("its format has version {version}, not {VERSION}")));
        }
        let mut results: Self = serde_json::from_value(json).map_err(malformed)?;
        for trace in results.rows.iter_mut().filter_map(|row| row.trace.as_mut()) {
            let joined = directory_of(path).join(&trace);
            *trace = fs::canonicalize(&joined).unwrap_or(joined);
        }
        Ok(results)
    }

    /// Joins whole runs, single rows, and complete sets of shards.
    pub fn merge(parts: Vec<Self>) -> Result<Self> {
        let mut runs: IndexMap<(String, usize), Vec<Self>> = IndexMap::new();
        for part in parts {
            let key = (part.selection.clone(), part.shard.map_or(1, |shard| shard.count));
            runs.entry(key).or_default().push(part);
        }
        let (mut rows, mut interrupted) = (Vec::new(), false);
        for ((_, count), parts) in runs {
            let has = |index| parts.iter().any(|part| part.shard.map_or(1, |s| s.index) == index);
            if let Some(index) = (1..=count).find(|&index| !has(index)) {
                return Err(Error::input(format!(
                    "the results of shard {index}/{count} are missing"
                ))
                .help("every shard must run the same manifests with the same selection"));
            }
            interrupted |= parts.iter().any(|part| part.interrupted);
            let start = rows.len();
            rows.extend(parts.into_iter().flat_map(|part| part.rows));
            rows[start..].sort_by_key(|row: &RowResult| row.index);
        }
        let mut seen = HashSet::new();
        if let Some(row) = rows.iter().find(|row| !seen.insert((&row.title, row.label()))) {
            return Err(Error::input(format!("the row `{}` is there twice", row.label())));
        }
        let mut suites: IndexMap<_, Vec<_>> = IndexMap::new();
        for row in rows {
            suites.entry((row.suite.clone(), row.title.clone())).or_default().push(row);
        }
        let rows = suites.into_values().flatten().enumerate();
        let rows: Vec<_> = rows.map(|(index, row)| RowResult { index, ..row }).collect();
        let labels: Vec<_> = rows.iter().map(RowResult::label).collect();
        let digest = super::plan::digest(&labels.join("\n"));
        Ok(Self::new(&Plan { rows: Vec::new(), slow: 0, shard: None, digest }, rows, interrupted))
    }
}

fn directory_of(file: &Path) -> PathBuf {
    let file = std::path::absolute(file).unwrap_or_else(|_| file.to_owned());
    let directory = file.parent().unwrap_or(&file);
    fs::canonicalize(directory).unwrap_or_else(|_| directory.to_owned())
}

/// The absolute `target` as a path from the directory of `file`.
pub(super) fn seen_from(file: &Path, target: &Path) -> PathBuf {
    let directory = directory_of(file);
    let common =
        directory.components().zip(target.components()).take_while(|(a, b)| a == b).count();
    let up = directory.components().skip(common).map(|_| Component::ParentDir);
    up.chain(target.components().skip(common)).collect()
}
