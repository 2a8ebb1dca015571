//! Suites: manifests of checks with their expected results, run a process a row.
//!
//! A row passes only on the evidence that its manifest asks for. Whatever goes wrong in one row,
//! from a mutation that does not apply to a crash, fails that row and no other.

mod html;
mod judge;
mod junit;
mod manifest;
mod mutation;
mod overlay;
mod plan;
mod process;
mod results;
mod runner;
mod summary;
mod table;
mod tokens;

pub use plan::{Plan, Row, Selection, Shard};
pub use process::{Finished, Usage, measure};
pub use results::{Results, RowResult, Standing};
pub use runner::{Progress, Runner};
pub use summary::{Answer, Summary};

pub(crate) use html::html;
pub(crate) use junit::junit;
pub(crate) use table::Table;
use table::quoted;
