//! Parses a range of tokens with lang-c, and maps the tree's spans back to tokens.

use super::UNKNOWN_NAME_HELP;
use super::respell::{AUTO_TYPE, Speller};
use super::tokens::{Files, LONGEST_SPELLING, TokenKind, Tokens};
use crate::error::{Error, Result};
use crate::ir::Location;
use lang_c::ast::ExternalDeclaration;
use lang_c::driver::{Config, Flavor, SyntaxError, parse_preprocessed};
use lang_c::span::Span;
use rustc_hash::FxHashSet;
use std::ops::Range;
use std::rc::Rc;

const BODY_HEAD: &str = "void __fencepost_body(void) {";

/// What the tokens are, and so how they are completed to a file-scope item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wrapper {
    Declaration,
    /// A function definition up to its body, which becomes empty.
    Head,
    /// A function's body with its braces, which gets a dummy head.
    Body,
    /// An expression or a type, which becomes the `X` of `int _ = sizeof(X);`.
    Operand,
}

pub struct Fragment<'a> {
    pub tokens: Rc<Tokens<'a>>,
    /// The token of each byte of the text that was parsed.
    origins: Vec<u32>,
}

impl<'a> Fragment<'a> {
    pub fn empty(tokens: Rc<Tokens<'a>>) -> Self {
        Self { tokens, origins: Vec::new() }
    }

    pub fn parse(
        tokens: &Rc<Tokens<'a>>,
        range: Range<usize>,
        wrapper: Wrapper,
        is_typedef: &dyn Fn(&str) -> bool,
        files: &Files,
    ) -> Result<(Self, ExternalDeclaration)> {
        let mut speller = Speller { tokens, is_typedef, text: String::new(), origins: Vec::new() };
        // lang-c starts each parse afresh, so it is told of the typedef names that occur.
        speller.put("typedef int", range.start);
        speller.put(AUTO_TYPE, range.start);
        let mut seen = FxHashSet::default();
        for index in range.clone() {
            let name = tokens.text(index);
            if tokens[index].kind == TokenKind::Identifier && seen.insert(name) && is_typedef(name)
            {
                speller.put(",", index);
                speller.name(index);
            }
        }
        speller.put(";", range.start);
        match wrapper {
            Wrapper::Declaration => speller.file_scope(range.clone()),
            Wrapper::Head => {
                speller.file_scope(range.clone());
                speller.put("{}", range.end);
            }
            Wrapper::Body => {
                speller.put(BODY_HEAD, range.start);
                speller.statements(range.start + 1..range.end - 1);
                speller.put("}", range.end - 1);
            }
            Wrapper::Operand => {
                speller.put("int __fencepost_operand = sizeof(", range.start);
                speller.nested(range.clone());
                speller.put(");", range.start);
            }
        }
        let Speller { text, origins, .. } = speller;
        let fragment = Self { tokens: Rc::clone(tokens), origins };
        let (cpp_command, cpp_options) = Default::default();
        let config = Config { cpp_command, cpp_options, flavor: Flavor::GnuC11 };
        let mut items = match parse_preprocessed(&config, text) {
            Ok(parse) => parse.unit.0,
            Err(error) => return Err(fragment.syntax_error(&error, is_typedef, files)),
        };
        match items.pop() {
            Some(item) if items.len() == 1 => Ok((fragment, item.node)),
            _ => Err(files.error(tokens[range.start].location, "syntax error in this declaration")),
        }
    }

    fn syntax_error(
        &self,
        error: &SyntaxError,
        is_typedef: &dyn Fn(&str) -> bool,
        files: &Files,
    ) -> Error {
        let tokens = &self.tokens;
        let at = self.token_at(error.offset);
        let is_name = |index: usize| tokens[index].kind == TokenKind::Identifier;
        let stars = (0..at).rev().take_while(|&index| tokens.text(index) == "*").count();
        let suspect = (at - stars).wrapping_sub(1);
        let begins = |index: usize| {
            matches!(
                tokens.previous(index),
                "" | ";" | "{" | "}" | "(" | "," | "const" | "volatile"
            ) || matches!(tokens.previous(index), "static" | "extern" | "inline" | "typedef")
        };
        let unknown_type = [suspect, at].into_iter().find(|&index| {
            is_name(index)
                && begins(index)
                && !is_typedef(tokens.text(index))
                && (is_name(index + 1) || tokens.text(index + 1) == "*")
        });
        if let Some(index) = unknown_type {
            let message = format!("syntax error: unknown type name `{}`", tokens.text(index));
            return files.error(tokens[index].location, message).help(UNKNOWN_NAME_HELP);
        }
        let foreign = match (tokens.previous(at), tokens.text(at)) {
            ("__CPROVER_forall" | "__CPROVER_exists", _) => Some("a quantifier"),
            (")", "{")
                if is_name(tokens.partner(at - 1).wrapping_sub(1))
                    && error.source.contains(BODY_HEAD) =>
            {
                Some("a nested function")
            }
            (_, "__real__" | "__imag__") => Some("complex arithmetic"),
            _ => None,
        };
        if let Some(construct) = foreign {
            return files
                .error(tokens[at].location, format!("syntax error: {construct} is not supported"));
        }
        let place = match tokens.text(at) {
            _ if error.offset >= self.origins.len() => "at the end of the declaration".to_owned(),
            text => format!("before `{text}`"),
        };
        let message = match [";", ")", "]"].iter().find(|text| error.expected.contains(*text)) {
            Some(expected) => format!("syntax error: expected `{expected}` {place}"),
            None => format!("syntax error {place}"),
        };
        files.garbage(tokens[at].location, message)
    }

    fn token_at(&self, offset: usize) -> usize {
        self.origins.get(offset).or(self.origins.last()).map_or(0, |&token| token as usize)
    }

    pub fn first(&self, span: Span) -> usize {
        self.token_at(span.start)
    }

    /// The token after the span.
    pub fn after(&self, span: Span) -> usize {
        self.token_at(span.end.saturating_sub(1)) + 1
    }

    /// The spelling of the span's first token.
    pub fn word(&self, span: Span) -> &'a str {
        self.tokens.text(self.first(span))
    }

    pub fn words(&self, span: Span) -> impl Iterator<Item = &'a str> {
        (self.first(span)..self.after(span)).map(|index| self.tokens.text(index))
    }

    pub fn location(&self, span: Span) -> Location {
        self.tokens[self.first(span)].location
    }

    pub fn spell(&self, span: Span) -> String {
        let tokens = &self.tokens;
        let own = self.first(span)..self.after(span);
        let (mut start, mut end) = (own.start, own.end);
        // The span of an operator leaves out the parentheses around its outer operands.
        for index in own.take(LONGEST_SPELLING) {
            if matches!(tokens.text(index), "(" | ")") {
                start = start.min(tokens.partner(index));
                end = end.max(tokens.partner(index) + 1);
            }
        }
        tokens.spell(start..end)
    }
}
