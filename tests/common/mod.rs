//! What the integration tests share: the binary, and work on all cores.

#![allow(dead_code, reason = "each test binary uses a part")]

use fencepost::suite::{Finished, measure};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use std::{env, fs, thread};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The binary under test: `FENCEPOST_BIN`, or the one that cargo built.
pub fn binary() -> PathBuf {
    let given = env::var_os("FENCEPOST_BIN").map(|path| std::path::absolute(path).unwrap());
    given.unwrap_or_else(|| env!("CARGO_BIN_EXE_fencepost").into())
}

/// Runs a command to its end. One that hangs is ended, and so fails its test.
pub fn finish(command: &mut Command) -> Finished {
    measure(command, Some(Duration::from_secs(300)), || false).unwrap()
}

/// The files under a directory that have one of the extensions, sorted.
pub fn files(directory: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in fs::read_dir(directory).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(files(&path, extensions));
        } else if path.extension().is_some_and(|own| extensions.iter().any(|e| own == *e)) {
            found.push(path);
        }
    }
    found.sort();
    found
}

/// Does the work for each item, on all cores, and fails with every complaint.
pub fn check_all<T: Sync>(items: &[T], work: impl Fn(&T) -> Result<(), String> + Sync) {
    assert!(!items.is_empty(), "there is nothing to check");
    let next = AtomicUsize::new(0);
    let worker = || -> Vec<String> {
        let taken = std::iter::from_fn(|| items.get(next.fetch_add(1, Ordering::Relaxed)));
        taken.filter_map(|item| work(item).err()).collect()
    };
    let jobs = env::var("RUST_TEST_THREADS").ok().and_then(|jobs| jobs.parse().ok());
    let jobs = jobs.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from));
    let mut complaints: Vec<_> = thread::scope(|scope| {
        let workers: Vec<_> = (0..jobs).map(|_| scope.spawn(worker)).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    complaints.sort();
    let (wrong, all) = (complaints.len(), items.len());
    assert!(wrong == 0, "\n{}\n{wrong} of {all} are wrong", complaints.join("\n"));
}
