//! Results, properties and loops as CBMC 5 prints them, with notes on what the bounds hid.

use super::paint::{Ink, printable};
use super::{Style, TraceLevel, count, counterexamples, text};
use crate::check::{Depth, Outcome, PropertyResult, Statistics, Status, Verdict};
use crate::ir::{FunctionId, Location, Program, Property};

pub(super) fn status_word(status: &Status) -> (&'static str, Ink) {
    match status {
        Status::Success => ("SUCCESS", Ink::Good),
        Status::Failure(_) => ("FAILURE", Ink::Bad),
        Status::Unknown => ("UNKNOWN", Ink::Notice),
    }
}

pub(super) fn verdict_line(verdict: Verdict) -> (&'static str, Ink) {
    match verdict {
        Verdict::Successful => ("VERIFICATION SUCCESSFUL", Ink::Good),
        Verdict::Failed => ("VERIFICATION FAILED", Ink::Bad),
        Verdict::Inconclusive => ("VERIFICATION INCONCLUSIVE", Ink::Notice),
    }
}

/// A line a property, the traces, the notes on bounds, and `VERIFICATION ...` last.
pub fn results(outcome: &Outcome, style: &Style) -> String {
    let mut out = String::new();
    if !outcome.results.is_empty() {
        out += "** Results:\n";
    }
    let function = |result: &PropertyResult| {
        let function = outcome.program.function(result.property.function);
        (&outcome.program.files[function.location.file.index()], &function.name)
    };
    let mut sorted: Vec<_> = outcome.results.iter().collect();
    sorted.sort_by_key(|result| (function(result), result.property.location.line));
    for group in sorted.chunk_by(|a, b| function(a) == function(b)) {
        out += &function_results(&outcome.program, group, style);
        out.push('\n');
    }
    let failures = counterexamples(outcome);
    for failure in failures.iter().filter(|_| style.trace != TraceLevel::None) {
        out += &text::trace(failure, style);
        out.push('\n');
    }
    for note in notes(outcome) {
        out += &format!("{}\n", printable(&note));
    }
    let (verdict, ink) = verdict_line(outcome.verdict());
    let (failed, all) = (failures.len(), outcome.results.len());
    out + &format!("** {failed} of {all} failed\n{}\n", style.paint(ink, verdict))
}

fn function_results(program: &Program, group: &[&PropertyResult], style: &Style) -> String {
    let file = |property: &Property| &program.files[property.location.file.index()];
    let first = &group[0].property;
    let heading = format!("{} function {}", file(first), program.function(first.function).name);
    let mut out = format!("{}\n", printable(&heading));
    for PropertyResult { property, status, .. } in group {
        let mut text = String::new();
        if file(property) != file(first) {
            text += &format!("file {} ", file(property));
        }
        if property.location.line > 0 {
            text += &format!("line {} ", property.location.line);
        }
        text += &property.description.replace('\n', " ");
        let name = style.paint(Ink::Faint, &format!("[{}]", property.name));
        let (word, ink) = status_word(status);
        out += &format!("{name} {}: {}\n", printable(&text), style.paint(ink, word));
    }
    out
}

/// What the verdict alone does not say. A note may have several lines.
pub(super) fn notes(outcome: &Outcome) -> Vec<String> {
    let (program, verdict) = (&outcome.program, outcome.verdict());
    let mut notes = Vec::new();
    if let Some(limit) = &outcome.limit {
        let help = limit.help.iter().map(|help| format!("\n  help: {help}"));
        notes.push(format!("Stopped at a limit: {limit}{}", help.collect::<String>()));
    }
    let cuts = || -> String {
        let line = |cut: &Depth| {
            format!("\n  {}:{} at {}", cut.name, cut.bound, place(program, cut.location))
        };
        outcome.cuts.iter().map(line).collect()
    };
    match (verdict, outcome.cuts.is_empty()) {
        (Verdict::Successful, true) if outcome.complete => {
            notes.push("The proof is complete: no bound cut any execution.".to_owned());
        }
        (Verdict::Successful, false) => {
            notes.push(format!("The proof is bounded. These bounds cut an execution:{}", cuts()));
        }
        (Verdict::Inconclusive, false) => {
            notes.push(format!("The program is safe up to these bounds:{}", cuts()));
        }
        (Verdict::Successful | Verdict::Inconclusive, true) | (Verdict::Failed, _) => {}
    }
    let unreached = outcome.results.iter().filter(|result| result.reached == Some(false));
    let line = |result: &PropertyResult| {
        format!("\n  {} at {}", result.property.name, place(program, result.property.location))
    };
    let unreached: Vec<_> = unreached.map(line).collect();
    if !unreached.is_empty() && verdict == Verdict::Successful {
        let within = if outcome.complete { "" } else { " within the bounds" };
        let these = count(unreached.len(), "assertion");
        notes.push(format!("No execution{within} reaches {these}:{}", unreached.concat()));
    }
    if !outcome.unwindset.is_empty() {
        notes.push(format!("To repeat this run: --unwindset {}", unwindset(&outcome.unwindset)));
    }
    notes
}

pub(super) fn unwindset(depths: &[Depth]) -> String {
    depths
        .iter()
        .map(|depth| format!("{}:{}", depth.name, depth.bound))
        .collect::<Vec<_>>()
        .join(",")
}

/// `file:line`.
pub(super) fn place(program: &Program, location: Location) -> String {
    program.position(Location { column: 0, ..location }).to_string()
}

/// As CBMC spells a place.
pub(super) fn long_place(program: &Program, function: FunctionId, location: Location) -> String {
    let (file, function) =
        (&program.files[location.file.index()], &program.function(function).name);
    format!("file {file} line {} function {function}", location.line)
}

/// For `--show-properties`.
pub fn properties(program: &Program, properties: &[Property]) -> String {
    let entry = |Property { name, description, function, location, .. }: &Property| {
        format!(
            "Property {name}:\n  {}\n  {description}\n\n",
            long_place(program, *function, *location)
        )
    };
    printable(&properties.iter().map(entry).collect::<String>()).into()
}

/// The loops that `--unwindset` can bound. Those of fencepost's library need no bound.
pub(super) fn user_loops(program: &Program) -> impl Iterator<Item = &crate::ir::Loop> {
    program.loops.iter().filter(|entry| !program.function(entry.function).library)
}

/// For `--show-loops`.
pub fn loops(program: &Program) -> String {
    let entries = user_loops(program).map(|entry| {
        format!(
            "Loop {}:\n  {}\n\n",
            entry.name,
            long_place(program, entry.function, entry.location)
        )
    });
    printable(&entries.collect::<String>()).into()
}

/// For `--stats`.
pub fn statistics(statistics: &Statistics) -> String {
    let phases =
        statistics.phases.iter().map(|(name, time)| (name, format!("{:.3} s", time.as_secs_f64())));
    let counts = statistics.counts.iter().map(|(name, number)| (name, number.to_string()));
    let rows: Vec<_> = phases.chain(counts).collect();
    let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let lines = rows.iter().map(|(name, value)| format!("  {name:width$} {value:>12}\n"));
    format!("Statistics:\n{}", lines.collect::<String>())
}
