//! The result of a litmus test as herd7 prints it, and the explanation of a forbidden outcome.

use super::{Counterexample, Style};
use crate::check::litmus::{Explanation, Label, Outcome};
use crate::litmus::Quantifier;
use crate::model::{self, EventKey, Kind, Step};
use std::collections::BTreeMap;

/// The execution with the outcome that the test asks about, if one was wanted and exists.
pub fn witness(outcome: &Outcome) -> Option<Counterexample<'_>> {
    Some(Counterexample {
        program: &outcome.program,
        trace: outcome.witness.as_ref()?,
        model: &outcome.model,
        property: None,
        fails_under_sc: None,
    })
}

/// herd7's lines, then the trace or the explanation, and a blank line.
pub fn results(outcome: &Outcome, style: &Style) -> String {
    let Outcome { test, positive, negative, .. } = outcome;
    let (kind, quantifier, witnesses) = match test.quantifier {
        Quantifier::Exists => ("Allowed", "exists", (positive, negative)),
        Quantifier::NotExists => ("Forbidden", "~exists", (negative, positive)),
        Quantifier::Forall => ("Required", "forall", (positive, negative)),
    };
    let mut lines = vec![format!("Test {} {kind}", test.name)];
    if let Some(states) = &outcome.states {
        lines.push(format!("States {}", states.len()));
        lines.extend(states.iter().map(|state| {
            let values =
                test.shown.iter().zip(state).map(|(place, value)| format!("{place}={value};"));
            values.collect::<Vec<_>>().join(" ")
        }));
    }
    let undefined = outcome.flags.iter().any(|flag| flag.undefined);
    let verdict = match (undefined, outcome.holds()) {
        (true, _) => "Undef",
        (false, true) => "Ok",
        (false, false) => "No",
    };
    lines.push(format!("{}{verdict}", if outcome.cut { "Loop " } else { "" }));
    lines.push("Witnesses".to_owned());
    lines.push(format!("Positive: {} Negative: {}", witnesses.0, witnesses.1));
    lines.extend(undefined.then(|| "Flag *undef*".to_owned()));
    let flags = outcome.flags.iter().filter(|flag| !flag.undefined);
    lines.extend(flags.map(|flag| format!("Flag {}", flag.name)));
    lines.push(format!("Condition {quantifier} ({})", test.condition));
    lines.push(format!(
        "Observation {} {:?} {positive} {negative}",
        test.name,
        outcome.observation()
    ));
    lines.push(format!("Time {} {:.2}", test.name, outcome.time.as_secs_f64()));
    let mut text = lines.join("\n") + "\n\n";
    if let Some(witness) = witness(outcome).filter(|_| style.trace != super::TraceLevel::None) {
        text += &(super::trace(&witness, style) + "\n");
    }
    if let Some(why) = &outcome.explanation {
        text += &(explanation(why).join("\n") + "\n\n");
    }
    text
}

fn explanation(explanation: &Explanation) -> Vec<String> {
    let Explanation::Forbidden { axiom, test, steps, events } = explanation else {
        return vec![
            "No candidate execution has this outcome, so no axiom is needed to forbid it."
                .to_owned(),
        ];
    };
    let names: BTreeMap<_, _> = (events.iter().filter(|event| event.1.origin.is_some()))
        .chain(events.iter().filter(|event| event.1.origin.is_none()))
        .enumerate()
        .map(|(index, (&key, _))| (key, event_name(index)))
        .collect();
    let mut lines =
        vec![format!("The axiom `{axiom}` forbids this candidate execution:"), String::new()];
    let mentioned =
        |(key, label): &(&EventKey, &Label)| label.origin.is_some() || mentions(steps, **key);
    let rows: Vec<_> =
        events.iter().filter(mentioned).map(|(key, label)| row(&names[key], label)).collect();
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths = [width(0), width(1), width(2)];
    for [name, origin, access, source] in &rows {
        let [a, b, c] = widths;
        lines
            .push(format!("  {name:a$}  {origin:b$}  {access:c$}  {source}").trim_end().to_owned());
    }
    let found =
        if *test == model::Test::Empty { "It has this edge:" } else { "It has this cycle:" };
    lines.extend([String::new(), found.to_owned(), String::new()]);
    steps.iter().for_each(|step| edge(step, 1, &names, &mut lines));
    lines
}

/// `a` to `z`, then `aa` and so on.
fn event_name(index: usize) -> String {
    let last = char::from(b'a' + (index % 26) as u8);
    (index / 26)
        .checked_sub(1)
        .map_or(last.to_string(), |rest| format!("{}{last}", event_name(rest)))
}

fn mentions(steps: &[Step], key: EventKey) -> bool {
    steps.iter().any(|step| step.from == key || step.to == key || mentions(&step.parts, key))
}

fn row(name: &str, label: &Label) -> [String; 4] {
    let origin = label
        .origin
        .as_ref()
        .map_or("initial".to_owned(), |(process, line)| format!("{process}:{line}"));
    let kind = match label.kind {
        Kind::Read => "R",
        Kind::Write | Kind::Initial => "W",
        Kind::ReadWrite => "RW",
        Kind::Fence => "F",
    };
    let access = label
        .access
        .as_ref()
        .map_or(kind.to_owned(), |(place, value)| format!("{kind} {place}={value}"));
    [name.to_owned(), origin, access, label.source.replace(char::is_control, " ")]
}

/// One line for an edge and the narrower names that it has, and beneath it the edges of its path.
fn edge(step: &Step, depth: usize, names: &BTreeMap<EventKey, String>, lines: &mut Vec<String>) {
    let (mut parts, mut reasons) = (&step.parts, Vec::new());
    while let [only] = &parts[..] {
        reasons.push(only.relation.as_str());
        parts = &only.parts;
    }
    // A path through program order is named by its fence, whose event says the rest.
    let is_fence = parts.iter().all(|part| part.relation == "po");
    let through: Vec<_> =
        parts.iter().skip(1).filter(|_| is_fence).map(|part| names[&part.from].as_str()).collect();
    reasons.retain(|&reason| reason != step.relation && reason != "po");
    reasons.dedup();
    let mut notes = reasons.join(", ");
    if !through.is_empty() {
        notes +=
            &format!("{}through {}", if notes.is_empty() { "" } else { " " }, through.join(", "));
    }
    let notes = if notes.is_empty() { notes } else { format!("  ({notes})") };
    let (from, to) = (&names[&step.from], &names[&step.to]);
    lines.push(format!("{}{from} -{}-> {to}{notes}", "  ".repeat(depth), step.relation));
    if !is_fence {
        parts.iter().for_each(|part| edge(part, depth + 1, names, lines));
    }
}
