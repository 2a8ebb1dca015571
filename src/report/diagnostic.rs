//! Errors and warnings, with the source line and a mark under the place.

use super::Style;
use super::paint::Ink;
use super::source::Sources;
use crate::c::Warning;
use crate::error::{Error, ErrorKind, Position};

/// Of a longer line, only this many characters around the place are shown.
const WINDOW: usize = 160;

pub fn error(error: &Error, style: &Style) -> String {
    let label = match error.kind {
        ErrorKind::Usage | ErrorKind::Input | ErrorKind::Limit => "error",
        ErrorKind::Internal => "internal error",
    };
    let label = style.paint(Ink::Bad, label);
    render(&label, &error.message, error.position.as_deref(), error.help.as_deref(), style)
}

pub fn warning(warning: &Warning, style: &Style) -> String {
    let label = style.paint(Ink::Notice, "warning");
    render(&label, &warning.message, warning.position.as_ref(), None, style)
}

fn render(
    label: &str,
    message: &str,
    position: Option<&Position>,
    help: Option<&str>,
    style: &Style,
) -> String {
    let mut out = format!("{label}: {}\n", style.paint(Ink::Strong, message.trim_end()));
    let number = position.map_or(0, |position| position.line).to_string();
    let margin = " ".repeat(number.len());
    let frame = |text: &str| style.paint(Ink::Frame, text);
    if let Some(position) = position {
        out += &format!(
            "{margin}{} {}\n",
            frame("-->"),
            style.paint(Ink::Plain, &position.to_string())
        );
        if let Some(line) = Sources::default().line(&position.file, position.line) {
            let (text, mark) = excerpt(line, position.column as usize);
            let bar = frame("|");
            out += &format!(
                "{margin} {bar}\n{} {bar} {}\n",
                frame(&number),
                style.paint(Ink::Plain, &text)
            );
            if let Some((indent, length)) = mark {
                let carets = style.paint(Ink::Bad, &"^".repeat(length));
                out += &format!("{margin} {bar} {}{carets}\n", " ".repeat(indent));
            }
        }
    }
    if let Some(help) = help {
        out += &format!("{margin} {} help: {}\n", frame("="), style.paint(Ink::Plain, help));
    }
    out
}

/// The line with its tabs expanded, and the start and length of the token at a byte column.
fn excerpt(line: &str, column: usize) -> (String, Option<(usize, usize)>) {
    let place = column.checked_sub(1).filter(|&at| at <= line.len());
    let split = (0..=place.unwrap_or(0)).rev().find(|&at| line.is_char_boundary(at)).unwrap_or(0);
    let (mut before, after) =
        (line[..split].replace('\t', "    "), line[split..].replace('\t', "    "));
    if let Some((cut, _)) = before.char_indices().rev().nth(WINDOW / 2) {
        before = format!("...{}", &before[cut..]);
    }
    let indent = before.chars().count();
    let token = after.chars().take_while(|&c| c.is_alphanumeric() || c == '_').count();
    let text = super::paint::shorten(&(before + after.trim_end()), WINDOW);
    (text, place.map(|_| (indent, token.clamp(1, WINDOW - indent))))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(source: &[u8], line: u32, column: u32) -> String {
        let directory = tempfile::tempdir().unwrap();
        let file = directory.path().join("clock.c").display().to_string();
        std::fs::write(&file, source).unwrap();
        let position = Position { file: file.clone(), line, column };
        let failure = Error::input("no model").at(position).help("write one");
        error(&failure, &Style::default()).replace(&file, "clock.c")
    }

    #[test]
    fn marks_the_token() {
        let expected = "error: no model\n --> clock.c:2:2\n  |\n2 |     asm(\"é\");\n  |     ^^^\n  = help: write one\n";
        assert_eq!(shown(b"\xef\xbb\xbfint x;\r\n\tasm(\"\xe9\");\r\n", 2, 2), expected);
    }

    #[test]
    fn copes_with_places_that_are_not_there() {
        assert!(!shown(b"int x;\n", 7, 1).contains('|'));
        assert!(!shown(b"int x;\n", 1, 80).contains('^'));
        assert!(shown("éé".as_bytes(), 1, 2).contains('^'));
    }

    #[test]
    fn shows_a_window_of_a_long_line() {
        let text = shown(&[b'('; 100_000], 1, 50_000);
        assert!(text.len() < 500 && text.contains('^'), "{text}");
    }
}
