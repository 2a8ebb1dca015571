//! A bounded model checker for concurrent C under weak memory.
//!
//! [`Verifier`] checks a program in one call. Here, store buffering breaks an assertion under
//! x86's model that holds under sequential consistency:
//!
//! ```
//! use fencepost::{Status, Verdict, Verifier};
//!
//! let file = "examples/store_buffering.c";
//! assert_eq!(Verifier::new("sc")?.file(file).run()?.verdict(), Verdict::Successful);
//!
//! let outcome = Verifier::new("tso")?.file(file).run()?;
//! assert_eq!(outcome.results[0].property.name, "main.assertion.1");
//! assert!(matches!(outcome.results[0].status, Status::Failure(_)));
//!
//! let fenced = Verifier::new("tso")?.file(file).define("FENCE").run()?;
//! assert_eq!(fenced.verdict(), Verdict::Successful);
//! # Ok::<(), fencepost::Error>(())
//! ```
//!
//! [`report`] turns an [`Outcome`] into text, JSON, HTML or SARIF, and a [`Stop`] ends a check
//! early. These and the items at the top of the crate are its API. The other modules are the
//! stages of the pipeline, and may change in any release.
//!
//! The modules are listed in the order of the pipeline, and each imports only from those above it.

pub mod error;

pub mod stop;

mod output;

pub mod term;

pub mod ir;

pub mod c;

pub mod model;

pub mod litmus;

pub mod symex;

pub mod solver;

pub mod encode;

pub mod witness;

pub mod check;

pub mod report;

mod verifier;

pub mod suite;

pub mod cli;

pub use check::{Outcome, PropertyResult, Status, Verdict};
pub use error::{Error, ErrorKind, Result};
pub use solver::Backend;
pub use stop::Stop;
pub use verifier::Verifier;
