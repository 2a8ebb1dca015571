//! Splits preprocessed text into tokens, following its line markers.

use super::literal;
use super::pragma::{Pragmas, Settings};
use super::tokens::{Files, Token, TokenKind};
use crate::error::Result;
use crate::ir::{FileId, Location};

pub(super) struct Lexed<'a> {
    /// Ends with an `End` token.
    pub tokens: Vec<Token<'a>>,
    pub settings: Vec<(usize, Settings)>,
}

struct Lexer<'a, 'f> {
    text: &'a str,
    files: &'f mut Files,
    file: FileId,
    line: u32,
    line_start: usize,
    pragmas: Pragmas,
    out: Lexed<'a>,
}

pub(super) fn lex<'a>(text: &'a str, file: FileId, files: &mut Files) -> Result<Lexed<'a>> {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let out = Lexed { tokens: Vec::with_capacity(text.len() / 5), settings: Vec::new() };
    let pragmas = Pragmas::default();
    let mut lexer = Lexer { text, files, file, line: 1, line_start: 0, pragmas, out };
    let mut at = 0;
    while at < text.len() {
        at = lexer.step(at)?;
    }
    let location = lexer.out.tokens.last().map_or(lexer.location(at), |token| token.location);
    lexer.out.tokens.push(Token { kind: TokenKind::End, text: "", location, partner: 0 });
    Ok(lexer.out)
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'$' || byte >= 0x80
}

impl<'a> Lexer<'a, '_> {
    fn location(&self, at: usize) -> Location {
        Location { file: self.file, line: self.line, column: (at - self.line_start) as u32 + 1 }
    }

    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(0)
    }

    fn line_end(&self, at: usize) -> usize {
        self.text[at..].find(['\n', '\r']).map_or(self.text.len(), |length| at + length)
    }

    fn new_line(&mut self, start: usize) {
        (self.line, self.line_start) = (self.line.wrapping_add(1), start);
    }

    fn push(&mut self, kind: TokenKind, text: &'a str, at: usize) {
        self.out.tokens.push(Token { kind, text, location: self.location(at), partner: 0 });
    }

    /// Consumes what begins at `at` and returns where it ends.
    fn step(&mut self, at: usize) -> Result<usize> {
        let (first, second) = (self.byte(at), self.byte(at + 1));
        match first {
            b'\r' if second == b'\n' => {}
            b'\n' | b'\r' => self.new_line(at + 1),
            b' ' | b'\t' | 0x0b | 0x0c => {}
            b'#' if self.text[self.line_start..at].trim().is_empty() => return self.directive(at),
            b'/' if second == b'/' => return Ok(self.line_end(at)),
            b'/' if second == b'*' => return self.comment(at),
            b'"' | b'\'' => return self.quoted(at, at),
            b'0'..=b'9' => return Ok(self.number(at)),
            b'.' if second.is_ascii_digit() => return Ok(self.number(at)),
            _ if is_word_byte(first) || self.is_universal_name(at) => return self.word(at),
            _ => return self.punctuator(at),
        }
        Ok(at + 1)
    }

    fn is_universal_name(&self, at: usize) -> bool {
        self.byte(at) == b'\\' && matches!(self.byte(at + 1), b'u' | b'U')
    }

    fn comment(&mut self, at: usize) -> Result<usize> {
        let Some(length) = self.text[at + 2..].find("*/") else {
            return Err(self.files.error(self.location(at), "unterminated comment"));
        };
        for (offset, _) in self.text[at..at + 2 + length].match_indices('\n') {
            self.new_line(at + offset + 1);
        }
        Ok(at + length + 4)
    }

    fn quoted(&mut self, start: usize, open: usize) -> Result<usize> {
        let quote = self.byte(open);
        let mut end = open + 1;
        while self.byte(end) != quote {
            if end >= self.text.len() || self.byte(end) == b'\n' {
                let message = format!("missing terminating {} character", quote as char);
                return Err(self.files.garbage(self.location(start), message));
            }
            end += if self.byte(end) == b'\\' { 2 } else { 1 };
        }
        let kind = if quote == b'"' { TokenKind::String } else { TokenKind::Character };
        self.push(kind, &self.text[start..=end], start);
        Ok(end + 1)
    }

    fn number(&mut self, at: usize) -> usize {
        let mut end = at + 1;
        loop {
            let exponent = matches!(self.byte(end - 1), b'e' | b'E' | b'p' | b'P');
            match self.byte(end) {
                b'+' | b'-' if exponent => {}
                byte if byte == b'.' || is_word_byte(byte) => {}
                _ => break,
            }
            end += 1;
        }
        self.push(TokenKind::Number, &self.text[at..end], at);
        end
    }

    fn word(&mut self, at: usize) -> Result<usize> {
        let mut end = at + 1;
        while is_word_byte(self.byte(end)) || self.is_universal_name(end) {
            end += 1;
        }
        let word = &self.text[at..end];
        if matches!(self.byte(end), b'"' | b'\'') && matches!(word, "L" | "u" | "U" | "u8") {
            return self.quoted(at, end);
        }
        if word != "__extension__" {
            let (kind, text) = classify(word);
            self.push(kind, text, at);
        }
        Ok(end)
    }

    fn punctuator(&mut self, at: usize) -> Result<usize> {
        let (first, second, third) = (self.byte(at), self.byte(at + 1), self.byte(at + 2));
        let digraph = match (first, second) {
            (b'<', b':') => "[",
            (b':', b'>') => "]",
            (b'<', b'%') => "{",
            (b'%', b'>') => "}",
            _ => "",
        };
        if !digraph.is_empty() {
            self.push(TokenKind::Punctuator, digraph, at);
            return Ok(at + 2);
        }
        let length = match (first, second, third) {
            (b'.', b'.', b'.') | (b'<', b'<', b'=') | (b'>', b'>', b'=') => 3,
            (b'=', b'=', b'>') => 3,
            (b'-', b'>', _) => 2,
            (b'+' | b'-' | b'&' | b'|' | b'<' | b'>', _, _) if second == first => 2,
            (_, b'=', _) if b"+-*/%&|^<>=!".contains(&first) => 2,
            _ if b"()[]{},;*.=&+-!~<>?:/%^|".contains(&first) => 1,
            _ => {
                let message = format!("stray `{}` in the program", first.escape_ascii());
                return Err(self.files.garbage(self.location(at), message));
            }
        };
        self.push(TokenKind::Punctuator, &self.text[at..at + length], at);
        Ok(at + length)
    }

    fn directive(&mut self, at: usize) -> Result<usize> {
        let end = self.line_end(at);
        let body = self.text[at + 1..end].trim();
        let body = body.strip_prefix("line ").unwrap_or(body).trim_start();
        let (word, rest) = body.split_once([' ', '\t']).unwrap_or((body, ""));
        if let Ok(line) = word.parse::<u32>() {
            if let (Some(open), Some(close)) = (rest.find('"'), rest.rfind('"'))
                && open < close
            {
                let name = literal::bytes([&rest[open..=close]]);
                self.file = self.files.intern(&String::from_utf8_lossy(&name));
            }
            self.line = line.wrapping_sub(1);
        } else if word == "pragma" {
            let settings = self.pragmas.read(rest).map_err(|what| {
                self.files.error(self.location(at), format!("{what} is not supported"))
            })?;
            self.out.settings.push((self.out.tokens.len(), settings));
        } else if !matches!(word, "" | "ident" | "define" | "undef") {
            let message = format!("`#{word}` in a file that should be preprocessed already");
            return Err(self.files.error(self.location(at), message).help("name the file `.c`"));
        }
        Ok(end)
    }
}

fn classify(word: &str) -> (TokenKind, &str) {
    use TokenKind::{Identifier, Keyword, Specifier};
    match word {
        "void" | "char" | "short" | "int" | "long" | "float" | "double" | "signed" | "unsigned"
        | "_Bool" | "_Complex" | "struct" | "union" | "enum" | "typedef" | "extern" | "static"
        | "auto" | "register" | "const" | "volatile" | "restrict" | "inline" | "_Noreturn"
        | "_Atomic" | "_Thread_local" | "_Static_assert" | "typeof" | "__int128"
        | "__auto_type" | "_Float16" | "_Float32" | "_Float64" | "_Float128" | "_Float32x"
        | "_Float64x" => (Specifier, word),
        "if" | "else" | "while" | "do" | "for" | "switch" | "case" | "default" | "break"
        | "continue" | "goto" | "return" | "sizeof" | "_Alignof" | "_Generic" | "asm"
        | "__label__" => (Keyword, word),
        _ if !word.starts_with("__") => (Identifier, word),
        "__const" | "__const__" => (Specifier, "const"),
        "__volatile" | "__volatile__" => (Specifier, "volatile"),
        "__restrict" | "__restrict__" => (Specifier, "restrict"),
        "__signed" | "__signed__" => (Specifier, "signed"),
        "__inline" | "__inline__" => (Specifier, "inline"),
        "__complex" | "__complex__" => (Specifier, "_Complex"),
        "__typeof" | "__typeof__" => (Specifier, "typeof"),
        "__typeof_unqual" | "__typeof_unqual__" => (Specifier, "__typeof_unqual__"),
        "__thread" | "__CPROVER_thread_local" => (Specifier, "_Thread_local"),
        "__float128" => (Specifier, "_Float128"),
        "__asm" | "__asm__" => (Keyword, "asm"),
        "__alignof" | "__alignof__" => (Keyword, "__alignof__"),
        "__attribute" | "__attribute__" => (Keyword, "__attribute__"),
        _ => (Identifier, word),
    }
}
