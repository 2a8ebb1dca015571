//! The meaning of each statement, as one step of one thread.
//!
//! Steps that no other thread can see are taken together with the step before them. A barrier is
//! a step that waits until its thread's buffer is empty.

use crate::code::{Code, Operation, SPINS};
use crate::memory::{Machine, Memory, Span, Store};
use crate::syntax::{
    Context, Expression, Fence, Label, MAX_CONTEXTS, Operator, Order, Place, Program, Register,
    Start, Statement, Update,
};

/// The address of each group of variables. Address 0 is null.
const WORDS: usize = 4;
const ARRAY: usize = 16;
const MIXED: usize = 28;
const GUARDED: usize = 32;
const POINTERS: usize = 48;
const MUTEXES: usize = 56;
const THREAD_LOCALS: usize = 64;
/// A word for each context. That of `main` is its local.
const HEAP: usize = 96;

/// What `malloc` leaves in a word.
const UNINITIALISED: u32 = 0xdead_beef;

/// The program does something whose meaning C leaves open.
#[derive(Debug)]
pub struct Undefined;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Frame {
    pub context: Context,
    pub function: usize,
    pub at: usize,
    registers: [u32; SPINS + 1],
    /// The mask to restore when this handler ends.
    outer_mask: u32,
    /// Another thread asked for this handler.
    raised: bool,
    /// An assumption or a bound has ended it.
    halted: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Thread {
    /// The thread itself, and then the handlers that have interrupted it.
    pub frames: Vec<Frame>,
    mask: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Life {
    Unborn,
    Pending { function: usize, host: Context, priority: u32, raised: bool },
    Running,
    Finished(u32),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    pub memory: Memory,
    pub threads: [Thread; MAX_CONTEXTS],
    lives: [Life; MAX_CONTEXTS],
}

/// What a step shows to the outside.
#[derive(Debug)]
pub enum Sign {
    Probe(Label, Vec<u32>),
    /// The bound has cut a loop that is not a spin.
    Cut,
}

/// A state, and the signs on the way to it.
pub struct Step {
    pub state: State,
    pub signs: Vec<Sign>,
}

pub struct Interpreter<'a> {
    pub program: &'a Program,
    pub machine: Machine,
    pub code: Vec<Code<'a>>,
}

fn apply(operator: Operator, left: u32, right: u32) -> u32 {
    match operator {
        Operator::Add => left.wrapping_add(right),
        Operator::Subtract => left.wrapping_sub(right),
        Operator::Multiply => left.wrapping_mul(right),
        Operator::And => left & right,
        Operator::Or => left | right,
        Operator::Xor => left ^ right,
        Operator::Equal => (left == right).into(),
        Operator::Unequal => (left != right).into(),
        Operator::Less => (left < right).into(),
    }
}

impl Frame {
    fn new(Start { context, function }: Start, argument: u32) -> Self {
        let mut registers = [0; SPINS + 1];
        registers[0] = argument;
        Self { context, function, at: 0, registers, outer_mask: 0, raised: false, halted: false }
    }

    pub fn halted(&self) -> bool {
        self.halted
    }
}

impl State {
    pub fn with(&self, memory: Memory) -> Self {
        Self { memory, threads: self.threads.clone(), lives: self.lives }
    }

    fn frame(&mut self, thread: Context) -> &mut Frame {
        self.threads[thread].frames.last_mut().expect("the thread runs")
    }

    fn register(&self, thread: Context, register: Register) -> u32 {
        self.threads[thread].frames.last().expect("the thread runs").registers[register]
    }

    fn set(&mut self, thread: Context, register: Register, value: u32) {
        self.frame(thread).registers[register] = value;
    }

    fn value(&self, thread: Context, expression: &Expression) -> u32 {
        let value = |part| self.value(thread, part);
        match expression {
            Expression::Constant(constant) => *constant,
            Expression::Register(register) => self.register(thread, *register),
            Expression::Address(place) => self.span(thread, place).map_or(0, |s| s.address.into()),
            Expression::Binary(operator, parts) => {
                apply(*operator, value(&parts[0]), value(&parts[1]))
            }
            Expression::Select(parts) => value(&parts[if value(&parts[0]) != 0 { 1 } else { 2 }]),
        }
    }

    fn span(&self, thread: Context, place: &Place) -> Result<Span, Undefined> {
        let wrapped = |index, length| self.value(thread, index) as usize % length;
        let address = match place {
            Place::Word(number) => WORDS + 4 * number,
            Place::Element(index) => ARRAY + 4 * wrapped(index, 3),
            Place::Part { size, index } => {
                let address = MIXED + size * wrapped(index, 4 / size);
                return Ok(Span { address: address as u8, size: *size as u8 });
            }
            Place::LockWord(number) => GUARDED + 8 * number,
            Place::Guarded(number) => GUARDED + 8 * number + 4,
            Place::Pointer(number) => POINTERS + 4 * number,
            Place::Through(pointer) => self.register(thread, *pointer) as usize,
            Place::ThreadLocal => THREAD_LOCALS + 4 * thread,
            Place::Stack => HEAP,
        };
        let dangles = address == HEAP && self.lives[0] != Life::Running;
        if address == 0 || dangles { Err(Undefined) } else { Ok(Span::word(address)) }
    }

    fn begin(&mut self, context: Context, life: Life) -> Result<(), Undefined> {
        let before = std::mem::replace(&mut self.lives[context], life);
        if before == Life::Unborn { Ok(()) } else { Err(Undefined) }
    }

    /// The handlers that the masks let run now.
    fn deliverable(&self) -> impl Iterator<Item = (Start, Context, u32, bool)> {
        self.lives.iter().enumerate().filter_map(|(context, life)| {
            let Life::Pending { function, host, priority, raised } = *life else { return None };
            // A thread takes the handlers that it registered with it when it finishes.
            let hosted = raised || self.lives[host] == Life::Running;
            let start = Start { context, function };
            (hosted && priority > self.threads[host].mask)
                .then_some((start, host, priority, raised))
        })
    }

    pub fn awaits_interrupt(&self) -> bool {
        self.deliverable().next().is_some()
    }
}

impl<'a> Interpreter<'a> {
    pub fn new(program: &'a Program, machine: Machine) -> Self {
        Self {
            program,
            machine,
            code: program.functions.iter().map(|body| Code::new(body)).collect(),
        }
    }

    pub fn initial(&self) -> Result<Step, Undefined> {
        let mut memory = Memory::new(MAX_CONTEXTS);
        for (number, &value) in self.program.initial.iter().enumerate() {
            memory.write(Span::word(WORDS + 4 * number), Some(value));
        }
        for number in (0..2).filter(|_| self.program.pointers_set) {
            memory.write(Span::word(POINTERS + 4 * number), Some((WORDS + 4 * number) as u32));
        }
        let state =
            State { memory, threads: Default::default(), lives: [Life::Unborn; MAX_CONTEXTS] };
        let mut step = Step { state, signs: Vec::new() };
        self.spawn(&mut step, Start { context: 0, function: 0 }, 0).map(|()| step)
    }

    fn spawn(&self, step: &mut Step, start: Start, argument: u32) -> Result<(), Undefined> {
        step.state.begin(start.context, Life::Running)?;
        step.state.threads[start.context].frames.push(Frame::new(start, argument));
        self.settle(step, start.context);
        Ok(())
    }

    /// Each way in which a handler can start.
    pub fn deliveries(&self, state: &State) -> Vec<Step> {
        let ready = state
            .deliverable()
            .filter(|&(_, host, _, raised)| !raised || state.memory.drained(host));
        let deliver = |(start, host, priority, raised): (Start, Context, u32, bool)| {
            let mut step = Step { state: state.clone(), signs: Vec::new() };
            step.state.lives[start.context] = Life::Running;
            let thread = &mut step.state.threads[host];
            let outer_mask = std::mem::replace(&mut thread.mask, priority);
            thread.frames.push(Frame { outer_mask, raised, ..Frame::new(start, 0) });
            self.settle(&mut step, host);
            step
        };
        ready.map(deliver).collect()
    }

    fn operation(&self, state: &State, thread: Context) -> Option<&Operation<'a>> {
        let frame = state.threads[thread].frames.last().filter(|frame| !frame.halted)?;
        Some(&self.code[frame.function].operations[frame.at])
    }

    /// Each next step of a thread. There is none while it is blocked.
    pub fn steps(&self, state: &State, thread: Context) -> Result<Vec<Step>, Undefined> {
        let Some(operation) = self.operation(state, thread) else { return Ok(Vec::new()) };
        let choices = match operation {
            Operation::Simple(Statement::Choose(_, limit)) => *limit,
            _ => 1,
        };
        let mut steps = Vec::new();
        for choice in 0..choices {
            let mut step = Step { state: state.clone(), signs: Vec::new() };
            if self.execute(&mut step, thread, self.machine, choice)?.is_some() {
                self.settle(&mut step, thread);
                steps.push(step);
            }
        }
        Ok(steps)
    }

    fn settle(&self, step: &mut Step, thread: Context) {
        while self.local_step(step, thread) {}
    }

    /// Executes the next operation if it touches only registers.
    fn local_step(&self, Step { state, signs }: &mut Step, thread: Context) -> bool {
        let Some(operation) = self.operation(state, thread) else { return false };
        let mut next = state.frame(thread).at + 1;
        match operation {
            Operation::Unless(test, _) if state.value(thread, test) != 0 => {}
            Operation::Unless(_, target) | Operation::Jump(target) => next = *target,
            Operation::Enter(counter) => state.set(thread, *counter, 0),
            Operation::Repeat { head, spin: true, .. } if self.program.unwind.is_none() => {
                next = *head
            }
            Operation::Repeat { head, counter, spin } => {
                let frame = state.frame(thread);
                frame.registers[*counter] += 1;
                frame.halted = self.program.unwind.is_some_and(|n| frame.registers[*counter] >= n);
                signs.extend((frame.halted && !spin).then_some(Sign::Cut));
                next = *head;
            }
            Operation::Simple(Statement::Assign(target, value)) => {
                state.set(thread, *target, state.value(thread, value));
            }
            Operation::Simple(Statement::Assume(test)) => {
                state.frame(thread).halted = state.value(thread, test) == 0;
            }
            Operation::Simple(Statement::Probe(label, registers)) => {
                let values = registers.iter().map(|&register| state.register(thread, register));
                signs.push(Sign::Probe(*label, values.collect()));
            }
            Operation::Simple(Statement::Fence(Fence::Compiler)) => {}
            Operation::Simple(_) | Operation::Atomic(_) | Operation::End => return false,
        }
        state.frame(thread).at = next;
        true
    }

    /// Executes an operation that other threads can see, or gives `None` if it must wait.
    fn execute(
        &self,
        step: &mut Step,
        thread: Context,
        machine: Machine,
        choice: u32,
    ) -> Result<Option<()>, Undefined> {
        let operation = self.operation(&step.state, thread).expect("the thread runs");
        let drained = step.state.memory.drained(thread);
        step.state.frame(thread).at += 1;
        match operation {
            Operation::End => Ok(finish(&mut step.state, thread, 0)),
            Operation::Atomic(_) if !drained => Ok(None),
            Operation::Atomic(end) => {
                while step.state.frame(thread).at < *end {
                    let moved = self.local_step(step, thread)
                        || self.execute(step, thread, Machine::Sc, 0)?.is_some();
                    if !moved || step.state.frame(thread).halted {
                        return Ok(None);
                    }
                }
                Ok(Some(()))
            }
            Operation::Simple(statement) if is_barrier(statement) && !drained => Ok(None),
            Operation::Simple(Statement::Choose(target, _)) => {
                step.state.set(thread, *target, choice);
                Ok(Some(()))
            }
            Operation::Simple(Statement::Spawn { start, argument, .. }) => {
                let argument = step.state.value(thread, argument);
                self.spawn(step, *start, argument).map(Some)
            }
            Operation::Simple(statement) => shared(&mut step.state, thread, machine, statement),
            _ => unreachable!("a local operation"),
        }
    }
}

fn is_barrier(statement: &Statement) -> bool {
    use Statement as S;
    matches!(
        statement,
        S::Fence(Fence::Full)
            | S::Update(..)
            | S::Store(_, _, Order::Sequential)
            | S::Lock(..)
            | S::TryLock(..)
            | S::Unlock(_)
            | S::Spawn { .. }
            | S::Join(..)
            | S::Interrupt { target: Some(_), .. }
            | S::AwaitInterrupt(..)
    )
}

/// Ends a thread or a handler. What another thread can wait for is a barrier.
fn finish(state: &mut State, thread: Context, result: u32) -> Option<()> {
    let frame = state.threads[thread].frames.pop()?;
    let is_handler = frame.context != thread;
    if is_handler {
        state.threads[thread].mask = frame.outer_mask;
    }
    state.lives[frame.context] = Life::Finished(result);
    ((is_handler && !frame.raised) || state.memory.drained(thread)).then_some(())
}

fn shared(
    state: &mut State,
    thread: Context,
    machine: Machine,
    statement: &Statement,
) -> Result<Option<()>, Undefined> {
    let load = |state: &mut State, span| match state.memory.load(machine, thread, span) {
        Some(UNINITIALISED) => Err(Undefined),
        value => Ok(value),
    };
    let store = |state: &mut State, span, value, release| {
        state.memory.store(machine, thread, Store { span, value, release });
    };
    let mutex = |number: &usize| Span::word(MUTEXES + 4 * number);
    let owner = thread as u32 + 1;
    match statement {
        Statement::Load(target, place, _) => {
            let Some(value) = load(state, state.span(thread, place)?)? else { return Ok(None) };
            state.set(thread, *target, value);
        }
        Statement::Store(place, value, order) => {
            let (span, value) = (state.span(thread, place)?, Some(state.value(thread, value)));
            match order {
                Order::Sequential => state.memory.write(span, value),
                _ => store(state, span, value, *order == Order::Release),
            }
        }
        Statement::Update(target, place, update) => {
            let span = state.span(thread, place)?;
            let old = load(state, span)?.expect("the buffer is empty");
            let value = |expression| span.truncate(state.value(thread, expression));
            let new = match update {
                Update::Exchange(new) => value(new),
                Update::Fetch(operator, operand) => apply(*operator, old, value(operand)),
                Update::CompareExchange { expected, new } if value(expected) == old => value(new),
                Update::CompareExchange { .. } => old,
            };
            state.memory.write(span, Some(new));
            state.set(thread, *target, old);
        }
        Statement::Fence(Fence::StoreStore) => state.memory.fence_stores(thread),
        Statement::Fence(_) => {}
        Statement::Await { place, test, value, .. } => {
            let found = load(state, state.span(thread, place)?)?;
            return Ok(found.filter(|&found| apply(*test, found, *value) != 0).map(drop));
        }
        Statement::Lock(_, number) | Statement::TryLock(_, number) => {
            let free = load(state, mutex(number))? == Some(0);
            if free {
                state.memory.write(mutex(number), Some(owner));
            }
            match statement {
                Statement::TryLock(target, _) => state.set(thread, *target, free.into()),
                _ => return Ok(free.then_some(())),
            }
        }
        Statement::Unlock(number) => {
            if load(state, mutex(number))? != Some(owner) {
                return Err(Undefined);
            }
            state.memory.write(mutex(number), Some(0));
        }
        Statement::Allocate { pointer, zeroed } => {
            let span = Span::word(HEAP + 4 * state.frame(thread).context);
            state.memory.write(span, Some(if *zeroed { 0 } else { UNINITIALISED }));
            state.set(thread, *pointer, span.address.into());
        }
        Statement::Free(pointer) => match state.register(thread, *pointer) as usize {
            0 => {}
            address if address > HEAP => store(state, Span::word(address), None, false),
            _ => return Err(Undefined),
        },
        Statement::Join(_, context, _) | Statement::AwaitInterrupt(_, context) => {
            match (state.lives[*context], statement) {
                (Life::Unborn, _) => return Err(Undefined),
                (Life::Pending { .. } | Life::Running, _) => return Ok(None),
                (Life::Finished(result), Statement::Join(_, _, Some(target))) => {
                    state.set(thread, *target, result);
                }
                (Life::Finished(_), _) => {}
            }
        }
        Statement::Return(result) => return Ok(finish(state, thread, state.value(thread, result))),
        Statement::Interrupt { start, target, priority } => {
            let (host, raised) = (target.unwrap_or(thread), target.is_some());
            if state.lives[host] == Life::Unborn {
                return Err(Undefined);
            }
            let life =
                Life::Pending { function: start.function, host, priority: *priority, raised };
            state.begin(start.context, life)?;
        }
        Statement::Mask(level) => state.threads[thread].mask = *level,
        _ => unreachable!("{statement:?} is handled before"),
    }
    Ok(Some(()))
}
