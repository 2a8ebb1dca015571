//! The library's front door: from C files and a memory model to an outcome, in one call.
//!
//! The command line goes through the same type, so the two cannot give different answers.

use crate::c::{self, Compiled, Macro};
use crate::check::{self, Outcome};
use crate::error::{Error, Result};
use crate::ir::Tags;
use crate::model::Model;
use crate::stop::Stop;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;

/// Enough for input at the front end's nesting limits. Only the pages in use cost memory.
const STACK_BYTES: usize = 1 << 30;
const LEAST_STACK_BYTES: usize = 32 << 20;

/// A check of a C program. The methods set the common options, and the fields hold all of them.
#[derive(Clone, Debug)]
pub struct Verifier {
    pub model: Model,
    /// What to read, and which properties to generate.
    pub source: c::Options,
    /// Which properties to decide, and within which bounds.
    pub check: check::Options,
}

impl Verifier {
    /// `model` is the name of a bundled model, such as `"tso"`, or the path of a `.cat` file.
    pub fn new(model: &str) -> Result<Self> {
        Ok(Self {
            model: Model::load(model)?,
            source: c::Options::default(),
            check: check::Options::default(),
        })
    }

    /// Adds a C file to the program.
    #[must_use]
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.source.files.push(path.into());
        self
    }

    /// Defines a macro, given as `NAME` or `NAME=VALUE`.
    #[must_use]
    pub fn define(mut self, definition: impl Into<String>) -> Self {
        self.source.macros.push(Macro::Define(definition.into()));
        self
    }

    /// Adds a directory to the search path for headers.
    #[must_use]
    pub fn include_dir(mut self, path: impl Into<PathBuf>) -> Self {
        self.source.include_dirs.push(path.into());
        self
    }

    /// Cuts every loop at this back edge, instead of deepening.
    #[must_use]
    pub fn unwind(mut self, bound: u32) -> Self {
        self.check.unwind = Some(bound);
        self
    }

    /// Lets another thread end the check early, through a clone of `stop`.
    #[must_use]
    pub fn stop(mut self, stop: &Stop) -> Self {
        self.source.stop = stop.clone();
        self.check.stop = stop.clone();
        self
    }

    /// Decides every property. The outcome's warnings start with those of the front end.
    pub fn run(&self) -> Result<Outcome> {
        with_large_stack(|| {
            let Compiled { program, warnings } = self.compile()?;
            let mut outcome = check::check(Arc::new(program), &self.model, &self.check)?;
            outcome.warnings.splice(0..0, warnings);
            Ok(outcome)
        })?
    }

    /// Runs the front end, with a macro `__FENCEPOST_MODEL_<TAG>__` for each tag the model reads.
    pub(crate) fn compile(&self) -> Result<Compiled> {
        let mut read = self.model.tags();
        if self.check.liveness {
            // A model's own grace period has nothing to wait for; that of the stubs has.
            read = read.without(Tags::SYNC_RCU | Tags::SYNC_SRCU);
        }
        let tags = Tags::NAMED.iter().filter(|(_, tag)| read.intersects(*tag));
        let macros = tags.map(|(name, _)| {
            Macro::Define(format!("__FENCEPOST_MODEL_{}__", name.to_uppercase().replace('-', "_")))
        });
        let mut source = self.source.clone();
        source.macros.splice(0..0, macros);
        c::compile(&source)
    }
}

/// Runs `work` on a thread with a stack for deep recursion. A panic becomes an internal error.
pub(crate) fn with_large_stack<T: Send>(work: impl Fn() -> T + Sync) -> Result<T> {
    thread::scope(|scope| {
        let mut size = STACK_BYTES;
        let worker = loop {
            match thread::Builder::new().stack_size(size).spawn_scoped(scope, &work) {
                Ok(worker) => break worker,
                // The address space may be limited, as by `ulimit -v`.
                Err(_) if size > LEAST_STACK_BYTES => size /= 2,
                Err(error) => return Err(Error::limit(format!("cannot start a thread: {error}"))),
            }
        };
        worker.join().map_err(|panic| {
            let text = panic.downcast_ref::<&str>().copied();
            let text = text.or_else(|| panic.downcast_ref::<String>().map(String::as_str));
            Error::internal(text.unwrap_or("a panic"))
        })
    })
}
