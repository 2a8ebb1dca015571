//! The user's bounds, from their names to the loops and functions that they mean.

use super::{Depth, Options};
use crate::error::{Error, Result};
use crate::ir::{FunctionId, LoopId, Program};
use crate::symex::Bound;
use std::collections::BTreeMap;
use std::path::Path;

/// Without `--unwind`, how many waits of one thread may end for no reason. A loop around such a
/// wait could otherwise deepen for ever.
const SPURIOUS_WAKEUPS: u32 = 2;

/// The bounds of source annotations and of `--unwindset`, which overrides them.
pub(super) fn limits(program: &Program, options: &Options) -> Result<BTreeMap<Bound, u32>> {
    let loops = program.loops.iter().enumerate();
    let mut limits: BTreeMap<Bound, u32> = loops
        .filter_map(|(index, found)| Some((Bound::Loop(LoopId::new(index)), found.bound?)))
        .collect();
    if options.unwind.is_none() {
        limits.insert(Bound::SpuriousWakeups, SPURIOUS_WAKEUPS);
    }
    for entry in
        options.unwindset.iter().flat_map(|list| list.split(',')).filter(|entry| !entry.is_empty())
    {
        let parsed = entry
            .rsplit_once(':')
            .and_then(|(name, bound)| Some((name, bound.parse::<u32>().ok()?)));
        let (name, bound) = parsed.ok_or_else(|| {
            Error::usage(format!("`{entry}` in --unwindset has no bound"))
                .help("write FUNCTION.N:BOUND, FUNCTION:BOUND or FILE:LINE:BOUND")
        })?;
        limits.extend(named(program, name)?.into_iter().map(|meant| (meant, bound)));
    }
    Ok(limits)
}

fn named(program: &Program, name: &str) -> Result<Vec<Bound>> {
    let place =
        name.rsplit_once(':').and_then(|(file, line)| Some((file, line.parse::<u32>().ok()?)));
    let loops = || {
        program
            .loops
            .iter()
            .enumerate()
            .map(|(index, found)| (Bound::Loop(LoopId::new(index)), found))
    };
    let file_of = |found: &crate::ir::Loop| &program.files[found.location.file.index()];
    let in_file =
        |found, file: &str| Path::new(file_of(found)).ends_with(file.trim_start_matches("./"));
    let mut meant: Vec<Bound> = match place {
        Some((file, line)) => loops()
            .filter(|(_, l)| l.location.line == line && in_file(l, file))
            .map(|l| l.0)
            .collect(),
        None => loops().filter(|(_, found)| found.is_named(name)).map(|found| found.0).collect(),
    };
    let functions =
        program.functions.iter().enumerate().filter(|(_, function)| function.name == name);
    meant.extend(functions.map(|(index, _)| Bound::Recursion(FunctionId::new(index))));
    let function = name.rsplit_once('.').map_or(name, |(function, _)| function);
    if !meant.is_empty() || program.unreached.iter().any(|unreached| unreached == function) {
        return Ok(meant);
    }
    let mut nearest: Vec<(usize, String)> = loops()
        .filter(|(_, found)| !program.function(found.function).library)
        .map(|(_, found)| {
            let distance = match place {
                Some((file, line)) if in_file(found, file) => {
                    found.location.line.abs_diff(line) as usize
                }
                Some(_) => usize::MAX,
                None => strsim::levenshtein(name, &found.name),
            };
            (distance, format!("{} ({}:{})", found.name, file_of(found), found.location.line))
        })
        .collect();
    nearest.sort();
    let nearest: Vec<String> = nearest.into_iter().take(3).map(|(_, text)| text).collect();
    let help = if nearest.is_empty() {
        "the program has no loops".to_owned()
    } else {
        format!("the nearest are {}; --show-loops lists them all", nearest.join(", "))
    };
    Err(Error::usage(format!("--unwindset names `{name}`, which is no loop or function"))
        .help(help))
}

pub(super) fn describe(program: &Program, bound: Bound, depth: u32) -> Depth {
    let (name, location) = match bound {
        Bound::Loop(id) => {
            (program.loops[id.index()].name.clone(), program.loops[id.index()].location)
        }
        Bound::Recursion(id) => (program.function(id).name.clone(), program.function(id).location),
        Bound::SpuriousWakeups => {
            ("spurious wake-ups".to_owned(), program.function(program.entry).location)
        }
    };
    Depth { name, location, bound: depth }
}
