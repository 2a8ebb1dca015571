//! Tokens of the cat language. The list always ends with [`Token::End`].

use super::syntax::{Name, Place};
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Name(&'a str),
    /// A keyword or an operator.
    Fixed(&'a str),
    Tag(&'a str),
    Text(&'a str),
    End,
}

const KEYWORDS: &[&str] = &[
    "_",
    "acyclic",
    "and",
    "as",
    "assert",
    "begin",
    "call",
    "catdep",
    "debug",
    "do",
    "else",
    "empty",
    "end",
    "enum",
    "flag",
    "forall",
    "from",
    "fun",
    "if",
    "in",
    "include",
    "instructions",
    "irreflexive",
    "let",
    "match",
    "procedure",
    "rec",
    "show",
    "then",
    "try",
    "undefined_unless",
    "unshow",
    "with",
];

const OPERATORS: &[&str] = &[
    "^-1", "^+", "^*", "||", "&&", "++", "->", "|", "&", ";", "\\", "*", "+", "?", "~", "(", ")",
    "[", "]", "{", "}", ",", "=", "0",
];

pub fn tokens<'a>(file: &Name, text: &'a str) -> Result<Vec<(Token<'a>, Place)>> {
    let mut tokens = Vec::new();
    let (mut rest, mut line, mut column) = (text, 1, 1);
    loop {
        let place = || Place { file: file.clone(), line, column };
        let Some(first) = rest.chars().next() else {
            tokens.push((Token::End, place()));
            return Ok(tokens);
        };
        let (token, length) = if first.is_whitespace() {
            (None, first.len_utf8())
        } else if rest.starts_with("(*") {
            (None, comment_length(rest).ok_or_else(|| place().error("this comment never ends"))?)
        } else if let Some(comment) = rest.strip_prefix("/*") {
            (None, 4 + comment.find("*/").ok_or_else(|| place().error("this comment never ends"))?)
        } else if rest.starts_with("//") || first == '#' {
            (None, rest.find('\n').unwrap_or(rest.len()))
        } else if first == '"' {
            let end = rest[1..].find('"').ok_or_else(|| place().error("this string never ends"))?;
            (Some(Token::Text(&rest[1..=end])), end + 2)
        } else if first == '\'' && !word(&rest[1..]).is_empty() {
            let name = word(&rest[1..]);
            (Some(Token::Tag(name)), name.len() + 1)
        } else if first.is_ascii_alphabetic() || first == '_' {
            let name = word(rest);
            let fixed = KEYWORDS.contains(&name);
            (Some(if fixed { Token::Fixed(name) } else { Token::Name(name) }), name.len())
        } else if let Some(operator) = OPERATORS.iter().find(|&&op| rest.starts_with(op)) {
            (Some(Token::Fixed(operator)), operator.len())
        } else {
            return Err(place().error(format!("unexpected character {first:?}")));
        };
        tokens.extend(token.map(|token| (token, place())));
        for byte in rest[..length].bytes() {
            (line, column) = if byte == b'\n' { (line + 1, 1) } else { (line, column + 1) };
        }
        rest = &rest[length..];
    }
}

/// The name at the start of `text`. It may hold dashes and dots, and end in primes.
fn word(text: &str) -> &str {
    let bytes = text.as_bytes();
    let continues = |at: usize| match bytes[at] {
        b'-' => bytes.get(at + 1) != Some(&b'>'),
        b'\'' => at > 0,
        byte => byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.',
    };
    &text[..(0..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len())]
}

/// Comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (0_u32, 0);
    loop {
        match text.as_bytes().get(at..at + 2)? {
            b"(*" => (depth, at) = (depth + 1, at + 2),
            b"*)" if depth == 1 => return Some(at + 2),
            b"*)" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
}
