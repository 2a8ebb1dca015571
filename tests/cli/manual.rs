//! The `console` blocks of the README and the manual are run, page by page.
//!
//! A line that starts with `$ ` is a command. The lines after it must appear in its output in that
//! order, with `...` for any text. A command that is shown without output must succeed.

use crate::Sandbox;
use crate::common::{self, ROOT};
use std::fs;
use std::path::Path;

/// These would fetch, or build and test the project from within its own tests.
const NOT_RUN: [&str; 5] = ["cargo ", "git ", "sudo ", ".ci/", "KERNEL_SRC="];

struct Example {
    line: usize,
    command: String,
    expected: Vec<String>,
}

fn examples(page: &str) -> Vec<Example> {
    let mut examples: Vec<Example> = Vec::new();
    let mut inside = false;
    for (line, text) in (1..).zip(page.lines()) {
        match (examples.last_mut(), text.strip_prefix("$ ")) {
            _ if text.starts_with("```") => inside = text == "```console",
            _ if !inside => {}
            (_, Some(command)) => {
                let command = command.replace("cargo run --release --", "fencepost");
                examples.push(Example { line, command, expected: Vec::new() });
            }
            (Some(last), None) if last.command.ends_with('\\') => {
                last.command += &format!("\n{text}")
            }
            (Some(last), None) => last.expected.push(text.to_owned()),
            (None, None) => panic!("line {line}: a console block starts with a command"),
        }
    }
    examples
}

/// The amount of white space does not matter.
fn matches(pattern: &str, line: &str) -> bool {
    let squeezed = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let (pattern, line) = (squeezed(pattern), squeezed(line));
    let Some((start, parts)) = pattern.split_once("...") else { return pattern == line };
    let (parts, end) = parts.rsplit_once("...").unwrap_or(("", parts));
    let mut parts = parts.split("...");
    let between = line.strip_prefix(start).and_then(|rest| rest.strip_suffix(end));
    between
        .and_then(|rest| parts.try_fold(rest, |rest, part| Some(rest.split_once(part)?.1)))
        .is_some()
}

fn run_page(page: &Path) -> Result<(), String> {
    let sandbox = Sandbox::new(&[]);
    let mut copy = sandbox.shell("cp -r \"$ROOT\"/{docs,examples,harnesses,kernel-stubs} .");
    assert!(copy.env("ROOT", ROOT).status().unwrap().success());
    let mut status = 0;
    for Example { line, command, expected } in examples(&fs::read_to_string(page).unwrap()) {
        if NOT_RUN.iter().any(|start| command.starts_with(start)) {
            continue;
        }
        let run = common::finish(&mut sandbox.shell(&format!("(exit {status}); {command}")));
        status = run.status.code().unwrap_or(-1);
        let mut output = run.output.lines();
        let mut shown = expected.iter().filter(|text| !matches!(text.trim(), "" | "..."));
        let fault = match shown.find(|pattern| !output.any(|line| matches(pattern, line))) {
            Some(pattern) => format!("the output lacks `{pattern}`"),
            None if status == 0 || (!expected.is_empty() && [1, 5, 6, 10].contains(&status)) => {
                continue;
            }
            None => run.status.to_string(),
        };
        return Err(format!("{}:{line}: {command}: {fault}\n{}", page.display(), run.output));
    }
    Ok(())
}

#[test]
fn every_command_in_the_manual_does_what_it_shows() {
    let required = ["README.md", "docs/tutorial.md"].map(|name| Path::new(ROOT).join(name));
    let mut pages = common::files(&Path::new(ROOT).join("docs"), &["md"]);
    pages.push(required[0].clone());
    pages.retain(|page| page.exists());
    common::check_all(&pages, |page| run_page(page));
    for page in required {
        let text = fs::read_to_string(&page).unwrap_or_default();
        assert!(!examples(&text).is_empty(), "{} shows no command", page.display());
    }
}

#[test]
fn the_manual_names_every_flag() {
    let sandbox = Sandbox::new(&[]);
    for (command, page) in [("fencepost", "command-line.md"), ("fencepost suite", "suites.md")] {
        let help = sandbox.run(&format!("{command} --help")).stdout;
        let page = fs::read_to_string(Path::new(ROOT).join("docs").join(page)).unwrap();
        let words = help.split(|c: char| !c.is_alphanumeric() && c != '-');
        let missing: Vec<_> =
            words.filter(|word| word.starts_with("--") && !page.contains(word)).collect();
        assert!(missing.is_empty(), "{missing:?}");
    }
}
