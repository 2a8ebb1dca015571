//! The macros of a `.def` file, which give names to herd7's primitives.

use super::code::Code;
use super::lexer::{Lexer, Token};
use super::syntax::{Expr, Statement};
use crate::error::{Error, Result};
use crate::model::Model;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

#[derive(Clone, Debug)]
pub struct Macro {
    pub parameters: Vec<String>,
    pub body: Body,
    mentions: BTreeSet<String>,
}

#[derive(Clone, Debug)]
pub enum Body {
    Value(Expr),
    Block(Vec<Statement>),
}

#[derive(Clone, Debug, Default)]
pub struct Macros(FxHashMap<String, Macro>);

/// The suffix of each ordering of a read-modify-write, and its tag.
const ORDERINGS: [(&str, &str); 4] =
    [("", "mb"), ("_relaxed", "once"), ("_acquire", "acquire"), ("_release", "release")];

/// Each operation with its parameters, and its operator and operand.
const OPERATIONS: [(&str, &str, &str); 8] = [
    ("add", "n, p", "+, n"),
    ("sub", "n, p", "-, n"),
    ("inc", "p", "+, 1"),
    ("dec", "p", "-, 1"),
    ("and", "n, p", "&, n"),
    ("andnot", "n, p", "&, ~n"),
    ("or", "n, p", "|, n"),
    ("xor", "n, p", "^, n"),
];

impl Macros {
    /// Those of the model's configuration, or else the kernel's.
    pub fn of(model: &Model) -> Result<Self> {
        let Some(path) = &model.macros else { return Self::parse("kernel.def", &kernel()) };
        let text = std::fs::read_to_string(path)
            .map_err(|cause| Error::input(format!("cannot read {}: {cause}", path.display())))?;
        Self::parse(&path.to_string_lossy(), &text)
    }

    pub fn parse(file: &str, text: &str) -> Result<Self> {
        let mut lexer = Lexer::new(file, text);
        lexer.in_code = true;
        lexer.advance()?;
        let mut macros = Self::default();
        while lexer.token != Token::End {
            let name = lexer.name()?;
            lexer.expect("(")?;
            let mut parameters = Vec::new();
            while !lexer.eat(")")? {
                if !parameters.is_empty() {
                    lexer.expect(",")?;
                }
                parameters.push(lexer.name()?);
            }
            let is_block = lexer.at("{");
            let mut code = Code::new(&mut lexer);
            let body =
                if is_block { Body::Block(code.block()?) } else { Body::Value(code.expr()?) };
            macros.0.insert(name, Macro { parameters, body, mentions: code.mentions });
            if is_block {
                lexer.advance()?;
            }
        }
        Ok(macros)
    }

    pub(super) fn get(&self, name: &str) -> Option<&Macro> {
        self.0.get(name)
    }

    /// Whether code that mentions these names uses the tag, itself or through macros.
    pub(super) fn reach_tag(&self, mentions: &BTreeSet<String>, tag: &str) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), Vec::from_iter(mentions));
        while let Some(name) = pending.pop() {
            if seen.insert(name) {
                pending.extend(self.get(name).into_iter().flat_map(|found| &found.mentions));
            }
        }
        seen.iter().any(|name| name.eq_ignore_ascii_case(tag))
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}

fn kernel() -> String {
    let mut lines = vec![include_str!("kernel.def").to_owned()];
    for (name, parameters, operation) in OPERATIONS {
        lines.push(format!("atomic_{name}({parameters}) {{ __atomic_op(p, {operation}); }}"));
        for (suffix, tag) in ORDERINGS {
            let rest =
                |primitive| format!("{suffix}({parameters}) {primitive}{{{tag}}}(p, {operation})");
            lines.push(format!("atomic_fetch_{name}{}", rest("__atomic_fetch_op")));
            if operation.starts_with(['+', '-']) {
                lines.push(format!("atomic_{name}_return{}", rest("__atomic_op_return")));
            }
        }
    }
    for (suffix, tag) in ORDERINGS {
        for prefix in ["", "atomic_"] {
            lines.push(format!("{prefix}xchg{suffix}(p, new) __xchg{{{tag}}}(p, new)"));
            lines.push(format!(
                "{prefix}cmpxchg{suffix}(p, old, new) __cmpxchg{{{tag}}}(p, old, new)"
            ));
        }
    }
    lines.join("\n")
}
