//! The front end for litmus tests in herd7's C dialect.
//!
//! As in herd7, every value is one machine word that holds an integer or an address, whatever its
//! declared type, and only the executions in which every process finishes count.

mod c11;
mod code;
mod lexer;
mod lower;
mod macros;
mod parser;
mod primitives;
mod rcu;
mod syntax;
mod words;

pub use lower::{Lowered, lower};
pub use macros::Macros;
pub use parser::parse;
pub use syntax::{Operand, Place, Proposition, Quantifier, Test, Value};

/// The width of every value.
pub const WORD: crate::term::Width = 64;
