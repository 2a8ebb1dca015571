//! The machine that runs one thread: calls, blocks and the order in which paths are merged.
//!
//! Within a call, the waiting state at the earliest place always runs next. Paths therefore meet
//! wherever they can, and the order in which events are made is a program order for every path.

use super::contents::Unknowns;
use super::flow::{self, BlockFlow};
use super::idle::{Effect, Exchange};
use super::interrupts::Timeline;
use super::layout::Layout;
use super::locks::Acquisition;
use super::loops::Test;
use super::path::Path;

use super::rcu::SrcuSection;
use super::sharing::{Sharing, Who};
use super::state::{Locals, Memory, Scope, State, Value, View};
use super::threads::Spawned;
use super::waits::Wait;
use super::{
    CellId, Check, DepId, EventId, Halt, HaltId, HaltReason, ObjectId, Options, Presumption,
    Pruning, Step, StepKind, ThreadId, Unwinding,
};
use crate::error::{Error, ErrorKind, Result};
use crate::ir::{BlockId, Expr, FunctionId, Instr, Program, PropertyId, Reg, Site, Terminator};
use crate::term::{TermId, Terms, Width};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::OnceCell;
use std::collections::VecDeque;
use std::hash::BuildHasher;

/// Limits on the size of an unwinding.
const MAX_INSTRUCTIONS: u64 = 40_000_000;
const MAX_EVENTS: usize = 1_000_000;
const MAX_TERMS: usize = 30_000_000;

/// What is worked out from the program once.
pub(super) struct Analysis {
    flows: Vec<OnceCell<Vec<BlockFlow>>>,
    pub has_interrupts: bool,
    pub has_pointer_checks: bool,
}

impl Analysis {
    pub fn new(program: &Program) -> Self {
        let blocks = || program.functions.iter().flat_map(|function| &function.blocks);
        let instrs = || blocks().flat_map(|block| &block.instrs).map(|instr| &instr.0);
        Self {
            flows: vec![OnceCell::new(); program.functions.len()],
            has_interrupts: instrs().any(|instr| matches!(instr, Instr::Interrupt { .. })),
            has_pointer_checks: instrs().any(Instr::checks_pointer),
        }
    }
}

/// Everything that one round of the fixpoint builds.
#[derive(Clone, Default)]
pub(super) struct Round {
    pub terms: Terms,
    pub out: Unwinding,
    pub unknowns: Unknowns,
    pub pristine: FxHashMap<ObjectId, View>,
    /// Of the objects whose size is symbolic.
    pub sizes: FxHashMap<ObjectId, TermId>,
    pub cells: FxHashMap<(ObjectId, u64, u64), CellId>,
    /// Memory at the first spawn, once there has been one.
    pub boot_memory: Option<Memory>,
    pub spawned: VecDeque<Spawned>,
    /// How often each allocation or spawn has run, by calling context.
    pub occurrences: FxHashMap<u64, u32>,
    /// For the leak check, when each heap object is allocated and when it is freed.
    pub heap: indexmap::IndexMap<ObjectId, (TermId, TermId), FxBuildHasher>,
    pub waits: Vec<Wait>,
    pub exit_calls: Vec<HaltId>,
    /// The reads that have to see the last write.
    pub final_reads: Vec<EventId>,
    pub timelines: Vec<Timeline>,
    /// For a litmus test, what the threads left in their own globals.
    pub results: FxHashMap<ObjectId, TermId>,
    /// How many objects there were when a wild pointer was first followed.
    pub saw_every_object: Option<usize>,
    pub instructions: u64,
}

/// A block and an instruction in it.
type Position = (u32, u32);

#[derive(Clone)]
pub(super) struct Frame {
    pub function: FunctionId,
    /// A hash of the call stack.
    pub context: u64,
    /// The states that wait to be merged, with the earliest position last.
    pub pending: Vec<(Position, Vec<State>)>,
    /// States that go on at once, without merging.
    pub ready: Vec<(Position, State)>,
    pub caller: Option<Caller>,
    pub entry: Path,
    /// The active calls of this function: all, and those that did not follow from constants.
    pub recursion: (u32, u32),
    pub shadowed: Option<usize>,
    pub tests: Vec<Test>,
    /// The events and loads so far when the condition of an assumption began.
    pub wait: Option<(u32, [u64; 2])>,
}

#[derive(Clone)]
pub(super) struct Caller {
    pub site: Site,
    pub dst: Option<Reg>,
    pub locals: Locals,
}

/// The thread that is being executed.
#[derive(Clone)]
pub(super) struct Running {
    pub id: ThreadId,
    pub who: Who,
    /// The handle of the thread that this one runs on, which is its own unless it is a handler.
    pub host: ObjectId,
    pub frames: Vec<Frame>,
    /// The innermost frame of each active function.
    pub active: FxHashMap<FunctionId, usize>,
    pub script: Vec<Step>,
    pub effects: Vec<Effect>,
    pub exits: Vec<State>,
    /// The scopes of the exits of the loops that it is in and might never leave.
    pub endless: Vec<Scope>,
    pub grace_periods: u32,
    pub srcu: Vec<SrcuSection>,
    pub last_exchange: Option<Exchange>,

    /// By object, offset and size, what the latest read of racing memory gave, and on which path.
    pub last_reads: FxHashMap<(ObjectId, u64, u64), (Path, TermId)>,
    /// By their summary reads.
    pub acquisitions: FxHashMap<EventId, Acquisition>,
    pub timeline: Timeline,
    /// Dependencies below this belong to other threads.
    pub first_dep: DepId,
    /// How many plain and marked loads it has made from memory that other threads could reach.
    pub loads: [u64; 2],
    /// The next event starts a step before which an interrupt may come.
    pub interruptible: bool,
}

impl Running {
    pub fn new(id: ThreadId, handle: ObjectId, host: ObjectId, first_dep: DepId) -> Self {
        Self {
            id,
            who: Who { thread: handle, epoch: 0 },
            host,
            frames: Vec::new(),
            active: FxHashMap::default(),
            script: Vec::new(),
            effects: Vec::new(),
            exits: Vec::new(),
            endless: Vec::new(),
            grace_periods: 0,
            srcu: Vec::new(),
            last_exchange: None,
            last_reads: FxHashMap::default(),
            acquisitions: FxHashMap::default(),
            timeline: Timeline::default(),
            first_dep,
            loads: [0; 2],
            interruptible: false,
        }
    }
}

pub(super) struct Executor<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub analysis: &'a Analysis,
    pub layout: &'a mut Layout,
    pub sharing: &'a mut Sharing,
    pub round: Round,
    pub thread: Running,
    pub site: Site,
}

/// What becomes of a state after an instruction.
pub(super) enum Next {
    Continue,
    /// It halted, or was handed on.
    Gone,
    Call {
        function: FunctionId,
        args: Vec<Value>,
        dst: Option<Reg>,
    },
    /// It is at the first spawn, from where every round of the fixpoint starts.
    Pause,
}

impl From<bool> for Next {
    fn from(alive: bool) -> Self {
        if alive { Self::Continue } else { Self::Gone }
    }
}

impl<'a> Executor<'a> {
    pub fn terms(&mut self) -> &mut Terms {
        &mut self.round.terms
    }

    pub fn concurrent(&self) -> bool {
        self.round.boot_memory.is_some()
    }

    /// Memory at the first spawn.
    pub fn initial_memory(&self) -> Memory {
        self.round.boot_memory.clone().unwrap_or_default()
    }

    pub fn frame(&mut self) -> &mut Frame {
        self.thread.frames.last_mut().expect("a function is running")
    }

    pub fn flow(&self, block: BlockId) -> &'a BlockFlow {
        let (program, function) = (self.program, self.site.function);
        let flows = &self.analysis.flows[function.index()];
        &flows.get_or_init(|| flow::analyse(program.function(function)))[block.index()]
    }

    pub fn register_width(&self, reg: Reg) -> Width {
        self.program.function(self.site.function).registers[reg.index()].width
    }

    /// The innermost place outside the library.
    pub fn user_site(&self) -> Site {
        let callers = self.thread.frames.iter().rev().filter_map(|frame| frame.caller.as_ref());
        let mut sites = [self.site].into_iter().chain(callers.map(|caller| caller.site));
        sites.find(|site| !self.program.function(site.function).library).unwrap_or(self.site)
    }

    /// A key for this run of the current instruction that later rounds are likely to repeat.
    pub fn occurrence(&mut self, detail: u64) -> u64 {
        let place = FxBuildHasher.hash_one((self.frame().context, self.site, detail));
        let count = self.round.occurrences.entry(place).or_default();
        *count += 1;
        let key = place.wrapping_add((*count).into());
        // No key is handed out twice in a round, even where hashes collide.
        if self.round.occurrences.insert(key, 1).is_some() { self.occurrence(key) } else { key }
    }

    pub fn log(&mut self, guard: TermId, kind: StepKind) {
        self.thread.script.push(Step { guard, site: self.site, kind });
    }

    pub fn check(&mut self, state: &State, property: PropertyId, violated: TermId) {
        let reached = state.guard();
        let violated = self.terms().and(reached, violated);
        if violated != TermId::FALSE && self.options.load_buffering && self.concurrent() {
            self.thread.effects.push(Effect::Once(self.site, violated));
        }
        let checks = &mut self.round.out.checks;
        let repeated = |last: &Check| {
            (last.property, last.reached, last.violated) == (property, reached, violated)
        };
        if self.analysis.has_interrupts || !checks.last().is_some_and(repeated) {
            checks.push(Check { property, reached, violated });
        }
    }

    /// Goes on as if `broken` never held on the path.
    pub fn presume(&mut self, path: &Path, presumption: Presumption, broken: TermId) {
        let broken = path.facts().narrow(self.terms(), broken);
        let broken = self.terms().and(path.guard(), broken);
        if broken != TermId::FALSE {
            self.round.out.presumptions.push((presumption, broken));
        }
    }

    pub fn follows_wild_pointers(&self) -> bool {
        self.options.doubted.contains(&Presumption::KnownTarget(self.user_site()))
    }

    pub fn halt(&mut self, state: &State, reason: HaltReason) {
        self.halt_on(state, state.guard(), reason);
    }

    fn halt_on(&mut self, state: &State, guard: TermId, reason: HaltReason) {
        let (thread, site, user_site) = (self.thread.id, self.site, self.user_site());
        self.thread.timeline.halt_masks.push(state.counters.interrupt_mask);
        self.round.out.halts.push(Halt { thread, guard, site, user_site, reason });
        self.close_read_sections(state, guard);
    }

    /// Halts the thread where `condition` holds, and returns whether any path is left.
    pub fn halt_if(&mut self, state: &mut State, condition: TermId, reason: HaltReason) -> bool {
        let condition = self.narrow(state, condition);
        if condition == TermId::FALSE {
            return true;
        }
        let guard = self.terms().and(state.guard(), condition);
        if guard != TermId::FALSE {
            self.halt_on(state, guard, reason);
        }
        let rest = state.path.and(self.terms(), !condition);
        rest.map(|path| state.path = path).is_some()
    }

    pub fn refuse(&mut self, state: &State, mut error: Error) {
        if error.position.is_none() {
            error = error.at(self.program.position(self.program.location(self.user_site())));
        }
        self.halt(state, HaltReason::Refused(error));
    }

    /// Runs until every path has finished or halted, or else to the first spawn and returns false.
    pub fn run(&mut self) -> Result<bool> {
        while let Some(frame) = self.thread.frames.last_mut() {
            self.site.function = frame.function;
            let (position, state) = if let Some(ready) = frame.ready.pop() {
                ready
            } else if let Some((position, mut states)) = frame.pending.pop() {
                let flow =
                    (position.1 == 0 && states.len() > 1).then(|| self.flow(BlockId(position.0)));
                let state = self.merge_all(&mut states, flow.map(|flow| &flow.live))?;
                if !states.is_empty() {
                    self.frame().pending.push((position, states));
                }
                (position, state)
            } else {
                match frame.shadowed {
                    Some(outer) => self.thread.active.insert(frame.function, outer),
                    None => self.thread.active.remove(&frame.function),
                };
                self.thread.frames.pop();
                continue;
            };
            if !self.run_block(position, state)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn run_block(&mut self, (block, start): Position, mut state: State) -> Result<bool> {
        self.site.block = BlockId(block);
        let body = &self.program.function(self.site.function).blocks[block as usize];
        if state.decided == [None; 2] {
            self.leave_scopes(&mut state);
        }
        if start == 0 && state.decided == [None; 2] {
            self.start_round_of_loop(&mut state);
        }
        for index in start..=body.instrs.len() as u32 {
            self.site.index = index;
            self.tick()?;
            let instr = body.instrs.get(index as usize);
            let deliberates = instr.map_or(
                matches!(
                    body.terminator,
                    Terminator::Jump(_) | Terminator::Branch { .. } | Terminator::Return(_)
                ),
                |instr| {
                    matches!(
                        instr.0,
                        Instr::Assign { .. }
                            | Instr::BeginWait
                            | Instr::Assume(_)
                            | Instr::Fence { .. }
                    )
                },
            );
            if !deliberates {
                self.settle_attempts(&mut state);
            }
            let next = match instr {
                Some((instr, _)) => self.execute(&mut state, instr),
                None => return self.terminate(state, &body.terminator).map(|()| true),
            };
            state.decided = [None; 2];
            match next {
                Ok(Next::Continue) => continue,
                Ok(Next::Gone) => {}
                Ok(Next::Call { function, args, dst }) => self.enter(state, function, &args, dst),
                Ok(Next::Pause) => {
                    self.frame().ready.push(((block, index), state));
                    return Ok(false);
                }
                Err(error) if error.kind == ErrorKind::Internal => return Err(error),
                Err(error) => self.refuse(&state, error),
            }
            break;
        }
        Ok(true)
    }

    fn tick(&mut self) -> Result<()> {
        self.round.instructions += 1;
        self.thread.interruptible = true;

        if !self.round.instructions.is_multiple_of(256) {
            return Ok(());
        }
        self.options.stop.check()?;
        let round = &self.round;
        let (limit, what) = if round.instructions > MAX_INSTRUCTIONS {
            (MAX_INSTRUCTIONS as usize, "instructions")
        } else if round.out.events.len() > MAX_EVENTS {
            (MAX_EVENTS, "accesses to shared memory")
        } else if round.terms.size() > MAX_TERMS {
            (MAX_TERMS, "terms")
        } else {
            return Ok(());
        };
        let site = self.user_site();
        let name = &self.program.function(site.function).name;
        Err(Error::limit(format!("the unwound program passes {limit} {what} in `{name}`"))
            .at(self.program.position(self.program.location(site)))
            .help("give its loops smaller bounds with --unwind or --unwindset"))
    }

    /// Hands a state to a later position of the current call, or to the start of a loop.
    pub fn send(&mut self, position: Position, state: State) {
        queue(self.frame(), position, state);
    }

    /// Drops the control dependencies of the branches whose arms have met. Those by which a loop
    /// that may go on for ever was left decide all that follows.
    fn leave_scopes(&mut self, state: &mut State) {
        let here = (self.thread.frames.len() as u32, self.site.block.0);
        let over =
            |Scope { depth, join, .. }| depth > here.0 || (depth == here.0 && join <= here.1);
        for (scope, dep) in std::mem::take(&mut state.control.scoped) {
            if !over(scope) {
                state.control.scoped.push((scope, dep));
            } else if self.thread.endless.contains(&scope) {
                state.control.lasting = self.union(state.control.lasting, dep);
            }
        }
        self.thread.endless.retain(|&scope| !over(scope));
    }

    fn jump(&mut self, target: BlockId, mut state: State) {
        self.enter_loops(&mut state, target);
        self.send((target.0, 0), state);
    }

    fn terminate(&mut self, mut state: State, terminator: &Terminator) -> Result<()> {
        let operand = terminator
            .operand()
            .map_or(Ok(TermId::FALSE.into()), |expr| self.evaluate(&state, expr));
        let operand = match operand {
            Ok(operand) => operand,
            Err(error) if error.kind == ErrorKind::Internal => return Err(error),
            Err(error) => {
                self.refuse(&state, error);
                return Ok(());
            }
        };
        match terminator {
            Terminator::Jump(target) => self.jump(*target, state),
            Terminator::Branch { condition, then, otherwise } => {
                self.branch(state, (condition, operand), [*then, *otherwise]);
            }
            Terminator::Repeat { head, id } => self.repeat(state, *head, *id)?,
            Terminator::Return(_) => {
                self.end_call(&mut state, None)?;
                self.give_back(state, operand);
            }
            Terminator::ExitThread(_) => {
                self.end_call(&mut state, None)?;
                for index in (0..self.thread.frames.len()).rev() {
                    let outer =
                        self.thread.frames[index].caller.as_ref().map(|c| c.locals.stack.clone());
                    self.end_call(&mut state, outer)?;
                }
                self.exit(state, operand);
            }
            Terminator::Halt => {
                self.round.exit_calls.push(HaltId::new(self.round.out.halts.len()));
                self.halt(&state, HaltReason::Ended);
            }
        }
        Ok(())
    }

    fn branch(&mut self, mut state: State, (expr, value): (&Expr, Value), targets: [BlockId; 2]) {
        let mut condition = value.term;
        let taint = self.round.out.dependencies.taint(value.dep);
        if self.options.pruning == Pruning::DataOnly && self.concurrent() && taint.memory {
            let terms = &mut self.round.terms;
            condition = terms.fresh(1);
            self.round.out.constraints.push(terms.eq(condition, value.term));
        }
        let flow = self.flow(self.site.block);
        if self.options.dependencies && taint.event {
            let (scope, scoped) = (
                Scope {
                    depth: self.thread.frames.len() as u32,
                    join: flow.join,
                    leaves_loop: flow.leaves_loop,
                },
                &mut state.control.scoped,
            );
            let outer =
                scoped.iter().position(|entry| entry.0 == scope).map(|i| scoped.remove(i).1);
            scoped.push((scope, self.union(outer.unwrap_or(DepId::NONE), value.dep)));
        }
        let paths = [condition, !condition].map(|side| state.path.and(self.terms(), side));
        if flow.leaves_loop {
            self.note_test(&state, expr, flow.join, paths.iter().all(Option::is_some));
        }
        match paths {
            [Some(then), Some(otherwise)] => {
                self.jump(targets[0], State { path: then, ..state.clone() });
                self.jump(targets[1], State { path: otherwise, ..state });
            }
            [Some(_), None] => self.jump(targets[0], state),
            [None, Some(_)] => self.jump(targets[1], state),
            [None, None] => {}
        }
    }
}

pub(super) fn queue(frame: &mut Frame, position: Position, state: State) {
    let index = frame.pending.partition_point(|(other, _)| *other > position);
    match frame.pending.get_mut(index) {
        Some((other, states)) if *other == position => states.push(state),
        Some(_) | None => frame.pending.insert(index, (position, vec![state])),
    }
}
