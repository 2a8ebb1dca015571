//! A run on a C program: from flags to options, and from the outcome to its reports.

use super::arguments::{Arguments, Solver};
use super::console::Console;
use super::watchdog::Watch;
use super::{Exit, compile_commands};
use crate::c::{self, Compiled, DataModel};
use crate::check::{self, Outcome, Verdict};
use crate::encode::Format;
use crate::error::{Error, Result};
use crate::report::{self, Counterexample, TraceLevel};
use crate::suite::Summary;
use crate::{Verifier, output};
use std::sync::Arc;
use std::time::Instant;

pub(super) fn run(arguments: &Arguments, console: &Console, watch: &Watch) -> Result<Exit> {
    if arguments.litmus.explain || arguments.litmus.no_states || arguments.litmus.unroll.is_some() {
        return Err(Error::usage("`--explain`, `--no-states` and `--unroll` are for litmus tests"));
    }
    let format = export_format(&arguments.solver)?;
    let verifier = verifier(arguments, console, format.is_some())?.stop(&watch.stop);
    let start = Instant::now();
    tracing::info!("reading the program");
    let Compiled { program, warnings } = verifier.compile()?;
    let front_end = start.elapsed();
    console.warnings(&warnings);
    let Verifier { model, check: options, .. } = &verifier;

    let text = if arguments.bounds.show_loops {
        let list = if console.json { report::json::loops } else { report::loops };
        list(&program).into_bytes()
    } else if arguments.properties.show_properties {
        let list = if console.json { report::json::properties } else { report::properties };
        list(&program, &check::properties(&program, model, options)?).into_bytes()
    } else if let Some(format) = format {
        let mut formula = Vec::new();
        check::export(Arc::new(program), model, options, format, &mut formula)?;
        if let Some(path) = arguments.solver.outfile.as_ref().filter(|path| path.as_os_str() != "-")
        {
            watch.conclude();
            return output::write(path, formula).map(|()| Exit::Success);
        }
        formula
    } else {
        let mut outcome = check::check(Arc::new(program), model, options)?;
        watch.conclude();
        outcome.statistics.phases.insert(0, ("front end", front_end));
        return conclude(&outcome, arguments, console);
    };
    watch.conclude();
    console.status.close();
    console.print(text).map(|()| Exit::Success)
}

fn export_format(solver: &Solver) -> Result<Option<Format>> {
    match (solver.dimacs, solver.smt2 || solver.z3, solver.outfile.is_some()) {
        (true, _, _) => Ok(Some(Format::Dimacs)),
        (false, true, true) => Ok(Some(Format::Smt2)),
        (false, false, true) => Err(Error::usage("`--outfile` needs `--dimacs` or `--smt2`")),
        (false, _, false) => Ok(None),
    }
}

fn verifier(arguments: &Arguments, console: &Console, exports: bool) -> Result<Verifier> {
    let Arguments { source, properties, bounds, .. } = arguments;
    let may_fail = |on| properties.standard(on, properties.no_malloc_may_fail);
    let check = check::Options {
        unwind: bounds.unwind,
        unwindset: bounds.unwindset.iter().filter(|entry| !entry.is_empty()).cloned().collect(),
        max_depth: bounds.max_depth,
        unwinding_assertions: properties
            .standard(bounds.unwinding_assertions, bounds.no_unwinding_assertions),
        properties: properties.property.clone(),
        stop_on_fail: properties.stop_on_fail,
        liveness: properties.liveness_check,
        races: properties.race_check,
        simple_traces: console.style.trace != TraceLevel::None
            || console.json
            || arguments.output.writes_traces(),
        backend: if exports { Default::default() } else { arguments.solver.backend()? },
        ..check::Options::default()
    };
    let mut options = c::Options {
        files: arguments.files.clone(),
        include_dirs: source.include_dirs.clone(),
        macros: source.macros.0.clone(),
        forced_includes: source.include.clone(),
        data_model: if source.ilp32 { DataModel::Ilp32 } else { DataModel::Lp64 },
        entry: source.function.clone(),
        checks: properties.checks(),
        malloc_may_fail: may_fail(properties.malloc_may_fail),
        malloc_fail_null: may_fail(properties.malloc_fail_null),
        ..c::Options::default()
    };
    if let Some(database) = &source.compile_commands {
        compile_commands::apply(database, &mut options)?;
        if source.lp64 {
            options.data_model = DataModel::Lp64;
        }
    }
    Ok(Verifier { model: arguments.model.load("sc")?, source: options, check })
}

fn conclude(outcome: &Outcome, arguments: &Arguments, console: &Console) -> Result<Exit> {
    console.status.close();
    if !console.json {
        console.warnings(&outcome.warnings);
    }
    if arguments.output.stats {
        console.statistics(&outcome.statistics)?;
    }
    write_traces(&report::counterexamples(outcome), arguments, console)?;
    if let Some(path) = &arguments.output.sarif {
        output::write(path, report::sarif(outcome))?;
    }
    console.summarise(|| Summary::of_outcome(outcome))?;
    let text = if console.json {
        report::json::results(outcome, &console.held(), &console.style)
    } else {
        report::results(outcome, &console.style)
    };
    console.print(text)?;
    Ok(match outcome.verdict() {
        Verdict::Successful => Exit::Success,
        Verdict::Failed => Exit::Failure,
        Verdict::Inconclusive => Exit::Inconclusive,
    })
}

/// Writes the files of `--trace-html` and `--trace-dot`, if there is anything to show.
pub(super) fn write_traces(
    traces: &[Counterexample],
    arguments: &Arguments,
    console: &Console,
) -> Result<()> {
    let write = |path: &Option<std::path::PathBuf>, render: fn(&[Counterexample]) -> String| {
        match path {
            Some(path) if !traces.is_empty() => return output::write(path, render(traces)),
            Some(path) if path.is_file() => {
                let path = path.display();
                console.warn(format!("there is no trace, so `{path}` is still an earlier run's"));
            }
            Some(_) | None => {}
        }
        Ok(())
    };
    write(&arguments.output.trace_html, report::html)?;
    write(&arguments.output.trace_dot, report::dot)
}
