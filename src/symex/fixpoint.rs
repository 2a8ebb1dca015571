//! Executes all threads again and again, until none of them learns anything new about the others.
//!
//! What the first thread does before its first spawn is executed once, and every round starts
//! from a copy of that state.

use super::executor::{Analysis, Executor, Round, Running};
use super::layout::Layout;
use super::sharing::Sharing;
use super::state::Value;
use super::{
    Check, DepId, EventId, HaltReason, Object, ObjectId, Options, Origin, Step, StepKind, Thread,
    ThreadId, Unwinding,
};
use crate::error::Result;
use crate::ir::{BlockId, Program, Site};
use crate::term::{TermId, Terms};

/// Unwinds one program, to greater depths if asked again, and keeps what it has learnt.
pub struct Unwinder<'a> {
    program: &'a Program,
    analysis: Analysis,
    boot: Option<Boot>,
}

/// The state at the first spawn, and what is known about the threads after it.
struct Boot {
    layout: Layout,
    sharing: Sharing,
    round: Round,
    thread: Running,
    /// The first thread's steps so far.
    script: Vec<Step>,
}

impl<'a> Unwinder<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, analysis: Analysis::new(program), boot: None }
    }

    /// From one call to the next, `options` may differ only in `depths` and `doubted`.
    pub fn unwind(&mut self, options: &Options) -> Result<(Terms, Unwinding)> {
        let provisional = |reason: &HaltReason| {
            matches!(reason, HaltReason::Bound { final_cut: false, .. } | HaltReason::WildPointer)
        };
        let kept = self.boot.take().filter(|boot| {
            boot.round.out.presumptions.is_empty()
                && !boot.round.out.halts.iter().any(|halt| provisional(&halt.reason))
        });
        let mut boot = kept.map_or_else(|| self.boot(options), Ok)?;
        let concurrent = boot.round.boot_memory.is_some();
        boot.sharing.forget_growth();
        let mut rounds = 0;
        let result = loop {
            rounds += 1;
            boot.sharing.start_round();
            let round =
                if concurrent { boot.round.clone() } else { std::mem::take(&mut boot.round) };
            let mut executor = self.executor(
                options,
                &mut boot.layout,
                &mut boot.sharing,
                round,
                boot.thread.clone(),
            );
            executor.run()?;
            executor.finish_thread(EventId(0))?;
            while let Some(spawned) = executor.round.spawned.pop_front() {
                executor.run_spawned(spawned)?;
            }
            let missed_objects = executor
                .round
                .saw_every_object
                .is_some_and(|seen| seen < executor.layout.objects.len());
            tracing::debug!(
                rounds,
                events = executor.round.out.events.len(),
                terms = executor.round.terms.size(),
                "fixpoint"
            );
            if tracing::enabled!(tracing::Level::TRACE) {
                executor.log_cells();
            }
            if !concurrent || !(executor.sharing.changed || missed_objects) {
                let script =
                    if concurrent { boot.script.clone() } else { std::mem::take(&mut boot.script) };
                break executor.conclude(script)?;
            }
        };
        self.boot = concurrent.then_some(boot);
        Ok(result)
    }

    fn executor<'e>(
        &'e self,
        options: &'e Options,
        layout: &'e mut Layout,
        sharing: &'e mut Sharing,
        round: Round,
        thread: Running,
    ) -> Executor<'e> {
        let site = Site { function: self.program.entry, block: BlockId(0), index: 0 };
        Executor {
            program: self.program,
            options,
            analysis: &self.analysis,
            layout,
            sharing,
            round,
            thread,
            site,
        }
    }

    fn boot(&self, options: &Options) -> Result<Boot> {
        let (mut layout, mut sharing) = (Layout::new(self.program)?, Sharing::default());
        let (handle, function) = (layout.new_handle(), self.program.entry);
        let thread = Running::new(ThreadId(0), handle, handle, DepId::NONE);
        let mut executor =
            self.executor(options, &mut layout, &mut sharing, Round::default(), thread);
        executor.round.out.threads.push(Thread {
            function,
            parent: None,
            spawned_by: None,
            host: None,
            handle,
            events: 0..0,
            started: TermId::TRUE,
            finished: TermId::FALSE,
            script: Vec::new(),
        });
        let entry = self.program.function(function);
        let mut args = Vec::new();
        for register in &entry.registers[..entry.params as usize] {
            let term = executor.terms().fresh(register.width);
            executor.log(TermId::TRUE, StepKind::Choice(term));
            args.push(Value { term, dep: DepId::INPUT });
        }
        let state = executor.initial_state(None);
        executor.enter(state, function, &args, None);
        executor.run()?;
        let Executor { mut round, mut thread, .. } = executor;
        round.saw_every_object = None;
        let script = std::mem::take(&mut thread.script);
        Ok(Boot { layout, sharing, round, thread, script })
    }
}

impl Executor<'_> {
    /// Completes the last round with what needs all threads.
    fn conclude(mut self, mut script: Vec<Step>) -> Result<(Terms, Unwinding)> {
        self.weave_interrupts()?;
        self.finish_read_sections();
        if self.options.hangs {
            self.find_hangs()?;
        }
        if self.options.litmus {
            self.round.out.final_values = (0..self.program.globals.len())
                .map(|global| self.final_global(ObjectId::new(global)))
                .collect::<Result<_>>()?;
        }
        let Round { mut terms, mut out, mut unknowns, heap, exit_calls, .. } = self.round;
        script.append(&mut out.threads[0].script);
        out.threads[0].script = script;
        let mut done: Vec<_> = out
            .threads
            .iter()
            .map(|thread| terms.implies(thread.started, thread.finished))
            .collect();
        let all_finished = terms.all(done.iter().copied());
        out.all_finished = Some(all_finished);
        if let Some(property) = self.program.leak_check {
            let leaks: Vec<_> =
                heap.values().map(|&(allocated, freed)| terms.and(allocated, !freed)).collect();
            let leak = terms.any(leaks);
            for halt in exit_calls.iter().map(|id| &out.halts[id.index()]) {
                done[halt.thread.index()] = terms.or(done[halt.thread.index()], halt.guard);
            }
            let reached = terms.all(done);
            out.checks.push(Check { property, reached, violated: terms.and(reached, leak) });
        }
        for (index, placed) in self.layout.objects.iter().enumerate() {
            let (origin, base, capacity, zone) =
                (placed.origin, placed.base, placed.capacity, placed.zone.clone());
            out.objects.push(Object {
                origin,
                base,
                capacity,
                zone,
                contents: unknowns.take(ObjectId::new(index)),
            });
        }
        Ok((terms, out))
    }

    /// Logs each shared cell with its accesses and values, for finding out why a problem is large.
    fn log_cells(&self) {
        let mut counts = vec![(0, 0); self.round.out.cells.len()];
        for event in &self.round.out.events {
            event.reads.iter().for_each(|piece| counts[piece.cell.index()].0 += 1);
            event.writes.iter().for_each(|piece| counts[piece.cell.index()].1 += 1);
        }
        for (cell, (reads, writes)) in self.round.out.cells.iter().zip(counts) {
            let name = match self.layout.get(cell.object).origin {
                Origin::Global(id) | Origin::ThreadLocal(id, _) => {
                    &self.program.globals[id.index()].name
                }
                Origin::Alloc(site) => &self.program.function(site.function).name,
                Origin::Handle => "handle",
            };
            let written = self.sharing.written(cell.object, cell.offset);
            tracing::trace!(
                reads,
                writes,
                open = written.open,
                "{name}+{}: {:x?}",
                cell.offset,
                written.values
            );
        }
    }

    fn final_global(&mut self, object: ObjectId) -> Result<TermId> {
        if let Some(&result) = self.round.results.get(&object) {
            return Ok(result);
        }
        let size = self.layout.get(object).capacity.clamp(1, 16);
        let boot = self.initial_memory();
        let mut contents = self.view(&boot, object)?.contents;
        for (offset, size) in self.sharing.shared_cells(object, 0, size) {
            let cell = self.cell(object, offset, size)?;
            let last = super::contents::Entry::plain(self.final_value(cell));
            contents.write(&mut self.arenas(), offset, last);
        }
        Ok(contents.read(&mut self.arenas(), 0, size).value)
    }
}
