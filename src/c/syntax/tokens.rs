//! The tokens of one translation unit.
//!
//! Brackets are balanced and know their partners, and nesting is within the limits, so nothing
//! that recurses over the tokens can overflow the stack.

use super::brackets::match_brackets;
use super::lexer::{Lexed, lex};
use super::pragma::Settings;
use crate::c::bundle;
use crate::c::preprocess::check_encoding;
use crate::error::{Error, Position, Result};
use crate::ir::{FileId, Location};
use indexmap::IndexSet;
use std::ops::Range;

/// Source text in a description is cut off after this many bytes.
pub(super) const LONGEST_SPELLING: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Identifier,
    /// A keyword that can begin a declaration.
    Specifier,
    Keyword,
    Number,
    Character,
    String,
    Punctuator,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    /// Keywords have one spelling each.
    pub text: &'a str,
    pub location: Location,
    /// The matching bracket.
    pub partner: u32,
}

/// One attribute, or an `_Alignas`.
#[derive(Clone, Debug)]
pub struct Attribute<'a> {
    /// The token that follows it.
    pub before: usize,
    /// Without the surrounding underscores.
    pub name: &'a str,
    pub arguments: Range<usize>,
}

/// The names of all source files.
pub struct Files {
    names: IndexSet<String>,
    /// The directory that the bundled files were read from.
    bundle_prefix: String,
}

impl Files {
    pub fn new(bundle_prefix: String) -> Self {
        Self { names: IndexSet::new(), bundle_prefix }
    }

    pub fn intern(&mut self, name: &str) -> FileId {
        let name = match name.strip_prefix(&self.bundle_prefix) {
            Some(rest) => format!("{}{}", bundle::PREFIX, normalise(rest)),
            None => name.trim_start_matches("./").to_owned(),
        };
        FileId::new(self.names.insert_full(name).0)
    }

    pub fn position(&self, location: Location) -> Position {
        let file = self.names[location.file.index()].clone();
        Position { file, line: location.line, column: location.column }
    }

    pub fn error(&self, location: Location, message: impl Into<String>) -> Error {
        Error::input(message).at(self.position(location))
    }

    /// The error for text that is not C, which may come from a header in a foreign encoding.
    pub(super) fn garbage(&self, location: Location, message: String) -> Error {
        let name = &self.names[location.file.index()];
        let is_file = std::fs::metadata(name).is_ok_and(|metadata| metadata.is_file());
        let bytes = if is_file { std::fs::read(name).unwrap_or_default() } else { Vec::new() };
        check_encoding(name, &bytes).err().unwrap_or_else(|| self.error(location, message))
    }

    pub fn into_names(self) -> Vec<String> {
        self.names.into_iter().collect()
    }
}

fn normalise(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}

pub struct Tokens<'a> {
    /// The unit up to an `End` token, and then the arguments of its attributes.
    list: Vec<Token<'a>>,
    /// The index of the `End` token.
    pub end: usize,
    /// The file that was named on the command line.
    pub main_file: FileId,
    attributes: Vec<Attribute<'a>>,
    /// From which token each pragma holds.
    settings: Vec<(usize, Settings)>,
}

impl<'a> std::ops::Index<usize> for Tokens<'a> {
    type Output = Token<'a>;

    fn index(&self, index: usize) -> &Token<'a> {
        self.list.get(index).unwrap_or(&self.list[self.end])
    }
}

impl<'a> Tokens<'a> {
    pub fn new(name: &str, text: &'a str, files: &mut Files) -> Result<Self> {
        let main_file = files.intern(name);
        let Lexed { mut tokens, settings } = lex(text, main_file, files)?;
        match_brackets(&mut tokens, files)?;
        let mut unit = Self::extract_attributes(&tokens, settings, main_file);
        match_brackets(&mut unit.list, files)?;
        Ok(unit)
    }

    fn extract_attributes(
        raw: &[Token<'a>],
        mut settings: Vec<(usize, Settings)>,
        main_file: FileId,
    ) -> Self {
        let mut list = Vec::with_capacity(raw.len());
        let (mut attributes, mut arguments) = (Vec::new(), Vec::new());
        let (mut at, mut pragma) = (0, 0);
        while at < raw.len() {
            while let Some(entry) = settings.get_mut(pragma).filter(|entry| entry.0 <= at) {
                (entry.0, pragma) = (list.len(), pragma + 1);
            }
            let text = |index: usize| raw.get(index).map_or("", |token| token.text);
            let close = |index: usize| raw[index].partner as usize;
            let mut add = |name: &'a str, open: usize| {
                let start = arguments.len();
                if text(open) == "(" {
                    arguments.extend_from_slice(&raw[open + 1..close(open)]);
                }
                let name = name.trim_start_matches("__").trim_end_matches("__");
                let arguments = start..arguments.len();
                attributes.push(Attribute { before: list.len(), name, arguments });
            };
            let inside = match (text(at), text(at + 1)) {
                ("__attribute__", "(") if text(at + 2) == "(" => at + 3..close(at + 2),
                ("[", "[") => at + 2..close(at + 1),
                ("_Alignas", "(") => at..at + 1,
                _ => {
                    list.push(raw[at]);
                    at += 1;
                    continue;
                }
            };
            let mut word = inside.start;
            while word < inside.end {
                if raw[word].kind != TokenKind::Punctuator {
                    add(text(word), word + 1);
                }
                word = if text(word) == "(" { close(word) } else { word } + 1;
            }
            at = close(if text(at) == "[" { at } else { at + 1 }) + 1;
        }
        let end = list.len() - 1;
        for Attribute { arguments, .. } in &mut attributes {
            *arguments = arguments.start + list.len()..arguments.end + list.len();
        }
        list.append(&mut arguments);
        Self { list, end, main_file, attributes, settings }
    }

    /// The text of a token; before the first one and past the last it is empty.
    pub fn text(&self, index: usize) -> &'a str {
        self[index].text
    }

    pub fn previous(&self, index: usize) -> &'a str {
        self.text(index.wrapping_sub(1))
    }

    pub fn partner(&self, index: usize) -> usize {
        self[index].partner as usize
    }

    /// The token after this one, or after the group that it opens.
    pub fn skip(&self, index: usize) -> usize {
        if matches!(self.text(index), "(" | "[" | "{") {
            self.partner(index) + 1
        } else {
            index + 1
        }
    }

    /// The attributes that stand right before a token.
    pub fn attributes_before(&self, index: usize) -> &[Attribute<'a>] {
        let start = self.attributes.partition_point(|attribute| attribute.before < index);
        let count = self.attributes[start..].iter().take_while(|a| a.before == index).count();
        &self.attributes[start..start + count]
    }

    pub fn settings_at(&self, index: usize) -> Settings {
        let earlier = &self.settings[..self.settings.partition_point(|entry| entry.0 <= index)];
        earlier.last().map(|entry| entry.1).unwrap_or_default()
    }

    /// The tokens as a person would write them.
    pub fn spell(&self, range: Range<usize>) -> String {
        let mut text = String::new();
        let ends_operand = |index: usize| match self[index].kind {
            TokenKind::Punctuator => matches!(self.text(index), ")" | "]" | "++" | "--"),
            TokenKind::Keyword => false,
            _ => true,
        };
        let is_word = |index: usize| self[index].kind != TokenKind::Punctuator;
        let is_infix = |index: usize| {
            let tight = ["(", ")", "[", "]", ".", "->", "++", "--", ",", ";", "!", "~"];
            let in_cast = self.text(index) == "*" && matches!(self.text(index + 1), ")" | "*");
            !is_word(index)
                && !tight.contains(&self.text(index))
                && !in_cast
                && index > range.start
                && ends_operand(index - 1)
        };
        for index in range.clone() {
            if text.len() > LONGEST_SPELLING {
                return text + "...";
            }
            if index > range.start
                && (is_infix(index)
                    || is_infix(index - 1)
                    || matches!(self.previous(index), "," | ";")
                    || is_word(index - 1) && (is_word(index) || self.text(index) == "*"))
            {
                text.push(' ');
            }
            text.push_str(self.text(index));
        }
        text
    }
}
