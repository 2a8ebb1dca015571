//! The harnesses are also ordinary programs: the correct ones pass when built with `cc -pthread`,
//! and the native runtime reports a failed assertion and a grace period that does not end.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

const RUNS: usize = 20;
const PATIENCE: Duration = Duration::from_secs(60);

/// Builds a harness, which must give no warning.
fn build(source: &str, defines: &[&str]) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let name = format!("native-{}-{}", source.replace(['/', '.'], "-"), defines.join("-"));
    let program = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    let built = Command::new("cc")
        .current_dir(root)
        .args(["-pthread", "-Wall", "-Wextra", "-Werror", "-I", ".", "-I", "kernel-stubs"])
        .args(defines.iter().map(|define| format!("-D{define}")))
        .arg(Path::new("harnesses").join(source))
        .arg("-o")
        .arg(&program)
        .output()
        .expect("cc runs");
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    program
}

/// What the program did, or `None` if it was still running at the limit.
fn run(program: &Path, limit: Duration) -> Option<Output> {
    let mut child = Command::new(program)
        .current_dir(env!("CARGO_TARGET_TMPDIR"))
        .stderr(Stdio::piped())
        .spawn()
        .expect("the harness starts");
    let start = Instant::now();
    while child.try_wait().expect("the harness can be waited for").is_none() {
        if start.elapsed() > limit {
            child.kill().expect("the harness can be stopped");
            child.wait().expect("the harness can be waited for");
            return None;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    Some(child.wait_with_output().expect("the harness's output can be read"))
}

fn passes(source: &str, defines: &[&str]) {
    let program = build(source, defines);
    for _ in 0..RUNS {
        let output = run(&program, PATIENCE).expect("a correct harness ends");
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{source} {defines:?}: {} {message}", output.status);
    }
}

#[test]
fn tree_rcu_passes() {
    passes("tree-rcu/main.c", &[]);
    passes("tree-rcu/main.c", &["NR_CPUS=5", "TICK_INTERRUPT", "BYSTANDER"]);
}

#[test]
fn qrcu_passes() {
    passes("qrcu/main.c", &["READERS=3", "UPDATERS=3", "ROUNDS=100"]);
    passes("qrcu/ordering.c", &[]);
}

#[test]
fn urcu_passes() {
    passes("urcu/main.c", &[]);
    passes("urcu/main.c", &["SIGNAL_BASED"]);
    passes("urcu/main.c", &["HANDLER_OVER_READER"]);
}

#[test]
fn the_stubs_keep_their_contracts() {
    passes("kernel-stubs/values.c", &[]);
    passes("kernel-stubs/grace-period.c", &[]);
    passes("kernel-stubs/interrupts.c", &[]);
}

#[test]
fn the_end_of_a_grace_period_is_reached() {
    let output = run(&build("tree-rcu/main.c", &["PROVE_GP"]), PATIENCE).expect("it ends");
    assert!(!output.status.success());
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(message.contains("assertion failed: a grace period never ends"), "{message}");
}

#[test]
fn a_lost_quiescent_state_hangs() {
    let program = build("tree-rcu/main.c", &["BUG=5"]);
    assert!(run(&program, Duration::from_millis(500)).is_none());
}
