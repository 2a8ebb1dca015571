//! Runs fencepost on each workload, beside its peer where there is one, and prints Markdown.
//!
//!     cargo bench --bench compare -- --help
//!
//! One process runs at a time. A wrong answer is marked in its table and fails the command.

mod csmith;
mod harnesses;
mod litmus;
mod measure;
mod published;
mod scaling;

use clap::{Parser, ValueEnum};
use measure::Bench;
use std::path::PathBuf;
use std::process::{Command, ExitCode};
use std::{env, fs, thread};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Workload {
    /// The published Tree RCU harness, beside compiling it (--treercu)
    Published,
    /// Litmus tests, one process each, beside herd7 (--litmus)
    Litmus,
    /// harnesses/tree-rcu with 2 to 8 CPUs in two levels
    Cpus,
    /// harnesses/qrcu, beside Spin
    Qrcu,
    /// Tree RCU of a Linux tree (--kernel)
    Linux,
    /// Dat3M's locks with 3 to 6 threads (--dat3m)
    Locks,
    /// Ten times the code or the loop rounds
    Scaling,
    /// The rows of every suite but Linux's; only when named
    Harnesses,
    /// Tree RCU of four kernels with the real kthread (--valtree); only when named
    Valtree,
    /// Checksums of Csmith's programs, proved and refuted; only when named
    Csmith,
}

/// Each path can also be given as the environment variable in brackets.
#[derive(Debug, Parser)]
#[command(bin_name = "cargo bench --bench compare --")]
struct Options {
    /// What to run [default: all up to scaling whose inputs are given]
    workloads: Vec<Workload>,
    /// Run only the rows whose name contains one of these
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// The binary to measure, instead of the one that cargo builds [FENCEPOST_BIN]
    #[arg(long, value_name = "FILE")]
    bin: Option<PathBuf>,
    /// Times are the median of this many runs
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// A row is not repeated once its runs have taken this long
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0)]
    budget: f64,
    /// The limit of one run
    #[arg(long, value_name = "SECONDS", default_value_t = 600)]
    timeout: u64,
    /// A checkout of lihaol/verify-treercu [TREERCU_DIR]
    #[arg(long, value_name = "DIR")]
    treercu: Option<PathBuf>,
    /// A checkout of michaliskok/rcu [VALTREE_DIR]
    #[arg(long, value_name = "DIR")]
    valtree: Option<PathBuf>,
    /// A checkout of hernanponcedeleon/Dat3M [DAT3M_DIR]
    #[arg(long, value_name = "DIR")]
    dat3m: Option<PathBuf>,
    /// A Linux source tree [KERNEL_SRC]
    #[arg(long, value_name = "DIR")]
    kernel: Option<PathBuf>,
    /// A tree of .litmus files; an expected.jsonl in it gives herd7's recorded times [LITMUS_DIR]
    #[arg(long, value_name = "DIR")]
    litmus: Option<PathBuf>,
    /// herd7, to run with the model of --kernel instead of using recorded times [HERD7]
    #[arg(long, value_name = "FILE")]
    herd7: Option<PathBuf>,
    /// Spin, if it is not on the PATH
    #[arg(long, value_name = "FILE", default_value = "spin")]
    spin: PathBuf,
    /// Csmith, if it is not on the PATH
    #[arg(long, value_name = "FILE", default_value = "csmith")]
    csmith: PathBuf,
    /// Where csmith.h is
    #[arg(long, value_name = "DIR", default_value = "/usr/include/csmith")]
    csmith_headers: PathBuf,
    /// How many of Csmith's programs to check
    #[arg(long, value_name = "N", default_value_t = 500)]
    programs: usize,
    /// The seed of the first of them
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Result<ExitCode> {
    let mut options = Options::parse();
    if !options.bench && env::args().len() == 1 {
        // `cargo test --all-targets` runs benchmarks too, unoptimised.
        return Ok(ExitCode::SUCCESS);
    }
    for (path, variable) in [
        (&mut options.bin, "FENCEPOST_BIN"),
        (&mut options.treercu, "TREERCU_DIR"),
        (&mut options.valtree, "VALTREE_DIR"),
        (&mut options.dat3m, "DAT3M_DIR"),
        (&mut options.kernel, "KERNEL_SRC"),
        (&mut options.litmus, "LITMUS_DIR"),
        (&mut options.herd7, "HERD7"),
    ] {
        if let Some(given) = path.take().or_else(|| env::var_os(variable).map(PathBuf::from)) {
            let real = fs::canonicalize(&given);
            *path = Some(real.map_err(|error| format!("{}: {error}", given.display()))?);
        }
    }
    let all = Workload::value_variants().iter().take_while(|&&w| w != Workload::Harnesses);
    let named = !options.workloads.is_empty();
    let workloads = if named { options.workloads.clone() } else { all.copied().collect() };
    let bench = Bench::new(options);
    preamble(&bench)?;
    for workload in workloads {
        let Options { treercu, valtree, dat3m, kernel, litmus, .. } = &bench.options;
        let given = |path: &Option<PathBuf>,
                     flag,
                     run: fn(&Bench, &std::path::Path) -> Result<()>| match path
        {
            Some(path) => run(&bench, path),
            None if named => Err(format!("{workload:?} needs {flag}").into()),
            None => {
                eprintln!("{workload:?} is left out: it needs {flag}");
                Ok(())
            }
        };
        match workload {
            Workload::Published => given(treercu, "--treercu", published::tree_rcu),
            Workload::Litmus => given(litmus, "--litmus", litmus::run),
            Workload::Cpus => harnesses::cpus(&bench),
            Workload::Qrcu => harnesses::qrcu(&bench),
            Workload::Linux => given(kernel, "--kernel", harnesses::linux),
            Workload::Locks => given(dat3m, "--dat3m", published::locks),
            Workload::Scaling => scaling::run(&bench),
            Workload::Harnesses => harnesses::suites(&bench),
            Workload::Valtree => given(valtree, "--valtree", published::valtree),
            Workload::Csmith => csmith::run(&bench),
        }?;
    }
    Ok(if bench.all_right() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn preamble(bench: &Bench) -> Result<()> {
    let version = Command::new(&bench.binary).arg("--version").output()?.stdout;
    let processors = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model =
        processors.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    println!(
        "{} on {} cores of {}. A time is the median wall time of up to {} runs, and memory is \
         the peak resident size.",
        String::from_utf8_lossy(&version).trim(),
        thread::available_parallelism()?,
        model.map_or("an unknown processor", |(_, model)| model),
        bench.options.runs,
    );
    Ok(())
}
