//! The `fencepost` command, as a user's shell sees it.

mod command;
#[path = "../common/mod.rs"]
mod common;
mod limits;
mod manual;
mod suite;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use tempfile::TempDir;

const STORE_BUFFERING: &str = include_str!("../../examples/store_buffering.c");

/// Refuting its assertion takes the factors of a large number.
const HARD: &str = "\
unsigned long nondet_ulong(void);
int main(void)
{
	unsigned __int128 a = nondet_ulong(), b = nondet_ulong();
	__CPROVER_assert(a * b != (unsigned __int128)0xd6b1c9f3a7e5402bul * 0xb3f08c51d92e674dul, \"hard\");
}
";

const LITMUS: &str = "\
C SB
{}
P0(int *x, int *y) { WRITE_ONCE(*x, 1); int r0 = READ_ONCE(*y); }
P1(int *x, int *y) { WRITE_ONCE(*y, 1); int r0 = READ_ONCE(*x); }
exists (0:r0=0 /\\ 1:r0=0)
";

/// A directory, with a space and an accent in its name, from which `fencepost` is on the path.
struct Sandbox(TempDir);

struct Run {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Sandbox {
    fn new(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::Builder::new().prefix("café test").tempdir().unwrap());
        for (name, text) in files {
            sandbox.write(name, text);
        }
        fs::create_dir(sandbox.path(".bin")).unwrap();
        for name in [".bin/fencepost", ".bin/herd7"] {
            std::os::unix::fs::symlink(common::binary(), sandbox.path(name)).unwrap();
        }
        sandbox
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    fn shell(&self, line: &str) -> Command {
        let path = format!("{}:{}", self.path(".bin").display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command.args(["-c", line]).current_dir(&self.0).env("PATH", path).stdin(Stdio::null());
        command
    }

    fn run(&self, line: &str) -> Run {
        self.shell(line).output().unwrap().into()
    }
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Run {
    #[track_caller]
    fn check(self, holds: bool, claim: &str) -> Self {
        assert!(
            holds,
            "{claim}\nexit: {:?}\nstdout:\n{}\nstderr:\n{}",
            self.code, self.stdout, self.stderr
        );
        self
    }

    #[track_caller]
    fn exits(self, code: i32) -> Self {
        let holds = self.code == Some(code);
        self.check(holds, &format!("expected exit {code}"))
    }

    #[track_caller]
    fn ends(self, code: i32, line: &str) -> Self {
        let holds = self.stdout.lines().last() == Some(line);
        self.exits(code).check(holds, &format!("expected `{line}` last"))
    }

    #[track_caller]
    fn prints(self, text: &str) -> Self {
        let holds = self.stdout.contains(text);
        self.check(holds, &format!("expected `{text}` on standard output"))
    }

    #[track_caller]
    fn complains(self, text: &str) -> Self {
        let holds = self.stderr.contains(text);
        self.check(holds, &format!("expected `{text}` on standard error"))
    }
}
