//! Pairs brackets, and refuses nesting that the parser's recursion could not follow.
//!
//! Syntax nests without brackets too, as in `- - x`, `a = b = c` and `else if`. The number of tokens
//! since the last point where such a chain must have ended bounds its depth.

use super::tokens::{Files, Token, TokenKind};
use crate::error::Result;

/// The deepest nesting of brackets.
const MAX_NESTING: usize = 1000;
/// The most tokens in a chain, with the chains around it.
const MAX_CHAIN: usize = 100_000;

/// The inside of one pair of brackets. Chain lengths include those of the levels around it.
#[derive(Clone, Copy, Default)]
struct Level {
    opener: usize,
    /// The length at the opening bracket, to which the end of a statement goes back.
    outer: usize,
    /// The length at the last `else`, to which a comma goes back.
    statement: usize,
    open_conditionals: usize,
}

pub(super) fn match_brackets(tokens: &mut [Token], files: &Files) -> Result<()> {
    let (mut around, mut level, mut chain) = (Vec::new(), Level::default(), 0);
    for index in 0..tokens.len() {
        let Token { text, location, .. } = tokens[index];
        chain += 1;
        if chain > MAX_CHAIN {
            let message = format!("one statement is past the limit of {MAX_CHAIN} chained tokens");
            return Err(files.error(location, message).help("split it into several statements"));
        }
        match text {
            "(" | "[" | "{" if around.len() == MAX_NESTING => {
                let message = format!("brackets nest past the limit of {MAX_NESTING} levels");
                return Err(files.error(location, message));
            }
            "(" | "[" | "{" => {
                around.push(level);
                level =
                    Level { opener: index, outer: chain, statement: chain, open_conditionals: 0 };
            }
            ")" | "]" | "}" => {
                let Some(outer) = around.pop() else {
                    return Err(files.error(location, format!("syntax error: unmatched `{text}`")));
                };
                let Token { text: opener, location: opened, .. } = tokens[level.opener];
                if !matches!((opener, text), ("(", ")") | ("[", "]") | ("{", "}")) {
                    let line = opened.line;
                    let message = format!(
                        "syntax error: `{text}` while the `{opener}` of line {line} is open"
                    );
                    return Err(files.error(location, message));
                }
                (tokens[level.opener].partner, tokens[index].partner) =
                    (index as u32, level.opener as u32);
                (chain, level) = (level.outer, outer);
            }
            "?" => level.open_conditionals += 1,
            ":" => level.open_conditionals = level.open_conditionals.saturating_sub(1),
            "else" => level.statement = chain,
            "," if level.open_conditionals == 0 => chain = level.statement,
            _ => {}
        }
        if ends_statement(tokens, index) {
            (chain, level.statement) = (level.outer, level.outer);
        }
    }
    if around.is_empty() {
        return Ok(());
    }
    let Token { text, location, .. } = tokens[level.opener];
    Err(files.error(location, format!("syntax error: this `{text}` is never closed")))
}

fn ends_statement(tokens: &[Token], index: usize) -> bool {
    let text = |index: usize| tokens.get(index).map_or("", |token| token.text);
    let before_partner = |close: usize| (tokens[close].partner as usize).wrapping_sub(1);
    match text(index) {
        ";" | "}" if text(index + 1) == "else" => false,
        ";" => true,
        // After a compound literal the expression goes on.
        "}" if text(before_partner(index)) == ")" => {
            matches!(text(before_partner(before_partner(index))), "if" | "while" | "for" | "switch")
                || tokens.get(index + 1).is_none_or(|next| next.kind != TokenKind::Punctuator)
        }
        "}" => true,
        _ => false,
    }
}
