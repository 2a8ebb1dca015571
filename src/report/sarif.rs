//! SARIF 2.1.0: a result for each failure, with its trace as one thread flow a thread.

use super::narrate::{Narrator, number};
use super::results::notes;
use super::{Counterexample, counterexamples};
use crate::check::{Outcome, Verdict};
use crate::ir::{Location, Program};
use crate::symex::ThreadId;
use crate::witness::{Step, StepId};
use serde_json::{Value, json};

/// Viewers cope badly with more, so a longer flow keeps only the steps that matter.
const MAX_LOCATIONS: usize = 1000;

pub fn sarif(outcome: &Outcome) -> String {
    let failures = counterexamples(outcome);
    let mut classes: Vec<_> =
        failures.iter().filter_map(|failure| Some(failure.property?.class)).collect();
    classes.sort_unstable();
    classes.dedup();
    let rules = classes.iter().map(|class| {
        let text = format!("A property of the class `{class}` fails");
        json!({ "id": class, "shortDescription": { "text": text } })
    });
    let warnings = outcome.warnings.iter().map(|warning| ("warning", warning.message.clone()));
    let notifications = (warnings.chain(notes(outcome).into_iter().map(|note| ("note", note))))
        .map(|(level, text)| json!({ "level": level, "message": message(&text) }));
    let log = json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "fencepost",
                "version": env!("CARGO_PKG_VERSION"),
                "rules": Value::from_iter(rules),
            } },
            "invocations": [{
                "executionSuccessful": outcome.verdict() != Verdict::Inconclusive,
                "toolExecutionNotifications": Value::from_iter(notifications),
            }],
            "results": Value::from_iter(failures.iter().filter_map(result)),
            "properties": { "memoryModel": outcome.model, "complete": outcome.complete },
        }],
    });
    format!("{log:#}\n")
}

/// Braces would be placeholders in a message, and brackets links.
fn message(text: &str) -> Value {
    let text = text.replace('{', "{{").replace('}', "}}").replace("](", "\\](");
    json!({ "text": text })
}

fn uri(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    let scheme = if path.starts_with('/') { "file://" } else { "" };
    scheme.to_owned() + &path.bytes().map(encode).collect::<String>()
}

fn location(program: &Program, at: Location, function: &str) -> Value {
    let mut physical =
        json!({ "artifactLocation": { "uri": uri(&program.files[at.file.index()]) } });
    if at.line > 0 {
        physical["region"] = json!({ "startLine": at.line });
    }
    json!({ "physicalLocation": physical, "logicalLocations": [{ "name": function, "kind": "function" }] })
}

fn result(counterexample: &Counterexample) -> Option<Value> {
    let (narrator, property) = (Narrator::new(counterexample), counterexample.property?);
    let is_access = |step: &Step| step.shared && step.action.span().is_some();
    let few = narrator.steps().filter(|(_, step)| is_access(step)).count() <= MAX_LOCATIONS;
    let flow = |thread: ThreadId| {
        let steps = narrator.steps().filter(|(_, step)| step.thread == thread);
        let steps = steps.filter(|(_, step)| step.matters || (few && is_access(step)));
        let locations: Vec<_> =
            steps.map(|(id, step)| flow_location(&narrator, id, step)).collect();
        let name = message(&narrator.thread(thread));
        (!locations.is_empty())
            .then(|| json!({ "id": thread.0.to_string(), "message": name, "locations": locations }))
    };
    let flows = (0..narrator.trace.threads.len()).map(ThreadId::new).filter_map(flow);
    let statements = narrator.memory_order().into_iter().chain(narrator.conclusion());
    let text: Vec<_> =
        std::iter::once(narrator.headline()).chain(statements.map(|s| s.text)).collect();
    let function = narrator.function_name(property.function);
    Some(json!({
        "ruleId": property.class,
        "level": "error",
        "message": message(&text.join("\n")),
        "locations": [location(narrator.program, property.location, function)],
        "partialFingerprints": { "property/v1": property.name },
        "codeFlows": [{ "threadFlows": Value::from_iter(flows) }],
    }))
}

fn flow_location(narrator: &Narrator, id: StepId, step: &Step) -> Value {
    let remarks = [narrator.origin(id), narrator.weakness(id), narrator.blame(id)];
    let remarks: String =
        remarks.into_iter().flatten().map(|remark| format!(" ({remark})")).collect();
    let mut place = location(narrator.program, step.location, narrator.function(step));
    place["message"] = message(&format!("step {}: {}{remarks}", number(id), narrator.text(id)));
    json!({
        "location": place,
        "executionOrder": number(id),
        "nestingLevel": narrator.trace.stack(step).count() - 1,
        "importance": if step.matters { "essential" } else { "unimportant" },
    })
}
