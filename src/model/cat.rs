//! The cat language: from text to axioms and flags over an arena.
//!
//! Functions, procedures and tags exist only here. What leaves is first-order.

mod coherence;
mod compile;
mod evaluate;
mod lexer;
mod parser;
mod syntax;

pub(super) use compile::Compiler;
