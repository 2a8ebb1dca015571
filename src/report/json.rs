//! `--json-ui`: one array in CBMC's shape, which is the whole standard output.
//!
//! What fencepost adds goes into extra keys. A step that CBMC has no type for is `location-only`.

use super::narrate::{Narrator, number};
use super::results::{notes, status_word, unwindset, user_loops, verdict_line};
use super::{Counterexample, Style};
use crate::c::Warning;
use crate::check::{Depth, Outcome, PropertyResult, Verdict};
use crate::error::{Error, Position};
use crate::ir::{Choice, FunctionId, Location, Program, Property, TypeId, TypeKind};
use crate::term::{Width, to_signed};
use crate::witness::{Action, Ending, Step, StepId, Weak};
use serde_json::{Value, json};

fn document(warnings: &[&Warning], body: impl IntoIterator<Item = Value>) -> String {
    let program = json!({ "program": concat!("fencepost ", env!("CARGO_PKG_VERSION")) });
    let warnings = warnings.iter().map(|w| message("WARNING", &w.message, w.position.as_ref()));
    format!("{:#}\n", Value::from_iter(std::iter::once(program).chain(warnings).chain(body)))
}

fn message(kind: &str, text: &str, position: Option<&Position>) -> Value {
    let mut message = json!({ "messageText": text, "messageType": kind });
    if let Some(Position { file, line, .. }) = position {
        message["sourceLocation"] = json!({ "file": file, "line": line.to_string() });
    }
    message
}

fn location(program: &Program, function: FunctionId, at: Location) -> Value {
    let directory = std::env::current_dir().unwrap_or_default();
    json!({
        "file": program.files[at.file.index()],
        "function": program.function(function).name,
        "line": at.line.to_string(),
        "workingDirectory": directory.to_string_lossy(),
    })
}

/// The results, each failure with its whole trace. `warnings` are those of the front end.
pub fn results(outcome: &Outcome, warnings: &[Warning], _style: &Style) -> String {
    let result = |result: &PropertyResult| {
        let property = &result.property;
        let mut entry = json!({
            "description": property.description,
            "property": property.name,
            "sourceLocation": location(&outcome.program, property.function, property.location),
            "status": status_word(&result.status).0,
        });
        if let Some(reached) = result.reached {
            entry["reached"] = reached.into();
        }
        if let Some(counterexample) = Counterexample::of(outcome, result) {
            add_trace(&mut entry, &Narrator::new(&counterexample));
        }
        entry
    };
    let cut = |depth: &Depth| json!({ "name": depth.name, "bound": depth.bound });
    let status = json!({
        "cProverStatus": match outcome.verdict() {
            Verdict::Successful => "success",
            Verdict::Failed => "failure",
            Verdict::Inconclusive => "inconclusive",
        },
        "memoryModel": outcome.model,
        "complete": outcome.complete,
        "cuts": Value::from_iter(outcome.cuts.iter().map(cut)),
        "unwindset": unwindset(&outcome.unwindset),
        "limit": outcome.limit.as_ref().map(Error::to_string),
    });
    let mut body = vec![json!({ "result": Value::from_iter(outcome.results.iter().map(result)) })];
    let texts = notes(outcome).into_iter().chain([verdict_line(outcome.verdict()).0.to_owned()]);
    body.extend(texts.map(|text| message("STATUS-MESSAGE", &text, None)).chain([status]));
    let own = outcome.warnings.iter().filter(|warning| !warnings.contains(warning));
    document(&warnings.iter().chain(own).collect::<Vec<_>>(), body)
}

pub fn error(error: &Error, warnings: &[Warning]) -> String {
    let mut message = message("ERROR", &error.message, error.position.as_deref());
    if let Some(help) = &error.help {
        message["help"] = help.as_str().into();
    }
    document(&warnings.iter().collect::<Vec<_>>(), [message])
}

pub fn properties(program: &Program, properties: &[Property]) -> String {
    let entries = properties.iter().map(|property| {
        json!({
            "class": property.class,
            "description": property.description,
            "name": property.name,
            "sourceLocation": location(program, property.function, property.location),
        })
    });
    document(&[], [json!({ "properties": Value::from_iter(entries) })])
}

pub fn loops(program: &Program) -> String {
    let entries = user_loops(program).map(|entry| {
        json!({ "name": entry.name, "sourceLocation": location(program, entry.function, entry.location) })
    });
    document(&[], [json!({ "loops": Value::from_iter(entries) })])
}

fn add_trace(entry: &mut Value, narrator: &Narrator) {
    let mut steps: Vec<_> = narrator.steps().map(|(id, s)| step(narrator, id, s)).collect();
    // Scripts expect a trace to end in the failure, also where no one step is that.
    let thread = narrator.failing_thread().0;
    let own = steps
        .pop_if(|_| narrator.trace.steps.last().is_some_and(|last| last.action == Action::Fail));
    let added = || json!({ "hidden": false, "internal": false, "thread": thread, "sourceLocation": entry["sourceLocation"] });
    steps.push(merged(own.unwrap_or_else(added), failure(narrator)));
    entry["trace"] = steps.into();
    entry["summary"] = narrator.headline().into();
    entry["failsUnderSC"] = narrator.counterexample.fails_under_sc.into();
    if let Ending::Hang(waits) = &narrator.trace.ending {
        let waits = waits.iter().zip(narrator.conclusion()).map(|(wait, statement)| {
            json!({
                "thread": narrator.trace.step(wait.step).thread.0,
                "step": number(wait.step),
                "lockTakenAt": wait.lock_taken.map(number),
                "text": statement.text,
            })
        });
        entry["waits"] = Value::from_iter(waits);
    }
}

fn merged(mut base: Value, more: Value) -> Value {
    if let (Value::Object(base), Value::Object(more)) = (&mut base, more) {
        base.extend(more);
    }
    base
}

fn failure(narrator: &Narrator) -> Value {
    let property = narrator.counterexample.property;
    let (name, reason) = (property.map(|p| &p.name), property.map(|p| &p.description));
    json!({ "stepType": "failure", "property": name, "reason": reason })
}

fn step(narrator: &Narrator, id: StepId, step: &Step) -> Value {
    let (program, trace) = (narrator.program, narrator.trace);
    let mut common = json!({
        "stepType": "location-only",
        "hidden": false,
        "internal": false,
        "thread": step.thread.0,
        "sourceLocation": location(program, trace.frame(step.frame).function, step.location),
        "step": number(id),
        "text": narrator.text(id),
        "key": step.matters,
    });
    if let Some((span, bits, source)) = step.action.read() {
        let place = narrator.names.place(span);
        let data =
            value(narrator, bits, place.width, place.ty, narrator.names.contents(&place, bits));
        common["read"] = json!({ "lhs": place.name, "value": data, "from": source.map(number) });
    }
    match step.weak {
        Some(Weak::Delayed { until, .. }) => common["delayedUntil"] = number(until).into(),
        Some(Weak::Stale { missed, .. }) => common["misses"] = number(missed).into(),
        Some(Weak::Overwritten { by }) => common["overwrittenBy"] = number(by).into(),
        None => {}
    }
    merged(common, particulars(narrator, step).unwrap_or_default())
}

/// The keys of the steps that CBMC has a type for.
fn particulars(narrator: &Narrator, step: &Step) -> Option<Value> {
    let (program, names) = (narrator.program, &narrator.names);
    let assignment = |lhs: &str, kind: &str, value: Value| json!({ "stepType": "assignment", "assignmentType": kind, "lhs": lhs, "mode": "C", "value": value });
    let call = |kind: &str, frame| {
        let id = narrator.trace.frame(frame).function;
        let (name, at) = (&program.function(id).name, program.function(id).location);
        let function = json!({ "displayName": name, "identifier": name, "sourceLocation": location(program, id, at) });
        json!({ "stepType": kind, "function": function })
    };
    if let Some((span, bits)) = step.action.written() {
        let place = names.place(span);
        let value = value(narrator, bits, place.width, place.ty, names.contents(&place, bits));
        return Some(assignment(&place.name, "variable", value));
    }
    match step.action {
        Action::Assign { register, value: bits }
        | Action::Input { register: Some(register), value: bits, .. } => {
            let (name, ty, width) = names.variable(step, register)?;
            let function = program.function(narrator.trace.frame(step.frame).function);
            let bound = register.0 < function.params && step.location == function.location;
            let value = value(narrator, bits, width, Some(ty), names.value(bits, width, Some(ty)));
            Some(assignment(name, if bound { "actual-parameter" } else { "variable" }, value))
        }
        Action::Input { register: None, value: bits, width, why: Choice::Input } => {
            let from = step.via.map_or("nondet", |function| narrator.function_name(function));
            let value = value(narrator, bits, width, None, names.value(bits, width, None));
            Some(assignment(&format!("return_value_{from}"), "variable", value))
        }
        Action::Call(frame) => Some(call("function-call", frame)),
        Action::Return(frame) => Some(call("function-return", frame)),
        _ => None,
    }
}

/// An integer's `data` is decimal, which scripts can parse; `text` is how a trace prints it.
fn value(narrator: &Narrator, bits: u128, width: Width, ty: Option<TypeId>, text: String) -> Value {
    let ty = ty.map(|ty| &narrator.program.types[ty.index()]);
    let (name, data) = match ty.map(|ty| &ty.kind) {
        Some(TypeKind::Pointer { .. }) => ("pointer", text),
        Some(TypeKind::Float) => ("float", text),
        Some(TypeKind::Enum { .. }) => ("integer", text),
        Some(TypeKind::Integer { signed: false }) => ("integer", bits.to_string()),
        _ => ("integer", to_signed(bits, width).to_string()),
    };
    let binary = format!("{bits:0digits$b}", digits = width as usize);
    let ty = ty.map_or_else(|| format!("__CPROVER_bitvector[{width}]"), |ty| ty.name.clone());
    json!({ "binary": binary, "data": data, "name": name, "type": ty, "width": width })
}
