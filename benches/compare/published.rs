//! Other people's harnesses, run from their checkouts as they are.

use crate::Result;
use crate::measure::{Bench, COLUMNS, ratio, table, time};
use fencepost::suite::Answer::{self, Safe, Unsafe};
use std::path::Path;
use std::process::Command;

fn defines(names: &str) -> String {
    names.split_whitespace().map(|name| format!("-D{name} ")).collect()
}

/// The 30 rows of the paper's Table 2 with the flags of its scripts, and a proof with two readers.
pub fn tree_rcu(bench: &Bench, checkout: &Path) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let flags = "-O2 -c -DRUN -DPER_CPU_DATA_ARRAY -I . main.c";
    let mut gcc = Command::new("gcc");
    gcc.current_dir(checkout).args(flags.split(' ')).arg("-o").arg(scratch.path().join("main.o"));
    let compile = bench.median(|| bench.once(&mut gcc))?;
    if compile.failed {
        return Err(format!("gcc cannot compile the harness:\n{}", compile.output).into());
    }
    let remark = format!("`gcc {flags}` takes {} and {}.", time(compile.seconds), compile.memory());
    table(
        "The published Tree RCU harness",
        remark,
        &format!("row | model | {COLUMNS} | times gcc"),
    );

    let mut rows =
        vec![(String::new(), Safe), ("PROVE_GP".into(), Unsafe), ("FORCE_BUG_1".into(), Unsafe)];
    // With one reader, the harness's own trylock hides Bug 7 behind a deadlock.
    rows.extend((2..=7).map(|bug| (format!("FORCE_BUG_{bug}"), Safe)));
    rows.push(("FORCE_BUG_7 READER_THREADS_2".into(), Unsafe));
    rows.push(("READER_THREADS_2".into(), Safe));
    for (macros, expected) in rows {
        let name = if macros.is_empty() { "no bug" } else { &macros };
        let cpus = if macros.contains("READER_THREADS_2") { 4 } else { 3 };
        let bounds = format!(
            "--unwind 1 --unwindset rcu_spawn_gp_kthread.0:{cpus},rcu_init_levelspread.1:2,\
             rcu_init_one.0:2,rcu_init_one.3:2,rcu_init_one.4:2,rcu_init_one.6:{cpus},rcu_init.3:{cpus}"
        );
        let macros = defines(&format!("CBMC PER_CPU_DATA_ARRAY {macros}"));
        for model in
            ["sc", "tso", "pso"].into_iter().filter(|m| bench.wants(&format!("{name} {m}")))
        {
            let sample = bench
                .check(checkout, &format!("--mm {model} --ILP32 {bounds} -I . {macros} main.c"))?;
            println!(
                "| {name} | {model} | {} | {} |",
                bench.cells(&sample, expected),
                ratio(&sample, &compile)
            );
        }
    }
    Ok(())
}

pub fn locks(bench: &Bench, checkout: &Path) -> Result<()> {
    ["--mm rc11", "--mm rc11 --race-check"]
        .into_iter()
        .try_for_each(|flags| locks_with(bench, checkout, flags))
}

fn locks_with(bench: &Bench, checkout: &Path, flags: &str) -> Result<()> {
    table(
        "Dat3M's locks",
        format!("`fencepost {flags} -DNTHREADS=N LOCK.c`"),
        &format!("lock | threads | {COLUMNS}"),
    );
    for lock in ["ticketlock", "ttas", "spinlock"] {
        for threads in (3..=6).filter(|threads| bench.wants(&format!("{lock} {threads}"))) {
            let line = format!("{flags} -DNTHREADS={threads} {lock}.c");
            let sample = bench.check(&checkout.join("benchmarks/locks"), &line)?;
            println!("| {lock} | {threads} | {} |", bench.cells(&sample, Safe));
            if sample.failed {
                break;
            }
        }
    }
    Ok(())
}

/// An unsafe row runs at the bound of the checkout's own script. A safe row deepens towards it.
pub fn valtree(bench: &Bench, checkout: &Path) -> Result<()> {
    const BOUND: u32 = 5;
    let remark =
        format!("A safe row shows the deepest bound that ends within {} s.", bench.options.timeout);
    table("Tree RCU of four kernels", remark, &format!("kernel | row | model | bound | {COLUMNS}"));
    let mut rows: Vec<(String, Answer)> = vec![("ASSERT_0".into(), Unsafe)];
    rows.extend((1..=5).map(|bug| (format!("FORCE_FAILURE_{bug}"), Unsafe)));
    rows.extend((1..=3).map(|check| (format!("LIVENESS_CHECK_{check} ASSERT_0"), Safe)));
    rows.push((String::new(), Safe));
    for kernel in ["v3.19", "v4.3", "v4.7", "v4.9.6"] {
        for ((macros, expected), model) in rows.iter().flat_map(|row| [(row, "sc"), (row, "tso")]) {
            let name = if macros.is_empty() { "no bug" } else { macros };
            if !bench.wants(&format!("{kernel} {name} {model}")) {
                continue;
            }
            let mut line = None;
            for bound in if *expected == Safe { 1 } else { BOUND }..=BOUND {
                let flags = format!(
                    "--mm {model} --unwind {bound} -I {kernel} {} litmus.c",
                    defines(macros)
                );
                let sample = bench.check(&checkout.join("valtree"), &flags)?;
                if sample.answer != Answer::Inconclusive || line.is_none() {
                    line = Some(format!("{bound} | {}", bench.cells(&sample, *expected)));
                }
                if sample.answer != Safe {
                    break;
                }
            }
            println!("| {kernel} | {name} | {model} | {} |", line.unwrap_or_default());
        }
    }
    Ok(())
}
