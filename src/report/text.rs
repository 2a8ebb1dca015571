//! A trace for the terminal: a short account first, then the steps, in a column a thread if they fit.

use super::narrate::{Narrator, number};
use super::paint::{Ink, shorten, wrap};
use super::results::{long_place, place};
use super::source::Sources;
use super::summary::{Statement, base_name};
use super::{Counterexample, Style, TraceLevel, count};
use crate::symex::ThreadId;
use crate::witness::{Action, Step, StepId};

/// A narrower column is harder to read than a list.
const MIN_COLUMN: usize = 44;
const MAX_COLUMN: usize = 80;
/// Where no terminal sets a width, source lines are still cut and call paths still shortened.
const DEFAULT_WIDTH: usize = 120;

/// One line of a thread, before it is fitted to a width.
struct Line {
    thread: ThreadId,
    step: Option<StepId>,
    indent: usize,
    ink: Ink,
    text: String,
    /// Follows the text, faintly.
    aside: Option<String>,
    overflow: Overflow,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Overflow {
    Wrap,
    CutEnd,
    /// Outer calls go first.
    CutCalls,
}

/// The account of one failure. [`TraceLevel::None`] counts as short.
pub fn trace(counterexample: &Counterexample, style: &Style) -> String {
    let narrator = Narrator::new(counterexample);
    let full = style.trace == TraceLevel::Full;
    let shown: Vec<_> = narrator.steps().filter(|(_, step)| full || step.matters).collect();
    let mut out =
        style.paint(Ink::Strong, &format!("Trace for {}:", counterexample.title())) + "\n\n";
    out += &paragraph(style, Ink::Bad, "", &narrator.headline());
    out += &statements(style, Ink::Plain, &narrator.memory_order());
    if shown.len() < narrator.trace.steps.len() {
        let all = count(narrator.trace.steps.len(), "step");
        let note = format!("Showing {} of {all}; --trace-full shows them all.", shown.len());
        out += &paragraph(style, Ink::Faint, "", &note);
    }
    let lines = lines(&narrator, &shown, full);
    let mut threads: Vec<_> = lines.iter().map(|line| line.thread).collect();
    threads.sort_unstable();
    threads.dedup();
    let gutter = narrator.trace.steps.len().to_string().len() + 1;
    let room = style.width.map(|width| width.saturating_sub(gutter) / threads.len().max(1));
    out += &match room.filter(|&room| room >= MIN_COLUMN && threads.len() > 1) {
        Some(room) => columns(&narrator, &lines, &threads, gutter, room.min(MAX_COLUMN), style),
        None => list(&narrator, &lines, gutter, style),
    };
    let conclusion = narrator.conclusion();
    if !conclusion.is_empty() {
        out += &format!("\n{}", statements(style, Ink::Strong, &conclusion));
    }
    if let Some(property) = counterexample.property {
        let thread = narrator.failing_thread().0;
        let place = long_place(narrator.program, property.function, property.location);
        let text = format!(
            "\nViolated property:\n  {place} thread {thread}\n  {}\n",
            property.description
        );
        out += &style.paint(Ink::Plain, &text);
    }
    out
}

fn paragraph(style: &Style, ink: Ink, indent: &str, text: &str) -> String {
    let lines =
        wrap(text, style.width.map_or(usize::MAX, |width| width.max(40) - indent.len() - 2));
    let line = |(index, line): (usize, &String)| {
        format!("{indent}{}{}\n", if index > 0 { "  " } else { "" }, style.paint(ink, line))
    };
    lines.iter().enumerate().map(line).collect()
}

fn statements(style: &Style, ink: Ink, statements: &[Statement]) -> String {
    let mut out = String::new();
    for statement in statements {
        out += &paragraph(style, ink, "", &statement.text);
        for detail in &statement.details {
            out += &paragraph(
                style,
                Ink::Plain,
                if detail.starts_with("in ") { "    " } else { "  " },
                detail,
            );
        }
    }
    out
}

/// Each step, after its call path and its source line wherever those change.
fn lines(narrator: &Narrator, shown: &[(StepId, &Step)], full: bool) -> Vec<Line> {
    let (mut lines, mut sources) = (Vec::new(), Sources::default());
    let line = |thread, indent, ink, text, overflow| Line {
        thread,
        step: None,
        indent,
        ink,
        text,
        aside: None,
        overflow,
    };
    let folded = narrator.trace.boot
        - shown.iter().filter(|(id, _)| id.index() < narrator.trace.boot).count();
    if folded > 0 && !full {
        let text = format!("({} of start-up code)", count(folded, "step"));
        lines.push(line(ThreadId(0), 0, Ink::Faint, text, Overflow::Wrap));
    }
    let mut previous: Option<&Step> = None;
    for &(id, step) in shown {
        let thread = step.thread;
        if !matches!(step.action, Action::Effect(_)) {
            let before = previous.replace(step).filter(|before| before.thread == thread);
            let same_frame = before.is_some_and(|before| before.frame == step.frame);
            let path = narrator.call_path(step);
            if !same_frame && before.is_none_or(|before| narrator.call_path(before) != path) {
                lines.push(line(thread, 0, Ink::Frame, path.join(" > "), Overflow::CutCalls));
            }
            let at = |step: &Step| (step.location.file, step.location.line);
            if step.location.line > 0 && !(same_frame && before.map(at) == Some(at(step))) {
                let file = &narrator.program.files[step.location.file.index()];
                let source = sources.line(file, step.location.line).unwrap_or("");
                let source = source.split_whitespace().collect::<Vec<_>>().join(" ");
                let text =
                    format!("{}  {source}", base_name(&place(narrator.program, step.location)));
                lines.push(line(
                    thread,
                    1,
                    Ink::Faint,
                    text.trim_end().to_owned(),
                    Overflow::CutEnd,
                ));
            }
        } else if previous.is_some_and(|before| before.thread != thread) {
            previous = None;
        }
        let ink = match step.action {
            _ if narrator.is_failure(id) => Ink::Bad,
            Action::Effect(_) => Ink::Notice,
            _ if step.shared => Ink::Strong,
            _ => Ink::Plain,
        };
        let aside = match step.action {
            Action::Effect(delayed) => Some(format!("step {}", number(delayed))),
            _ => narrator.origin(id),
        };
        lines.push(Line {
            step: Some(id),
            aside,
            ..line(thread, 3, ink, narrator.text(id), Overflow::Wrap)
        });
        let notes = [(narrator.weakness(id), Ink::Notice), (narrator.blame(id), Ink::Bad)];
        for (note, ink) in notes {
            lines
                .extend(note.map(|note| line(thread, 3, ink, format!("^ {note}"), Overflow::Wrap)));
        }
    }
    lines
}

impl Line {
    /// Its rows, painted, each with the number of characters that it takes. Only a `hard` width
    /// makes a step wrap.
    fn fit(&self, width: usize, hard: bool, style: &Style) -> Vec<(String, usize)> {
        let room = width - self.indent - 2;
        let rows = match self.overflow {
            Overflow::Wrap => wrap(&self.text, if hard { room } else { usize::MAX }),
            Overflow::CutEnd => vec![shorten(&self.text, room + 2)],
            Overflow::CutCalls => vec![inner_calls(&self.text, room + 2)],
        };
        let row = |ink, indent: usize, text: &str| {
            (" ".repeat(indent) + &style.paint(ink, text), indent + text.chars().count())
        };
        let indent = |index: usize| self.indent + if index > 0 { 2 } else { 0 };
        let mut rows: Vec<_> =
            rows.iter().enumerate().map(|(i, text)| row(self.ink, indent(i), text)).collect();
        let Some(aside) = self.aside.as_ref().map(|aside| format!("({aside})")) else {
            return rows;
        };
        let (text, length) = row(Ink::Faint, 2, &aside);
        match rows.last_mut().filter(|last| !hard || last.1 + length <= width) {
            Some(last) => *last = (last.0.clone() + &text, last.1 + length),
            None => {
                rows.extend(wrap(&aside, room).iter().map(|text| row(Ink::Faint, indent(1), text)))
            }
        }
        rows
    }

    fn label(&self, row: usize, gutter: usize) -> String {
        let label =
            self.step.filter(|_| row == 0).map_or(String::new(), |id| number(id).to_string());
        format!("{label:>gutter$}")
    }
}

/// As much of the end of a call path as fits.
fn inner_calls(path: &str, width: usize) -> String {
    let tails = path.match_indices(" > ").map(|(at, _)| format!("...{}", &path[at..]));
    let mut candidates = std::iter::once(path.to_owned()).chain(tails);
    let innermost = || shorten(path.rsplit(" > ").next().unwrap_or(path), width);
    candidates.find(|text| text.chars().count() <= width).unwrap_or_else(innermost)
}

fn list(narrator: &Narrator, lines: &[Line], gutter: usize, style: &Style) -> String {
    let width = style.width.unwrap_or(DEFAULT_WIDTH).saturating_sub(gutter + 1).max(20);
    let mut out = String::new();
    for run in lines.chunk_by(|a, b| a.thread == b.thread) {
        let thread = run[0].thread;
        out +=
            &format!("\n{}\n", style.paint(Ink::Thread(thread.index()), &narrator.thread(thread)));
        for line in run {
            for (index, (text, _)) in
                line.fit(width, style.width.is_some(), style).iter().enumerate()
            {
                out += &format!("{} {text}\n", line.label(index, gutter));
            }
        }
    }
    out
}

fn columns(
    narrator: &Narrator,
    lines: &[Line],
    threads: &[ThreadId],
    gutter: usize,
    room: usize,
    style: &Style,
) -> String {
    let width = room - 3;
    let row = |label: String, cell: &dyn Fn(ThreadId) -> (String, usize)| {
        let cells = threads.iter().map(|&thread| {
            let (text, length) = cell(thread);
            let rule = style.paint(Ink::Thread(thread.index()), "|");
            format!(" {rule} {text}{}", " ".repeat(width.saturating_sub(length)))
        });
        format!("{}\n", (label + &cells.collect::<String>()).trim_end())
    };
    let heading = |thread: ThreadId| {
        let text = shorten(&narrator.thread(thread), width);
        (style.paint(Ink::Thread(thread.index()), &text), text.chars().count())
    };
    let mut out = format!("\n{}", row(" ".repeat(gutter), &heading));
    for line in lines {
        for (index, cell) in line.fit(width, true, style).into_iter().enumerate() {
            let own =
                |thread| if thread == line.thread { cell.clone() } else { (String::new(), 0) };
            out += &row(line.label(index, gutter), &own);
        }
    }
    out
}
