//! Csmith's random programs: fencepost must prove the checksum that the compiled program prints,
//! and refute its negation.

use crate::Result;
use crate::measure::{Bench, table, time};
use fencepost::suite::{Answer, measure};
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

/// Some of Csmith's programs never end. One that runs longer than this is passed over.
const NATIVE_LIMIT: Duration = Duration::from_millis(500);

/// Asserts where the program would print.
const DRIVER: &str = "\
#include \"csmith.h\"
#define platform_main_end(checksum, flag) __CPROVER_assert((checksum) RELATION EXPECTED, \"checksum\")
#include \"random.c\"
";

pub fn run(bench: &Bench) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let directory = scratch.path();
    fs::write(directory.join("driver.c"), DRIVER)?;
    let (mut right, mut wrong, mut undecided, mut endless) = (0, 0, 0, 0);
    let (mut seconds, mut seed) = (Vec::new(), bench.options.seed);
    while right + wrong + undecided < bench.options.programs {
        seed += 1;
        let Some(checksum) = generate(bench, directory, seed - 1)? else {
            endless += 1;
            continue;
        };
        let mut fault = None;
        for (relation, expected) in [("==", Answer::Safe), ("!=", Answer::Unsafe)] {
            let headers = format!("-I{}", bench.options.csmith_headers.display());
            let claim = [format!("-DRELATION={relation}"), format!("-DEXPECTED=0x{checksum}u")];
            let sample = bench
                .check_once(directory, &[&claim[..], &[headers, "driver.c".into()]].concat())?;
            seconds.push(sample.seconds);
            if sample.answer != expected {
                let error =
                    sample.output.lines().find(|line| line.starts_with("error")).unwrap_or("");
                eprintln!("seed {}: `{relation}` is {}. {error}", seed - 1, sample.answer);
                fault = Some(sample.answer);
                break;
            }
        }
        match fault {
            None => right += 1,
            Some(Answer::Inconclusive) => undecided += 1,
            Some(_) => wrong += 1,
        }
    }
    if wrong > 0 {
        bench.note_wrong();
    }
    seconds.sort_by(f64::total_cmp);
    let (first, last) = (bench.options.seed, seed - 1);
    let remark = format!(
        "`csmith --no-argc --seed N` from {first} to {last}, but for {endless} that do not end."
    );
    table(
        "Csmith",
        remark,
        "proved and refuted | wrong or refused | limit | median run | slowest run",
    );
    let at = |index: usize| seconds.get(index).map_or("-".into(), |&seconds| time(seconds));
    let (median, slowest) = (at(seconds.len() / 2), at(seconds.len().saturating_sub(1)));
    println!("| {right} | {wrong} | {undecided} | {median} | {slowest} |");
    Ok(())
}

/// Writes `random.c`, and gives its checksum unless it runs too long.
fn generate(bench: &Bench, directory: &Path, seed: u64) -> Result<Option<String>> {
    let mut csmith = Command::new(&bench.options.csmith);
    csmith.args(["--no-argc", "-o", "random.c", "--seed", &seed.to_string()]);
    let mut cc = Command::new("cc");
    cc.args(["-w", "-o", "random", "random.c", "-I"]).arg(&bench.options.csmith_headers);
    for mut command in [csmith, cc] {
        let sample = bench.once(command.current_dir(directory))?;
        if sample.failed {
            return Err(format!("seed {seed}: {}", sample.output).into());
        }
    }
    let run = measure(&mut Command::new(directory.join("random")), Some(NATIVE_LIMIT), || false)?;
    Ok(run.output.trim().strip_prefix("checksum = ").map(str::to_owned))
}
