//! The flags and their help. Names and defaults are CBMC 5's wherever it has them.

use super::suite::SuiteArguments;
use crate::c::{Checks, Macro};
use crate::model::{Configuration, Model};
use crate::solver::Backend;
use clap::{ArgAction, ArgMatches, Args, FromArgMatches, Parser, Subcommand, ValueEnum, ValueHint};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub(super) const EPILOGUE: &str = "\
Examples:
  fencepost queue.c                           check the assertions, choosing the bounds
  fencepost --mm tso --trace queue.c          show a counterexample under x86's model
  fencepost --mm lkmm --race-check driver.c   find data races under the kernel's model
  fencepost --liveness-check lock.c           find waits that never end
  fencepost --unwind 3 --pointer-check a.c    find memory errors within a bound
  fencepost --trace-html bug.html queue.c     write a counterexample to step through
  fencepost SB.litmus                         answer a litmus test as herd7 does
  fencepost suite harnesses                   run every suite.toml under a directory

Exit status:
   0  VERIFICATION SUCCESSFUL, or every litmus test was answered
  10  VERIFICATION FAILED, or a row of a suite is not as expected
   5  VERIFICATION INCONCLUSIVE: a limit came first
   1  wrong usage
   6  invalid or unsupported input, or an internal error";

/// A bounded model checker for concurrent C under weak memory
#[derive(Debug, Parser)]
#[command(
    name = "fencepost",
    bin_name = "fencepost",
    version,
    override_usage = "fencepost [OPTIONS] FILE...\n       fencepost suite [OPTIONS] PATH...",
    after_help = EPILOGUE,
    max_term_width = 100,
    args_override_self = true,
    args_conflicts_with_subcommands = true,
    disable_help_subcommand = true
)]
pub(super) struct Arguments {
    /// C files (.c, .i), which are linked, or .litmus files
    #[arg(value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub about: About,
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub model: MemoryModel,
    #[command(flatten)]
    pub properties: Properties,
    #[command(flatten)]
    pub bounds: Bounds,
    #[command(flatten)]
    pub output: Output,
    #[command(flatten)]
    pub litmus: Litmus,
    #[command(flatten)]
    pub solver: Solver,
    #[command(subcommand)]
    pub command: Option<Command>,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Run the checks of TOML manifests, and compare each with its expected result
    Suite(SuiteArguments),
}

#[derive(Debug, Args)]
pub(super) struct About {
    /// Print a completion script
    #[arg(long, value_name = "SHELL")]
    pub completions: Option<clap_complete::Shell>,
    /// Print the manual page, for `man -l -`
    #[arg(long)]
    pub man: bool,
    /// Print a directory with fencepost.h and kernel-stubs/, for cc
    #[arg(long)]
    pub print_include_dir: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Reading C")]
pub(super) struct Source {
    /// Search DIR for headers
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub include_dirs: Vec<PathBuf>,
    #[command(flatten)]
    pub macros: Macros,
    /// Read FILE before each source file
    #[arg(long, value_name = "FILE")]
    pub include: Vec<PathBuf>,
    /// Take each file's include paths and macros from a compile_commands.json
    #[arg(long, value_name = "FILE")]
    pub compile_commands: Option<PathBuf>,
    /// Start from this function instead of main
    #[arg(long, value_name = "NAME")]
    pub function: Option<String>,
    /// Lay out types as on i386 Linux
    #[arg(long = "ILP32", visible_alias = "32", alias = "i386-linux", overrides_with = "lp64")]
    pub ilp32: bool,
    /// Lay out types as on x86-64 Linux (the default)
    #[arg(long = "LP64", visible_alias = "64")]
    pub lp64: bool,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Memory model")]
pub(super) struct MemoryModel {
    /// A bundled model or a .cat file [default: sc for C, lkmm for litmus tests]
    #[arg(long, value_name = "MODEL")]
    pub mm: Option<String>,
    /// Load the model that a herd7 configuration names (also -conf)
    #[arg(long, value_name = "FILE")]
    pub conf: Option<PathBuf>,
    #[arg(long, hide = true)]
    bell: Option<PathBuf>,
    #[arg(long = "macros", id = "def", hide = true)]
    def: Option<PathBuf>,
    #[arg(long, hide = true, value_delimiter = ',')]
    variant: Vec<String>,
    /// Describe the bundled models
    #[arg(long)]
    pub list_models: bool,
}

impl MemoryModel {
    /// As in herd7, a file that is named on its own replaces the configuration's.
    pub fn load(&self, default: &str) -> crate::error::Result<Model> {
        let Self { mm, conf, bell, def, variant, .. } = self;
        if conf.is_none() && bell.is_none() && def.is_none() && variant.is_empty() {
            return Model::load(mm.as_deref().unwrap_or(default));
        }
        let base = conf.as_deref().map(Configuration::read).transpose()?.unwrap_or_default();
        Model::configure(&Configuration {
            model: mm.as_ref().map(PathBuf::from).or(base.model).or(Some(default.into())),
            bell: bell.clone().or(base.bell),
            macros: def.clone().or(base.macros),
            variants: [base.variants, variant.clone()].concat(),
        })
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Properties")]
pub(super) struct Properties {
    /// Check for waits that never end
    #[arg(long)]
    pub liveness_check: bool,
    /// Check for data races
    #[arg(long)]
    pub race_check: bool,
    /// Check for null, out-of-bounds, freed and dead pointers, and double frees
    #[arg(long)]
    pub pointer_check: bool,
    /// Check array indices
    #[arg(long)]
    pub bounds_check: bool,
    /// Check for division by zero
    #[arg(long)]
    pub div_by_zero_check: bool,
    /// Check signed arithmetic for overflow
    #[arg(long)]
    pub signed_overflow_check: bool,
    /// Check unsigned arithmetic for wrap-around
    #[arg(long)]
    pub unsigned_overflow_check: bool,
    /// Check the operands of shifts
    #[arg(long)]
    pub undefined_shift_check: bool,
    /// Check that all allocated memory is freed
    #[arg(long)]
    pub memory_leak_check: bool,
    /// Let any allocation return null
    #[arg(long)]
    pub malloc_may_fail: bool,
    /// Let an allocation that is too large return null
    #[arg(long)]
    pub malloc_fail_null: bool,
    /// Turn on what CBMC 6 does by default; --no-pointer-check and the like take one check out
    #[arg(long, overrides_with = "no_standard_checks")]
    pub standard_checks: bool,
    /// Ignore the program's own assertions
    #[arg(long)]
    pub no_assertions: bool,
    /// Check only this property
    #[arg(long, value_name = "NAME", alias = "claim")]
    pub property: Vec<String>,
    /// List the properties instead of checking them
    #[arg(long, alias = "show-claims")]
    pub show_properties: bool,
    /// Stop at the first property that fails, and show its trace
    #[arg(long)]
    pub stop_on_fail: bool,

    #[arg(long, hide = true)]
    no_standard_checks: bool,
    #[arg(long, hide = true, overrides_with = "pointer_check")]
    no_pointer_check: bool,
    #[arg(long, hide = true, overrides_with = "bounds_check")]
    no_bounds_check: bool,
    #[arg(long, hide = true, overrides_with = "div_by_zero_check")]
    no_div_by_zero_check: bool,
    #[arg(long, hide = true, overrides_with = "signed_overflow_check")]
    no_signed_overflow_check: bool,
    #[arg(long, hide = true, overrides_with = "undefined_shift_check")]
    no_undefined_shift_check: bool,
    #[arg(long, hide = true, overrides_with = "malloc_may_fail")]
    pub no_malloc_may_fail: bool,
}

impl Properties {
    /// Whether one of the standard checks is on, given its own flag and its `--no-` flag.
    pub fn standard(&self, on: bool, off: bool) -> bool {
        on || (self.standard_checks && !off)
    }

    pub fn checks(&self) -> Checks {
        Checks {
            pointer: self.standard(self.pointer_check, self.no_pointer_check),
            bounds: self.standard(self.bounds_check, self.no_bounds_check),
            div_by_zero: self.standard(self.div_by_zero_check, self.no_div_by_zero_check),
            signed_overflow: self
                .standard(self.signed_overflow_check, self.no_signed_overflow_check),
            unsigned_overflow: self.unsigned_overflow_check,
            undefined_shift: self
                .standard(self.undefined_shift_check, self.no_undefined_shift_check),
            memory_leak: self.memory_leak_check,
            assertions: !self.no_assertions,
        }
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Bounds and limits")]
pub(super) struct Bounds {
    /// Cut each loop at its Nth back edge [default: deepen while an execution needs it]
    #[arg(long, value_name = "N")]
    pub unwind: Option<u32>,
    /// Bound single loops or recursions: FUNCTION.N:BOUND, FUNCTION:BOUND or FILE:LINE:BOUND
    #[arg(long, value_name = "LOOP:N,...", value_delimiter = ',')]
    pub unwindset: Vec<String>,
    /// Fail if a bound cuts an execution
    #[arg(long, overrides_with = "no_unwinding_assertions")]
    pub unwinding_assertions: bool,
    #[arg(long, hide = true)]
    pub no_unwinding_assertions: bool,
    /// Give up deepening at this bound
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub max_depth: Option<u32>,
    /// List the loops and their names instead of checking
    #[arg(long)]
    pub show_loops: bool,
    /// End as inconclusive after this long: seconds, or with a unit as in 90s, 10m, 2h
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub timeout: Option<Duration>,
    /// End as inconclusive beyond this much memory: megabytes, or with a unit as in 512M, 8G
    #[arg(long, value_name = "SIZE", value_parser = megabytes)]
    pub max_memory: Option<u64>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Output {
    /// Show the steps that matter to each failure
    #[arg(long, aliases = ["compact-trace", "stack-trace"])]
    pub trace: bool,
    /// Show every step of each failure
    #[arg(long)]
    pub trace_full: bool,
    /// Write the traces as one self-contained page
    #[arg(long, value_name = "FILE")]
    pub trace_html: Option<PathBuf>,
    /// Write the execution graphs for Graphviz
    #[arg(long, value_name = "FILE")]
    pub trace_dot: Option<PathBuf>,
    /// Print results and traces in the shape of CBMC's JSON
    #[arg(long)]
    pub json_ui: bool,
    /// Write the results as SARIF 2.1.0
    #[arg(long, value_name = "FILE")]
    pub sarif: Option<PathBuf>,
    /// Write the verdict, properties and statistics as a small JSON object
    #[arg(long, value_name = "FILE")]
    pub summary: Option<PathBuf>,
    /// Print the time of each phase and the size of the problem
    #[arg(long)]
    pub stats: bool,
    /// Log each phase on standard error; twice or three times for more
    #[arg(short, long, action = ArgAction::Count)]
    pub verbose: u8,
    /// When to use colour; auto follows the terminal and NO_COLOR
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto")]
    pub color: clap::ColorChoice,
}

impl Output {
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        let files = [&self.trace_html, &self.trace_dot, &self.sarif, &self.summary];
        files.into_iter().filter_map(|file| file.as_deref())
    }

    pub fn writes_traces(&self) -> bool {
        self.trace_html.is_some() || self.trace_dot.is_some() || self.sarif.is_some()
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Litmus tests")]
pub(super) struct Litmus {
    /// Give the observation and the flags without listing the final states
    #[arg(long)]
    pub no_states: bool,
    /// For a forbidden outcome, show the axiom and the cycle that forbid it
    #[arg(long)]
    pub explain: bool,
    /// Give each loop this many rounds (also -unroll) [default: 2]
    #[arg(long, value_name = "N")]
    pub unroll: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum SolverName {
    Cadical,
    Varisat,
    Z3,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Solver")]
pub(super) struct Solver {
    /// The back end; z3 needs a build with the cargo feature z3
    #[arg(long, value_name = "NAME", default_value = "cadical", overrides_with = "z3")]
    pub solver: SolverName,
    /// The same as --solver z3
    #[arg(long)]
    pub z3: bool,
    /// Print the formula as DIMACS CNF instead of solving it
    #[arg(long, conflicts_with = "smt2")]
    pub dimacs: bool,
    /// With --outfile, write the formula as SMT-LIB 2 instead of solving it
    #[arg(long)]
    pub smt2: bool,
    /// Where --dimacs or --smt2 writes; - is standard output
    #[arg(long, value_name = "FILE")]
    pub outfile: Option<PathBuf>,
}

impl Solver {
    pub fn backend(&self) -> crate::error::Result<Backend> {
        let backend = match if self.z3 { SolverName::Z3 } else { self.solver } {
            SolverName::Cadical => Backend::Cadical,
            SolverName::Varisat => Backend::Varisat,
            SolverName::Z3 => Backend::Z3,
        };
        backend.available().map(|()| backend)
    }
}

/// `-D` and `-U` in the order in which they were given.
#[derive(Debug)]
pub(super) struct Macros(pub Vec<Macro>);

impl Args for Macros {
    fn augment_args(command: clap::Command) -> clap::Command {
        let flag = |id, short| clap::Arg::new(id).short(short).action(ArgAction::Append);
        command
            .arg(flag("define", 'D').value_name("NAME[=VALUE]").help("Define a macro"))
            .arg(flag("undefine", 'U').value_name("NAME").help("Undefine a macro"))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Macros {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = |id, make: fn(String) -> Macro| {
            let values = matches.get_many::<String>(id).into_iter().flatten().cloned();
            matches.indices_of(id).into_iter().flatten().zip(values.map(make))
        };
        let mut macros: Vec<_> =
            given("define", Macro::Define).chain(given("undefine", Macro::Undefine)).collect();
        macros.sort_by_key(|&(index, _)| index);
        Ok(Self(macros.into_iter().map(|(_, entry)| entry).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|macros| *self = macros)
    }
}

/// A positive number, times the factor of the unit that follows it.
fn scaled(text: &str, factor: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let number = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let value = number.parse::<f64>().ok()? * factor(&text[number.len()..].to_lowercase())?;
    (value > 0.0 && value < 1e12).then_some(value)
}

pub(super) fn duration(text: &str) -> Result<Duration, &'static str> {
    let seconds = scaled(text, |unit| match unit {
        "ms" => Some(0.001),
        "" | "s" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        "d" => Some(86400.0),
        _ => None,
    });
    seconds.map(Duration::from_secs_f64).ok_or("expected a positive time, such as 30, 90s or 10m")
}

pub(super) fn megabytes(text: &str) -> Result<u64, &'static str> {
    let megabytes = scaled(text, |unit| match unit {
        "k" | "kb" | "kib" => Some(1.0 / 1024.0),
        "" | "m" | "mb" | "mib" => Some(1.0),
        "g" | "gb" | "gib" => Some(1024.0),
        "t" | "tb" | "tib" => Some(1024.0 * 1024.0),
        _ => None,
    });
    megabytes.map(|size| size.ceil() as u64).ok_or("expected a positive size, such as 512M or 8G")
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::CommandFactory;

    fn parse(line: &str) -> Arguments {
        Arguments::parse_from(["fencepost"].into_iter().chain(line.split(' ')))
    }

    #[test]
    fn flags_are_consistent() {
        Arguments::command().debug_assert();
    }

    #[test]
    fn macros_keep_their_order() {
        let macros = parse("-DA=1 -U A a.c -D A=2,3").source.macros.0;
        let define = |text: &str| Macro::Define(text.into());
        assert_eq!(macros, [define("A=1"), Macro::Undefine("A".into()), define("A=2,3")]);
    }

    #[test]
    fn the_last_of_two_flags_wins() {
        let arguments =
            parse("--32 --unwind 1 --64 --unwind 2 --trace --trace --z3 --solver varisat");
        assert!(!arguments.source.ilp32 && !arguments.solver.z3);
        assert_eq!(arguments.bounds.unwind, Some(2));
        assert_eq!(parse("--unwindset f.0:1,f.1:2 --unwindset g:3").bounds.unwindset.len(), 3);
    }

    #[test]
    fn one_standard_check_can_be_taken_out() {
        let checks = parse("--standard-checks --no-bounds-check").properties.checks();
        assert!(checks.pointer && !checks.bounds && !checks.unsigned_overflow);
    }

    #[test]
    fn limits_have_units() {
        assert_eq!(duration("1.5m"), Ok(Duration::from_secs(90)));
        assert_eq!(megabytes("2GiB"), Ok(2048));
        for wrong in ["", "0", "-1", "inf", "NaN", "1e99", "3x"] {
            assert!(duration(wrong).is_err() && megabytes(wrong).is_err(), "{wrong}");
        }
    }
}
