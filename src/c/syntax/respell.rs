//! The token pass: spells GNU C in the dialect that lang-c parses.
//!
//! | source | spelled as |
//! |---|---|
//! | any literal | `0` or `""`; the value is read from the token |
//! | `__int128` | `long long long` |
//! | `__alignof__`, `_Alignof` | `sizeof`; the token tells which |
//! | `typeof(X)` | `typeof((sizeof(X)))`, which settles whether `X` is a type |
//! | `__builtin_types_compatible_p(A, B)` | a call with `sizeof(A)` and `sizeof(B)` |
//! | `a ?: b`, CBMC's `a ==> b` | `a ? __fencepost_omitted : b`; the token tells which |
//! | `&&l`, `goto *p`, `__label__ l` | calls of builtins |
//! | `asm goto`, `asm inline` | `asm`, without the labels |
//! | `(T){}` | `(T){0}`, where the `0` maps to the `}` |
//! | implicit `int`; a label before a declaration or `}` | with `int` or `;` put in |
//!
//! lang-c backtracks, and remembers only what it parsed in parentheses. So `sizeof(X)` and the
//! inside of nested square brackets get a pair, or their nesting would take exponential time.

use super::tokens::{TokenKind, Tokens};
use std::fmt::Write;
use std::ops::Range;

/// The middle operand of `a ?: b`.
pub const OMITTED_OPERAND: &str = "__fencepost_omitted";
/// Spelled as a typedef name.
pub const AUTO_TYPE: &str = "__auto_type";

/// What a pair of braces encloses.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    File,
    Members,
    /// Statements or initialisers.
    Braces,
    Parentheses,
}

pub(super) struct Speller<'s, 'a> {
    pub tokens: &'s Tokens<'a>,
    pub is_typedef: &'s dyn Fn(&str) -> bool,
    pub text: String,
    /// The token of each byte of the text.
    pub origins: Vec<u32>,
}

impl Speller<'_, '_> {
    pub(super) fn put(&mut self, text: &str, origin: usize) {
        self.text.push_str(text);
        self.text.push(' ');
        self.origins.resize(self.text.len(), origin as u32);
    }

    /// Spells an identifier. Its true name is read from the token.
    pub(super) fn name(&mut self, index: usize) {
        let name = self.tokens.text(index);
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
        if name.bytes().all(is_plain) {
            return self.put(name, index);
        }
        let mut plain = String::new();
        for byte in name.bytes() {
            let _ = match is_plain(byte) {
                true => write!(plain, "{}", byte as char),
                false => write!(plain, "_x{byte:02x}_"),
            };
        }
        self.put(&plain, index);
    }

    pub(super) fn file_scope(&mut self, range: Range<usize>) {
        self.sequence(range, Context::File);
    }

    pub(super) fn statements(&mut self, range: Range<usize>) {
        self.sequence(range, Context::Braces);
    }

    pub(super) fn nested(&mut self, range: Range<usize>) {
        self.sequence(range, Context::Parentheses);
    }

    fn sequence(&mut self, range: Range<usize>, context: Context) {
        let tokens = self.tokens;
        let (mut at, mut open_conditionals) = (range.start, 0_usize);
        let mut missing_int = None;
        while at < range.end {
            let begins = at == range.start || matches!(tokens.previous(at), ";" | "}");
            if begins && context != Context::Parentheses && context != Context::Members {
                missing_int = self.implicit_int(at, context == Context::File && at == range.start);
            }
            if missing_int == Some(at) {
                self.put("int", at);
            }
            match tokens.text(at) {
                ";" if context == Context::Members && matches!(tokens.previous(at), ";" | "{") => {}
                "?" if tokens.text(at + 1) == ":" => {
                    open_conditionals += 1;
                    self.put("?", at);
                    self.put(OMITTED_OPERAND, at);
                }
                "==>" => self.put(&format!("? {OMITTED_OPERAND} :"), at),
                "?" => {
                    open_conditionals += 1;
                    self.put("?", at);
                }
                ":" => {
                    self.put(":", at);
                    if open_conditionals > 0 {
                        open_conditionals -= 1;
                    } else if context == Context::Braces && self.cannot_be_labelled(at + 1) {
                        self.put(";", at);
                    }
                }
                _ => {
                    at = self.construct(at, range.end);
                    continue;
                }
            }
            at += 1;
        }
        let unterminated = !range.is_empty() && tokens.previous(range.end) != ";";
        if context == Context::Members && unterminated {
            self.put(";", range.end);
        }
    }

    /// Where `int` is missing from the declaration that begins at `start`.
    fn implicit_int(&self, start: usize, file_scope: bool) -> Option<usize> {
        let tokens = self.tokens;
        let is_modifier = |text| {
            matches!(text, "static" | "extern" | "register" | "auto" | "typedef" | "inline")
                || matches!(text, "const" | "volatile")
        };
        let at = (start..).find(|&index| !is_modifier(tokens.text(index)))?;
        let declares = match tokens.text(at + 1) {
            _ if tokens.text(at) == "*" => true,
            _ if tokens[at].kind != TokenKind::Identifier => false,
            "=" | ";" | "," | "[" => true,
            "(" => tokens.text(at + 2) != "*" && !(self.is_typedef)(tokens.text(at)),
            _ => false,
        };
        (declares && (file_scope || at > start)).then_some(at)
    }

    fn cannot_be_labelled(&self, at: usize) -> bool {
        let tokens = self.tokens;
        match tokens[at].kind {
            TokenKind::Specifier => true,
            TokenKind::Identifier => {
                matches!(tokens[at + 1].kind, TokenKind::Identifier | TokenKind::Specifier)
                    || tokens.text(at + 1) == "*" && (self.is_typedef)(tokens.text(at))
            }
            _ => tokens.text(at) == "}",
        }
    }

    /// Spells the token or group at `at` and returns the token after it.
    fn construct(&mut self, at: usize, end: usize) -> usize {
        let tokens = self.tokens;
        let before_group = at + 1 < end && tokens.text(at + 1) == "(";
        let statement_end = || {
            let mut index = at;
            while index < end && tokens.text(index) != ";" {
                index = tokens.skip(index);
            }
            index
        };
        match (tokens[at].kind, tokens.text(at)) {
            (TokenKind::Number | TokenKind::Character, _) => self.put("0", at),
            (TokenKind::String, _) => self.put("\"\"", at),
            (_, "(" | "[" | "{") => return self.group(at),
            (_, "__int128") => self.put("long long long", at),
            (_, "sizeof" | "__alignof__" | "_Alignof") => {
                let is_postfix = |text| matches!(text, "[" | "(" | "{" | "." | "->" | "++" | "--");
                if before_group && !is_postfix(tokens.text(tokens.skip(at + 1))) {
                    self.put("(sizeof", at);
                    let next = self.group(at + 1);
                    self.put(")", next - 1);
                    return next;
                }
                self.put("sizeof", at);
                if before_group && tokens.text(tokens.skip(at + 1)) == "{" {
                    // lang-c would stop at the type of the compound literal.
                    let end = tokens.skip(tokens.skip(at + 1));
                    return self.call("(", at + 1, at + 1..end, ")");
                }
            }
            (_, "typeof" | "__typeof_unqual__") if before_group => {
                self.put("typeof((sizeof", at);
                let next = self.group(at + 1);
                self.put("))", next - 1);
                return next;
            }
            (_, "__builtin_types_compatible_p") if before_group => {
                let (mut comma, close) = (at + 2, tokens.partner(at + 1));
                while comma < close && tokens.text(comma) != "," {
                    comma = tokens.skip(comma);
                }
                self.put("__builtin_types_compatible_p(sizeof(", at);
                self.nested(at + 2..comma);
                self.put("), sizeof(", comma);
                self.nested(comma + 1..close);
                self.put("))", close);
                return close + 1;
            }
            (_, "&&") if at + 1 < end && self.takes_label_address(at) => {
                self.put("__fencepost_label_address(", at);
                self.name(at + 1);
                self.put(")", at + 1);
                return at + 2;
            }
            (_, "goto") if tokens.text(at + 1) == "*" => {
                return self.call("__fencepost_goto((", at, at + 2..statement_end(), "))");
            }
            (_, "__label__") => {
                return self.call("__fencepost_local_labels(", at, at + 1..statement_end(), ")");
            }
            (_, "asm") => return self.assembly(at, end),
            (TokenKind::Identifier, _) => self.name(at),
            (_, text) => self.put(text, at),
        }
        at + 1
    }

    fn call(&mut self, open: &str, at: usize, arguments: Range<usize>, close: &str) -> usize {
        self.put(open, at);
        self.nested(arguments.clone());
        self.put(close, arguments.end - 1);
        arguments.end
    }

    fn group(&mut self, open: usize) -> usize {
        let tokens = self.tokens;
        let close = tokens.partner(open);
        let is_record = |text| matches!(text, "struct" | "union");
        let context = match tokens.text(open) {
            "{" if is_record(tokens.previous(open)) => Context::Members,
            "{" if open > 0 && is_record(tokens.previous(open - 1)) => Context::Members,
            "{" => Context::Braces,
            _ => Context::Parentheses,
        };
        self.put(tokens.text(open), open);
        let wraps = tokens.text(open) == "[" && self.is_nesting_expression(open + 1..close);
        if wraps {
            self.put("(", open + 1);
        }
        self.sequence(open + 1..close, context);
        if wraps {
            self.put(")", close - 1);
        }
        if context == Context::Braces && close == open + 1 && self.ends_cast(open.wrapping_sub(1)) {
            self.put("0", close);
        }
        self.put(tokens.text(close), close);
        close + 1
    }

    /// Whether square brackets hold just an expression, with more square brackets in it.
    fn is_nesting_expression(&self, range: Range<usize>) -> bool {
        let has = |text| range.clone().any(|index| self.tokens.text(index) == text);
        self.tokens[range.start].kind != TokenKind::Specifier && has("[") && !has("...")
    }

    /// Whether a token is the `)` of a parenthesised type that stands where an operand may.
    fn ends_cast(&self, close: usize) -> bool {
        let tokens = self.tokens;
        if tokens.text(close) != ")" {
            return false;
        }
        let open = tokens.partner(close);
        let before = tokens[open.wrapping_sub(1)];
        before.kind != TokenKind::Identifier
            && !matches!(before.text, "if" | "while" | "for" | "switch")
            && (tokens.text(close + 1) == "{" && open > 0
                || before.kind != TokenKind::Keyword
                    && (tokens[open + 1].kind == TokenKind::Specifier
                        || (self.is_typedef)(tokens.text(open + 1))))
    }

    fn takes_label_address(&self, at: usize) -> bool {
        let before = self.tokens[at.wrapping_sub(1)];
        let after_operand = match (before.kind, before.text) {
            (TokenKind::Punctuator, ")") => !self.ends_cast(at - 1),
            (TokenKind::Punctuator, text) => matches!(text, "]" | "++" | "--" | "}"),
            (kind, _) => kind != TokenKind::Keyword,
        };
        !after_operand && self.tokens[at + 1].kind == TokenKind::Identifier
    }

    fn assembly(&mut self, at: usize, end: usize) -> usize {
        let tokens = self.tokens;
        // lang-c takes a plain `asm("...")` for a call.
        self.put("__asm__", at);
        let is_qualifier = |index| matches!(tokens.text(index), "volatile" | "inline" | "goto");
        let open = (at + 1..end).find(|&index| !is_qualifier(index)).unwrap_or(end);
        if open == end || tokens.text(open) != "(" {
            return open;
        }
        let (mut stop, close, mut colons) = (open + 1, tokens.partner(open), 0);
        while stop < close {
            colons += usize::from(tokens.text(stop) == ":");
            if colons == 4 {
                break;
            }
            stop = tokens.skip(stop);
        }
        self.put("(", open);
        self.nested(open + 1..stop);
        self.put(")", close);
        close + 1
    }
}
