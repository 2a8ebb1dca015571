//! The lazy encoding against the eager one, on random programs under every bundled model.
//!
//! The eager one has no theory, no judge and no counters, and leaves the residual axioms to the
//! model's own evaluation. `ENCODE_SEEDS=100..900` chooses the programs.

use super::smt::Smt;
use super::{Encoder, Format, Plan, Problem, export};
use crate::model::Model;
use crate::solver::{Backend, Blaster, Cadical};
use crate::stop::Stop;
use crate::symex::{self, Unwinding};
use crate::term::{TermId, Terms};
use fastrand::Rng;

const QUESTIONS: usize = 40;

const PRELUDE: &str = "
#include <pthread.h>
#include <kernel-stubs/atomic.h>
#include <kernel-stubs/spinlock.h>
int x, y, z;
atomic_t counter;
spinlock_t lock;
";

fn statement(rng: &mut Rng, depth: u32) -> String {
    let (cell, value) = (["x", "y", "x", "y", "z"][rng.usize(..5)], rng.u8(1..3));
    let order = ["", "_relaxed", "_acquire", "_release"][rng.usize(..4)];
    match rng.u8(..if depth == 0 { 20 } else { 16 }) {
        0 | 1 => format!("r = READ_ONCE({cell});"),
        2 | 3 => format!("WRITE_ONCE({cell}, {value});"),
        4 => format!("r = smp_load_acquire(&{cell});"),
        5 => format!("smp_store_release(&{cell}, {value});"),
        6 => format!("WRITE_ONCE({cell}, r == {value});"),
        7 => [format!("r = {cell};"), format!("{cell} = {value};")][rng.usize(..2)].clone(),
        8 | 9 => ["smp_mb();", "smp_rmb();", "smp_wmb();"][rng.usize(..3)].into(),
        10 => format!("r = cmpxchg{order}(&{cell}, {}, {value});", rng.u8(..2)),
        11 => format!("r = __atomic_load_n(&{cell}, __ATOMIC_SEQ_CST);"),
        12 => format!("__atomic_store_n(&{cell}, {value}, __ATOMIC_SEQ_CST);"),
        13 => format!("r = atomic_fetch_add{order}({}, &counter);", rng.i8(-2..3)),
        14 => format!("r = atomic_read(&counter); atomic_cmpxchg{order}(&counter, r, r + 1);"),
        15 => "atomic_inc(&counter); r = atomic_dec_return(&counter);".into(),
        16 | 17 => format!("if (r == {}) {{ {} }}", rng.u8(..2), statement(rng, 1)),
        18 => format!("spin_lock(&lock); {} spin_unlock(&lock);", statement(rng, 1)),
        _ => format!(
            "__CPROVER_atomic_begin(); if ((r = {cell})) y = {value}; __CPROVER_atomic_end();"
        ),
    }
}

fn source(rng: &mut Rng) -> String {
    let (mut text, mut main) = (PRELUDE.to_owned(), String::new());
    for thread in 0..rng.u8(2..4) {
        let body: Vec<_> = (0..rng.u8(3..6)).map(|_| statement(rng, 0)).collect();
        text +=
            &format!("void *f{thread}(void *p) {{ int r = 0;\n{}\nreturn 0; }}\n", body.join("\n"));
        main += &format!("pthread_t t{thread}; pthread_create(&t{thread}, 0, f{thread}, 0);\n");
    }
    let last = statement(rng, 1);
    format!("{text}int main(void) {{ int r = 0;\n{main}pthread_join(t0, 0); {last} r = x + y; }}\n")
}

fn unwind(source: &str, model: &Model) -> (Terms, Unwinding) {
    let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    std::fs::write(file.path(), source).unwrap();
    let options = crate::c::Options { files: vec![file.path().into()], ..Default::default() };
    let program = crate::c::compile(&options).unwrap().program;
    let dependencies = model.uses_dependencies();
    symex::unwind(&program, &symex::Options { dependencies, ..Default::default() }).unwrap()
}

fn eager(terms: &mut Terms, unwinding: &Unwinding, model: &Model, stop: &Stop) -> Encoder {
    let problem = Problem::new(terms, unwinding, Plan::new(unwinding, model), stop).unwrap();
    let solver = Blaster::new(Box::new(Cadical::new(stop, false)));
    let engine = Smt::new(terms, &problem, Box::new(solver), stop).unwrap();
    Encoder::with_engine(problem, Box::new(engine), stop)
}

/// For each read of a cell of the program, the ways in which it can turn out.
fn outcomes(terms: &mut Terms, unwinding: &Unwinding) -> Vec<Vec<TermId>> {
    let is_global = |piece: &&symex::Piece| {
        let object = unwinding.cells[piece.cell.index()].object;
        matches!(unwinding.objects[object.index()].origin, symex::Origin::Global(_))
    };
    let reads = unwinding.events.iter().flat_map(|event| &event.reads).filter(is_global);
    let outcomes = reads.map(|piece| {
        let values = [0, 1, 2].map(|value| terms.eq_constant(piece.value, value));
        let ways = values.into_iter().map(|is| terms.and(piece.guard, is));
        ways.filter(|&way| way != TermId::FALSE).collect::<Vec<_>>()
    });
    outcomes.filter(|ways| !ways.is_empty()).collect()
}

#[test]
fn the_lazy_and_eager_encodings_agree() {
    let seeds = std::env::var("ENCODE_SEEDS").unwrap_or("0..32".into());
    let (first, end) = seeds.split_once("..").expect("ENCODE_SEEDS is FIRST..END");
    let (stop, names, mut answers) = (Stop::default(), Model::bundled(), [0; 2]);
    for seed in first.parse::<usize>().unwrap()..end.parse().unwrap() {
        let mut rng = Rng::with_seed(seed as u64);
        let (name, source) = (names[seed % names.len()].0, source(&mut rng));
        let model = Model::load(name).unwrap().bind(&[]);
        let (mut terms, unwinding) = unwind(&source, &model);
        let backend = if rng.u8(..4) == 0 { Backend::Varisat } else { Backend::Cadical };
        let mut lazy = Encoder::new(&mut terms, &unwinding, &model, backend, &stop).unwrap();
        let mut eager = eager(&mut terms, &unwinding, &model, &stop);
        let mut reads = outcomes(&mut terms, &unwinding);
        let context = format!("seed {seed}, {name}, {backend:?}:\n{source}");
        // Each answer of yes is kept, so that the questions close in on the edge of what is allowed.
        let mut assumed = Vec::new();
        for question in (0..QUESTIONS).take_while(|_| !unwinding.events.is_empty()) {
            if question % reads.len().max(1) == 0 {
                assumed.clear();
                rng.shuffle(&mut reads);
            }
            let Some(ways) = reads.get(question % reads.len().max(1)) else { break };
            assumed.push(ways[rng.usize(..ways.len())]);
            let [found, expected] =
                [&mut lazy, &mut eager].map(|encoder| encoder.solve(&mut terms, &assumed).unwrap());
            assert_eq!(found.is_some(), expected.is_some(), "{context}");
            answers[usize::from(found.is_some())] += 1;
            match found {
                Some(found) => assert!(
                    model.check(&found.graph(&unwinding)).violations.is_empty(),
                    "{context}"
                ),
                None => drop(assumed.pop()),
            }
        }
    }
    assert!(answers.iter().all(|&count| count > 0));
}

#[test]
fn only_a_model_that_a_formula_can_hold_is_exported() {
    let source = format!(
        "{PRELUDE}
        void *f(void *p) {{ WRITE_ONCE(x, 1); smp_mb(); smp_store_release(&z, READ_ONCE(y)); return 0; }}
        int main(void) {{
            pthread_t t; pthread_create(&t, 0, f, 0);
            WRITE_ONCE(y, 1); return smp_load_acquire(&z) + READ_ONCE(x);
        }}"
    );
    for (name, _) in Model::bundled() {
        let model = Model::load(name).unwrap().bind(&[]);
        let (mut terms, unwinding) = unwind(&source, &model);
        let mut text = Vec::new();
        match export(&mut terms, &unwinding, &model, TermId::TRUE, Format::Dimacs, &mut text) {
            Ok(()) => {
                assert!(!["lkmm", "rc11"].contains(&name));
                let text = String::from_utf8(text).unwrap();
                let (header, clauses) = text.split_once('\n').unwrap();
                assert!(
                    header.starts_with("p cnf ")
                        && header.ends_with(&format!(" {}", clauses.lines().count()))
                );
            }
            Err(error) => assert!(
                ["lkmm", "rc11"].contains(&name) && error.message.contains(name) && text.is_empty()
            ),
        }
    }
}
