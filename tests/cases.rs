//! Regression tests that are one C file each, under `tests/cases/`.
//!
//! Each line `// check: FLAGS => ANSWER | TEXT | TEXT` is one run, in the file's directory. The
//! answer is `safe`, `unsafe`, `inconclusive` or `error`, and the output must contain each text.
//! `CASES=text cargo test --test cases` runs the files whose path contains the text.

mod common;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

struct Case {
    file: PathBuf,
    line: usize,
    check: String,
}

impl Case {
    fn run(&self) -> Result<(), String> {
        let (flags, expectation) = self.check.split_once("=>").ok_or("there is no `=>`")?;
        let mut texts = expectation.split(" | ").map(str::trim);
        let (exits, text): (&[i32], _) = match texts.next().unwrap_or_default() {
            "safe" => (&[0], "VERIFICATION SUCCESSFUL"),
            "unsafe" => (&[10], "VERIFICATION FAILED"),
            "inconclusive" => (&[5], "VERIFICATION INCONCLUSIVE"),
            "error" => (&[1, 6], "error: "),
            other => return Err(format!("`{other}` is not an answer")),
        };
        let mut command = Command::new(common::binary());
        command.current_dir(self.file.parent().unwrap()).args(flags.split_whitespace());
        let run = common::finish(command.arg(self.file.file_name().unwrap()));
        let fault = if !run.status.code().is_some_and(|code| exits.contains(&code)) {
            run.status.to_string()
        } else if run.output.contains("internal error") {
            "an internal error".to_owned()
        } else if let Some(text) = texts.chain([text]).find(|text| !run.output.contains(text)) {
            format!("the output lacks `{text}`")
        } else {
            return Ok(());
        };
        let skipped = run.output.lines().count().saturating_sub(15);
        let tail = run.output.lines().skip(skipped).map(|line| format!("\n    {line}"));
        Err(fault + &tail.collect::<String>())
    }
}

#[test]
fn every_case_gets_its_answer() {
    let wanted = env::var("CASES").unwrap_or_default();
    let mut cases = Vec::new();
    for file in common::files(&Path::new(common::ROOT).join("tests/cases"), &["c", "i"]) {
        if file.to_string_lossy().contains(&wanted) {
            let text = String::from_utf8_lossy(&fs::read(&file).unwrap()).into_owned();
            cases.extend((1..).zip(text.lines()).filter_map(|(line, text)| {
                Some(Case {
                    file: file.clone(),
                    line,
                    check: text.split_once("// check:")?.1.into(),
                })
            }));
        }
    }
    common::check_all(&cases, |case| {
        let file = case.file.strip_prefix(common::ROOT).unwrap().display();
        case.run().map_err(|fault| format!("{file}:{}:{}: {fault}", case.line, case.check))
    });
}
