//! A function as a flat list of operations, so that a thread's place in it is one number.

use crate::syntax::{Expression, Label, Register, Statement};

pub enum Operation<'a> {
    /// A statement that has no statements in it.
    Simple(&'a Statement),
    /// Goes to the target unless the condition holds.
    Unless(Expression, usize),
    Jump(usize),
    /// Starts a loop by clearing its counter.
    Enter(Register),
    /// A loop's back edge. A spin counts its rounds only under a bound.
    Repeat {
        head: usize,
        counter: Register,
        spin: bool,
    },
    /// The operations up to this one are one step.
    Atomic(usize),
    End,
}

/// The register that counts the rounds of a spin.
pub const SPINS: Register = 8;

#[derive(Default)]
pub struct Code<'a> {
    pub operations: Vec<Operation<'a>>,
    /// The wait that each operation is part of.
    pub waits: Vec<Option<Label>>,
    breaks: Vec<usize>,
}

impl<'a> Code<'a> {
    pub fn new(body: &'a [Statement]) -> Self {
        let mut code = Self::default();
        code.block(body);
        code.push(Operation::End);
        code
    }

    fn push(&mut self, operation: Operation<'a>) -> usize {
        self.operations.push(operation);
        self.waits.push(None);
        self.operations.len() - 1
    }

    /// Points an earlier operation at the next one.
    fn land(&mut self, from: usize) {
        let here = self.operations.len();
        match &mut self.operations[from] {
            Operation::Unless(_, to) | Operation::Jump(to) | Operation::Atomic(to) => *to = here,
            _ => unreachable!("it has no target"),
        }
    }

    fn block(&mut self, block: &'a [Statement]) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &'a Statement) {
        match statement {
            Statement::If(test, then, otherwise) => {
                let branch = self.push(Operation::Unless(test.clone(), 0));
                self.block(then);
                let skip = self.push(Operation::Jump(0));
                self.land(branch);
                self.block(otherwise);
                self.land(skip);
            }
            Statement::For { counter, rounds, body } => {
                self.push(Operation::Enter(*counter));
                let more = [Expression::Register(*counter), rounds.clone()];
                let more = Expression::Binary(crate::syntax::Operator::Less, Box::new(more));
                let head = self.push(Operation::Unless(more, 0));
                let outer = std::mem::replace(&mut self.breaks, vec![head]);
                self.block(body);
                self.push(Operation::Repeat { head, counter: *counter, spin: false });
                std::mem::replace(&mut self.breaks, outer)
                    .into_iter()
                    .for_each(|exit| self.land(exit));
            }
            Statement::Break => {
                let exit = self.push(Operation::Jump(0));
                self.breaks.push(exit);
            }
            Statement::Spin { label, body, again } => {
                let head = self.push(Operation::Enter(SPINS)) + 1;
                self.block(body);
                let exit = self.push(Operation::Unless(again.clone(), 0));
                self.push(Operation::Repeat { head, counter: SPINS, spin: true });
                self.land(exit);
                self.waits[head..].fill(Some(*label));
            }
            Statement::Atomic(body) => {
                let start = self.push(Operation::Atomic(0));
                self.block(body);
                self.land(start);
                self.waits[start] = self.waits[start..].iter().find_map(|&wait| wait);
            }
            Statement::Await { label, .. }
            | Statement::Lock(label, _)
            | Statement::Join(label, ..)
            | Statement::AwaitInterrupt(label, _) => {
                let at = self.push(Operation::Simple(statement));
                self.waits[at] = Some(*label);
            }
            _ => drop(self.push(Operation::Simple(statement))),
        }
    }
}
