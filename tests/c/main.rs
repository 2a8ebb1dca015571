//! The C front end against gcc, against damaged input, and at its limits.

#[path = "../common/mod.rs"]
mod common;

#[cfg(target_arch = "x86_64")]
mod against_gcc;
mod files;
mod fuzz;
mod limits;

use std::fs;
use std::process::Command;

/// How many seeds a generated test tries: `SEEDS`, or its own number.
fn seeds(default: u64) -> Vec<u64> {
    let count = std::env::var("SEEDS").ok().and_then(|count| count.parse().ok());
    (0..count.unwrap_or(default)).collect()
}

/// Checks the first of some files in a directory of their own. Gives the exit code and output.
fn check(files: &[(&str, &[u8])], flags: &[&str]) -> (Option<i32>, String) {
    let directory = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = directory.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    let mut command = Command::new(common::binary());
    let run = common::finish(command.current_dir(&directory).args(flags).arg("--").arg(files[0].0));
    (run.status.code(), run.output)
}
