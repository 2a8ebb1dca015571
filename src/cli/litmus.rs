//! A run on litmus tests. As in herd7, a bad test does not keep the others from their answers.

use super::Exit;
use super::arguments::Arguments;
use super::console::Console;
use super::verify::write_traces;
use super::watchdog::Watch;
use crate::check::litmus::{Observation, Options, Outcome, check_file};
use crate::error::{Error, ErrorKind, Result};
use crate::report::{TraceLevel, herd};
use crate::suite::{Answer, Summary};

pub(super) fn run(arguments: &Arguments, console: &Console, watch: &Watch) -> Result<Exit> {
    refuse_flags_for_c(arguments)?;
    let mut model = arguments.model.load("lkmm")?;
    if arguments.properties.race_check {
        model = model.with_race_flag()?;
    }
    let options = Options {
        no_states: arguments.litmus.no_states,
        trace: console.style.trace != TraceLevel::None || arguments.output.writes_traces(),
        explain: arguments.litmus.explain,
        unroll: arguments.litmus.unroll,
        backend: arguments.solver.backend()?,
        stop: watch.stop.clone(),
    };
    let (mut exit, mut witnessed, mut summary) = (Exit::Success, Vec::new(), Summary::default());
    for path in &arguments.files {
        tracing::info!("checking {}", path.display());
        match check_file(path, &model, &options) {
            Ok(outcome) => {
                console.warnings(&outcome.warnings);
                if arguments.output.stats {
                    console.statistics(&outcome.statistics)?;
                }
                console.print(herd::results(&outcome, &console.style))?;
                summary = summarise(&outcome);
                witnessed.extend(outcome.witness.is_some().then_some(outcome));
            }
            Err(error) if error.kind == ErrorKind::Limit || arguments.files.len() == 1 => {
                return Err(error);
            }
            Err(error) => {
                console.error(&error);
                exit = error.kind.into();
            }
        }
    }
    watch.conclude();
    console.status.close();
    write_traces(
        &witnessed.iter().filter_map(herd::witness).collect::<Vec<_>>(),
        arguments,
        console,
    )?;
    console.summarise(|| summary).map(|()| exit)
}

fn refuse_flags_for_c(arguments: &Arguments) -> Result<()> {
    let Arguments { output, solver, bounds, properties, files, .. } = arguments;
    if output.summary.is_some() && files.len() > 1 {
        return Err(Error::usage("`--summary` takes one litmus test"));
    }
    if bounds.unwind.is_some() || !bounds.unwindset.is_empty() {
        return Err(Error::usage("`--unwind` and `--unwindset` are not for litmus tests")
            .help("`--unroll N` gives each loop N rounds"));
    }
    let flags = [
        (output.json_ui, "--json-ui"),
        (output.sarif.is_some(), "--sarif"),
        (solver.dimacs, "--dimacs"),
        (solver.outfile.is_some(), "--outfile"),
        (bounds.show_loops, "--show-loops"),
        (properties.show_properties, "--show-properties"),
        (properties.liveness_check, "--liveness-check"),
    ];
    match flags.iter().find(|flag| flag.0) {
        Some((_, flag)) => Err(Error::usage(format!("`{flag}` is not for litmus tests"))),
        None => Ok(()),
    }
}

fn summarise(outcome: &Outcome) -> Summary {
    let answer = match outcome.observation() {
        Observation::Never => Answer::Never,
        Observation::Sometimes => Answer::Sometimes,
        Observation::Always => Answer::Always,
    };
    let sources = vec![outcome.test.file.clone()];
    Summary { complete: !outcome.cut, sources, ..Summary::new(answer, &outcome.statistics) }
}
