//! Colour for terminals, and text that is safe to send to one.

use super::Style;
use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ink {
    Plain,
    Strong,
    Faint,
    Bad,
    Good,
    Notice,
    Frame,
    Thread(usize),
}

/// Replaces what a terminal would obey, or what would turn the text round, with a question mark.
pub(super) fn printable(text: &str) -> Cow<'_, str> {
    let is_code = |c: char| {
        (c.is_control() && c != '\n')
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(is_code) {
        return text.into();
    }
    text.replace('\t', " ").replace(is_code, "?").into()
}

impl Style {
    pub(super) fn paint(&self, ink: Ink, text: &str) -> String {
        let text = printable(text);
        let code = match ink {
            Ink::Plain => return text.into(),
            Ink::Strong => "1",
            Ink::Faint => "2",
            Ink::Bad => "1;31",
            Ink::Good => "1;32",
            Ink::Notice => "1;33",
            Ink::Frame => "1;34",
            Ink::Thread(number) => ["1;34", "1;36", "1;35", "1;32"][number % 4],
        };
        if self.colour && !text.is_empty() {
            format!("\x1b[{code}m{text}\x1b[0m")
        } else {
            text.into()
        }
    }
}

/// Breaks text into lines of at most `width` characters, at spaces where it can.
pub(super) fn wrap(text: &str, width: usize) -> Vec<String> {
    let (mut lines, mut rest) = (Vec::new(), text);
    while let Some((limit, next)) = rest.char_indices().nth(width.max(1)) {
        let space = rest[..limit + next.len_utf8()].rfind(' ').filter(|&at| at > 0);
        let (line, after) = rest.split_at(space.unwrap_or(limit));
        lines.push(line.trim_end().to_owned());
        rest = after.trim_start();
    }
    if !rest.is_empty() || lines.is_empty() {
        lines.push(rest.to_owned());
    }
    lines
}

/// Cuts text to `width` characters, the last three of which then say so.
pub(super) fn shorten(text: &str, width: usize) -> String {
    if text.chars().count() <= width {
        return text.to_owned();
    }
    text.chars().take(width.saturating_sub(3)).chain("...".chars()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wraps_at_spaces_and_inside_long_words() {
        assert_eq!(wrap("één two three", 7), ["één two", "three"]);
        assert_eq!(wrap("abcdefgh i", 3), ["abc", "def", "gh", "i"]);
        assert_eq!(wrap("", 3), [""]);
    }

    #[test]
    fn control_codes_stay_out_of_the_terminal() {
        assert_eq!(Style::default().paint(Ink::Bad, "a\x1b[2J\tb\u{202e}"), "a?[2J b?");
    }
}
