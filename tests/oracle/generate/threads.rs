//! The threads and handlers of a random program: who starts whom, and what `main` looks at.

use super::Feature::*;
use super::{Generator, Scope};
use crate::syntax::Expression::{Constant, Register as Read};
use crate::syntax::{
    Context, DATA, Expression, MAX_CONTEXTS, Operator, Order, Place, Start, Statement,
};

impl Generator {
    /// Reserves a context and a function, which comes after the function that starts it.
    fn start(&mut self) -> Option<Start> {
        let start = Start { context: self.contexts, function: self.functions.len() };
        self.contexts += 1;
        self.functions.push(Vec::new());
        (start.context < MAX_CONTEXTS).then_some(start)
    }

    /// Starts a handler, and perhaps waits for it. `others` are the threads whose handles are known.
    fn interrupt(&mut self, others: &[Context], nests: bool) -> Vec<Statement> {
        let Some(start) = self.start() else { return Vec::new() };
        let priority = self.rng.u32(1..3);
        let turn = std::mem::take(&mut self.turn);
        let mut body = self.block(2, Scope { depth: 1, mask: priority, ..Scope::default() });
        if nests && self.one_in(6) {
            body.splice(0..0, self.interrupt(&[], false));
        }
        body.push(self.probe());
        (self.functions[start.function], self.turn) = (body, turn);
        let target = (!others.is_empty() && self.one_in(2)).then(|| self.pick(others));
        let mut statements = vec![Statement::Interrupt { start, target, priority }];
        if target.is_some() && self.one_in(2) {
            statements.push(Statement::AwaitInterrupt(self.label(), start.context));
        }
        statements
    }

    pub(super) fn ring(&mut self) -> Vec<Place> {
        let place = |index: u32| match self.rng.u8(..4) {
            0 | 1 if self.has(Arrays) => Place::Element(Constant(index)),
            0 | 1 if self.has(MixedSizes) => {
                Place::Part { size: self.pick(&[1, 2]), index: Constant(index) }
            }
            2 if index < 2 && (self.has(Mutexes) || self.has(Spinlocks)) => {
                Place::Guarded(index as usize)
            }
            _ => Place::Word(index as usize),
        };
        let mut ring: Vec<_> = (0..3).map(place).collect();
        ring.truncate(if self.one_in(6) { 3 } else { 2 });
        ring
    }

    /// A thread's two accesses in the cycle. Each may be under a lock of its own.
    fn link(&mut self) -> [Vec<Statement>; 2] {
        self.links += 1;
        [(0, 4), (1, 2)].map(|(step, stores_in_five)| {
            let place = self.ring[(self.links + step) % self.ring.len()].clone();
            let access = match self.rng.u8(..5) < stores_in_five {
                _ if self.draws(Updates, 6) => self.access(place, Scope::default()),
                true => vec![Statement::Store(place, Constant(self.rng.u32(1..4)), self.order())],
                false => vec![Statement::Load(self.target(), place, self.order())],
            };
            match self.draws(Mutexes, 5) || self.draws(Spinlocks, 5) {
                true => {
                    let lock = self.rng.usize(..2);
                    self.under_lock(lock, access)
                }
                false => access,
            }
        })
    }

    /// A thread's statements. Only one that runs once may start others.
    fn body(&mut self, most: usize, unique: bool, others: &[Context]) -> Vec<Statement> {
        let count = self.rng.usize(most.min(2)..=most);
        let scope = Scope { depth: 1, ..Scope::default() };
        let mut parts: Vec<_> = (0..count).map(|_| self.statements(scope)).collect();
        if self.has(Cycle) {
            parts.truncate(self.rng.usize(..3));
            let [first, second] = self.link();
            parts.insert(if self.one_in(4) { parts.len() } else { 0 }, first);
            parts.push(second);
        }
        let count = parts.len();
        if self.draws(Heap, 2) {
            parts.insert(self.rng.usize(..=count / 2), self.publish_heap());
        }
        for times in [2, 6] {
            if unique && self.draws(Interrupts, times) {
                parts.insert(self.rng.usize(..=count / 2), self.interrupt(others, true));
            }
        }
        if let Some(start) =
            (unique && self.draws(NestedThreads, 3)).then(|| self.start()).flatten()
        {
            let turn = self.turn;
            self.thread(start, 2, false, &[]);
            self.turn = turn;
            let spawn = Statement::Spawn { start, argument: Read(self.source()), joinable: true };
            let join = Statement::Join(self.label(), start.context, Some(self.target()));
            let at = self.rng.usize(..=parts.len());
            match self.rng.u8(..4) {
                0 => parts.insert(at, vec![spawn]),
                1 => parts.insert(at, vec![Statement::If(self.test(), vec![spawn, join], vec![])]),
                _ => {
                    parts.insert(self.rng.usize(at..=parts.len()), vec![join]);
                    parts.insert(at, vec![spawn]);
                }
            }
        }
        parts.concat()
    }

    /// The thread's result packs its registers, so that `main` sees those of all threads at once.
    fn thread(&mut self, start: Start, most: usize, unique: bool, others: &[Context]) {
        self.turn = 0;
        let mut body = self.body(most, unique, others);
        body.extend((!self.one_in(3)).then(|| self.probe()));
        let pack = |packed, register| {
            let shifted = Expression::binary(Operator::Multiply, packed, Constant(16));
            Expression::binary(Operator::Add, shifted, Read(register))
        };
        body.extend(
            (!self.one_in(5))
                .then(|| Statement::Return(DATA[1..].iter().copied().fold(Read(0), pack))),
        );
        self.functions[start.function] = body;
    }

    pub(super) fn main(&mut self) -> Vec<Statement> {
        let top = Scope { depth: 1, ..Scope::default() };
        let mut main = if self.one_in(3) { self.block(2, top) } else { Vec::new() };
        if self.draws(Pointers, 4) && !self.has(Frees) {
            let local = Expression::Address(Box::new(Place::Stack));
            main.push(Statement::Store(Place::Pointer(0), local, Order::Plain));
        }
        let count = if self.has(Interrupts) {
            self.pick(&[0, 1, 1, 2])
        } else {
            self.pick(&[1, 2, 2, 2, 3])
        };
        let (symmetric, same_argument) = (self.has(Symmetry), self.one_in(2));
        let (mut known, mut first) = (vec![0], None);
        for number in 0..count {
            let Some(mut start) = self.start() else { break };
            match first.filter(|_| symmetric && !self.one_in(6)) {
                Some(function) => start.function = function,
                None => self.thread(start, if count == 3 { 3 } else { 4 }, !symmetric, &known),
            }
            first.get_or_insert(start.function);
            let joinable = !self.one_in(10);
            let argument = Constant(if same_argument { 0 } else { number });
            main.push(Statement::Spawn { start, argument, joinable });
            known.extend(joinable.then_some(start.context));
            if self.one_in(8) {
                main.extend(self.block(1, top));
            }
        }
        self.turn = 0;
        if count < 2 || self.one_in(3) {
            main.extend(self.body(if count < 2 { 4 } else { 2 }, true, &known[1..]));
            main.push(self.probe());
        }
        let results = !self.one_in(if symmetric { 2 } else { 6 });
        for &context in &known[1..] {
            if !self.one_in(12) {
                main.push(Statement::Join(self.label(), context, results.then(|| self.target())));
            }
        }
        for _ in 0..self.rng.usize(..3) {
            let lock = (self.has(Mutexes) || self.has(Spinlocks)).then_some(0);
            let place = self.place(Scope { lock, ..top });
            main.push(Statement::Load(self.target(), place, Order::Plain));
        }
        main.push(Statement::Probe(self.label(), DATA.to_vec()));
        main
    }
}
