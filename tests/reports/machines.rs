//! JSON, SARIF and DOT.

use crate::{printed, written};
use serde_json::Value;

fn items(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not an array"))
}

/// The value of a key in the first element of `--json-ui`'s array that has it.
fn section(arguments: &str, exit: i32, key: &str) -> Value {
    let document: Value = serde_json::from_str(&printed(arguments, exit)).unwrap();
    assert!(document[0]["program"].is_string());
    items(&document).iter().find_map(|element| element.get(key)).unwrap().clone()
}

#[test]
fn json_has_the_shape_of_cbmc() {
    assert_eq!(section("--json-ui dekker.c", 0, "cProverStatus"), "success");
    assert_eq!(section("--json-ui --mm tso dekker.c", 10, "cProverStatus"), "failure");
    let result = &section("--json-ui --mm tso dekker.c", 10, "result")[0];
    assert_eq!(
        (&result["property"], &result["status"]),
        (&"main.assertion.1".into(), &"FAILURE".into())
    );
    assert_eq!(result["sourceLocation"]["line"], "25");
    assert_eq!(result["failsUnderSC"], false);
    let trace = items(&result["trace"]);
    assert_eq!(trace[trace.len() - 1]["stepType"], "failure");
    let store = trace.iter().find(|step| step["lhs"] == "entered[1]").unwrap();
    assert_eq!((&store["stepType"], &store["thread"]), (&"assignment".into(), &2.into()));
    assert_eq!(store["value"]["data"], "1");
    assert_eq!(store["value"]["binary"], format!("{:032b}", 1));
    assert!(trace.iter().any(|step| step["function"]["displayName"] == "enter"));
    assert_eq!(trace.iter().filter(|step| step["delayedUntil"].is_number()).count(), 1);
}

/// A script that plays the steps on one memory with store buffers sees every value that they read.
#[test]
fn a_trace_under_tso_is_a_run_of_a_machine_with_store_buffers() {
    let result = &section("--json-ui --mm tso dekker.c", 10, "result")[0];
    let trace = items(&result["trace"]);
    let loads =
        trace.iter().filter(|step| step["read"]["lhs"].as_str().is_some_and(|s| s.contains('[')));
    let mut checked = 0;
    for load in loads {
        let visible_at = |store: &Value| match &store["delayedUntil"] {
            Value::Number(until) if store["thread"] != load["thread"] => until.as_u64(),
            _ => store["step"].as_u64(),
        };
        let stores = trace.iter().filter(|step| step["lhs"] == load["read"]["lhs"]);
        let latest =
            stores.filter(|s| visible_at(s) < load["step"].as_u64()).max_by_key(|s| visible_at(s));
        assert_eq!(load["read"]["from"], latest.map_or(Value::Null, |store| store["step"].clone()));
        checked += 1;
    }
    assert_eq!(checked, 4);
}

#[test]
fn json_lists_properties_loops_and_errors() {
    let properties = section("--json-ui --show-properties long.c", 0, "properties");
    assert_eq!(properties[0]["name"], "main.assertion.1");
    assert_eq!(section("--json-ui --show-loops long.c", 0, "loops")[0]["name"], "work.0");
    assert_eq!(section("--json-ui missing.c", 6, "messageType"), "ERROR");
}

#[test]
fn sarif_has_a_flow_for_each_thread_in_one_order() {
    let log: Value = serde_json::from_str(&written("--sarif", "--mm tso dekker.c", 10)).unwrap();
    assert_eq!(log["version"], "2.1.0");
    let result = &log["runs"][0]["results"][0];
    assert_eq!(result["ruleId"], log["runs"][0]["tool"]["driver"]["rules"][0]["id"]);
    assert_eq!(result["locations"][0]["physicalLocation"]["artifactLocation"]["uri"], "dekker.c");
    let flows = items(&result["codeFlows"][0]["threadFlows"]);
    assert_eq!(flows.len(), 3);
    let order = |flow| items(flow).iter().map(|at| at["executionOrder"].as_u64().unwrap());
    assert!(flows.iter().all(|flow| order(&flow["locations"]).is_sorted_by(|a, b| a < b)));

    let log: Value = serde_json::from_str(&written("--sarif", "dekker.c", 0)).unwrap();
    assert!(items(&log["runs"][0]["results"]).is_empty());
}

#[test]
fn dot_has_the_cycle_of_store_buffering() {
    let graph = written("--trace-dot", "--mm tso dekker.c", 10);
    let node = |label: &str| {
        let line = graph.lines().find(|line| line.contains(label)).unwrap();
        line.split_whitespace().next().unwrap()
    };
    let cycle = ["W wants[0]=1", "R wants[1]=0", "W wants[1]=1", "R wants[0]=0", "W wants[0]=1"];
    for (pair, relation) in cycle.windows(2).zip(["po", "fr", "po", "fr"]) {
        let ends = format!("  {} -> {} [", node(pair[0]), node(pair[1]));
        let is_edge =
            |line: &str| line.starts_with(&ends) && line.contains(&format!("label=\"{relation}\""));
        assert!(graph.lines().any(is_edge), "no {relation} for {pair:?} in\n{graph}");
    }
}
