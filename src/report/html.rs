//! One self-contained page: the traces and their source files as JSON, and a viewer for them.
//!
//! The JSON has no `<`, so nothing in it can end its element, and the viewer puts the user's text
//! into text nodes only.

use super::Counterexample;
use super::narrate::Narrator;
use super::source::Sources;
use super::summary::Statement;
use crate::ir::Location;
use crate::symex::ThreadId;
use crate::witness::{Action, Ending, FrameId, Relation, Span, Step, StepId, Weak};
use indexmap::{IndexMap, IndexSet};
use serde_json::{Value, json};

const PAGE: &str = include_str!("html/page.html");
const STYLE: &str = include_str!("html/viewer.css");
const SCRIPT: &str = include_str!("html/viewer.js");

pub fn html(counterexamples: &[Counterexample]) -> String {
    let mut files = IndexSet::new();
    let traces = counterexamples.iter().map(|counterexample| {
        let narrator = Narrator::new(counterexample);
        Tables {
            narrator: &narrator,
            files: &mut files,
            frames: IndexSet::new(),
            variables: IndexMap::new(),
        }
        .trace()
    });
    let traces = Value::from_iter(traces);
    let mut sources = Sources::default();
    let files = files.iter().map(|name| json!({ "name": name, "lines": sources.lines(name) }));
    let data = json!({ "traces": traces, "files": Value::from_iter(files) }).to_string();
    // The data goes in last, so that a marker within it stays as it is.
    let page = PAGE.replacen("/*STYLE*/", STYLE, 1).replacen("/*SCRIPT*/", SCRIPT, 1);
    page.replacen("/*DATA*/", &data.replace('<', "\\u003c"), 1)
}

/// What the steps of one trace refer to by index.
struct Tables<'a> {
    narrator: &'a Narrator<'a>,
    files: &'a mut IndexSet<String>,
    frames: IndexSet<FrameId>,
    /// The name of each piece of memory, and whether threads share it.
    variables: IndexMap<Span, (String, bool)>,
}

fn statements(statements: Vec<Statement>) -> Value {
    let entry = |s: Statement| json!({ "step": s.step.map(|id| id.0), "text": s.text });
    Value::from_iter(statements.into_iter().map(entry))
}

impl Tables<'_> {
    fn trace(mut self) -> Value {
        let (narrator, trace) = (self.narrator, self.narrator.trace);
        let steps = Value::from_iter(narrator.steps().map(|(id, step)| self.step(id, step)));
        // A frame's caller may be new, and then joins the end of the list.
        let mut frames = Vec::new();
        while let Some(&id) = self.frames.get_index(frames.len()) {
            let frame = trace.frame(id);
            let caller = frame
                .caller
                .map(|(caller, at)| json!({ "frame": self.frame(caller), "at": self.place(at) }));
            frames
                .push(json!({ "name": narrator.function_name(frame.function), "caller": caller }));
        }
        let threads = trace.threads.iter().enumerate().map(|(index, thread)| {
            let host = thread.host.map_or(String::new(), |host| format!(" on thread {}", host.0));
            let name = narrator.names.thread(ThreadId::new(index)) + &host;
            json!({ "name": name, "function": narrator.function_name(thread.function) })
        });
        // The arrow from a lock to its waiter says what this one would.
        let is_attempt = |read: StepId| {
            let Ending::Hang(waits) = &trace.ending else { return false };
            waits.iter().any(|wait| wait.lock_taken.is_some() && wait.reads[0].0 == read)
        };
        let edges = trace.edges.iter().filter(|edge| !is_attempt(edge.to)).map(|edge| {
            let relation = match edge.relation {
                Relation::Rf => "rf",
                Relation::Co => "co",
                Relation::Fr => "fr",
            };
            json!([relation, edge.from.0, edge.to.0])
        });
        let (kind, marks) = match &trace.ending {
            Ending::Race(a, b) => ("data race", vec![json!(["race", a.0, b.0])]),
            Ending::Hang(waits) => {
                let held = waits
                    .iter()
                    .filter_map(|wait| Some(json!(["held", wait.lock_taken?.0, wait.step.0])));
                ("hang", held.collect())
            }
            Ending::Fault { .. } => ("bad pointer", Vec::new()),
            Ending::Leak(_) => ("leak", Vec::new()),
            Ending::Assertion(_) | Ending::Bound(_) => ("failure", Vec::new()),
            Ending::Condition => ("witness", Vec::new()),
        };
        let variables =
            self.variables.values().map(|(name, shared)| json!({ "name": name, "shared": shared }));
        let waits = if kind == "hang" { narrator.conclusion() } else { Vec::new() };
        json!({
            "title": narrator.counterexample.title(),
            "model": narrator.counterexample.model,
            "kind": kind,
            "headline": narrator.headline(),
            "statements": statements(waits.into_iter().chain(narrator.memory_order()).collect()),
            "last": trace.last_word().map(|id| id.0),
            "boot": trace.boot,
            "threads": Value::from_iter(threads),
            "frames": frames,
            "variables": Value::from_iter(variables),
            "edges": Value::from_iter(edges.chain(marks)),
            "steps": steps,
        })
    }

    fn frame(&mut self, id: FrameId) -> usize {
        self.frames.insert_full(id).0
    }

    fn place(&mut self, at: Location) -> Value {
        let name = &self.narrator.program.files[at.file.index()];
        let known = self.files.get_index_of(name);
        json!([known.unwrap_or_else(|| self.files.insert_full(name.clone()).0), at.line])
    }

    /// Keys that do not apply are left out.
    fn step(&mut self, id: StepId, step: &Step) -> Value {
        let narrator = self.narrator;
        let value = |(span, value)| narrator.access(step, span, value).1;
        let variable = step.action.span().map(|span| {
            let entry = self.variables.entry(span);
            let index = entry.index();
            let (name, shared) = entry.or_default();
            // A lock has its short name only at the steps that use it as one.
            if name.is_empty() || (step.shared && !*shared) {
                *name = narrator.access(step, span, 0).0;
            }
            *shared |= step.shared;
            index
        });
        let (calls, returns, effect) = match step.action {
            Action::Call(frame) => (Some(self.frame(frame)), None, None),
            Action::Return(frame) => (None, Some(self.frame(frame)), None),
            Action::Effect(delayed) => (None, None, Some(delayed.0)),
            _ => (None, None, None),
        };
        let until = match step.weak {
            Some(Weak::Delayed { until, .. }) => Some(until.0),
            Some(Weak::Stale { .. } | Weak::Overwritten { .. }) | None => None,
        };
        let mut entry = json!({
            "thread": step.thread.0,
            "frame": self.frame(step.frame),
            "at": self.place(step.location),
            "text": narrator.text(id),
            "key": step.matters,
            "shared": step.shared && variable.is_some(),
            "fails": narrator.is_failure(id),
            "blame": narrator.blame(id),
            "weak": narrator.weakness(id),
            "until": until,
            "lost": matches!(step.weak, Some(Weak::Overwritten { .. })),
            "effect": effect,
            "calls": calls,
            "returns": returns,
            "variable": variable,
            "read": step.action.read().map(|(span, bits, _)| value((span, bits))),
            "source": step.action.read().and_then(|(.., source)| source).map(|source| source.0),
            "initial": step.action.read().is_some_and(|read| read.2.is_none()) && narrator.origin(id).is_some(),
            "written": step.action.written().map(value),
        });
        if let Value::Object(keys) = &mut entry {
            keys.retain(|_, value| !matches!(value, Value::Null | Value::Bool(false)));
        }
        entry
    }
}
