//! The checker against an explicit-state interpreter with store buffers, on random programs.
//!
//! The two share no code: the interpreter works on the generator's own syntax, and the checker
//! gets that as C. A disagreement is shrunk and printed as a C file with its flags.
//!
//! `ORACLE_SEEDS=1000..5000` chooses the programs, and `FENCEPOST_BIN` another binary.

mod code;
#[path = "../common/mod.rs"]
mod common;
mod compare;
mod explore;
mod generate;
mod interpret;
mod memory;
mod print;
mod shrink;
mod syntax;

use compare::{Trial, disagreement};
use explore::explore;
use fastrand::Rng;
use memory::Machine;
use std::collections::BTreeMap;
use std::sync::Mutex;
use syntax::{Expression, Fence, Order, Place, Program, Start, Statement};

const SOLVERS: &[&str] =
    if cfg!(feature = "z3") { &["cadical", "varisat", "z3"] } else { &["cadical", "varisat"] };

/// Shrinking is slow, so only the first few disagreements of each kind get it.
const SHRUNK_OF_A_KIND: usize = 3;

fn seeds() -> Vec<u64> {
    let range = std::env::var("ORACLE_SEEDS").unwrap_or("0..200".into());
    let (first, end) = range.split_once("..").expect("ORACLE_SEEDS is FIRST..END");
    (first.parse().unwrap()..end.parse().unwrap()).collect()
}

/// Draws programs until one is defined, small enough, and has outcomes worth comparing. For every
/// other seed, some of them must need weak memory.
fn program(seed: u64, rng: &mut Rng) -> Program {
    let wants_weak = seed.is_multiple_of(2);
    let telling = |program: &Program| {
        let sequential = explore(program, Machine::Sc)?;
        let varies = sequential.seen.values().any(|values| values.len() > 2);
        let weak =
            (varies || !sequential.hangs.is_empty()).then(|| explore(program, Machine::Pso))??;
        Some(!wants_weak || weak != sequential)
    };
    let mut programs = std::iter::repeat_with(|| generate::program(rng, wants_weak));
    programs.find(|program| telling(program) == Some(true)).unwrap()
}

/// Each of the three machines with each back end in turn, and then one trial of another sort.
fn trials(seed: u64, rng: &mut Rng) -> Vec<Trial> {
    let mut trial = |turn: usize, machine| Trial {
        machine,
        weaker: None,
        solver: SOLVERS[(seed as usize / 2 + seed as usize / 36 + turn) % SOLVERS.len()],
        seed: rng.u64(..),
        focused: false,
        trace: rng.u8(..8) == 0,
    };
    let mut trials = vec![trial(0, Machine::Sc), trial(1, Machine::Tso), trial(2, Machine::Pso)];
    let round = seed as usize / 6;
    trials.push(match round % 6 {
        0 => trial(0, Machine::Ibm370),
        1 | 2 => {
            let weaker = ["rmo", "alpha", "lkmm", "rc11"][round / 6 % 4];
            Trial { weaker: Some(weaker), ..trial(0, Machine::Sc) }
        }
        other => Trial { focused: true, solver: SOLVERS[0], ..trials[other - 3] },
    });
    trials
}

#[test]
fn the_checker_agrees_with_the_interpreter() {
    let counts = Mutex::new(BTreeMap::<_, usize>::new());
    common::check_all(&seeds(), |&seed| {
        let mut rng = Rng::with_seed(seed);
        let program = program(seed, &mut rng);
        let found = |trial| Some((trial, disagreement(&program, trial)?.kind));
        let Some((trial, kind)) = trials(seed, &mut rng).into_iter().find_map(found) else {
            return Ok(());
        };
        let count =
            *counts.lock().unwrap().entry(kind).and_modify(|count| *count += 1).or_insert(1);
        let summary =
            format!("seed {seed}: {kind} ({})", trial.weaker.unwrap_or(trial.machine.name()));
        if count <= SHRUNK_OF_A_KIND {
            let same =
                |program: &Program| disagreement(program, trial).is_some_and(|d| d.kind == kind);
            let report =
                disagreement(&shrink::shrink(program, same), trial).map(|found| found.report);
            eprintln!("// {summary}\n{}", report.unwrap_or("// It did not happen again.\n".into()));
        }
        Err(summary)
    });
}

/// The textbook results, so that the interpreter is not taken on trust either.
#[test]
fn the_interpreter_gives_the_known_outcomes() {
    let store = |word| Statement::Store(Place::Word(word), Expression::Constant(1), Order::Plain);
    let load = |register, word| Statement::Load(register, Place::Word(word), Order::Plain);
    // The machines on which `main` ends with the values: the other thread's `r0`, then its own.
    let allowing = |mut main: Vec<Statement>, mut other: Vec<Statement>, values: [u32; 3]| {
        let start = Start { context: 1, function: 1 };
        main.insert(
            0,
            Statement::Spawn { start, argument: Expression::Constant(0), joinable: true },
        );
        main.extend([Statement::Join(1, 1, Some(2)), Statement::Probe(2, vec![2, 0, 1])]);
        other.push(Statement::Return(Expression::Register(0)));
        let program = Program {
            functions: vec![main, other],
            initial: [0; 3],
            pointers_set: false,
            volatile: true,
            unwind: None,
            liveness: false,
        };
        let machines = [Machine::Sc, Machine::Ibm370, Machine::Tso, Machine::Pso];
        let allows =
            |machine: &Machine| explore(&program, *machine).unwrap().seen[&2].contains(&values[..]);
        machines.into_iter().filter(allows).map(Machine::name).collect::<Vec<_>>().join(" ")
    };
    let (full, stores) = (Statement::Fence(Fence::Full), Statement::Fence(Fence::StoreStore));
    let buffering = |between: &[Statement], values| {
        let side = |own: usize| [&[store(own)], between, &[load(0, 1 - own)]].concat();
        allowing(side(0), side(1), values)
    };
    assert_eq!(buffering(&[], [0, 0, 0]), "ibm370 tso pso");
    assert_eq!(buffering(std::slice::from_ref(&full), [0, 0, 0]), "");
    let forwarding = vec![store(0), load(1, 0), load(0, 1)];
    assert_eq!(allowing(forwarding, vec![store(1), full, load(0, 0)], [0, 0, 1]), "tso pso");
    let reader = || vec![load(0, 1), load(1, 0)];
    assert_eq!(allowing(reader(), vec![store(0), store(1)], [0, 1, 0]), "pso");
    assert_eq!(allowing(reader(), vec![store(0), stores, store(1)], [0, 1, 0]), "");
    assert_eq!(allowing(vec![load(0, 0), store(1)], vec![load(0, 1), store(0)], [1, 1, 0]), "");
}
