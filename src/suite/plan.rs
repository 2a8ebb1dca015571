//! From paths to the rows that are to run.
//!
//! The order of the rows depends only on the manifests, so every machine cuts the same shards.

use super::manifest::{self, Check, Manifest, Mutation, Reachable, Texts, Value};
use super::{Answer, quoted};
use crate::error::{Error, Result};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;
use std::{env, fs};

/// Rows with this tag run only on request.
const SLOW: &str = "slow";

/// One run of the checker, and what it must find.
#[derive(Clone, Debug)]
pub struct Row {
    /// Its place among the selected rows of all shards.
    pub index: usize,
    /// The manifest's absolute path. The row runs in its directory.
    pub manifest: PathBuf,
    /// The name of that directory, or the manifest's own if it is not `suite.toml`.
    pub suite: String,
    pub title: String,
    /// The check's name and the row's values of the matrix.
    pub name: String,
    pub model: String,
    pub expect: Answer,
    pub tags: Vec<String>,
    /// Why the row cannot run here.
    pub skip: Option<String>,
    pub(super) flags: Vec<String>,
    pub(super) files: Vec<String>,
    pub(super) fails: Vec<String>,
    pub(super) reachable: Option<Reachable>,
    pub(super) output: Vec<String>,
    pub(super) timeout: Option<Duration>,
    pub(super) max_memory: Option<u64>,
    pub(super) mutations: Vec<Mutation>,
    /// The environment variables that went into the row.
    environment: IndexMap<String, String>,
}

impl Row {
    /// What `--filter` and `--row` look at.
    pub fn label(&self) -> String {
        format!("{}/{} [{}]", self.suite, self.name, self.model)
    }

    /// A shell command that runs and judges this row alone, from any directory.
    pub fn command(&self, program: &Path, options: &[String]) -> String {
        let variables = self.environment.iter().map(|(name, value)| format!("{name}={value}"));
        let mut words: Vec<_> = variables.collect();
        words.splice(0..0, words.first().map(|_| "env".to_owned()));
        let (program, manifest) = (program.display(), self.manifest.display());
        words.extend([program.to_string(), "suite".into(), manifest.to_string()]);
        words.extend(["--row".into(), self.label()].into_iter().chain(options.iter().cloned()));
        words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ")
    }

    pub(super) fn directory(&self) -> &Path {
        self.manifest.parent().unwrap_or(Path::new("/"))
    }
}

/// Every `count`th row, starting with row `index`, which counts from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let parse = |(index, count): (&str, &str)| {
            Some(Self { index: index.parse().ok()?, count: count.parse().ok()? })
        };
        let shard = text.split_once('/').and_then(parse);
        shard.filter(|s| (1..=s.count).contains(&s.index)).ok_or("expected I/N with I from 1 to N")
    }
}

#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// A row's label must contain one of these, in which `*` stands for any text.
    pub filters: Vec<String>,
    /// A row must have one of these.
    pub tags: Vec<String>,
    /// Slow rows run too.
    pub all: bool,
    /// The one row to run, by its label.
    pub row: Option<String>,
    pub shard: Option<Shard>,
}

#[derive(Clone, Debug)]
pub struct Plan {
    pub rows: Vec<Row>,
    /// How many rows were left out for being slow.
    pub slow: usize,
    pub shard: Option<Shard>,
    /// A digest of the labels of the rows of all shards.
    pub digest: String,
}

impl Plan {
    /// Each path is a manifest, or a directory that is searched for `suite.toml`.
    pub fn new(paths: &[PathBuf], selection: &Selection) -> Result<Self> {
        let mut rows = Vec::new();
        let mut seen = HashSet::new();
        for path in paths {
            let mut manifests = Vec::new();
            search(path, &mut manifests)?;
            if manifests.is_empty() {
                return Err(Error::input(format!(
                    "there is no suite.toml in `{}`",
                    path.display()
                )));
            }
            for manifest in manifests {
                let real = fs::canonicalize(&manifest).map_err(|e| unreadable(&manifest, &e))?;
                if seen.insert(real.clone()) {
                    rows.extend(rows_of(&manifest, &real)?);
                }
            }
        }
        rows.retain(|row| selection.matches(row));
        let matching = rows.len();
        if !(selection.all || selection.row.is_some() || selection.tags.iter().any(|t| t == SLOW)) {
            rows.retain(|row| !row.tags.iter().any(|tag| tag == SLOW));
        }
        let slow = matching - rows.len();
        if rows.is_empty() {
            let help = match slow {
                0 => "`--list` shows the rows' labels",
                _ => "the rows that match are slow: add `--all`",
            };
            return Err(Error::usage("no row is selected").help(help));
        }
        rows.iter_mut().enumerate().for_each(|(index, row)| row.index = index);
        let digest = digest(&rows.iter().map(Row::label).collect::<Vec<_>>().join("\n"));
        let shard = selection.shard;
        rows.retain(|row| shard.is_none_or(|shard| row.index % shard.count == shard.index - 1));
        Ok(Self { rows, slow, shard, digest })
    }
}

impl Selection {
    fn matches(&self, row: &Row) -> bool {
        let label = row.label();
        let contains = |filter: &String| {
            let after = |rest, part| str::split_once(rest, part).map(|(_, rest)| rest);
            filter.split('*').try_fold(label.as_str(), after).is_some()
        };
        self.row.as_ref().is_none_or(|wanted| *wanted == label)
            && (self.filters.is_empty() || self.filters.iter().any(contains))
            && (self.tags.is_empty() || self.tags.iter().any(|tag| row.tags.contains(tag)))
    }
}

/// FNV-1a, which unlike the standard library's hash is the same in every build.
pub(super) fn digest(text: &str) -> String {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", text.bytes().fold(0xcbf2_9ce4_8422_2325, step))
}

fn unreadable(path: &Path, error: &std::io::Error) -> Error {
    Error::input(format!("cannot read `{}`: {error}", path.display()))
}

/// Hidden directories and links to directories are not entered.
fn search(path: &Path, manifests: &mut Vec<PathBuf>) -> Result<()> {
    if !path.is_dir() {
        manifests.push(path.to_owned());
        return Ok(());
    }
    manifests.extend(Some(path.join("suite.toml")).filter(|manifest| manifest.exists()));
    let entries = fs::read_dir(path).and_then(Iterator::collect::<std::io::Result<Vec<_>>>);
    let mut entries = entries.map_err(|error| unreadable(path, &error))?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in entries {
        let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        if !hidden && entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            search(&entry.path(), manifests)?;
        }
    }
    Ok(())
}

fn rows_of(path: &Path, real: &Path) -> Result<Vec<Row>> {
    let (manifest, checks) = manifest::read(path)?;
    let mut rows = Vec::new();
    let mut labels = HashSet::new();
    for (position, check) in checks {
        let template = template(&manifest, &check, real).map_err(|e| e.at(position.clone()))?;
        let default = [if check.is_litmus() { "lkmm" } else { "sc" }.to_owned()];
        for defines in combinations(&check) {
            for model in check.models.as_deref().unwrap_or(&default) {
                let mut row = Row { model: model.clone(), ..template.clone() };
                for define in &defines {
                    row.name += &format!(" {define}");
                    row.flags.push(format!("-D{define}"));
                }
                if !labels.insert(row.label()) {
                    let message = format!("two rows are called `{}`", row.label());
                    return Err(Error::input(message).at(position));
                }
                rows.push(row);
            }
        }
    }
    Ok(rows)
}

/// Every choice of one value for each macro of the matrix, as `NAME=VALUE`.
fn combinations(check: &Check) -> Vec<Vec<String>> {
    check.matrix.iter().flatten().fold(vec![Vec::new()], |chosen, (name, values)| {
        let define = |value: &Value| match value {
            Value::Integer(number) => format!("{name}={number}"),
            Value::Text(text) => format!("{name}={text}"),
        };
        let extended = |earlier: Vec<String>| {
            values.iter().map(move |value| [&earlier[..], &[define(value)]].concat())
        };
        chosen.into_iter().flat_map(extended).collect()
    })
}

/// What the rows of one check have in common.
fn template(manifest: &Manifest, check: &Check, path: &Path) -> Result<Row> {
    let unset = manifest.requires.iter().find(|(name, _)| variable(name).is_none());
    let skip = unset.map(|(name, how)| format!("{name} is not set: {how}"));
    let mut environment = IndexMap::new();
    let mut expanded = |text: &String| match skip {
        Some(_) => Ok(text.clone()),
        None => expand(text, &mut environment),
    };
    let defines = check.defines.iter().map(|define| format!("-D{define}"));
    let flags: Vec<_> = check.flags.iter().cloned().chain(defines).collect();
    let flags = flags.iter().map(&mut expanded).collect::<Result<_>>()?;
    let files = check.files.iter().flatten().map(&mut expanded).collect::<Result<_>>()?;
    let mut mutations = check.mutate.clone().unwrap_or_default();
    for root in mutations.iter_mut().filter_map(|mutation| mutation.root.as_mut()) {
        *root = expanded(root)?;
    }
    environment.extend(manifest.requires.keys().filter_map(|n| Some((n.clone(), variable(n)?))));
    let named = if path.ends_with("suite.toml") { path.parent() } else { Some(path) };
    let name = named.and_then(Path::file_name).unwrap_or_default().to_string_lossy();
    let suite = name.trim_end_matches(".toml").to_owned();
    let texts = |texts: &Option<Texts>| texts.as_ref().map_or(&[][..], Texts::as_slice).to_vec();
    Ok(Row {
        index: 0,
        manifest: path.to_owned(),
        title: manifest.title.clone().unwrap_or_else(|| suite.clone()),
        suite,
        name: check.name.clone().unwrap_or_default(),
        model: String::new(),
        expect: check.expect.unwrap_or_default(),
        tags: check.tags.clone().unwrap_or_default(),
        skip,
        flags,
        files,
        fails: texts(&check.fails),
        reachable: check.reachable.clone(),
        output: texts(&check.output),
        timeout: check.timeout.map(Duration::from_secs_f64),
        max_memory: check.max_memory,
        mutations,
        environment,
    })
}

/// Rows run in another directory, so a value that is a relative path is made absolute.
fn variable(name: &str) -> Option<String> {
    let value = env::var(name).ok().filter(|value| !value.is_empty())?;
    let path = Path::new(&value);
    if path.is_relative() && (path.is_dir() || (path.is_file() && value.contains(['.', '/']))) {
        return Some(std::path::absolute(path).ok()?.to_string_lossy().into_owned());
    }
    Some(value)
}

/// Replaces each `${NAME}`, and notes the variables that were used.
fn expand(text: &str, used: &mut IndexMap<String, String>) -> Result<String> {
    let mut parts = text.split("${");
    let mut expanded = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let unclosed = || Error::input(format!("`{text}` has a `${{` without a `}}`"));
        let (name, rest) = part.split_once('}').ok_or_else(unclosed)?;
        let value = variable(name).ok_or_else(|| {
            Error::input(format!("the environment variable `{name}` is not set"))
                .help("set it, or name it in `requires` to skip the suite without it")
        })?;
        expanded = expanded + &value + rest;
        used.insert(name.to_owned(), value);
    }
    Ok(expanded)
}
