//! The results of a suite as text. Rows are printed as they come, so the columns are set first.

use super::{Results, RowResult, Standing};
use std::fmt::Write;

/// A failed row shows the end of its output.
const OUTPUT_LINES: usize = 20;

pub(crate) struct Table {
    name_width: usize,
    model_width: usize,
    colour: bool,
    previous: Option<RowResult>,
}

impl Table {
    /// Takes the name and the model of each row.
    pub fn new<'a>(rows: impl Iterator<Item = (&'a str, &'a str)> + Clone, colour: bool) -> Self {
        let width = |text: &str| text.chars().count();
        Self {
            name_width: rows.clone().map(|(name, _)| width(name)).fold(5, usize::max).min(60),
            model_width: rows.map(|(_, model)| width(model)).fold(5, usize::max),
            colour,
            previous: None,
        }
    }

    fn paint(&self, code: u8, text: &str) -> String {
        if self.colour { format!("\x1b[{code}m{text}\x1b[0m") } else { text.to_owned() }
    }

    /// The row's line, after a heading if it starts a suite. Skipped rows that follow each other
    /// share one line.
    pub fn row(&mut self, row: &RowResult) -> String {
        let previous = self.previous.replace(row.clone());
        let mut text = String::new();
        let continued = previous.as_ref().filter(|previous| previous.same_suite(row));
        if continued.is_none() {
            text += if previous.is_some() { "\n" } else { "" };
            text += &(self.paint(1, &row.title) + "\n");
            if row.status != Standing::Skipped {
                let headings =
                    ["check", "model", "answer", "time", "memory", "variables", "clauses"];
                text += &self.line("    ", headings);
            }
        }
        let mark = match row.status {
            Standing::Passed => self.paint(32, "ok  "),
            Standing::Failed => self.paint(31, "FAIL"),
            Standing::Skipped => {
                if continued.is_none_or(|previous| previous.reason != row.reason) {
                    let reason = row.reason.as_deref().unwrap_or_default();
                    let _ = writeln!(text, "  {}: {reason}", self.paint(33, "skipped"));
                }
                return text;
            }
        };
        let [answer, time, memory, variables, clauses] = &cells(row);
        let cells = [&row.name, &row.model, answer, time, memory, variables, clauses];
        text + &self.line(&mark, cells.map(String::as_str))
    }

    fn line(&self, mark: &str, cells: [&str; 7]) -> String {
        let [name, model, answer, time, memory, variables, clauses] = cells;
        let (names, models) = (self.name_width, self.model_width);
        format!(
            "  {mark}  {name:<names$}  {model:<models$}  {answer:<12} {time:>9} {memory:>8} \
             {variables:>10} {clauses:>10}\n"
        )
    }

    /// Why each row failed, and how to repeat it.
    pub fn failures(&self, results: &Results) -> String {
        let mut text = String::new();
        for row in results.rows.iter().filter(|row| row.status == Standing::Failed) {
            let reason = row.reason.as_deref().unwrap_or_default();
            let _ = writeln!(text, "\n{} {}: {reason}", self.paint(31, "FAIL"), row.label());
            if !row.command.is_empty() {
                let _ = writeln!(text, "  $ {}", row.command);
            }
            let earlier = row.output.lines().count().saturating_sub(OUTPUT_LINES);
            if earlier > 0 {
                let _ = writeln!(text, "  | ({earlier} earlier lines)");
            }
            text.extend(row.output.lines().skip(earlier).map(|line| format!("  | {line}\n")));
            text.extend(row.trace.iter().map(|trace| format!("  trace: {}\n", trace.display())));
        }
        text
    }
}

/// The answer, time, memory, variables and clauses.
pub(super) fn cells(row: &RowResult) -> [String; 5] {
    let ran = |text: String| if row.seconds > 0.0 { text } else { "-".into() };
    let count = |name| row.counts.get(name).map_or("-".into(), u64::to_string);
    [
        row.answer.map_or("-".into(), |answer| answer.to_string()),
        ran(format!("{:.2} s", row.seconds)),
        ran(format!("{} MB", row.peak_kb.div_ceil(1024))),
        count("variables"),
        count("clauses"),
    ]
}

/// A word as a POSIX shell must be given it.
pub(crate) fn quoted(word: &str) -> String {
    let plain = |c: char| c.is_ascii_alphanumeric() || "_-+=./,:@%".contains(c);
    if !word.is_empty() && word.chars().all(plain) {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}
