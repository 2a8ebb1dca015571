//! The execution graph for Graphviz, in herd7's style: a column a thread, events lettered from `a`,
//! and po, rf, co and fr in black, red, blue and orange.

use super::Counterexample;
use super::narrate::{Narrator, fence};
use super::paint::printable;
use super::results::place;
use super::summary::base_name;
use crate::symex::ThreadId;
use crate::witness::{Action, Ending, Relation, Step, StepId};
use rustc_hash::FxHashSet;

/// One graph for each counterexample.
pub fn dot(counterexamples: &[Counterexample]) -> String {
    if counterexamples.is_empty() {
        return "digraph G {\n  label=\"No property fails\";\n}\n".to_owned();
    }
    counterexamples.iter().map(|counterexample| graph(&Narrator::new(counterexample))).collect()
}

fn quoted(text: &str) -> String {
    let escaped = printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", escaped.replace('\n', "\\n"))
}

/// `a` to `z`, then `aa`.
fn letters(index: usize) -> String {
    let last = char::from(b'a' + (index % 26) as u8);
    if index < 26 { last.into() } else { format!("{}{last}", letters(index / 26 - 1)) }
}

fn event(narrator: &Narrator, id: StepId, step: &Step) -> Option<String> {
    let access = |span, value| narrator.access(step, span, value);
    let equation = |(name, value): (String, String)| format!("{name}={value}");
    match step.action {
        _ if !step.shared && step.action != Action::Fence && !narrator.is_failure(id) => None,
        Action::Read { span, value, .. } | Action::Update { span, old: value, new: None, .. } => {
            Some(format!("R {}", equation(access(span, value))))
        }
        Action::Write { span, value } => Some(format!("W {}", equation(access(span, value)))),
        Action::Update { span, old, new: Some(new), .. } => {
            Some(format!("RMW {}->{}", equation(access(span, old)), access(span, new).1))
        }
        Action::Fence
            if id.index() < narrator.trace.boot
                || narrator.trace.boot == 0 && narrator.trace.threads.len() == 1 =>
        {
            None
        }
        Action::Fence => Some(format!("F[{}]", fence(step.tags))),
        Action::Free(_) => Some(narrator.text(id)),
        _ => narrator.is_failure(id).then(|| narrator.text(id)),
    }
}

/// Graphviz can crash on the ordinary label of an edge that does not constrain the layout.
fn edge(from: &str, to: StepId, label: &str, colour: &str, more: &str) -> String {
    let key = if more.contains("constraint=false") { "xlabel" } else { "label" };
    format!(
        "  {from} -> e{} [{key}=\"{label}\", color=\"{colour}\", fontcolor=\"{colour}\"{more}];\n",
        to.0
    )
}

fn graph(narrator: &Narrator) -> String {
    let trace = narrator.trace;
    let title =
        format!("{} under {}", narrator.counterexample.title(), narrator.counterexample.model);
    let mut out =
        format!("digraph G {{\n  label={};\n  newrank=true;\n  nodesep=0.6;\n", quoted(&title));
    out += "  node [shape=none, fontsize=10, margin=0.04, height=0.1];\n";
    out += "  edge [fontsize=10, arrowsize=0.6];\n";
    let mut drawn = FxHashSet::default();
    let mut edges = String::new();
    // A handler is part of the thread that it interrupts.
    let host = |thread: ThreadId| trace.threads[thread.index()].host.unwrap_or(thread);
    for thread in (0..trace.threads.len()).map(ThreadId::new) {
        let steps = narrator.steps().filter(|(_, step)| host(step.thread) == thread);
        let events: Vec<_> =
            steps.filter_map(|(id, step)| Some((id, step, event(narrator, id, step)?))).collect();
        if events.is_empty() {
            continue;
        }
        out += &format!("  subgraph cluster_{} {{\n    color=magenta;\n", thread.0);
        out += &format!("    label={};\n", quoted(&narrator.thread(thread)));
        for (id, step, text) in &events {
            let line = place(narrator.program, step.location);
            let label = quoted(&format!("{}: {text}\n{}", letters(drawn.len()), base_name(&line)));
            let mark =
                if narrator.is_failure(*id) { ", shape=box, color=red, fontcolor=red" } else { "" };
            out += &format!("    e{} [label={label}, group=t{}{mark}];\n", id.0, thread.0);
            drawn.insert(*id);
            if step
                .action
                .read()
                .is_some_and(|(.., source)| source.is_none_or(|s| s.index() < trace.boot))
            {
                out += &format!("    i{} [shape=point, color=red, width=0.05];\n", id.0);
                edges += &edge(&format!("i{}", id.0), *id, "rf", "red", "");
            }
        }
        out += "  }\n";
        for pair in events.windows(2) {
            edges += &edge(&format!("e{}", pair[0].0.0), pair[1].0, "po", "black", ", weight=100");
        }
    }
    for link in
        trace.edges.iter().filter(|link| drawn.contains(&link.from) && drawn.contains(&link.to))
    {
        let (label, colour) = match link.relation {
            Relation::Rf => ("rf", "red"),
            Relation::Co => ("co", "blue"),
            Relation::Fr => ("fr", "#ffa040"),
        };
        edges += &edge(&format!("e{}", link.from.0), link.to, label, colour, ", constraint=false");
    }
    if let Ending::Race(a, b) = trace.ending {
        edges += &edge(
            &format!("e{}", a.0),
            b,
            "data-race",
            "darkgreen",
            ", dir=both, constraint=false",
        );
    }
    out + &edges + "}\n"
}
