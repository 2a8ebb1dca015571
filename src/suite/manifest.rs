//! The TOML of a manifest. An unknown key is an error, so a misspelt expectation is never skipped.

use super::Answer;
use crate::error::{Error, Position, Result};
use indexmap::IndexMap;
use serde::Deserialize;
use std::fs;
use std::path::Path;
use toml::Spanned;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Manifest {
    pub title: Option<String>,
    /// Environment variables, each with how to get what it names.
    #[serde(default)]
    pub requires: IndexMap<String, String>,
    #[serde(default)]
    defaults: Check,
    #[serde(default)]
    check: Vec<Spanned<Check>>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Check {
    pub name: Option<String>,
    file: Option<String>,
    pub files: Option<Vec<String>>,
    pub flags: Vec<String>,
    pub defines: Vec<String>,
    pub models: Option<Vec<String>>,
    pub matrix: Option<IndexMap<String, Vec<Value>>>,
    pub expect: Option<Answer>,
    pub fails: Option<Texts>,
    pub reachable: Option<Reachable>,
    pub output: Option<Texts>,
    pub tags: Option<Vec<String>>,
    pub timeout: Option<f64>,
    pub max_memory: Option<u64>,
    pub mutate: Option<Vec<Mutation>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "expected an integer or a string")]
pub(super) enum Value {
    Integer(i64),
    Text(String),
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "expected a string or a list of strings")]
pub(super) enum Texts {
    One(String),
    Many(Vec<String>),
}

impl Texts {
    pub fn as_slice(&self) -> &[String] {
        match self {
            Self::One(text) => std::slice::from_ref(text),
            Self::Many(texts) => texts,
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "expected true, or the assertions as strings")]
pub(super) enum Reachable {
    All(bool),
    These(Texts),
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Mutation {
    /// The tree to overlay, if not the manifest's directory.
    pub root: Option<String>,
    pub file: String,
    pub within: String,
    /// Alternatives, which together must match exactly once.
    pub find: Texts,
    pub replace: String,
}

/// The manifest, and each of its checks with the defaults filled in.
pub(super) fn read(path: &Path) -> Result<(Manifest, Vec<(Position, Check)>)> {
    let file = path.display().to_string();
    let text = fs::read_to_string(path)
        .map_err(|error| Error::input(format!("cannot read `{file}`: {error}")))?;
    let text = text.trim_start_matches('\u{feff}');
    let position = |offset: usize| {
        let before = &text.as_bytes()[..offset.min(text.len())];
        let lines = before.split(|&byte| byte == b'\n');
        let column = lines.clone().next_back().map_or(0, <[u8]>::len) + 1;
        Position { file: file.clone(), line: lines.count() as u32, column: column as u32 }
    };
    let manifest: Manifest = toml::from_str(text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        Error::input(error.message().replace('\n', ": ")).at(position(offset))
    })?;
    if manifest.check.is_empty() {
        return Err(Error::input(format!("`{file}` has no [[check]]")));
    }
    let checks = manifest.check.iter().map(|check| {
        let position = position(check.span().start);
        match check.get_ref().clone().completed(manifest.defaults.clone()) {
            Ok(check) => Ok((position, check)),
            Err(message) => Err(Error::input(message).at(position)),
        }
    });
    let checks = checks.collect::<Result<_>>()?;
    Ok((manifest, checks))
}

impl Check {
    fn take_files(&mut self) -> std::result::Result<Option<Vec<String>>, &'static str> {
        match (self.file.take(), self.files.take()) {
            (Some(_), Some(_)) => Err("give `file` or `files`, not both"),
            (file, files) => Ok(files.or(file.map(|file| vec![file]))),
        }
    }

    fn completed(mut self, mut defaults: Self) -> std::result::Result<Self, &'static str> {
        let files = self.take_files()?.or(defaults.take_files()?);
        let expect = self.expect.or(defaults.expect);
        let check = Self {
            name: self.name.or(defaults.name),
            file: None,
            files,
            flags: [defaults.flags, self.flags].concat(),
            defines: [defaults.defines, self.defines].concat(),
            models: self.models.or(defaults.models),
            matrix: self.matrix.or(defaults.matrix),
            expect,
            fails: self.fails.or(defaults.fails.filter(|_| expect == Some(Answer::Unsafe))),
            reachable: self
                .reachable
                .or(defaults.reachable.filter(|_| expect == Some(Answer::Safe))),
            output: self.output.or(defaults.output),
            tags: self.tags.or(defaults.tags),
            timeout: self.timeout.or(defaults.timeout),
            max_memory: self.max_memory.or(defaults.max_memory),
            mutate: self.mutate.or(defaults.mutate),
        };
        check.fault().map_or(Ok(check), Err)
    }

    pub fn is_litmus(&self) -> bool {
        self.files.iter().flatten().any(|file| file.ends_with(".litmus"))
    }

    fn fault(&self) -> Option<&'static str> {
        use Answer::*;
        let files = self.files.as_ref().map_or(0, Vec::len);
        let expects = |answers: &[Answer]| self.expect.is_some_and(|e| answers.contains(&e));
        let blank = |texts: &Texts| texts.as_slice().iter().any(|text| text.trim().is_empty());
        let fails = self.fails.as_ref().filter(|texts| !texts.as_slice().is_empty());
        let faults = [
            (self.name.as_ref().is_none_or(String::is_empty), "this check has no `name`"),
            (
                self.name.iter().any(|name| name.contains(char::is_control)),
                "a `name` is one line of text",
            ),
            (files == 0, "this check has no `file`"),
            (self.is_litmus() && files > 1, "a check takes one litmus test"),
            (
                self.is_litmus() && !expects(&[Never, Sometimes, Always]),
                "a litmus test needs `expect` to be never, sometimes or always",
            ),
            (
                !self.is_litmus() && !expects(&[Safe, Unsafe, Inconclusive]),
                "a C program needs `expect` to be safe, unsafe or inconclusive",
            ),
            (
                expects(&[Unsafe]) && fails.is_none_or(blank),
                "an unsafe check needs `fails`, to name the property that must fail",
            ),
            (!expects(&[Unsafe]) && self.fails.is_some(), "only an unsafe check has `fails`"),
            (self.is_litmus() && self.reachable.is_some(), "a litmus test has no `reachable`"),
            (self.models.as_ref().is_some_and(Vec::is_empty), "`models` is empty"),
            (
                self.matrix.iter().flatten().any(|(_, values)| values.is_empty()),
                "a macro of `matrix` has no values",
            ),
            (
                self.flags.iter().any(|flag| flag.split('=').next() == Some("--mm")),
                "name memory models in `models`, not in `flags`",
            ),
            (
                self.timeout.is_some_and(|limit| !(limit > 0.0 && limit < 1e9))
                    || self.max_memory == Some(0),
                "`timeout` and `max_memory` must be positive",
            ),
        ];
        faults.into_iter().find(|&(present, _)| present).map(|(_, message)| message)
    }
}
