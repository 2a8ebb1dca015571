//! From preprocessed text to syntax trees, one file-scope item at a time.
//!
//! The text is lexed once. lang-c only ever sees a [`Fragment`]: a range of tokens, respelled to
//! close the gaps in its grammar. Every offset in a fragment's tree maps back to a token, which
//! holds the true spelling and position. Attributes are kept beside the tokens, not among them.

mod brackets;
mod fragment;
mod items;
mod lexer;
pub(super) mod literal;
mod pragma;
mod respell;
mod tokens;

pub(super) use fragment::{Fragment, Wrapper};
pub(super) use items::{Item, ItemKind, items};
pub(super) use respell::{AUTO_TYPE, OMITTED_OPERAND};
pub(super) use tokens::{Attribute, Files, TokenKind, Tokens};

/// The help of every error that a missing declaration can cause.
pub(super) const UNKNOWN_NAME_HELP: &str =
    "check the spelling, and that no #include or -D is missing";
