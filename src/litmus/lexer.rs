//! Reads tokens one at a time, because `(*` opens a comment everywhere but in C code.

use super::syntax::Spot;
use crate::error::{Error, Result};

const MAX_DEPTH: u32 = 200;

/// The longer ones come first.
const SYMBOLS: &[&str] = &[
    "/\\", "\\/", "=>", "==", "!=", "<=", ">=", "<<", ">>", "&&", "||", "++", "--", "+=", "-=",
    "&=", "|=", "^=", "->", "(", ")", "[", "]", "{", "}", ",", ";", ":", "=", "<", ">", "+", "-",
    "*", "/", "%", "&", "|", "^", "~", "!", "?", ".",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    Name(&'a str),
    Integer(i64),
    Symbol(&'static str),
    End,
}

/// A copy is a way to look ahead.
#[derive(Clone)]
pub struct Lexer<'a> {
    file: &'a str,
    /// The text after the current token.
    rest: &'a str,
    cursor: Spot,
    pub token: Token<'a>,
    pub spot: Spot,
    /// Takes effect from the next token on.
    pub in_code: bool,
    depth: u32,
}

impl<'a> Lexer<'a> {
    /// There is no token until the first [`Lexer::advance`].
    pub fn new(file: &'a str, text: &'a str) -> Self {
        let spot = Spot { line: 1, column: 1 };
        Self { file, rest: text, cursor: spot, token: Token::End, spot, in_code: false, depth: 0 }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        self.spot.error(self.file, message)
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.token {
            Token::Name(text) | Token::Symbol(text) => format!("`{text}`"),
            Token::Integer(value) => format!("`{value}`"),
            Token::End => "the end of the file".to_owned(),
        };
        self.error(format!("expected {what}, found {found}"))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        for byte in taken.bytes() {
            let Spot { line, column } = self.cursor;
            self.cursor = match byte {
                b'\n' => Spot { line: line + 1, column: 1 },
                _ => Spot { line, column: column + 1 },
            };
        }
        self.rest = rest;
        taken
    }

    fn take_while(&mut self, keep: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !keep(c)).unwrap_or(self.rest.len()))
    }

    /// The next text that is neither blank nor a comment, up to the end of its line or a brace.
    pub fn header_line(&mut self) -> Result<&'a str> {
        self.skip_blanks()?;
        let end = if let Some(quoted) = self.rest.strip_prefix('"') {
            quoted.find('"').ok_or_else(|| self.error("this string never ends"))? + 2
        } else {
            let line = self.rest.split(['\n', '{']).next().unwrap_or_default();
            line.find("(*").unwrap_or(line.len())
        };
        Ok(self.take(end))
    }

    /// With `{` as the current token, reads a tag and its `}`.
    pub fn tag(&mut self) -> Result<String> {
        let tag = self.take_while(|c| c.is_ascii_alphanumeric() || "_- ".contains(c)).trim();
        self.advance()?;
        if tag.is_empty() {
            return Err(self.expected("a tag"));
        }
        self.expect("}")?;
        Ok(tag.to_owned())
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.take_while(char::is_whitespace);
            self.spot = self.cursor;
            let length = if self.rest.starts_with("//") {
                Some(self.rest.find('\n').unwrap_or(self.rest.len()))
            } else if self.rest.starts_with("/*") {
                self.rest[2..].find("*/").map(|end| end + 4)
            } else if self.rest.starts_with("(*") && !self.in_code {
                comment_length(self.rest)
            } else {
                return Ok(());
            };
            self.take(length.ok_or_else(|| self.error("this comment never ends"))?);
        }
    }

    /// Moves on, and gives the token that was current.
    pub fn advance(&mut self) -> Result<Token<'a>> {
        self.skip_blanks()?;
        let next = match self.rest.chars().next() {
            None => Token::End,
            Some(first) if first.is_ascii_alphanumeric() || first == '_' => {
                let word = self.take_while(|c| c.is_ascii_alphanumeric() || c == '_');
                if first.is_ascii_digit() {
                    Token::Integer(self.integer(word)?)
                } else {
                    Token::Name(word)
                }
            }
            Some('#') => return Err(self.error("a litmus test has no preprocessor")),
            Some(first) => {
                let symbol = SYMBOLS.iter().find(|&&symbol| self.rest.starts_with(symbol));
                let symbol =
                    symbol.ok_or_else(|| self.error(format!("unexpected character {first:?}")))?;
                self.take(symbol.len());
                Token::Symbol(symbol)
            }
        };
        Ok(std::mem::replace(&mut self.token, next))
    }

    fn integer(&self, word: &str) -> Result<i64> {
        let digits = word.trim_end_matches(['u', 'U', 'l', 'L']);
        let value = match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
            Some(hexadecimal) => u64::from_str_radix(hexadecimal, 16),
            None => digits.parse(),
        };
        value
            .map(u64::cast_signed)
            .map_err(|_| self.error(format!("`{word}` is not a 64-bit number")))
    }

    /// The token after the current one.
    pub fn peek(&self) -> Token<'a> {
        let mut copy = self.clone();
        copy.advance().map_or(Token::End, |_| copy.token)
    }

    pub fn at(&self, text: &str) -> bool {
        matches!(self.token, Token::Symbol(found) | Token::Name(found) if found == text)
    }

    pub fn eat(&mut self, text: &str) -> Result<bool> {
        if self.at(text) { self.advance().map(|_| true) } else { Ok(false) }
    }

    pub fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text)? { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn name(&mut self) -> Result<String> {
        let Token::Name(name) = self.token else { return Err(self.expected("a name")) };
        self.advance()?;
        Ok(name.to_owned())
    }

    /// Notes one more level of a tree, and gives the depth to go back to afterwards.
    pub fn descend(&mut self) -> Result<u32> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            Err(self.error("this is nested too deeply"))
        } else {
            Ok(self.depth - 1)
        }
    }

    pub fn ascend(&mut self, depth: u32) {
        self.depth = depth;
    }

    pub fn depth(&self) -> u32 {
        self.depth
    }
}

/// Comments nest. One that quotes `READ_ONCE(*x)` and so never ends is taken not to.
fn comment_length(text: &str) -> Option<usize> {
    let (mut depth, mut at) = (0_u32, 0);
    while let Some(pair) = text.as_bytes().get(at..at + 2) {
        match pair {
            b"(*" => (depth, at) = (depth + 1, at + 2),
            b"*)" if depth == 1 => return Some(at + 2),
            b"*)" => (depth, at) = (depth - 1, at + 2),
            _ => at += 1,
        }
    }
    text[2..].find("*)").map(|end| end + 4)
}
