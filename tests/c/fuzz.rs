//! Damaged programs give an error or well-formed IR, and never a panic.

use crate::{common, seeds};
use fastrand::Rng;
use fencepost::c::{self, Checks, DataModel, Options};
use fencepost::error::ErrorKind;
use fencepost::ir::{Expr, Function, Instr, Program, RmwOp, Terminator};
use std::path::Path;
use std::process::Command;

const SAMPLES: [&str; 7] = [
    "language/gnu_extensions.c",
    "language/initialisers.c",
    "language/calls.c",
    "language/scopes.c",
    "language/barriers.c",
    "library/atomics.c",
    "checks/heap.c",
];

/// Words that the samples lack or have too few of.
const EXTRA: &str = "0 -1 0xffffffffffffffff 1.5 1.0L '' \"\" void _Bool __int128 double _Complex \
    _Atomic volatile union [] [0] ... __attribute__((packed)) __attribute__((vector_size(16))) \
    __CPROVER_ASYNC_1: typeof __auto_type static extern typedef sizeof && ?: __label__ \\ # ({}) {}";

fn words(sample: &str) -> Vec<String> {
    let root = Path::new(common::ROOT);
    let mut command = Command::new("cc");
    command.args(["-E", "-P", "-nostdinc", "-DSTORAGE=auto", "-DBARRIER=asm(\"\")", "-I"]);
    command.arg(root.join("src/c/libc")).arg(root.join("tests/cases").join(sample));
    let text = String::from_utf8(command.output().unwrap().stdout).unwrap();
    let (mut words, mut in_string) = (Vec::<String>::new(), false);
    let class = |c: char| match c {
        '_' | '\'' | '$' | '.' | '\\' => 0,
        _ if c.is_alphanumeric() => 0,
        _ if "(){}[];,".contains(c) || c.is_whitespace() => 1,
        _ => 2,
    };
    let mut previous = ' ';
    for c in text.chars() {
        let joins = in_string
            || c == '"' && previous == 'L'
            || class(c) != 1 && class(c) == class(previous);
        match words.last_mut() {
            Some(word) if joins => word.push(c),
            _ if c.is_whitespace() => {}
            _ => words.push(c.into()),
        }
        in_string ^= c == '"' && previous != '\\';
        previous = c;
    }
    words
}

fn damage(rng: &mut Rng, words: &[String]) -> String {
    let extra: Vec<_> = EXTRA.split_whitespace().collect();
    let mut words: Vec<&str> = words.iter().map(String::as_str).collect();
    let is_word = |word: &str| word.starts_with(|c: char| c.is_alphanumeric() || c == '_');
    for _ in 0..rng.usize(1..3) {
        let (at, other) = (rng.usize(..words.len()), rng.usize(..words.len()));
        match rng.u8(..8) {
            0 => drop(words.remove(at)),
            1 => words.insert(at, words[other]),
            2 => words.insert(at, extra[rng.usize(..extra.len())]),
            3 if is_word(words[at]) => words[at] = extra[rng.usize(..extra.len())],
            // Swapping like for like gets past the parser more often.
            _ => {
                let is_like =
                    |word: &&str| is_word(word) == is_word(words[at]) && !"(){}[]".contains(*word);
                if let Some(like) =
                    words[other..].iter().copied().find(is_like).filter(|_| is_like(&words[at]))
                {
                    words[at] = like;
                }
            }
        }
    }
    words.join(" ")
}

fn width(program: &Program, function: &Function, expr: &Expr) -> u32 {
    let of = |expr| width(program, function, expr);
    match expr {
        Expr::Const { width, .. } => *width,
        Expr::Reg(reg) => function.registers[reg.index()].width,
        Expr::Global(_) | Expr::Function(_) => program.pointer_width,
        Expr::Not(value) => of(value),
        Expr::Resize { value, width, .. } => {
            assert!(of(value) > 0);
            *width
        }
        Expr::Binary(op, a, b) => {
            assert_eq!(of(a), of(b), "{expr:?}");
            op.result_width(of(a))
        }
        Expr::Ite(condition, a, b) => {
            assert_eq!((of(condition), of(a)), (1, of(b)), "{expr:?}");
            of(a)
        }
        Expr::Float(op, operands) => op.result_width(of(&operands[0])),
    }
}

fn validate(program: &Program, function: &Function) {
    let of = |expr: &Expr| width(program, function, expr);
    for (index, block) in function.blocks.iter().enumerate() {
        for (instr, _) in &block.instrs {
            instr.operands(&mut |expr| assert!((1..=128).contains(&of(expr))));
            match instr {
                Instr::Assign { dst, value } => {
                    assert_eq!(of(&Expr::Reg(*dst)), of(value), "{instr:?}")
                }
                Instr::Load { access, .. } => {
                    assert_eq!(of(&access.address), program.pointer_width)
                }
                Instr::Store { access, value, .. } => {
                    assert_eq!((of(&access.address), of(value) % 8), (program.pointer_width, 0));
                }
                Instr::Rmw(rmw) => {
                    assert_eq!(of(&Expr::Reg(rmw.old)), of(&rmw.operand));
                    if let RmwOp::CompareExchange { expected, .. } = &rmw.op {
                        assert_eq!(of(expected), of(&rmw.operand));
                    }
                }
                Instr::Assert { condition, property } => {
                    assert!(of(condition) == 1 && property.index() < program.properties.len());
                }
                _ => {}
            }
        }
        match &block.terminator {
            Terminator::Jump(target) => assert!(target.index() > index),
            Terminator::Branch { condition, then, otherwise } => {
                assert!(of(condition) == 1 && then.index() > index && otherwise.index() > index);
            }
            Terminator::Repeat { head, id } => {
                assert!(head.index() <= index && id.index() < program.loops.len())
            }
            Terminator::Return(_) | Terminator::ExitThread(_) | Terminator::Halt => {}
        }
    }
}

/// Whether the text was accepted.
fn compile(text: &str, seed: u64) -> bool {
    let file = tempfile::Builder::new().suffix(".i").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    let on = seed & 1 == 1;
    let checks = Checks {
        pointer: on,
        bounds: on,
        signed_overflow: on,
        undefined_shift: on,
        ..Checks::default()
    };
    let data_model = if seed & 2 == 0 { DataModel::Lp64 } else { DataModel::Ilp32 };
    let options =
        Options { files: vec![file.path().into()], checks, data_model, ..Options::default() };
    match c::compile(&options) {
        Ok(c::Compiled { program, .. }) => {
            program.functions.iter().for_each(|function| validate(&program, function));
            true
        }
        Err(error) => {
            assert_eq!(error.kind, ErrorKind::Input, "{error}");
            false
        }
    }
}

#[test]
fn damaged_programs_never_panic() {
    let samples = SAMPLES.map(words);
    for (name, words) in SAMPLES.iter().zip(&samples) {
        assert!(compile(&words.join(" "), 1), "{name} is refused undamaged");
    }
    common::check_all(&seeds(700), |&seed| {
        let text = damage(&mut Rng::with_seed(seed), &samples[seed as usize % samples.len()]);
        std::panic::catch_unwind(|| compile(&text, seed))
            .map(drop)
            .map_err(|_| format!("seed {seed}"))
    });
}
