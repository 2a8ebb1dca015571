//! Makes a program small while the checker and the interpreter still disagree on it.

use crate::syntax::{Expression, Order, Program, Statement};

/// Greedy, until no single edit keeps the disagreement.
pub fn shrink(mut program: Program, disagrees: impl Fn(&Program) -> bool) -> Program {
    loop {
        let mut shrunk = false;
        for function in 0..program.functions.len() {
            let mut next = 0;
            while let Some(body) = edits(&program.functions[function]).into_iter().nth(next) {
                let mut smaller = program.clone();
                smaller.functions[function] = body;
                if disagrees(&smaller) {
                    (program, shrunk) = (smaller, true);
                } else {
                    next += 1;
                }
            }
        }
        if !shrunk {
            return program;
        }
    }
}

/// The block with one statement removed or made simpler, in every way.
fn edits(block: &[Statement]) -> Vec<Vec<Statement>> {
    let replaced = |at: usize, by: Vec<Statement>| [&block[..at], &by, &block[at + 1..]].concat();
    let edits =
        (0..block.len()).flat_map(|at| simpler(&block[at]).into_iter().map(move |by| (at, by)));
    edits.map(|(at, by)| replaced(at, by)).collect()
}

fn simpler(statement: &Statement) -> Vec<Vec<Statement>> {
    let mut options = vec![Vec::new()];
    let mut copy = statement.clone();
    for (index, block) in copy.blocks().into_iter().enumerate() {
        if !format!("{block:?}").contains("Break") {
            options.push(block.clone());
        }
        options.extend(edits(block).into_iter().map(|edited| {
            let mut statement = statement.clone();
            *statement.blocks()[index] = edited;
            vec![statement]
        }));
    }
    let variants = match statement.clone() {
        Statement::Load(target, place, order) if order != Order::Plain => {
            vec![Statement::Load(target, place, Order::Plain)]
        }
        Statement::Store(place, value, order) if order != Order::Plain => {
            vec![Statement::Store(place, value, Order::Plain)]
        }
        Statement::Store(place, Expression::Binary(..), order) => {
            vec![Statement::Store(place, Expression::Constant(1), order)]
        }
        Statement::Join(label, context, Some(_)) => vec![Statement::Join(label, context, None)],
        Statement::Probe(label, registers) if registers.len() > 1 => {
            let without = |gone| registers.iter().copied().filter(|&kept| kept != gone).collect();
            registers.iter().map(|&gone| Statement::Probe(label, without(gone))).collect()
        }
        _ => Vec::new(),
    };
    options.extend(variants.into_iter().map(|variant| vec![variant]));
    options
}
