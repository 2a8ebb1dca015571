//! The HTML page in headless Chromium. Without `chromium` on the `PATH` these tests do nothing.

use crate::{common, written};
use std::process::Command;

fn page_of(arguments: &str) -> String {
    written("--trace-html", arguments, 10)
}

/// Opens a page, and runs one scenario of `scenarios.js` in it.
fn play(scenario: &str, html: String) {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut candidates = std::env::split_paths(&path).map(|directory| directory.join("chromium"));
    let Some(chromium) = candidates.find(|file| file.is_file()) else {
        return eprintln!("skipped: chromium is not on the PATH");
    };
    let directory = tempfile::tempdir().unwrap();
    let page = directory.path().join("trace.html");
    let script = format!("<script>{}\nplay({scenario});</script>", include_str!("scenarios.js"));
    std::fs::write(&page, html + &script).unwrap();
    let mut command = Command::new(chromium);
    command.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    command.args(["--disable-background-networking", "--disable-component-update"]);
    // SAFETY: `geteuid` has no preconditions. Chromium refuses to use its sandbox as root.
    if unsafe { libc::geteuid() } == 0 {
        command.arg("--no-sandbox");
    }
    command.arg(format!("--user-data-dir={}", directory.path().join("profile").display()));
    let run = common::finish(command.args(["--window-size=1280,800", "--dump-dom"]).arg(&page));
    let verdict =
        run.output.split("<output>").nth(1).and_then(|rest| rest.split("</output>").next());
    assert_eq!(verdict, Some("passed"), "{}", run.status);
}

#[test]
fn steps_through_a_delayed_store() {
    play("delayedStore", page_of("--mm tso dekker.c"));
}

#[test]
fn folds_and_scrolls_ten_thousand_steps() {
    play("longTrace", page_of("long.c"));
}

#[test]
fn marks_a_hang() {
    play("hang", page_of("--liveness-check deadlock.c"));
}

#[test]
fn says_when_nothing_fails() {
    play("nothing", fencepost::report::html(&[]));
}

#[test]
fn source_text_cannot_end_a_script() {
    let page = page_of("--mm tso dekker.c");
    assert_eq!((page.matches("</script>").count(), page.matches("<!--").count()), (2, 0));
    assert!(!page.contains("http:") && !page.contains("https:"));
}
