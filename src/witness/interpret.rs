//! A concrete interpreter of the IR that follows each thread's script.
//!
//! The solution says what each read event gives, so the threads can run one after the other,
//! parents first. Every other value is computed here and shares no code with symbolic execution
//! beyond the operators on constants.

mod control;
mod events;
mod memory;

use super::causes::CauseId;
use super::log::{Log, Stopped, ThreadLog};
use super::objects::Objects;
use super::trace::{Action, FrameId, Step, StepId, Stop};
use super::view::View;
use super::{Context, Goal, mismatch};
use crate::error::{Error, Result};
use crate::ir::{BlockId, Choice, Expr, FunctionId, Instr, Location, Reg, Site, Tags};
use crate::symex::{self, EventId, ObjectId, StepKind, ThreadId};
use crate::term::{Width, mask};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// How many of the steps before the first spawn are kept: the last ones, and every input.
const SEQUENTIAL_STEPS: u64 = 200_000;

/// Runs every thread that the solution starts.
pub(super) fn run(context: Context, goal: Goal) -> Result<(Log, Objects)> {
    let mut plan = Plan { kept: 0..SEQUENTIAL_STEPS, sizes: FxHashMap::default() };
    // A run may show that it guessed a size wrongly or kept the wrong steps. The next knows better.
    loop {
        let mut machine = Machine::new(context, goal, &plan);
        let result = machine.run_threads();
        let Machine { log, objects, sequential_steps, guessed, .. } = machine;
        let sizes = guessed.iter().filter_map(|&id| Some((id, objects.extent(id)?.size)));
        let learnt: Vec<_> = sizes.filter(|(id, _)| !plan.sizes.contains_key(id)).collect();
        if !learnt.is_empty() {
            plan.sizes.extend(learnt);
        } else if sequential_steps > plan.kept.end {
            plan.kept = sequential_steps - SEQUENTIAL_STEPS..u64::MAX;
        } else {
            return result.map(|()| (log, objects));
        }
    }
}

/// What earlier runs have shown.
struct Plan {
    /// The numbers of the sequential steps to keep.
    kept: Range<u64>,
    /// The sizes of objects that one thread measures and a later one allocates.
    sizes: FxHashMap<ObjectId, u64>,
}

#[derive(Clone, Copy)]
struct Value {
    bits: u128,
    cause: CauseId,
}

impl Value {
    const ZERO: Self = Self { bits: 0, cause: CauseId::NONE };
}

/// A call that has not returned.
struct Activation {
    site: Site,
    registers: Vec<Value>,
    /// The caller's register for the result.
    result: Option<Reg>,
    stack_objects: Vec<ObjectId>,
    frame: FrameId,
    /// In the library, the function that the user's code called, and from where.
    via: Option<(FunctionId, Location)>,
    /// The branches that still decide whether the current block runs, each with its meeting point.
    branches: Vec<(BlockId, CauseId)>,
    /// The branches of the callers.
    called_because: CauseId,
    /// For each block, the first step since it was last entered.
    entered: Vec<StepId>,
    /// The first step of the latest assumption's condition.
    wait: StepId,
}

/// What a thread has from its parent.
#[derive(Clone, Default)]
struct Inheritance {
    arguments: Vec<Value>,
    view: View,
    dead: FxHashMap<ObjectId, StepId>,
}

/// The thread that is running.
#[derive(Default)]
struct Running<'a> {
    calls: Vec<Activation>,
    view: View,
    /// The objects whose end is in its view.
    dead: FxHashMap<ObjectId, StepId>,
    script: &'a [symex::Step],
    /// The events that take place and have no step yet, the next one last.
    events: Vec<EventId>,
    section: Option<memory::Section>,
    /// The places in `Log::touches` of the cells that were read ahead and not yet loaded.
    read_ahead: Vec<usize>,
    /// Events of the current instruction that sum up a critical section which it begins.
    summaries: Vec<EventId>,
    mask: u32,
    /// The reads of other threads' writes and the waits so far, the latest most directly.
    history: Option<CauseId>,
}

/// Whether a thread goes on after an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Continue,
    Stop(Stop),
    /// The thread has finished, or the replay has.
    Done,
}

struct Machine<'a, 'p> {
    context: Context<'a>,
    goal: Goal,
    plan: &'p Plan,
    objects: Objects<'a>,
    log: Log,
    id: ThreadId,
    thread: Running<'a>,
    spawned: FxHashMap<ThreadId, Inheritance>,
    meeting_points: FxHashMap<FunctionId, Vec<BlockId>>,
    sequential_steps: u64,
    /// The step that stands for all that are not kept.
    omitted: Option<StepId>,
    /// The objects that were measured before they were allocated.
    guessed: Vec<ObjectId>,
}

impl<'a, 'p> Machine<'a, 'p> {
    fn new(context: Context<'a>, goal: Goal, plan: &'p Plan) -> Self {
        let threads = vec![ThreadLog::default(); context.unwinding.threads.len()];
        Self {
            context,
            goal,
            plan,
            objects: Objects::new(context),
            log: Log { threads, ..Log::default() },
            id: ThreadId(0),
            thread: Running::default(),
            spawned: FxHashMap::from_iter([(ThreadId(0), Inheritance::default())]),
            meeting_points: FxHashMap::default(),
            sequential_steps: 0,
            omitted: None,
            guessed: Vec::new(),
        }
    }

    fn run_threads(&mut self) -> Result<()> {
        for (index, thread) in self.context.unwinding.threads.iter().enumerate() {
            self.id = ThreadId::new(index);
            let inheritance = self.spawned.remove(&self.id);
            if self.log.ended_early || !self.context.values.holds(thread.started) {
                continue;
            }
            let inheritance =
                inheritance.ok_or_else(|| mismatch("a thread runs that nothing has spawned"))?;
            self.run_thread(thread, inheritance).map_err(|error| self.locate(error))?;
        }
        Ok(())
    }

    fn locate(&self, error: Error) -> Error {
        match self.thread.calls.last() {
            Some(call) => {
                let program = self.context.program;
                error.at(program.position(program.location(call.site)))
            }
            None => error,
        }
    }

    fn run_thread(&mut self, thread: &'a symex::Thread, inheritance: Inheritance) -> Result<()> {
        let Inheritance { mut arguments, view, dead } = inheritance;
        let events = thread.event_ids().rev().filter(|&id| self.context.takes_place(id)).collect();
        let mask = self.log.threads[self.id.index()].priority;
        let script = &thread.script;
        self.thread = Running { view, dead, script, events, mask, ..Running::default() };
        let first = self.log.next_step();
        self.push_call(thread.function, None);
        if thread.parent.is_some() {
            self.start()?;
        } else {
            for index in 0..self.context.program.function(thread.function).params {
                let Some(StepKind::Choice(term)) = self.peek().map(|step| &step.kind) else {
                    break;
                };
                self.thread.script = &self.thread.script[1..];
                self.choose(Reg(index), self.context.values.get(*term), Choice::Input);
            }
            arguments.clear();
        }
        self.bind_arguments(&arguments);
        let stop = loop {
            match self.advance()? {
                Flow::Continue => {}
                Flow::Stop(stop) => break Some(stop),
                Flow::Done => break None,
            }
        };
        if let Some(stop) = stop {
            self.stop(stop)?;
        }
        self.log.threads[self.id.index()].steps = first.0..self.log.next_step().0;
        if self.log.ended_early {
            return Ok(());
        }
        if self.peek().is_some() || !self.thread.events.is_empty() {
            return Err(mismatch("a thread ends before its script does"));
        }
        if self.context.values.holds(thread.finished) != stop.is_none() {
            return Err(mismatch("a thread and the solution disagree on whether it finishes"));
        }
        Ok(())
    }

    fn stop(&mut self, stop: Stop) -> Result<()> {
        let site = self.call().site;
        let stop = if self.is_buried() { Stop::Interrupted } else { stop };
        let (cause, round) = self.reason_to_stop();
        let step = match stop {
            // A join has its step already, since it reads before it knows whether to wait.
            Stop::Join(_) => StepId::new(self.log.steps.len() - 1),
            Stop::Assumption | Stop::Loop | Stop::Exit | Stop::Interrupted | Stop::Cut => {
                self.record_always(Action::Stop(stop), cause)
            }
        };
        self.close_section()?;
        self.attach_events(step, u32::MAX)?;
        self.log.threads[self.id.index()].stopped =
            Some(Stopped { step, site, cause, round, wait: self.call().wait });
        Ok(())
    }

    /// Whether the solution has this thread neither finish nor halt while a handler is stuck.
    fn is_buried(&self) -> bool {
        let Context { unwinding, values, .. } = self.context;
        let this = &unwinding.threads[self.id.index()];
        let is_stuck = |thread: &symex::Thread| {
            thread.host == Some(this.host.unwrap_or(self.id))
                && values.holds(thread.started)
                && !values.holds(thread.finished)
        };
        let halts = |halt: &symex::Halt| halt.thread == self.id && values.holds(halt.guard);
        !values.holds(this.finished)
            && unwinding.threads.iter().any(is_stuck)
            && !unwinding.halts.iter().any(halts)
    }

    /// Runs one instruction or terminator.
    fn advance(&mut self) -> Result<Flow> {
        let site = self.call().site;
        let block = &self.context.program.function(site.function).blocks[site.block.index()];
        let Some((instr, _)) = block.instrs.get(site.index as usize) else {
            return self.terminate(&block.terminator);
        };
        let depth = self.thread.calls.len();
        let flow = self.execute(instr)?;
        if flow == Flow::Continue && self.thread.calls.len() == depth {
            self.call_mut().site.index += 1;
        }
        Ok(flow)
    }

    fn execute(&mut self, instr: &'a Instr) -> Result<Flow> {
        let flow = self.dispatch(instr)?;
        if let Some(&first) = self.thread.summaries.first() {
            let summaries = std::mem::take(&mut self.thread.summaries);
            let own = (0..first.0).rev().find_map(|id| self.log.event_steps.get(&EventId(id)));
            let begin = *own.ok_or_else(|| mismatch("a critical section has no lock"))?;
            self.read_ahead(begin, &summaries);
        }
        Ok(match flow {
            _ if self.log.ended_early => Flow::Done,
            Some(flow) => flow,
            None => Flow::Stop(Stop::Cut),
        })
    }

    /// Gives `None` if the instruction is scripted and the script has run out.
    fn dispatch(&mut self, instr: &'a Instr) -> Result<Option<Flow>> {
        match instr {
            Instr::Assign { dst, value } => {
                let value = self.evaluate(value);
                self.assign(*dst, value);
            }
            Instr::Choose { dst, why } => match self.scripted()? {
                Some(StepKind::Choice(term)) => {
                    self.choose(*dst, self.context.values.get(*term), *why);
                }
                other => return unexpected(other),
            },
            Instr::Load { dst, access, tags } => return self.load(*dst, access, *tags),
            Instr::Store { access, value, tags } => return self.store(access, value, *tags),
            Instr::Rmw(rmw) => return self.update(rmw),
            Instr::Fence { tags, .. } => return self.fence(*tags),
            Instr::Copy { to, from, size } => {
                let size = self.evaluate_with_width(size).0.bits as u64;
                return self.copy(to, from, size);
            }
            Instr::Fill { to, byte, size } => {
                let size = self.evaluate_with_width(size).0.bits as u64;
                return self.fill(to, byte, size);
            }
            Instr::Alloc { dst, kind, size, .. } => return self.allocate(*dst, *kind, size),
            Instr::EndScope(reg) => {
                let address = self.call().registers[reg.index()].bits as u64;
                self.end_scopes(Some(address))?;
            }
            Instr::Free(access) => return self.free(access),
            Instr::ObjectSize { dst, address } => {
                let address = self.evaluate(address);
                let bits = self.object_size(address.bits as u64).into();
                self.assign(*dst, Value { bits, ..address });
            }
            Instr::Call { dst, callee, args } => return self.enter(*dst, callee, args),
            Instr::Assert { condition, property } => match self.scripted()? {
                Some(StepKind::Pass) if self.goal == Goal::Property(*property) => {
                    self.assert(condition);
                }
                Some(StepKind::Pass) => {}
                other => return unexpected(other),
            },
            Instr::BeginWait => self.call_mut().wait = self.log.next_step(),
            Instr::Assume(condition) => return Ok(Some(self.assume(condition))),
            Instr::AtomicBegin => return self.begin_section(),
            Instr::AtomicEnd => return self.end_section(),
            Instr::Spawn { dst, callee, args } => return self.spawn(*dst, callee, args, None),
            Instr::Join { dst, handle } => return self.join(*dst, handle),
            Instr::CurrentThread(dst) => {
                let bits = self.context.object(self.host_handle()).base.into();
                self.assign(*dst, Value { bits, ..Value::ZERO });
            }
            Instr::Interrupt { dst, target, callee, arg, priority } => {
                let interrupt = Some((target.as_ref(), priority));
                return self.spawn(*dst, callee, std::slice::from_ref(arg), interrupt);
            }
            Instr::InterruptMask { dst, level } => return self.mask(*dst, level.as_ref()),
            Instr::Unsupported { .. } => return Ok(None),
        }
        Ok(Some(Flow::Continue))
    }

    fn assert(&mut self, condition: &Expr) {
        let condition = self.evaluate(condition);
        let has_failed = |step: &StepId| self.log.step(*step).thread == self.id;
        if condition.bits == 0 && !self.log.failures.last().is_some_and(has_failed) {
            // What leads to an assertion matters as much as its condition, which may be constant.
            let cause = self.log.causes.both(condition.cause, self.control());
            let step = self.record_always(Action::Fail, cause);
            self.log.failures.push(step);
            self.log.ended_early = self.log.boot.is_none();
        }
    }

    fn assume(&mut self, condition: &Expr) -> Flow {
        let condition = self.evaluate(condition);
        if condition.bits == 0 {
            return Flow::Stop(Stop::Assumption);
        }
        if condition.cause != CauseId::NONE {
            self.record(Action::Assume, condition.cause);
            self.remember(condition.cause);
        }
        Flow::Continue
    }

    /// Notes something that let the thread get this far.
    fn remember(&mut self, cause: CauseId) {
        let earlier = self.thread.history.unwrap_or(CauseId::NONE);
        self.thread.history = Some(self.log.causes.with_indirect(cause, earlier));
    }

    fn call(&self) -> &Activation {
        self.thread.calls.last().expect("a running thread is in a call")
    }

    fn call_mut(&mut self) -> &mut Activation {
        self.thread.calls.last_mut().expect("a running thread is in a call")
    }

    fn host_handle(&self) -> ObjectId {
        let threads = &self.context.unwinding.threads;
        threads[threads[self.id.index()].host.unwrap_or(self.id).index()].handle
    }

    fn width(&self, reg: Reg) -> Width {
        self.context.program.function(self.call().site.function).registers[reg.index()].width
    }

    fn evaluate(&mut self, expr: &Expr) -> Value {
        self.evaluate_with_width(expr).0
    }

    fn evaluate_with_width(&mut self, expr: &Expr) -> (Value, Width) {
        let register = |reg: Reg| (self.call().registers[reg.index()].bits, self.width(reg));
        let (bits, width) = self.objects.evaluate(expr, Some(self.host_handle()), &register);
        let mut cause = CauseId::NONE;
        if self.is_keeping() {
            let registers = &self.thread.calls[self.thread.calls.len() - 1].registers;
            let causes = &mut self.log.causes;
            expr.registers(&mut |reg| cause = causes.both(cause, registers[reg.index()].cause));
        }
        (Value { bits, cause }, width)
    }

    /// Whether a register is a variable of the user's.
    fn is_named(&self, reg: Reg) -> bool {
        let function = self.context.program.function(self.call().site.function);
        !function.library && function.registers[reg.index()].variable.is_some()
    }

    fn assign(&mut self, register: Reg, value: Value) {
        let bits = value.bits & mask(self.width(register));
        let cause = if self.is_named(register) {
            let step = self.record(Action::Assign { register, value: bits }, value.cause);
            self.caused_by(step)
        } else if self.is_keeping() {
            // The branches of `&&`, `||` and `?:` are part of the value that they compute.
            let branch = self.call().branches.last().map_or(CauseId::NONE, |branch| branch.1);
            self.log.causes.with_indirect(value.cause, branch)
        } else {
            CauseId::NONE
        };
        self.call_mut().registers[register.index()] = Value { bits, cause };
    }

    fn choose(&mut self, dst: Reg, value: u128, why: Choice) {
        let (width, register) = (self.width(dst), Some(dst).filter(|&dst| self.is_named(dst)));
        let action = Action::Input { register, value: value & mask(width), width, why };
        let step = match why {
            Choice::Input => self.record_always(action, CauseId::NONE),
            Choice::Uninitialised | Choice::Spurious => self.record(action, CauseId::NONE),
        };
        let cause = self.caused_by(step);
        self.call_mut().registers[dst.index()] = Value { bits: value & mask(width), cause };
    }

    fn caused_by(&mut self, step: StepId) -> CauseId {
        if Some(step) == self.omitted { CauseId::NONE } else { self.log.causes.step(step) }
    }

    fn is_keeping(&self) -> bool {
        self.log.boot.is_some() || self.plan.kept.contains(&self.sequential_steps)
    }

    /// Adds a step, unless it is one of the sequential steps that are left out.
    fn record(&mut self, action: Action, cause: CauseId) -> StepId {
        let keep = self.is_keeping();
        self.sequential_steps += u64::from(self.log.boot.is_none());
        if keep {
            return self.record_always(action, cause);
        }
        let count = Action::Omitted(self.plan.kept.start);
        let omitted = self.omitted.unwrap_or_else(|| self.record_always(count, CauseId::NONE));
        *self.omitted.insert(omitted)
    }

    fn record_always(&mut self, action: Action, cause: CauseId) -> StepId {
        let call = self.call();
        let step = Step {
            thread: self.id,
            frame: call.frame,
            location: self.user_location(),
            via: call.via.map(|(function, _)| function),
            action,
            tags: Tags::NONE,
            atomic: self.thread.section.is_some(),
            shared: false,
            matters: false,
            weak: None,
        };
        let (control, history) = (self.control(), self.thread.history.unwrap_or(CauseId::NONE));
        let context = self.log.causes.with_indirect(control, history);
        let cause = self.log.causes.with_indirect(cause, context);
        self.log.steps.push(step);
        self.log.step_causes.push(cause);
        StepId::new(self.log.steps.len() - 1)
    }

    fn user_location(&self) -> Location {
        let call = self.call();
        call.via.map_or_else(|| self.context.program.location(call.site), |(_, location)| location)
    }

    /// The next step of the script whose guard holds.
    fn peek(&mut self) -> Option<&'a symex::Step> {
        let script = self.thread.script;
        let next = script.iter().position(|step| self.context.values.holds(step.guard));
        self.thread.script = &script[next.unwrap_or(script.len())..];
        self.thread.script.first()
    }

    /// Takes the step of the current instruction, if the script has one left.
    fn scripted(&mut self) -> Result<Option<&'a StepKind>> {
        let Some(step) = self.peek() else { return Ok(None) };
        if step.site != self.call().site {
            let program = self.context.program;
            let expected = program.position(program.location(step.site));
            return Err(mismatch(format!("a thread gets here, but its script goes to {expected}")));
        }
        self.thread.script = &self.thread.script[1..];
        Ok(Some(&step.kind))
    }
}

/// The end of a script stops the thread, and a step of the wrong kind is an error.
fn unexpected<T>(step: Option<&StepKind>) -> Result<Option<T>> {
    step.map_or(Ok(None), |kind| Err(mismatch(format!("the script has {kind:?} here"))))
}
