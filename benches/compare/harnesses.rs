//! The project's own harnesses.

use crate::Result;
use crate::measure::{Bench, COLUMNS, ROOT, Sample, ratio, table, time};
use fencepost::suite::{Answer, Plan, Results, Row, Selection, Standing};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn folder(name: &str) -> PathBuf {
    Path::new(ROOT).join("harnesses").join(name)
}

pub fn cpus(bench: &Bench) -> Result<()> {
    let remark = "`harnesses/tree-rcu` under `sc`, with two CPUs on each leaf node.";
    table("Tree RCU as CPUs are added", remark, &format!("CPUs | {COLUMNS} | times the row above"));
    let mut previous = Sample { failed: true, ..Sample::default() };
    for cpus in (2..=8).filter(|cpus| bench.wants(&format!("{cpus} CPUs"))) {
        // Two CPUs need a leaf each to make two levels.
        let fanout = if cpus == 2 { 1 } else { 2 };
        let line = format!("-DNR_CPUS={cpus} -DRCU_FANOUT={fanout} main.c");
        let sample = bench.check(&folder("tree-rcu"), &line)?;
        println!(
            "| {cpus} | {} | {} |",
            bench.cells(&sample, Answer::Safe),
            ratio(&sample, &previous)
        );
        if sample.failed {
            break;
        }
        previous = sample;
    }
    Ok(())
}

pub fn qrcu(bench: &Bench) -> Result<()> {
    let remark =
        "One round. Spin's time is that of its search, without generating and compiling it.";
    let columns =
        format!("readers | updaters | {COLUMNS} | Spin's time | Spin's memory | times Spin");
    table("QRCU", remark, &columns);
    for (readers, updaters) in [(2, 2), (3, 2), (2, 3), (3, 3)] {
        if bench.wants(&format!("{readers} readers {updaters} updaters")) {
            let macros = format!("-DREADERS={readers} -DUPDATERS={updaters} -DROUNDS=1");
            let sample = bench.check(&folder("qrcu"), &format!("{macros} main.c"))?;
            let peer = match spin(bench, &macros) {
                Ok(spin) => format!(
                    "{} | {} | {}",
                    time(spin.seconds),
                    spin.memory(),
                    ratio(&sample, &spin)
                ),
                Err(error) => {
                    eprintln!("Spin is left out: {error}");
                    "- | - | -".into()
                }
            };
            println!(
                "| {readers} | {updaters} | {} | {peer} |",
                bench.cells(&sample, Answer::Safe)
            );
        }
    }
    Ok(())
}

fn spin(bench: &Bench, macros: &str) -> Result<Sample> {
    let scratch = tempfile::tempdir()?;
    fs::copy(folder("qrcu").join("qrcu.pml"), scratch.path().join("qrcu.pml"))?;
    let run = |program: &Path, line: &str| -> Result<Sample> {
        let mut command = Command::new(program);
        let sample = bench.once(command.current_dir(&scratch).args(line.split_whitespace()))?;
        if sample.failed { Err(sample.output.into()) } else { Ok(sample) }
    };
    run(&bench.options.spin, &format!("{macros} -a qrcu.pml"))?;
    run("cc".as_ref(), "-O2 -DSAFETY -o pan pan.c")?;
    let search = bench.median(|| run(&scratch.path().join("pan"), ""))?;
    let cut_short =
        ["Search not completed", "depth too small"].iter().any(|t| search.output.contains(t));
    if cut_short || !search.output.contains("errors: 0") {
        return Err(format!("its search is no proof:\n{}", search.output).into());
    }
    Ok(search)
}

pub fn linux(bench: &Bench, kernel: &Path) -> Result<()> {
    let makefile = fs::read_to_string(kernel.join("Makefile"))?;
    let part = |name| makefile.lines().find_map(|line| line.strip_prefix(name)).unwrap_or("?");
    let title = format!("Linux {}.{}", part("VERSION = "), part("PATCHLEVEL = "));
    rows(
        bench,
        &title,
        selected(bench, "linux")?.iter().filter(|row| !row.name.starts_with("stubs")),
    )
}

pub fn suites(bench: &Bench) -> Result<()> {
    let mut all = selected(bench, "")?;
    all.retain(|row| row.suite != "linux");
    let mut suites = all.chunk_by(|a, b| a.manifest == b.manifest);
    suites.try_for_each(|suite| rows(bench, &suite[0].title, suite.iter()))
}

/// A slow row runs only if a filter names it.
fn selected(bench: &Bench, name: &str) -> Result<Vec<Row>> {
    let filters = bench.options.filter.clone();
    let selection = Selection { all: !filters.is_empty(), filters, ..Selection::default() };
    match Plan::new(&[folder(name)], &selection) {
        // The filters name only rows of other workloads.
        Err(error) if error.kind == fencepost::ErrorKind::Usage => Ok(Vec::new()),
        plan => Ok(plan?.rows),
    }
}

fn rows<'a>(bench: &Bench, title: &str, rows: impl Iterator<Item = &'a Row>) -> Result<()> {
    let remark = "Each row is judged as `fencepost suite` judges it.";
    table(title, remark, &format!("check | model | {COLUMNS} | times sc"));
    let mut under_sc = None;
    for row in rows {
        let sample = bench.median(|| run_row(bench, row))?;
        if row.model == "sc" {
            under_sc = Some((&row.name, sample.clone()));
        }
        let base = under_sc.as_ref().filter(|(name, _)| **name == row.name);
        let relative = base.map_or("-".into(), |(_, base)| ratio(&sample, base));
        println!(
            "| {} | {} | {} | {relative} |",
            row.name,
            row.model,
            bench.cells(&sample, row.expect)
        );
    }
    Ok(())
}

fn run_row(bench: &Bench, row: &Row) -> Result<Sample> {
    let scratch = tempfile::tempdir()?;
    let json = scratch.path().join("row.json");
    let mut command = Command::new(&bench.binary);
    command.arg("suite").arg(&row.manifest).args(["--row", &row.label(), "--json"]).arg(&json);
    command.arg(format!("--timeout={}", bench.options.timeout));
    let run =
        command.envs(bench.options.kernel.iter().map(|tree| ("KERNEL_SRC", tree))).output()?;
    let result =
        Results::read(&json).map_err(|_| String::from_utf8_lossy(&run.stderr).into_owned())?;
    let result = result.rows.into_iter().next().ok_or("the suite ran no row")?;
    let failed = result.status != Standing::Passed;
    // The right answer for the wrong reason is an error too.
    let answer =
        result.answer.filter(|&answer| !failed || answer != row.expect).unwrap_or_default();
    let counts = result.counts.into_iter().collect();
    Ok(Sample {
        seconds: result.seconds,
        peak_kb: result.peak_kb,
        answer,
        counts,
        output: result.output,
        failed,
    })
}
