//! Cuts a translation unit into its file-scope items without parsing them.
//!
//! Headers hold thousands of prototypes and inline functions that a program never calls. Finding
//! just their names lets their parsing wait until one is used.

use super::tokens::{TokenKind, Tokens};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Declaration,
    /// A declaration of one function and nothing else, with the token of its name.
    Prototype {
        name: usize,
    },
    /// A function definition with the token that opens its body, and the token of its name if the
    /// head is as simple as a `Prototype`.
    Definition {
        name: Option<usize>,
        body: usize,
    },
    Assembly,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub kind: ItemKind,
    pub tokens: Range<usize>,
}

pub fn items(tokens: &Tokens) -> Vec<Item> {
    let mut items = Vec::new();
    let mut start = 0;
    while start < tokens.end {
        if tokens.text(start) == ";" {
            start += 1;
            continue;
        }
        let item = item_at(tokens, start);
        start = item.tokens.end;
        items.push(item);
    }
    items
}

fn item_at(tokens: &Tokens, start: usize) -> Item {
    let (mut at, mut initialised, mut old_style) = (start, false, false);
    while at < tokens.end {
        match tokens.text(at) {
            "=" => initialised = true,
            ";" if !old_style => break,
            "(" if !initialised => old_style |= begins_old_style(tokens, at),
            "{" if !initialised && matches!(tokens.previous(at), ")" | "]" | ";") => {
                let name = function_name(tokens, start..at);
                let kind = ItemKind::Definition { name, body: at };
                return Item { kind, tokens: start..tokens.skip(at) };
            }
            _ => {}
        }
        at = tokens.skip(at);
    }
    let kind = match function_name(tokens, start..at) {
        _ if tokens.text(start) == "asm" => ItemKind::Assembly,
        Some(name) if at < tokens.end => ItemKind::Prototype { name },
        _ => ItemKind::Declaration,
    };
    Item { kind, tokens: start..tokens.end.min(at + 1) }
}

/// Whether the group at `open` lists parameters that declarations follow, as in `f(a) int a; {`.
fn begins_old_style(tokens: &Tokens, open: usize) -> bool {
    let close = tokens.partner(open);
    let is_name = |index: usize| tokens[index].kind == TokenKind::Identifier;
    if !is_name(open.wrapping_sub(1))
        || !matches!(tokens[close + 1].kind, TokenKind::Identifier | TokenKind::Specifier)
        || close == open + 1
        || !(open + 1..close).all(|index| is_name(index) || tokens.text(index) == ",")
    {
        return false;
    }
    // Each parameter has at most one declaration, so a forgotten `;` is not taken for this.
    let (mut at, mut declarations) = (close + 1, 0);
    while at < tokens.end && declarations <= (close - open) / 2 {
        if tokens.text(at) == "{" {
            return tokens.previous(at) == ";";
        }
        declarations += usize::from(tokens.text(at) == ";");
        at = tokens.skip(at);
    }
    false
}

/// The name in a head of the form `words and stars NAME(...)`.
fn function_name(tokens: &Tokens, head: Range<usize>) -> Option<usize> {
    let last = head.end.checked_sub(1).filter(|&last| tokens.text(last) == ")")?;
    let open = tokens.partner(last);
    let name = open.checked_sub(1).filter(|&name| name >= head.start)?;
    let is_plain = |index: usize| match tokens[index].kind {
        TokenKind::Identifier => true,
        TokenKind::Specifier => tokens.text(index) != "typedef",
        _ => tokens.text(index) == "*",
    };
    // In `T (x)`, `const T (x)` and `struct s (x)` the identifier is part of the type.
    let is_type = |index: usize| {
        tokens[index].kind == TokenKind::Identifier
            || matches!(tokens.text(index), "void" | "char" | "short" | "int" | "long" | "_Bool")
            || matches!(tokens.text(index), "unsigned" | "signed" | "float" | "double")
    };
    let named = tokens[name].kind == TokenKind::Identifier
        && (head.start..name).all(is_plain)
        && (head.start..name).any(is_type);
    named.then_some(name)
}
