//! Litmus tests under the kernel's model, one process each.

use crate::Result;
use crate::measure::{Bench, COLUMNS, Sample, table, time};
use fencepost::suite::Answer;
use serde::Deserialize;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

/// A test that herd7 does not finish in this time is hard. Its states are not listed, since they
/// can run to millions.
const HARD: Duration = Duration::from_secs(2);

/// A line of `expected.jsonl`.
#[derive(Deserialize)]
struct Test {
    path: PathBuf,
    observation: Option<String>,
    /// Absent for a hard test.
    herd7_cpu_s: Option<f64>,
}

pub fn run(bench: &Bench, root: &Path) -> Result<()> {
    let record = fs::read_to_string(root.join("expected.jsonl")).ok();
    let mut tests: Vec<Test> = match &record {
        Some(lines) => {
            lines.lines().map(serde_json::from_str).collect::<serde_json::Result<_>>()?
        }
        None => search(root)?,
    };
    tests.retain(|test| bench.wants(&test.path.to_string_lossy()));
    if let Some(herd7) = &bench.options.herd7 {
        tests.iter_mut().try_for_each(|test| ask_herd7(bench, herd7, root, test))?;
    }
    let has_peer = record.is_some() || bench.options.herd7.is_some();
    let (mut easy, mut hard) = (Vec::new(), Vec::new());
    for test in &tests {
        let is_hard = has_peer && test.herd7_cpu_s.is_none();
        let mut arguments = vec![test.path.to_string_lossy().into_owned()];
        arguments.extend(is_hard.then(|| "--no-states".into()));
        let sample = bench.median(|| bench.check_once(root, &arguments))?;
        if is_hard { &mut hard } else { &mut easy }.push((test, sample));
    }

    let source = if bench.options.herd7.is_some() { "measured" } else { "recorded" };
    let remark =
        format!("herd7's times are its {source} CPU times. It takes over 2 s for a hard test.");
    let columns = "tests | count | wrong | time in all | slowest | memory | herd7 | times faster";
    table("Litmus tests", remark, columns);
    for (name, set) in [("that herd7 finishes", &easy), ("hard", &hard)] {
        let wrong = set
            .iter()
            .filter(|(test, sample)| sample.failed || sample.answer != expected(test, sample));
        let wrong = wrong.inspect(|(test, _)| eprintln!("wrong: {}", test.path.display())).count();
        if wrong > 0 {
            bench.note_wrong();
        }
        let seconds = set.iter().map(|(_, sample)| sample.seconds);
        let (total, slowest) =
            (seconds.clone().fold(0.0, |a, b| a + b), seconds.fold(0.0, f64::max));
        let memory =
            set.iter().map(|(_, s)| s).max_by_key(|s| s.peak_kb).map_or("-".into(), Sample::memory);
        let peer =
            set.iter().map(|(test, _)| test.herd7_cpu_s).sum::<Option<f64>>().filter(|&t| t > 0.0);
        let peer =
            peer.map_or("- | -".into(), |peer| format!("{} | {:.1}", time(peer), peer / total));
        let (count, total, slowest) = (set.len(), time(total), time(slowest));
        println!("| {name} | {count} | {wrong} | {total} | {slowest} | {memory} | {peer} |");
    }

    table("The slowest litmus tests", "Of all the tests above.", &format!("test | {COLUMNS}"));
    hard.append(&mut easy);
    hard.sort_by(|a, b| b.1.seconds.total_cmp(&a.1.seconds));
    for (test, sample) in hard.iter().take(5) {
        let name = test.path.file_stem().unwrap_or_default().display();
        println!("| {name} | {} |", bench.cells(sample, expected(test, sample)));
    }
    Ok(())
}

/// Where herd7's observation is not known, any will do.
fn expected(test: &Test, sample: &Sample) -> Answer {
    let parse = |text: &String| serde_json::from_value(text.to_lowercase().into()).ok();
    test.observation.as_ref().and_then(parse).unwrap_or(sample.answer)
}

fn search(directory: &Path) -> Result<Vec<Test>> {
    let mut tests = Vec::new();
    for entry in fs::read_dir(directory)? {
        let path = entry?.path();
        if path.is_dir() {
            tests.extend(search(&path)?);
        } else if path.extension().is_some_and(|extension| extension == "litmus") {
            tests.push(Test { path, observation: None, herd7_cpu_s: None });
        }
    }
    Ok(tests)
}

fn ask_herd7(bench: &Bench, herd7: &Path, root: &Path, test: &mut Test) -> Result<()> {
    let kernel = bench.options.kernel.as_ref().ok_or("--herd7 needs --kernel, for the model")?;
    let mut command = Command::new(herd7);
    command.current_dir(kernel.join("tools/memory-model")).args(["-conf", "linux-kernel.cfg"]);
    let run = fencepost::suite::measure(command.arg(root.join(&test.path)), Some(HARD), || false)?;
    let seen =
        run.output.lines().find_map(|line| line.strip_prefix("Observation ")?.split(' ').nth(1));
    test.herd7_cpu_s = seen.map(|_| run.usage.cpu.as_secs_f64());
    test.observation = seen.map(str::to_owned).or(test.observation.take());
    Ok(())
}
