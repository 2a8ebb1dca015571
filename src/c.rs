//! The C front end: from source files to an [`ir::Program`](Program).
//!
//! Only what the entry function can reach is parsed in full, typed and lowered. A construct without
//! a model becomes an instruction that is an error when an execution reaches it.

mod bundle;
mod fold;
mod graph;
mod lower;
mod predefined;
mod preprocess;
mod syntax;
mod types;

pub use bundle::{bundled_source, include_directory};

use crate::error::{Position, Result};
use crate::ir::Program;
use crate::stop::Stop;
use preprocess::{Headers, Preprocessor};
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DataModel {
    /// The sizes and alignments of i386 Linux.
    Ilp32,
    /// The sizes and alignments of x86-64 Linux.
    #[default]
    Lp64,
}

/// One `-D` or `-U`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Macro {
    /// `NAME` or `NAME=VALUE`.
    Define(String),
    Undefine(String),
}

/// Which properties are generated. By default only the program's own assertions are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checks {
    pub pointer: bool,
    pub bounds: bool,
    pub div_by_zero: bool,
    pub signed_overflow: bool,
    pub unsigned_overflow: bool,
    pub undefined_shift: bool,
    pub memory_leak: bool,
    pub assertions: bool,
}

impl Default for Checks {
    fn default() -> Self {
        Self {
            pointer: false,
            bounds: false,
            div_by_zero: false,
            signed_overflow: false,
            unsigned_overflow: false,
            undefined_shift: false,
            memory_leak: false,
            assertions: true,
        }
    }
}

/// What a build gives the preprocessor for one file. The flags of [`Options`] win over these.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BuildFlags {
    pub include_dirs: Vec<PathBuf>,
    pub macros: Vec<Macro>,
    pub forced_includes: Vec<PathBuf>,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Linked together. A `.i` file is not preprocessed again.
    pub files: Vec<PathBuf>,
    pub include_dirs: Vec<PathBuf>,
    /// Applied in order, after the predefined macros.
    pub macros: Vec<Macro>,
    /// Headers that are read before each file.
    pub forced_includes: Vec<PathBuf>,
    /// By the paths in `files`.
    pub build_flags: BTreeMap<PathBuf, BuildFlags>,
    pub data_model: DataModel,
    /// The function to start from, if not `main`.
    pub entry: Option<String>,
    pub checks: Checks,
    /// Any allocation may return null.
    pub malloc_may_fail: bool,
    /// An allocation that is too large for the address space returns null.
    pub malloc_fail_null: bool,
    pub stop: Stop,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    pub message: String,
    pub position: Option<Position>,
}

#[derive(Clone, Debug)]
pub struct Compiled {
    pub program: Program,
    pub warnings: Vec<Warning>,
}

/// Preprocesses, parses, lowers and links. Deeply nested input needs a large stack.
pub fn compile(options: &Options) -> Result<Compiled> {
    let mut preprocessor = Preprocessor::new(options)?;
    let error = match translate(options, &mut preprocessor) {
        Err(error) if error.help.as_deref() == Some(syntax::UNKNOWN_NAME_HELP) => error,
        result => return result,
    };
    // The bundled headers declare less than the system's do.
    preprocessor.headers = Headers::System;
    let Ok(mut compiled) = translate(options, &mut preprocessor) else { return Err(error) };
    let message =
        format!("using the system's headers, because with the bundled ones: {}", error.message);
    compiled
        .warnings
        .insert(0, Warning { message, position: error.position.map(|position| *position) });
    Ok(compiled)
}

fn translate(options: &Options, preprocessor: &mut Preprocessor) -> Result<Compiled> {
    let mut warnings = Vec::new();
    let sources = tracing::debug_span!("preprocess").in_scope(|| {
        let sources = options.files.iter().map(|path| preprocessor.run(path, &mut warnings));
        sources.collect::<Result<Vec<_>>>()
    })?;
    let files = syntax::Files::new(preprocessor.bundle_prefix());
    tracing::debug_span!("lower").in_scope(|| lower::lower(options, &sources, files, warnings))
}
