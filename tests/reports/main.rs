//! The formats of results and traces, as the binary writes them.

#[path = "../common/mod.rs"]
mod common;

mod browser;
mod machines;

use std::path::{Path, PathBuf};
use std::process::Command;

fn programs() -> PathBuf {
    Path::new(common::ROOT).join("tests/reports/programs")
}

/// The standard output of a run on one of the programs.
fn printed(arguments: &str, exit: i32) -> String {
    let mut command = Command::new(common::binary());
    let run = command.current_dir(programs()).args(arguments.split_whitespace()).output().unwrap();
    assert_eq!(run.status.code(), Some(exit), "{}", String::from_utf8_lossy(&run.stderr));
    String::from_utf8(run.stdout).unwrap()
}

/// The file that a run writes for the flag.
fn written(flag: &str, arguments: &str, exit: i32) -> String {
    let directory = tempfile::tempdir().unwrap();
    let file = directory.path().join("out");
    let mut command = Command::new(common::binary());
    command.current_dir(programs()).args(arguments.split_whitespace()).arg(flag).arg(&file);
    let run = common::finish(&mut command);
    assert_eq!(run.status.code(), Some(exit), "{}", run.output);
    std::fs::read_to_string(file).unwrap()
}

#[test]
fn results_have_the_form_of_cbmc() {
    let expected = "** Results:\ndekker.c function main\n\
        [main.assertion.1] line 25 assertion entered[0] + entered[1] < 2: FAILURE\n\n\
        ** 1 of 1 failed\nVERIFICATION FAILED\n";
    assert_eq!(printed("--mm tso dekker.c", 10), expected);
}

#[test]
fn the_short_account_is_short() {
    let (short, full) = (printed("--trace long.c", 10), printed("--trace-full long.c", 10));
    assert!(short.lines().count() < 80 && short.contains("sum = 124000"), "{short}");
    assert!(full.lines().count() > 10_000);
}

#[test]
fn a_deadlock_names_both_holders_before_the_join() {
    let trace = printed("--liveness-check --trace --stop-on-fail deadlock.c", 10);
    let at = |text: &str| trace.find(text).unwrap_or_else(|| panic!("no `{text}` in\n{trace}"));
    let join = at("Also stuck: thread 0 (main) waits in pthread_join");
    assert!(at("lock savings.lock, which thread 2 (withdraw) took in transfer") < join);
    assert!(at("lock current.lock, which thread 1 (deposit) took in transfer") < join);
}

#[test]
fn a_wide_terminal_gets_a_column_a_thread() {
    use fencepost::report::{self, Style, TraceLevel};
    let verifier = fencepost::Verifier::new("tso").unwrap();
    let outcome = verifier.file(programs().join("dekker.c")).run().unwrap();
    let trace = |width| {
        let style = Style { colour: false, width: Some(width), trace: TraceLevel::Short };
        let text = report::trace(&report::counterexamples(&outcome)[0], &style);
        let steps = text.split("Violated property").next().unwrap();
        assert!(steps.lines().all(|line| line.chars().count() <= width), "{text}");
        text.lines()
            .any(|line| line.contains("thread 1 (left)") && line.contains("thread 2 (right)"))
    };
    assert_eq!([40, 80, 140, 400].map(trace), [false, false, true, true]);
}
