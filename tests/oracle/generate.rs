//! Random programs. Each uses a few features on a few variables, so that they really interact.

mod threads;

use crate::syntax::Expression::{Constant, Register as Read};
use crate::syntax::{
    COUNTERS, DATA, Expression, Fence, Label, Operator, Order, POINTERS, Place, Program, Register,
    Statement, Update,
};
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Feature {
    /// Each thread accesses one variable and later the next, as in a litmus test.
    Cycle,
    Arithmetic,
    Branches,
    Loops,
    Spins,
    Fences,
    Orders,
    Updates,
    Inputs,
    Assumptions,
    Sections,
    Mutexes,
    Spinlocks,
    Arrays,
    MixedSizes,
    ThreadLocals,
    Pointers,
    Heap,
    Frees,
    NestedThreads,
    Symmetry,
    Interrupts,
    Hangs,
    Bound,
}
use Feature::*;

/// Each feature with its chance in a hundred.
const FEATURES: [(Feature, u32); 24] = [
    (Cycle, 20),
    (Arithmetic, 30),
    (Branches, 45),
    (Loops, 20),
    (Spins, 28),
    (Fences, 30),
    (Orders, 15),
    (Updates, 30),
    (Inputs, 15),
    (Assumptions, 12),
    (Sections, 15),
    (Mutexes, 20),
    (Spinlocks, 20),
    (Arrays, 15),
    (MixedSizes, 12),
    (ThreadLocals, 8),
    (Pointers, 15),
    (Heap, 8),
    (Frees, 5),
    (NestedThreads, 12),
    (Symmetry, 22),
    (Interrupts, 20),
    (Hangs, 25),
    (Bound, 8),
];

/// Where a statement is to stand.
#[derive(Clone, Copy, Default)]
struct Scope {
    depth: usize,
    loops: usize,
    in_section: bool,
    /// The lock that was taken last.
    lock: Option<usize>,
    /// The interrupt mask in force.
    mask: u32,
}

struct Generator {
    rng: Rng,
    features: Vec<Feature>,
    words: usize,
    functions: Vec<Vec<Statement>>,
    contexts: usize,
    labels: usize,
    /// The register that the next load gets.
    turn: usize,
    /// The variables of the cycle, and how many threads have joined it.
    ring: Vec<Place>,
    links: usize,
}

pub fn program(rng: &mut Rng, cycle: bool) -> Program {
    let drawn = FEATURES.iter().filter(|(_, chance)| rng.u32(..100) < *chance);
    let mut features: Vec<_> = drawn.map(|&(feature, _)| feature).collect();
    features.extend(cycle.then_some(Cycle));
    for (feature, needs) in [(Frees, Heap), (Heap, Pointers), (Bound, Loops), (Hangs, Spins)] {
        if features.contains(&feature) && !(feature == Hangs && rng.bool()) {
            features.push(needs);
        }
    }
    let words = [1, 2, 2, 2, 3][rng.usize(..5)];
    let functions = vec![Vec::new()];
    let mut generator = Generator {
        rng: rng.fork(),
        features,
        words,
        functions,
        contexts: 1,
        labels: 0,
        turn: 0,
        ring: Vec::new(),
        links: 0,
    };
    generator.ring = generator.ring();
    generator.functions[0] = generator.main();
    let liveness = generator.has(Hangs);
    Program {
        initial: [(); 3].map(|()| if rng.u8(..6) == 0 { rng.u32(1..3) } else { 0 }),
        pointers_set: !generator.has(Frees) && rng.bool(),
        volatile: rng.bool(),
        unwind: (generator.has(Bound) && !liveness).then(|| rng.u32(1..4)),
        liveness,
        functions: generator.functions,
    }
}

impl Generator {
    fn has(&self, feature: Feature) -> bool {
        self.features.contains(&feature)
    }

    /// True once in `times`, if the program has the feature.
    fn draws(&mut self, feature: Feature, times: u32) -> bool {
        self.has(feature) && self.one_in(times)
    }

    fn one_in(&mut self, times: u32) -> bool {
        self.rng.u32(..times) == 0
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        self.labels
    }

    fn target(&mut self) -> Register {
        self.turn += 1;
        DATA[self.turn % DATA.len()]
    }

    /// Mostly the register that was loaded last.
    fn source(&mut self) -> Register {
        if self.one_in(3) { self.pick(&DATA) } else { DATA[self.turn % DATA.len()] }
    }

    fn value(&mut self, scope: Scope) -> Expression {
        use Operator::*;
        if self.draws(Arithmetic, 2) {
            let operator = self.pick(&[Add, Add, Subtract, Multiply, And, Or, Xor, Equal, Less]);
            let value = Expression::binary(operator, Read(self.source()), self.value(scope));
            return match self.one_in(6) {
                true => {
                    Expression::Select(Box::new([self.test(), value, Constant(self.rng.u32(..3))]))
                }
                false => value,
            };
        }
        match self.rng.u8(..10) {
            0 if scope.loops > 0 => Read(COUNTERS[scope.loops - 1]),
            0 | 1 => Read(self.source()),
            2 => Expression::binary(Add, Read(self.source()), Constant(1)),
            3 | 4 if self.has(MixedSizes) => Constant(self.pick(&[0x0100, 0x0201, 0x0302_0100])),
            _ => Constant(self.pick(&[0, 1, 1, 1, 2, 2, 3])),
        }
    }

    fn test(&mut self) -> Expression {
        let test = self.pick(&[Operator::Equal, Operator::Unequal, Operator::Less]);
        let other =
            if self.one_in(5) { Read(self.pick(&DATA)) } else { Constant(self.rng.u32(..3)) };
        Expression::binary(test, Read(self.source()), other)
    }

    fn index(&mut self) -> Expression {
        if self.one_in(2) { Read(self.source()) } else { Constant(self.rng.u32(..2)) }
    }

    fn place(&mut self, scope: Scope) -> Place {
        if let Some(lock) = scope.lock.filter(|_| !self.one_in(3)) {
            Place::Guarded(if self.one_in(8) { 1 - lock } else { lock })
        } else if self.draws(Mutexes, 12) || self.draws(Spinlocks, 12) {
            Place::Guarded(0)
        } else if self.draws(Arrays, 2) {
            Place::Element(self.index())
        } else if self.draws(MixedSizes, 2) {
            Place::Part { size: self.pick(&[1, 2, 4]), index: self.index() }
        } else if self.draws(ThreadLocals, 3) {
            Place::ThreadLocal
        } else {
            Place::Word(self.rng.usize(..self.words))
        }
    }

    fn order(&mut self) -> Order {
        match self.draws(Orders, 2) {
            true => self.pick(&[Order::Relaxed, Order::Release, Order::Release, Order::Sequential]),
            false => Order::Plain,
        }
    }

    fn access(&mut self, place: Place, scope: Scope) -> Vec<Statement> {
        use Operator::*;
        let statement = if self.draws(Updates, 3) {
            let value = self.value(scope);
            let update = match self.rng.u8(..3) {
                0 => Update::Exchange(value),
                1 => Update::Fetch(self.pick(&[Add, Add, Subtract, And, Or, Xor]), value),
                _ => Update::CompareExchange { expected: Constant(self.rng.u32(..2)), new: value },
            };
            Statement::Update(self.target(), place, update)
        } else if self.one_in(if scope.lock.is_some() || scope.in_section { 3 } else { 12 }) {
            let old = self.target();
            let new = Expression::binary(Add, Read(old), Constant(1));
            let load = Statement::Load(old, place.clone(), Order::Plain);
            return vec![load, Statement::Store(place, new, Order::Plain)];
        } else if self.one_in(2) {
            Statement::Store(place, self.value(scope), self.order())
        } else {
            Statement::Load(self.target(), place, self.order())
        };
        vec![statement]
    }

    fn probe(&mut self) -> Statement {
        let all = self.one_in(2);
        let mut registers: Vec<_> = DATA.into_iter().filter(|_| all || self.rng.bool()).collect();
        if registers.is_empty() {
            registers.push(self.source());
        }
        Statement::Probe(self.label(), registers)
    }

    fn block(&mut self, most: usize, scope: Scope) -> Vec<Statement> {
        let scope = Scope { depth: scope.depth + 1, ..scope };
        (0..self.rng.usize(1..=most)).flat_map(|_| self.statements(scope)).collect()
    }

    /// One statement, or a few that belong together.
    fn statements(&mut self, scope: Scope) -> Vec<Statement> {
        let nests = scope.depth < 3;
        let waits = nests && !scope.in_section;
        let statement = if nests && self.draws(Branches, 5) {
            let test = self.test();
            let mut then = self.block(2, scope);
            if scope.loops > 0 && scope.lock.is_none() && !scope.in_section && self.one_in(3) {
                then.push(Statement::Break);
            }
            Statement::If(test, then, if self.one_in(2) { self.block(2, scope) } else { vec![] })
        } else if waits && scope.loops < 2 && self.draws(Loops, 6) {
            let rounds = match self.one_in(2) {
                true => Constant(self.rng.u32(1..3)),
                false => Expression::binary(Operator::And, Read(self.source()), Constant(3)),
            };
            let body = self.block(2, Scope { loops: scope.loops + 1, ..scope });
            Statement::For { counter: COUNTERS[scope.loops], rounds, body }
        } else if waits
            && (self.draws(Mutexes, 3) || self.draws(Spinlocks, 3))
            && (scope.lock.is_none() || self.one_in(3))
        {
            return self.critical_section(scope);
        } else if !scope.in_section && self.draws(Spins, 6) {
            self.spin(scope)
        } else if waits && self.draws(Sections, 4) {
            let mut body = Vec::from_iter(self.one_in(4).then(|| self.await_memory(scope)));
            body.extend(self.block(3, Scope { in_section: true, ..scope }));
            Statement::Atomic(body)
        } else if waits && self.draws(Interrupts, 7) {
            let mask = scope.mask + self.rng.u32(1..3);
            let body = self.block(2, Scope { mask, ..scope });
            return [vec![Statement::Mask(mask)], body, vec![Statement::Mask(scope.mask)]].concat();
        } else if !scope.in_section && self.draws(Assumptions, 6) {
            // With hangs, an assumption on a value that was read earlier would count as a wait.
            if self.has(Hangs) || self.one_in(2) {
                self.await_memory(scope)
            } else {
                Statement::Assume(self.test())
            }
        } else if !scope.in_section && self.draws(Inputs, 6) {
            Statement::Choose(self.target(), self.rng.u32(2..4))
        } else if self.draws(Fences, 5) {
            Statement::Fence(self.pick(&[
                Fence::Full,
                Fence::Full,
                Fence::StoreStore,
                Fence::Compiler,
            ]))
        } else if self.draws(Arithmetic, 10) {
            let value = self.value(scope);
            Statement::Assign(self.target(), value)
        } else if self.draws(Pointers, 2) {
            return self.pointer_use(scope);
        } else if self.one_in(12) {
            self.probe()
        } else {
            let place = self.place(scope);
            return self.access(place, scope);
        };
        vec![statement]
    }

    fn await_memory(&mut self, scope: Scope) -> Statement {
        let test = self.pick(&[Operator::Equal, Operator::Unequal, Operator::Less]);
        Statement::Await {
            label: self.label(),
            place: self.place(scope),
            test,
            value: self.rng.u32(..3),
        }
    }

    fn spin(&mut self, scope: Scope) -> Statement {
        let places = [self.place(scope), self.place(scope)];
        // The index must not be a register that the loop sets, or it could go round in a cycle.
        let fixed = |place| match place {
            Place::Element(_) => Place::Element(Constant(0)),
            Place::Part { size, .. } => Place::Part { size, index: Constant(0) },
            other => other,
        };
        let ([place, other], [first, second]) = (places.map(fixed), [self.target(), self.target()]);
        let mut body = vec![Statement::Load(first, place.clone(), self.order())];
        let test = self.pick(&[Operator::Equal, Operator::Equal, Operator::Unequal]);
        let mut again = Expression::compare(first, test, self.pick(&[0, 0, 1]));
        match self.rng.u8(..9) {
            // These three have rounds that matter, and must not be taken for idle.
            2 => {
                body = vec![Statement::Update(
                    first,
                    place,
                    Update::Fetch(Operator::Add, Constant(1)),
                )];
                again = Expression::compare(first, Operator::Less, self.rng.u32(1..4));
            }
            3 => {
                body.insert(0, Statement::Assign(second, Read(first)));
                again = Expression::binary(Operator::Unequal, Read(first), Read(second));
            }
            4 => {
                let tries = Expression::binary(Operator::Add, Read(second), Constant(1));
                body.push(Statement::Assign(second, tries));
                let more = Expression::compare(second, Operator::Less, 3);
                again = Expression::binary(Operator::And, again, more);
            }
            0 => {
                let new = Expression::binary(Operator::Add, Read(first), Constant(1));
                let update = Update::CompareExchange { expected: Read(first), new };
                body.push(Statement::Update(second, place, update));
                again = Expression::binary(Operator::Unequal, Read(first), Read(second));
            }
            1 => {
                body.push(Statement::Load(second, other, Order::Plain));
                let also = Expression::compare(second, Operator::Equal, 0);
                again = Expression::binary(self.pick(&[Operator::And, Operator::Or]), again, also);
            }
            _ => {}
        }
        Statement::Spin { label: self.label(), body, again }
    }

    fn critical_section(&mut self, scope: Scope) -> Vec<Statement> {
        let lock = scope.lock.map_or(usize::from(self.one_in(4)), |held| 1 - held);
        let body = self.block(3, Scope { lock: Some(lock), ..scope });
        self.under_lock(lock, body)
    }

    fn under_lock(&mut self, lock: usize, mut body: Vec<Statement>) -> Vec<Statement> {
        let (label, old, word) =
            (self.label(), DATA[(self.turn + 1) % DATA.len()], Place::LockWord(lock));
        let mutex = self.has(Mutexes) && !self.draws(Spinlocks, 2);
        let (acquire, attempt, release) = if mutex {
            (Statement::Lock(label, lock), Statement::TryLock(old, lock), Statement::Unlock(lock))
        } else {
            let update = match self.one_in(2) {
                true => Update::Exchange(Constant(1)),
                false => Update::CompareExchange { expected: Constant(0), new: Constant(1) },
            };
            let attempt = Statement::Update(old, word.clone(), update);
            let acquire = match self.draws(Sections, 2) && !self.has(Hangs) {
                true => Statement::Atomic(vec![
                    Statement::Await {
                        label,
                        place: word.clone(),
                        test: Operator::Equal,
                        value: 0,
                    },
                    Statement::Store(word.clone(), Constant(1), Order::Plain),
                ]),
                false => Statement::Spin { label, body: vec![attempt.clone()], again: Read(old) },
            };
            let order = self.pick(&[Order::Release, Order::Release, Order::Plain]);
            (acquire, attempt, Statement::Store(word, Constant(0), order))
        };
        match self.rng.u8(..16) {
            0 => body.push(Statement::If(self.test(), vec![release], vec![])),
            1 => body.insert(self.rng.usize(..body.len()), release),
            _ => body.push(release),
        }
        if self.one_in(6) {
            let taken = Expression::compare(old, Operator::Equal, mutex.into());
            return vec![attempt, Statement::If(taken, body, vec![])];
        }
        [vec![acquire], body].concat()
    }

    fn address(&mut self) -> Expression {
        let place = match self.rng.u8(..4) {
            0 => Place::Element(self.index()),
            1 if self.has(Mutexes) || self.has(Spinlocks) => Place::Guarded(0),
            1 if self.has(MixedSizes) => Place::Part { size: 4, index: Constant(0) },
            _ => Place::Word(self.rng.usize(..self.words)),
        };
        Expression::Address(Box::new(place))
    }

    fn pointer_use(&mut self, scope: Scope) -> Vec<Statement> {
        let (pointer, slot) = (self.pick(&POINTERS), Place::Pointer(self.one_in(4).into()));
        let fetch = match self.rng.u8(..8) {
            0 | 1 if self.has(Frees) => {
                let take = Statement::Update(pointer, slot, Update::Exchange(Read(POINTERS[1])));
                let clear = Statement::Assign(POINTERS[1], Constant(0));
                return vec![clear, take, Statement::Free(pointer)];
            }
            0..=2 if !self.has(Frees) => {
                return vec![Statement::Store(slot, self.address(), self.order())];
            }
            3 if !self.has(Frees) => {
                Statement::Update(pointer, slot, Update::Exchange(self.address()))
            }
            4 => {
                let choice = [self.test(), self.address(), self.address()];
                Statement::Assign(pointer, Expression::Select(Box::new(choice)))
            }
            _ => Statement::Load(pointer, slot, self.order()),
        };
        let mut uses = self.access(Place::Through(pointer), scope);
        if self.one_in(4) {
            let same = Expression::binary(Operator::Equal, Read(pointer), self.address());
            uses.push(Statement::Assign(self.target(), same));
        }
        vec![fetch, Statement::If(Read(pointer), uses, vec![])]
    }

    fn publish_heap(&mut self) -> Vec<Statement> {
        let (pointer, zeroed) = (POINTERS[0], !self.one_in(3));
        let fill =
            Statement::Store(Place::Through(pointer), Constant(self.rng.u32(1..3)), Order::Plain);
        let order = if zeroed { self.order() } else { Order::Release };
        let publish = Statement::Store(Place::Pointer(0), Read(pointer), order);
        vec![Statement::Allocate { pointer, zeroed }, fill, publish]
    }
}
