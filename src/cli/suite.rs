//! `fencepost suite`: its flags, its progress line and its reports.

use super::arguments::{duration, megabytes};
use super::console::Console;
use super::{Exit, watchdog};
use crate::error::{Error, Result};
use crate::output;
use crate::suite::{self, Plan, Progress, Results, Runner, Selection, Shard, Standing, Table};
use clap::Args;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs, thread};

const EXAMPLES: &str = "\
Examples:
  fencepost suite harnesses/tree-rcu
  fencepost suite harnesses --filter 'bug*[tso]' --html report.html
  fencepost suite harnesses --shard 2/4 --json 2.json
  fencepost suite --merge 1.json 2.json 3.json 4.json --junit all.xml
  fencepost suite harnesses --list | parallel";

#[derive(Debug, Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub(super) struct SuiteArguments {
    /// Manifests, or directories to search for suite.toml; with --merge, result files
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// Run the rows whose label, `SUITE/CHECK [MODEL]`, contains TEXT; * stands for any text
    #[arg(long, value_name = "TEXT", help_heading = "Choosing a suite's rows")]
    filter: Vec<String>,
    /// Run the rows with this tag
    #[arg(long, help_heading = "Choosing a suite's rows")]
    tag: Vec<String>,
    /// Also run the rows that are tagged slow
    #[arg(long, help_heading = "Choosing a suite's rows")]
    all: bool,
    /// Run the one row with this label
    #[arg(long, value_name = "LABEL", help_heading = "Choosing a suite's rows")]
    row: Option<String>,
    /// Run the Ith of N parts, counting from 1
    #[arg(long, value_name = "I/N", help_heading = "Choosing a suite's rows")]
    shard: Option<Shard>,

    /// Run this many rows at a time [default: one for each core]
    #[arg(short, long, value_name = "N", help_heading = "Running a suite")]
    jobs: Option<NonZeroUsize>,
    /// The time limit of each row, in place of its own
    #[arg(long, value_name = "TIME", value_parser = duration, help_heading = "Running a suite")]
    timeout: Option<Duration>,
    /// The memory limit of each row, in place of its own
    #[arg(long, value_name = "SIZE", value_parser = megabytes, help_heading = "Running a suite")]
    max_memory: Option<u64>,
    /// Print one self-contained command for each row instead of running it
    #[arg(long, conflicts_with_all = ["json", "junit", "html"], help_heading = "Running a suite")]
    list: bool,
    /// Join the files that --json wrote, and report on them as one run
    #[arg(long, help_heading = "Running a suite")]
    #[arg(conflicts_with_all = ["list", "filter", "tag", "all", "row", "shard", "traces"])]
    merge: bool,

    /// Write the results, with times, memory and formula sizes, as JSON
    #[arg(long, value_name = "FILE", help_heading = "A suite's reports")]
    json: Option<PathBuf>,
    /// Write the results as JUnit XML
    #[arg(long, value_name = "FILE", help_heading = "A suite's reports")]
    junit: Option<PathBuf>,
    /// Write a table that links each counterexample to its trace
    #[arg(long, value_name = "FILE", help_heading = "A suite's reports")]
    html: Option<PathBuf>,
    /// Keep the trace pages here [default: with --html NAME.html, NAME.traces]
    #[arg(long, value_name = "DIR", help_heading = "A suite's reports")]
    traces: Option<PathBuf>,
}

pub(super) fn run(arguments: &SuiteArguments, console: &Console) -> Result<Exit> {
    let SuiteArguments { paths, json, junit, html, .. } = arguments;
    [json, junit, html].into_iter().flatten().try_for_each(|path| output::check_writable(path))?;
    let results = if arguments.merge {
        let parts = paths.iter().map(|path| Results::read(path)).collect::<Result<_>>()?;
        let results = Results::merge(parts)?;
        let names = results.rows.iter().map(|row| (&*row.name, &*row.model));
        let mut table = Table::new(names, console.style.colour);
        let rows: String = results.rows.iter().map(|row| table.row(row)).collect();
        console.print(rows + &table.failures(&results) + "\n")?;
        results
    } else {
        let selection = Selection {
            filters: arguments.filter.clone(),
            tags: arguments.tag.clone(),
            all: arguments.all,
            row: arguments.row.clone(),
            shard: arguments.shard,
        };
        let plan = Plan::new(paths, &selection)?;
        let runner = runner(arguments)?;
        if arguments.list {
            console.print(commands(&plan, &runner))?;
            return Ok(Exit::Success);
        }
        let cores = || thread::available_parallelism().ok();
        execute(&plan, &runner, arguments.jobs.or_else(cores).map_or(1, usize::from), console)?
    };
    if let Some(path) = json {
        output::write(path, results.to_json(path)?)?;
    }
    if let Some(path) = junit {
        output::write(path, suite::junit(&results))?;
    }
    if let Some(path) = html {
        output::write(path, suite::html(&results, path))?;
    }
    console.print(results.tally() + "\n")?;
    Ok(match (results.count(Standing::Failed), results.interrupted) {
        (0, false) => Exit::Success,
        (0, true) => Exit::Inconclusive,
        (1.., _) => Exit::Failure,
    })
}

fn runner(arguments: &SuiteArguments) -> Result<Runner> {
    let program = env::current_exe()
        .map_err(|error| Error::internal(format!("cannot find fencepost's own binary: {error}")))?;
    let beside_page = arguments.html.as_ref().map(|page| page.with_extension("traces"));
    let traces = arguments.traces.clone().or(beside_page).map(|directory| {
        let made = fs::create_dir_all(&directory).and_then(|()| fs::canonicalize(&directory));
        made.map_err(|e| Error::input(format!("cannot create `{}`: {e}", directory.display())))
    });
    let SuiteArguments { timeout, max_memory, .. } = *arguments;
    Ok(Runner {
        program,
        timeout,
        max_memory,
        traces: traces.transpose()?,
        interrupted: watchdog::interrupted,
    })
}

fn commands(plan: &Plan, runner: &Runner) -> String {
    let options = [
        runner.timeout.map(|limit| format!("--timeout={}", limit.as_secs_f64())),
        runner.max_memory.map(|limit| format!("--max-memory={limit}")),
        runner.traces.as_ref().map(|directory| format!("--traces={}", directory.display())),
    ];
    let options: Vec<_> = options.into_iter().flatten().collect();
    plan.rows.iter().map(|row| row.command(&runner.program, &options) + "\n").collect()
}

/// Runs the rows, and prints each as soon as those before it are done.
fn execute(plan: &Plan, runner: &Runner, jobs: usize, console: &Console) -> Result<Results> {
    let names = plan.rows.iter().map(|row| (&*row.name, &*row.model));
    let mut table = Table::new(names, console.style.colour);
    let mut printed = 0;
    watchdog::catch_interrupts();
    let rows = runner.run_all(&plan.rows, jobs, |Progress { results, started }| {
        while let Some(Some(row)) = results.get(printed) {
            // If standard output is broken, the last line finds that out too.
            let _ = console.print(table.row(row));
            printed += 1;
        }
        let done = results.iter().flatten();
        let failed = done.clone().filter(|row| row.status == Standing::Failed).count();
        let running = (printed..started).filter(|&index| results[index].is_none());
        let running = running.map(|index| plan.rows[index].label()).collect::<Vec<_>>().join(", ");
        let (done, all) = (done.count(), results.len());
        console.status.set(format!("{done}/{all} done, {failed} failed; running {running}"));
        console.status.draw();
    });
    console.status.close();
    let results = Results::new(plan, rows, watchdog::interrupted());
    console.print(table.failures(&results) + "\n")?;
    if plan.slow > 0 {
        console.print(format!("slow rows left out: {} (--all runs them too)\n", plan.slow))?;
    }
    Ok(results)
}
