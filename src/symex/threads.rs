//! Starting, finishing and joining threads.
//!
//! These are ordinary accesses to the thread's handle, with a full fence beside a release or an
//! acquire, so every model orders them without knowing about threads.

use super::cells::Writing;
use super::executor::{Executor, Next, Running};
use super::handle::{FINISHED, RESULT, STARTED};
use super::idle::Effect;
use super::interrupts::Handler;
use super::path::{Fork, Path};
use super::pointer::Target;
use super::state::{Control, Counters, Locals, State, Value};
use super::{DepId, EventId, ObjectId, StepKind, Thread, ThreadId};
use crate::error::{Error, Result};
use crate::ir::{BlockId, Callee, Expr, FunctionId, Reg, Site, Tags};
use crate::term::{Facts, TermId};

/// Holds a thread's result while its exits are merged.
const RESULT_REGISTER: Reg = Reg(0);

/// A thread that waits for its turn to be executed.
#[derive(Clone)]
pub(super) struct Spawned {
    pub id: ThreadId,
    pub args: Vec<Value>,
    /// Its parent's, at the spawn.
    pub state: State,
    pub handler: Option<Handler>,
    /// How many interrupt points its parent had passed.
    pub parent_points: usize,
}

impl Executor<'_> {
    pub fn field(&mut self, handle: ObjectId, offset: u64) -> Target {
        Target { when: TermId::TRUE, object: handle, offset: self.pointer(offset) }
    }

    /// Ends the sequential phase. What any path has written by now is initial.
    fn end_boot(&mut self, state: &State) -> Result<Next> {
        let frames = self.thread.frames.iter();
        let waiting = frames
            .flat_map(|f| f.pending.iter().flat_map(|p| &p.1).chain(f.ready.iter().map(|r| &r.1)));
        let others: Vec<State> = waiting.chain(&self.thread.exits).cloned().collect();
        let mut memory = state.memory.clone();
        for other in others {
            let fork =
                Fork { condition: other.guard(), facts: [other.path.facts(), &Facts::default()] };
            memory = self.merge_memory(fork, &other.memory, &memory)?;
        }
        self.round.boot_memory = Some(memory);
        Ok(Next::Pause)
    }

    /// The function of a new thread, unless something else has to happen first.
    pub fn prepare_spawn(
        &mut self,
        state: &mut State,
        callee: &Callee,
    ) -> Result<std::result::Result<FunctionId, Next>> {
        if state.section.is_some() {
            return Err(Error::input("a thread or a handler is started inside an atomic section"));
        }
        if !self.concurrent() {
            self.check_no_srcu_section(state)?;
            return self.end_boot(state).map(Err);
        }
        let Some(function) = self.callee(state, callee)? else { return Ok(Err(Next::Gone)) };
        let function = function
            .ok_or_else(|| Error::input("a thread or a handler is started without a function"))?;
        let threads = &self.round.out.threads;
        let lineage = std::iter::successors(Some(self.thread.id), |id| threads[id.index()].parent);
        let calls = lineage.filter(|id| threads[id.index()].function == function).count() as u32;
        if let Some(reason) =
            (calls > 0).then(|| self.recursion_cut(function, (calls, calls))).flatten()
        {
            self.halt(state, reason);
            return Ok(Err(Next::Gone));
        }
        Ok(Ok(function))
    }

    pub fn spawn(
        &mut self,
        state: &mut State,
        dst: Option<Reg>,
        callee: &Callee,
        args: &[Expr],
    ) -> Result<Next> {
        let function = match self.prepare_spawn(state, callee)? {
            Ok(function) => function,
            Err(next) => return Ok(next),
        };
        let args = self.arguments(state, args)?;
        self.start(state, dst, function, args, None)
    }

    /// Queues a thread or a handler.
    pub fn start(
        &mut self,
        state: &mut State,
        dst: Option<Reg>,
        function: FunctionId,
        args: Vec<Value>,
        handler: Option<Handler>,
    ) -> Result<Next> {
        let key = self.occurrence(
            u64::from(function.0) << 32 | handler.map_or(0, |h| u64::from(h.host.0) + 1),
        );
        let handle = self.layout.remembered(key, |layout| Ok(layout.new_handle()))?;
        let (id, first) = (ThreadId::new(self.round.out.threads.len()), self.next_event().0);
        self.open_read_sections(state);
        self.distrust_held_locks(state);
        self.sharing.spawn(self.thread.who, handle);
        self.thread.who.epoch += 1;
        let inherited = state.clone();
        let mut spawned_by = None;
        if handler.is_some_and(|handler| !handler.raised) {
            self.emit_fence(state, Tags::BARRIER, TermId::TRUE);
        } else if !self.options.litmus {
            if handler.is_none() {
                self.emit_fence(state, Tags::MB, TermId::TRUE);
            }
            self.sharing.pin(handle, STARTED);
            spawned_by = Some(self.next_event());
            let (flag, one) = (self.field(handle, STARTED), self.terms().constant(1, 8));
            self.put(state, flag, one.into(), Writing::new(Tags::STORE_RELEASE, DepId::NONE))?;
        }
        self.round.out.threads.push(Thread {
            function,
            parent: Some(self.thread.id),
            spawned_by,
            host: None,
            handle,
            events: 0..0,
            started: state.guard(),
            finished: TermId::FALSE,
            script: Vec::new(),
        });
        let args = args.into_iter().map(|arg| arg.term.into()).collect();
        let parent_points = self.thread.timeline.points.len();
        self.round.spawned.push_back(Spawned {
            id,
            args,
            state: inherited,
            handler,
            parent_points,
        });
        self.thread.effects.push(Effect::Other(state.guard()));
        self.log(state.guard(), StepKind::Spawn { thread: id, events: first..self.next_event().0 });
        dst.into_iter().for_each(|dst| state.set(dst, self.address_of(handle).into()));
        if state.decided == [None; 2] {
            return Ok(Next::Continue);
        }
        // The cases that this instruction was split into meet again.
        self.send(
            (self.site.block.0, self.site.index + 1),
            State { decided: [None; 2], ..state.clone() },
        );
        Ok(Next::Gone)
    }

    /// The state in which a thread starts.
    pub fn initial_state(&mut self, parent: Option<State>) -> State {
        let zero = self.terms().constant(0, 32);
        let (path, memory) =
            parent.map_or((Path::root(), Default::default()), |s| (s.path, s.memory));
        State {
            path,
            locals: Locals::default(),
            memory,
            control: Control { lasting: DepId::NONE, scoped: Default::default() },
            section: None,
            held: Default::default(),
            attempts: Vec::new(),
            joined: Default::default(),
            counters: Counters {
                interrupt_mask: zero,
                rcu_nesting: zero,
                early_rcu_nesting: zero,
                spurious_wakeups: zero,
            },
            decided: [None; 2],
        }
    }

    pub fn run_spawned(&mut self, spawned: Spawned) -> Result<()> {
        let Spawned { id, args, state, handler, parent_points } = spawned;
        let Thread { function, handle, spawned_by, .. } = self.round.out.threads[id.index()];
        let first_dep = DepId::new(self.round.out.dependencies.size());
        self.thread =
            Running::new(id, handle, handler.map_or(handle, |handler| handler.host), first_dep);
        self.thread.timeline.begin(&self.round.out, handler, parent_points);
        self.site = Site { function, block: BlockId(0), index: 0 };
        let (first, mut state) = (self.next_event(), self.initial_state(Some(state)));
        if let Some(handler) = handler {
            let runs = self.terms().fresh(1);
            self.thread.timeline.runs = Some(runs);
            state.path = state
                .path
                .and(self.terms(), runs)
                .ok_or_else(|| Error::internal("a handler cannot run"))?;
            state.counters.interrupt_mask = self.terms().constant(handler.priority.into(), 32);
            self.round.out.threads[id.index()].started = state.guard();
        }
        if spawned_by.is_some() {
            let flag = self.field(handle, STARTED);
            let mut fetched = self.fetch(&state, flag, 1, Tags::LOAD_ACQUIRE)?;
            let one = self.terms().constant(1, 8);
            fetched.pieces.iter_mut().for_each(|piece| piece.value = one);
            self.emit_read(&state, flag, &fetched, (Tags::LOAD_ACQUIRE, DepId::NONE));
            if handler.is_none() {
                self.emit_fence(&state, Tags::MB, TermId::TRUE);
            }
        }
        self.enter(state, function, &args, None);
        self.run()?;
        self.finish_thread(first)
    }

    pub fn exit(&mut self, mut state: State, result: Value) {
        self.settle_attempts(&mut state);
        let width = self.program.pointer_width;
        state.locals = Locals::default();
        state.set(
            RESULT_REGISTER,
            Value { term: self.terms().resize(result.term, width, false), ..result },
        );
        self.thread.exits.push(state);
    }

    pub fn finish_thread(&mut self, first: EventId) -> Result<()> {
        let mut exits = std::mem::take(&mut self.thread.exits);
        exits.iter_mut().try_for_each(|state| self.commit_section(state))?;
        let mut finished = TermId::FALSE;
        if !exits.is_empty() {
            let mut state = self.merge_all(&mut exits, None)?;
            finished = state.guard();
            self.thread.timeline.final_mask = Some(state.counters.interrupt_mask);
            self.thread.interruptible = true;
            if self.options.litmus {
                self.collect_results(&state)?;
            } else if self.concurrent() {
                self.announce_finish(&mut state)?;
            }
        }
        let (end, thread) =
            (self.next_event().0, &mut self.round.out.threads[self.thread.id.index()]);
        thread.events = first.0..end;
        thread.finished = finished;
        thread.script = std::mem::take(&mut self.thread.script);
        let mut timeline = std::mem::take(&mut self.thread.timeline);
        timeline.end(&self.round.out);
        self.round.timelines.push(timeline);
        Ok(())
    }

    fn announce_finish(&mut self, state: &mut State) -> Result<()> {
        self.end_thread_locals(state)?;
        self.flush_all(state)?;
        self.close_read_sections(state, state.guard());
        let handle = self.thread.who.thread;
        if handle == self.thread.host {
            self.emit_fence(state, Tags::MB, TermId::TRUE);
        }
        let result = state.locals.registers.get(RESULT_REGISTER.0.into()).copied();
        let one = self.terms().constant(1, 8).into();
        for (offset, value, tags) in
            [(RESULT, result, Tags::RELAXED), (FINISHED, Some(one), Tags::STORE_RELEASE)]
        {
            let field = self.field(handle, offset);
            value
                .map(|value| self.put(state, field, value, Writing::new(tags, DepId::NONE)))
                .transpose()?;
        }
        Ok(())
    }

    /// Keeps what a process of a litmus test has stored in the globals that are its own.
    fn collect_results(&mut self, state: &State) -> Result<()> {
        let boot = self.initial_memory();
        for (object, _, _) in self.changed_objects(&state.memory, &boot)? {
            let placed = self.layout.get(object);
            if placed.kind.is_none() && !placed.escapes {
                let value =
                    self.peek(&state.memory, object, 0, placed.capacity.clamp(1, 16))?.value;
                self.round.results.insert(object, value);
            }
        }
        Ok(())
    }

    /// The thread that an operand names, unless the state was split into its cases.
    pub fn decide_handle(
        &mut self,
        state: &mut State,
        slot: usize,
        handle: TermId,
    ) -> Result<Option<ObjectId>> {
        let bases: Vec<u64> =
            self.layout.handles().iter().map(|&id| self.layout.get(id).base).collect();
        if self.follows_wild_pointers() {
            self.round.saw_every_object.get_or_insert(self.layout.objects.len());
        }
        let Some(handle) = self.decide(state, slot, handle, &bases) else { return Ok(None) };
        let found = bases.iter().position(|&base| u128::from(base) == handle);
        let found = found.ok_or_else(|| Error::input("this is not the handle of a thread"))?;
        Ok(Some(self.layout.handles()[found]))
    }

    pub fn join(&mut self, state: &mut State, dst: Option<Reg>, handle: &Expr) -> Result<Next> {
        let handle = self.evaluate(state, handle)?.term;
        let Some(handle) = self.decide_handle(state, 0, handle)? else { return Ok(Next::Gone) };
        let (guard, first) = (state.guard(), self.next_event().0);
        let mut state = State { decided: [None; 2], ..state.clone() };
        let finished = self.read_field(&state, handle, FINISHED, 1, Tags::LOAD_ACQUIRE)?;
        let unfinished = self.terms().eq_constant(finished, 0);
        let polled = (first..self.next_event().0).map(EventId).collect();
        let alive = self.wait_if(&mut state, unfinished, polled, TermId::FALSE);
        if alive {
            state.joined.insert(handle.0.into(), ());
            if let Some(dst) = dst {
                let (size, width) = (self.program.pointer_width / 8, self.register_width(dst));
                let result = self.read_field(&state, handle, RESULT, size.into(), Tags::RELAXED)?;
                state.set(dst, self.terms().resize(result, width, false).into());
            }
            self.emit_fence(&state, Tags::MB, TermId::TRUE);
        }
        self.log_events(guard, first);
        if alive {
            self.send((self.site.block.0, self.site.index + 1), state);
        }
        Ok(Next::Gone)
    }

    fn read_field(
        &mut self,
        state: &State,
        handle: ObjectId,
        offset: u64,
        size: u64,
        tags: Tags,
    ) -> Result<TermId> {
        let field = self.field(handle, offset);
        let fetched = self.fetch(state, field, size, tags)?;
        self.emit_read(state, field, &fetched, (tags, DepId::NONE));
        Ok(fetched.value.term)
    }
}
