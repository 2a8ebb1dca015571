//! Branches, calls, and the life of threads.

use super::{Activation, Flow, Inheritance, Machine, Value, unexpected};
use crate::error::Result;
use crate::ir::{BlockId, Callee, Expr, Function, FunctionId, Instr, Reg, Site, Terminator};
use crate::symex::handle::{FINISHED, RESULT, STARTED};
use crate::symex::{ObjectId, Origin};
use crate::symex::{StepKind, ThreadId};
use crate::witness::causes::{CauseId, meeting_points};
use crate::witness::mismatch;
use crate::witness::objects::instruction;
use crate::witness::trace::{Action, Frame, FrameId, Span, StepId, Stop};
use crate::witness::view::Run;

impl<'a> Machine<'a, '_> {
    /// The branches that decide whether the current instruction runs.
    pub(super) fn control(&self) -> CauseId {
        let call = self.call();
        call.branches.last().map_or(call.called_because, |branch| branch.1)
    }

    pub(super) fn terminate(&mut self, terminator: &'a Terminator) -> Result<Flow> {
        match terminator {
            Terminator::Jump(target) => self.go_to(*target),
            Terminator::Branch { condition, then, otherwise } => {
                let condition = self.evaluate(condition);
                self.note_branch(condition.cause);
                self.go_to(if condition.bits == 1 { *then } else { *otherwise });
            }
            Terminator::Repeat { head, .. } => match self.scripted()? {
                Some(StepKind::Pass) => self.go_to(*head),
                other => return Ok(unexpected(other)?.unwrap_or(Flow::Stop(Stop::Loop))),
            },
            Terminator::Return(value) => {
                let value = value.as_ref().map_or(Value::ZERO, |value| self.evaluate(value));
                if self.thread.calls.len() == 1 {
                    return self.finish(value);
                }
                self.leave(value)?;
            }
            Terminator::ExitThread(value) => {
                let value = self.evaluate(value);
                return self.finish(value);
            }
            Terminator::Halt => return Ok(Flow::Stop(Stop::Exit)),
        }
        Ok(Flow::Continue)
    }

    fn note_branch(&mut self, condition: CauseId) {
        if condition == CauseId::NONE {
            return;
        }
        let (site, program) = (self.call().site, self.context.program);
        let points = self.meeting_points.entry(site.function);
        let meet = points.or_insert_with(|| meeting_points(program.function(site.function)))
            [site.block.index()];
        let cause = self.log.causes.with_indirect(condition, self.control());
        let branches = &mut self.call_mut().branches;
        branches.pop_if(|outer| outer.0 == meet);
        branches.push((meet, cause));
    }

    fn go_to(&mut self, block: BlockId) {
        let next = self.log.next_step();
        let call = self.call_mut();
        while call.branches.pop_if(|branch| branch.0 <= block).is_some() {}
        call.site = Site { block, index: 0, ..call.site };
        call.entered[block.index()] = next;
    }

    /// Why the thread stops where it is, and at a back edge the first step of its last round.
    pub(super) fn reason_to_stop(&mut self) -> (CauseId, Option<StepId>) {
        let (site, program) = (self.call().site, self.context.program);
        let terminator = &program.function(site.function).blocks[site.block.index()].terminator;
        match (instruction(program, site), terminator) {
            (Some(Instr::Assume(condition)), _) => (self.evaluate(condition).cause, None),
            (None, Terminator::Repeat { head, .. }) => {
                (self.control(), Some(self.call().entered[head.index()]))
            }
            _ => (CauseId::NONE, None),
        }
    }

    fn callee(&mut self, callee: &Callee) -> Option<FunctionId> {
        match callee {
            Callee::Direct(function) => Some(*function),
            Callee::Indirect(address) => {
                let address = self.evaluate(address).bits as u64;
                self.context.program.function_at(address)
            }
        }
    }

    pub(super) fn enter(
        &mut self,
        dst: Option<Reg>,
        callee: &Callee,
        args: &[Expr],
    ) -> Result<Option<Flow>> {
        match self.scripted()? {
            Some(StepKind::Pass) => {}
            other => return unexpected(other),
        }
        if let Some(function) = self.callee(callee) {
            let arguments: Vec<_> = args.iter().map(|arg| self.evaluate(arg)).collect();
            self.push_call(function, dst);
            self.bind_arguments(&arguments);
        } else if let Some(dst) = dst {
            self.assign(dst, Value::ZERO);
        }
        Ok(Some(Flow::Continue))
    }

    pub(super) fn push_call(&mut self, id: FunctionId, result: Option<Reg>) {
        let program = self.context.program;
        let function = program.function(id);
        // Library code that starts a thread has no user's code to stand for it.
        let in_user_code = |call: &&Activation| {
            !program.function(self.log.frames[call.frame.index()].function).library
        };
        let caller = self.thread.calls.last().filter(in_user_code);
        let (frame, via) = match caller {
            Some(call) if function.library || function.undefined => {
                (call.frame, call.via.or(Some((id, self.user_location()))))
            }
            _ => {
                let caller = caller.map(|call| (call.frame, self.user_location()));
                let frame = FrameId::new(self.log.frames.len());
                self.log.frames.push(Frame { function: id, caller });
                if caller.is_some() {
                    self.record(Action::Call(frame), CauseId::NONE);
                }
                (frame, None)
            }
        };
        let named = &mut self.log.threads[self.id.index()].function;
        // A statement that runs as a thread is a function with the name of the one around it.
        let is_statement = |outer: FunctionId| {
            let namesake = |other: &Function| other.name == program.function(outer).name;
            self.id != ThreadId(0)
                && self.thread.calls.len() == 1
                && self.thread.calls[0].site.function == outer
                && program.functions.iter().filter(|other| namesake(other)).count() > 1
        };
        if !function.library && named.is_none_or(is_statement) {
            *named = Some(id);
        }
        let call = Activation {
            site: Site { function: id, block: BlockId(0), index: 0 },
            registers: vec![Value::ZERO; function.registers.len()],
            result,
            stack_objects: Vec::new(),
            frame,
            via,
            branches: Vec::new(),
            called_because: self.thread.calls.last().map_or(CauseId::NONE, |_| self.control()),
            wait: self.log.next_step(),
            entered: vec![self.log.next_step(); function.blocks.len()],
        };
        self.thread.calls.push(call);
    }

    pub(super) fn bind_arguments(&mut self, arguments: &[Value]) {
        let function = self.context.program.function(self.call().site.function);
        let first = self.log.steps.len();
        for (index, &argument) in (0..function.params).zip(arguments) {
            self.assign(Reg(index), argument);
        }
        self.log.steps[first..].iter_mut().for_each(|step| step.location = function.location);
    }

    fn leave(&mut self, value: Value) -> Result<()> {
        self.end_scopes(None)?;
        let branch = self.call().branches.last().map_or(CauseId::NONE, |branch| branch.1);
        let cause = self.log.causes.with_indirect(value.cause, branch);
        let callee = self.thread.calls.pop().expect("a running thread is in a call");
        let has_caller = self.log.frames[callee.frame.index()].caller.is_some();
        if callee.frame != self.call().frame && has_caller {
            self.record(Action::Return(callee.frame), CauseId::NONE);
        }
        if let Some(dst) = callee.result {
            self.assign(dst, Value { cause, ..value });
        }
        self.call_mut().site.index += 1;
        Ok(())
    }

    fn handle_part(&self, thread: ThreadId, offset: u64) -> Span {
        let handle = self.context.unwinding.threads[thread.index()].handle;
        let size = if offset == RESULT { self.context.program.pointer_width / 8 } else { 1 };
        Span { address: self.context.object(handle).base + offset, size: size.into() }
    }

    fn thread_at(&self, address: u128) -> Option<ThreadId> {
        let is_there = |thread: &crate::symex::Thread| {
            u128::from(self.context.object(thread.handle).base) == address
        };
        self.context.unwinding.threads.iter().position(is_there).map(ThreadId::new)
    }

    /// Spawns a thread, or with a target and a priority an interrupt handler.
    pub(super) fn spawn(
        &mut self,
        dst: Option<Reg>,
        callee: &Callee,
        args: &[Expr],
        interrupt: Option<(Option<&Expr>, &Expr)>,
    ) -> Result<Option<Flow>> {
        let (child, events) = match self.scripted()? {
            Some(StepKind::Spawn { thread, events }) => (*thread, events),
            other => return unexpected(other),
        };
        let threads = &self.context.unwinding.threads;
        let host = match interrupt {
            None => None,
            Some((None, _)) => Some(threads[self.id.index()].host.unwrap_or(self.id)),
            Some((Some(target), _)) => {
                let handle = self.evaluate(target).bits;
                self.thread_at(handle).map(|id| threads[id.index()].host.unwrap_or(id))
            }
        };
        let thread = &threads[child.index()];
        let agrees = self.callee(callee) == Some(thread.function)
            && thread.parent == Some(self.id)
            && thread.host == host;
        if !agrees || self.log.threads[child.index()].spawned_at.is_some() {
            return Err(mismatch("a spawn and its thread disagree"));
        }
        let arguments = args.iter().map(|arg| self.evaluate(arg)).collect();
        if self.log.boot.is_none() {
            self.log.boot = Some((self.thread.view.clone(), self.log.steps.len()));
        }
        let step = self.record(Action::Spawn(child), CauseId::NONE);
        self.thread.view.put(Run::value(self.handle_part(child, STARTED), 1, Some(step)));
        self.attach_events(step, events.end)?;
        let priority = interrupt.map_or(0, |(_, priority)| self.evaluate(priority).bits as u32);
        let log = &mut self.log.threads[child.index()];
        (log.spawned_at, log.priority) = (Some(step), priority);
        let (view, dead) = (self.thread.view.clone(), self.thread.dead.clone());
        self.spawned.insert(child, Inheritance { arguments, view, dead });
        if let Some(dst) = dst {
            let bits = self.context.object(thread.handle).base.into();
            self.assign(dst, Value { bits, ..Value::ZERO });
        }
        Ok(Some(Flow::Continue))
    }

    /// The first step of a spawned thread: its read of the started flag, and the fence after that.
    pub(super) fn start(&mut self) -> Result<()> {
        let step = self.record(Action::Start, CauseId::NONE);
        let function = self.context.program.function(self.call().site.function);
        self.log.steps[step.index()].location = function.location;
        self.attach_events(step, self.end_of_prologue())?;
        let started = self.handle_part(self.id, STARTED);
        if self.objects.read(&self.thread.view, started).0 != 1 {
            return Err(mismatch("a thread starts without seeing its spawn"));
        }
        Ok(())
    }

    fn finish(&mut self, result: Value) -> Result<Flow> {
        self.end_all_scopes()?;
        if self.is_buried() {
            return Ok(Flow::Stop(Stop::Interrupted));
        }
        self.close_section()?;
        let (unwinding, id) = (self.context.unwinding, self.id);
        let own = |origin| matches!(origin, Origin::ThreadLocal(_, handle) if handle == unwinding.threads[id.index()].handle);
        let locals = (0..)
            .map(ObjectId)
            .zip(&unwinding.objects)
            .filter(|(_, object)| id.0 != 0 && own(object.origin));
        self.end_lives(locals.map(|(id, _)| id).collect())?;
        let step = self.record(Action::Finish, result.cause);
        for (offset, value) in [(RESULT, result.bits), (FINISHED, 1)] {
            self.thread.view.put(Run::value(self.handle_part(self.id, offset), value, Some(step)));
        }
        self.attach_events(step, u32::MAX)?;
        Ok(Flow::Done)
    }

    pub(super) fn join(&mut self, dst: Option<Reg>, handle: &Expr) -> Result<Option<Flow>> {
        let Some(access) = self.memory_step()? else { return Ok(None) };
        let handle = self.evaluate(handle);
        let Some(thread) = self.thread_at(handle.bits).filter(|_| !access.stray) else {
            return Ok(None);
        };
        let step = self.record(Action::Join(thread), CauseId::NONE);
        self.attach_events(step, access.events.end)?;
        if self.objects.read(&self.thread.view, self.handle_part(thread, FINISHED)).0 == 0 {
            self.log.steps[step.index()].action = Action::Stop(Stop::Join(thread));
            return Ok(Some(Flow::Stop(Stop::Join(thread))));
        }
        if let Some(dst) = dst {
            let bits = self.objects.read(&self.thread.view, self.handle_part(thread, RESULT)).0;
            let cause = self.caused_by(step);
            self.assign(dst, Value { bits, cause });
        }
        Ok(Some(Flow::Continue))
    }

    pub(super) fn mask(&mut self, dst: Option<Reg>, level: Option<&Expr>) -> Result<Option<Flow>> {
        let Some(access) = self.memory_step()? else { return Ok(None) };
        let old = self.thread.mask;
        if let Some(level) = level {
            let level = self.evaluate(level);
            self.thread.mask = level.bits as u32;
        }
        if level.is_some() || !access.events.is_empty() {
            let step = self.record(Action::Mask(self.thread.mask), CauseId::NONE);
            self.attach_events(step, access.events.end)?;
        }
        if let Some(dst) = dst {
            self.assign(dst, Value { bits: old.into(), ..Value::ZERO });
        }
        Ok(Some(Flow::Continue))
    }
}
