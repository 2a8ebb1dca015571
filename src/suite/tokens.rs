//! Just enough of C's lexical syntax to find tokens in a file that has not been preprocessed.

use std::ops::Range;

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub text: &'a [u8],
    pub span: Range<usize>,
    /// The offset of the `#` of the directive that it belongs to.
    pub directive: Option<usize>,
}

/// Longer ones come first.
const OPERATORS: [&str; 23] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##",
];

pub(super) fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' || !byte.is_ascii()
}

/// Comments, white space and line splices only separate tokens.
pub(super) fn tokens(source: &[u8]) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let mut start = if source.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
    let (mut directive, mut first_on_line) = (None, true);
    while start < source.len() {
        let rest = &source[start..];
        if rest[0] == b'\n' {
            (directive, first_on_line) = (None, true);
        }
        if let Some(length) = separator(rest) {
            start += length;
            continue;
        }
        if std::mem::take(&mut first_on_line) && rest[0] == b'#' {
            directive = Some(start);
        }
        let span = start..start + token_length(rest);
        start = span.end;
        tokens.push(Token { text: &source[span.clone()], span, directive });
    }
    tokens
}

fn separator(text: &[u8]) -> Option<usize> {
    match text {
        [b'\\', b'\n', ..] => Some(2),
        [b'\\', b'\r', b'\n', ..] => Some(3),
        [b'/', b'*', rest @ ..] => {
            Some(rest.windows(2).position(|pair| pair == b"*/").map_or(text.len(), |end| end + 4))
        }
        [b'/', b'/', ..] => Some(text.iter().take_while(|&&byte| byte != b'\n').count()),
        _ => text[0].is_ascii_whitespace().then_some(1),
    }
}

fn token_length(text: &[u8]) -> usize {
    if is_word(text[0]) {
        return text.iter().take_while(|&&byte| is_word(byte)).count();
    }
    if let quote @ (b'"' | b'\'') = text[0] {
        let mut end = 1;
        while end < text.len() && text[end] != b'\n' {
            if text[end] == quote {
                return end + 1;
            }
            end += if text[end] == b'\\' { 2 } else { 1 };
        }
        // A lone apostrophe, as in the text of an `#error`.
        return 1;
    }
    OPERATORS.iter().find(|operator| text.starts_with(operator.as_bytes())).map_or(1, |o| o.len())
}
