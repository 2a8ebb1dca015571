//! Runs that do not come to their own end.

use crate::{HARD, Run, Sandbox};
use std::io::{BufRead, BufReader};
use std::process::Stdio;

const INCONCLUSIVE: &str = "VERIFICATION INCONCLUSIVE";

#[test]
fn a_time_limit_is_inconclusive() {
    let sandbox = Sandbox::new(&[("hard.c", HARD)]);
    sandbox
        .run("fencepost --timeout 1 hard.c 2>&1")
        .ends(5, INCONCLUSIVE)
        .prints("time limit of 1 s");
    sandbox.run("fencepost --timeout 1 --solver varisat hard.c").ends(5, INCONCLUSIVE);
}

#[test]
fn a_memory_limit_is_inconclusive() {
    let sandbox = Sandbox::new(&[("hard.c", HARD)]);
    sandbox
        .run("fencepost --max-memory 1 hard.c 2>&1")
        .ends(5, INCONCLUSIVE)
        .prints("memory limit of 1 MB");
}

#[test]
fn a_limit_holds_even_if_the_work_never_looks() {
    let sandbox = Sandbox::new(&[]);
    let run =
        sandbox.run("mkfifo silent.litmus; fencepost --timeout 0.1 --summary s.json silent.litmus");
    run.ends(5, INCONCLUSIVE).complains("time limit");
    assert_eq!(sandbox.json("s.json")["answer"], "inconclusive");
}

#[test]
fn a_small_address_space_is_enough() {
    let sandbox = Sandbox::new(&[("a.c", crate::STORE_BUFFERING)]);
    sandbox.run("ulimit -v 900000; fencepost a.c").ends(0, "VERIFICATION SUCCESSFUL");
}

#[test]
fn ctrl_c_is_inconclusive() {
    let sandbox = Sandbox::new(&[("hard.c", HARD)]);
    let mut command = sandbox.shell("exec fencepost -v hard.c");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The log starts once the signal is caught.
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    sandbox.run(&format!("kill -INT {}", child.id())).exits(0);
    Run::from(child.wait_with_output().unwrap()).ends(5, INCONCLUSIVE);
}
