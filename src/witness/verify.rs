//! The checks that need every thread to have run: rf and co, the model, the goal, and last the
//! values of all reads in the one order that the trace shows.

use super::log::{Log, Touch};
use super::objects::Objects;
use super::order::{Entry, Schedule};
use super::trace::{Action, Ending, StepId};
use super::view::{Run, View};
use super::{Context, Goal, faults, hang, mismatch};
use crate::error::{Error, Result};
use crate::model::{Checker, EventKey, FlagId};
use crate::symex::{CellId, EventId, EventKind, HaltId, ObjectId};
use rustc_hash::FxHashMap;

/// Reads-from and coherence between the steps of a log.
#[derive(Default)]
pub(super) struct Communication {
    pub cells: FxHashMap<CellId, History>,
    /// For each piece, how many writes to its cell come before it. Writes are marked `true`.
    places: FxHashMap<(EventId, CellId, bool), usize>,
}

/// All that happens to one cell.
#[derive(Default)]
pub(super) struct History {
    /// In coherence order.
    pub writes: Vec<Touch>,
    /// Each with the number of writes up to and including its source.
    pub reads: Vec<(Touch, usize)>,
    /// The place among the writes, the object and the step of the first end of life.
    free: Option<(usize, ObjectId, StepId)>,
}

impl Communication {
    /// The end of life that a piece reads from or follows in coherence.
    pub fn earlier_free(&self, touch: &Touch) -> Option<(ObjectId, StepId)> {
        let (place, object, step) = self.cells.get(&touch.cell)?.free?;
        (place < self.places[&(touch.event, touch.cell, touch.writes)]).then_some((object, step))
    }
}

fn error_at(context: Context, log: &Log, step: StepId, what: String) -> Error {
    mismatch(what).at(context.program.position(log.step(step).location))
}

/// Checks that each read has the value that its source wrote, and names that source in its step.
pub(super) fn communication(
    context: Context,
    log: &mut Log,
    objects: &mut Objects,
) -> Result<Communication> {
    let mut result = Communication::default();
    let Some((boot, _)) = &log.boot else { return Ok(result) };
    order_writes(context, log, &mut result)?;
    let mut sources: FxHashMap<StepId, Option<StepId>> = FxHashMap::default();
    for read in log.touches.iter().filter(|touch| !touch.writes) {
        let history = result.cells.entry(read.cell).or_default();
        let (seen, (value, writer)) = match context.solution.source(read.event, read.cell) {
            None => (0, objects.read(boot, context.span(read.cell))),
            Some(source) => {
                let Some(&place) = result.places.get(&(source, read.cell, true)) else {
                    let what = "a read's source does not take place".to_owned();
                    return Err(error_at(context, log, read.step, what));
                };
                let write = history.writes[place];
                let is_free = context.event(source).kind == EventKind::Free;
                (place + 1, (if is_free { read.value } else { write.value }, Some(write.step)))
            }
        };
        if value != read.value {
            let what = format!("a read gives {:#x}, but its source wrote {value:#x}", read.value);
            return Err(error_at(context, log, read.step, what));
        }
        history.reads.push((*read, seen));
        result.places.insert((read.event, read.cell, false), seen);
        if !log.action(read.step).span().is_some_and(|span| span.overlaps(context.span(read.cell)))
        {
            continue;
        }
        // Of several sources, one on another thread says the most.
        let is_foreign = |step: StepId| log.step(step).thread != log.step(read.step).thread;
        let best = sources.entry(read.step).or_insert(writer);
        *best = std::cmp::max_by_key(*best, writer, |step| step.map(|s| (is_foreign(s), s)));
    }
    for (step, writer) in sources {
        if let Action::Read { source, .. } | Action::Update { source, .. } =
            &mut log.steps[step.index()].action
        {
            *source = writer;
        }
    }
    inherit_sources(log);
    Ok(result)
}

/// A load without an event that repeats an earlier load of its thread has the same source.
fn inherit_sources(log: &mut Log) {
    for index in 0..log.steps.len() {
        let Some((_, _, Some(earlier))) = log.steps[index].action.read() else { continue };
        let earlier = log.action(earlier);
        if let (
            Some((.., inherited)),
            None,
            Action::Read { source, .. } | Action::Update { source, .. },
        ) = (earlier.read(), earlier.written(), &mut log.steps[index].action)
        {
            *source = inherited;
        }
    }
}

fn order_writes(context: Context, log: &Log, result: &mut Communication) -> Result<()> {
    let written = log.touches.iter().filter(|touch| touch.writes);
    let mut written: FxHashMap<_, _> = written.map(|t| ((t.event, t.cell), *t)).collect();
    for (index, events) in context.solution.coherence.iter().enumerate() {
        let cell = CellId::new(index);
        for (place, &event) in events.iter().enumerate() {
            let touch = written.remove(&(event, cell));
            let touch = touch.ok_or_else(|| mismatch("coherence has a write that is not made"))?;
            let history = result.cells.entry(cell).or_default();
            if context.event(event).kind == EventKind::Free {
                let object = context.unwinding.cells[index].object;
                history.free.get_or_insert((place, object, touch.step));
            }
            history.writes.push(touch);
            result.places.insert((event, cell, true), place);
        }
    }
    if written.is_empty() { Ok(()) } else { Err(mismatch("a write has no place in coherence")) }
}

/// Checks the execution against the model, and gives the ways in which it meets the goal.
pub(super) fn endings(
    context: Context,
    log: &Log,
    objects: &Objects,
    communication: &Communication,
    goal: Goal,
) -> Result<Vec<Ending>> {
    if log.boot.is_some() {
        check_model(context, goal)?;
    }
    let endings = match goal {
        Goal::Property(id) if context.program.leak_check == Some(id) => {
            let is_stuck = |stopped: super::log::Stopped| {
                log.action(stopped.step) != Action::Stop(super::Stop::Exit)
            };
            let finished = !log.threads.iter().any(|thread| thread.stopped.is_some_and(is_stuck));
            let leaks = Some(faults::leaks(log, objects));
            leaks
                .filter(|leaks| finished && !leaks.is_empty())
                .map(Ending::Leak)
                .into_iter()
                .collect()
        }
        Goal::Property(_) => {
            let assertions = log.failures.iter().map(|&step| Ending::Assertion(step));
            assertions.chain(faults::endings(log, objects, communication)).collect()
        }
        Goal::Halt(halt) => vec![Ending::Bound(halted(context, log, halt)?)],
        Goal::Hang(halt) => {
            let step = halted(context, log, halt)?;
            vec![Ending::Hang(hang::waits(context, log, communication, step)?)]
        }
        Goal::Race(a, b) => race(log, a, b).into_iter().collect(),
        Goal::Condition => vec![Ending::Condition],
    };
    if endings.is_empty() {
        return Err(mismatch("the property holds in it"));
    }
    Ok(endings)
}

fn check_model(context: Context, goal: Goal) -> Result<()> {
    let (model, graph) = (context.model, context.solution.graph(context.unwinding));
    if let Some(violation) = model.check(&graph).violations.first() {
        let axiom = &model.axioms[violation.axiom.index()].name;
        return Err(mismatch(format!("it violates the axiom `{axiom}` of {}", model.name)));
    }
    if let Goal::Race(a, b) = goal {
        let (a, b) = (EventKey(a.0), EventKey(b.0));
        let mut checker = Checker::new(model, graph.clone());
        checker.load(&graph);
        let mut flags = (0..model.flags.len()).filter(|&index| model.flags[index].race);
        let has_pair = |pairs: Vec<_>| pairs.contains(&(a, b)) || pairs.contains(&(b, a));
        if !flags.any(|index| has_pair(checker.raised(FlagId::new(index)))) {
            return Err(mismatch("the model sees no race in it"));
        }
    }
    Ok(())
}

/// The steps at which two events touch the same cell.
fn race(log: &Log, a: EventId, b: EventId) -> Option<Ending> {
    let touches = |event: EventId| log.touches.iter().filter(move |touch| touch.event == event);
    let pairs = touches(a).flat_map(|x| touches(b).map(move |y| (x, y)));
    let conflict =
        pairs.filter(|(x, y)| x.cell == y.cell).max_by_key(|(x, y)| x.writes || y.writes);
    match conflict {
        Some((x, y)) => Some(Ending::Race(x.step, y.step)),
        None => Some(Ending::Race(*log.event_steps.get(&a)?, *log.event_steps.get(&b)?)),
    }
}

fn halted(context: Context, log: &Log, id: HaltId) -> Result<StepId> {
    let halt = &context.unwinding.halts[id.index()];
    let stopped = log.threads[halt.thread.index()].stopped.filter(|at| at.site == halt.site);
    let position = || context.program.position(context.program.location(halt.site));
    stopped.map(|at| at.step).ok_or_else(|| mismatch("no thread stops here").at(position()))
}

/// Plays the steps on one memory, which catches a read or a write that lacks an event it needs.
///
/// If no access is weak, every read must find its value there. Otherwise one memory does not tell
/// what a thread may see, and only a foreign write without any event counts against a read.
pub(super) fn values_in_order(
    context: Context,
    log: &Log,
    objects: &mut Objects,
    schedule: &Schedule,
) -> Result<()> {
    let Some((boot, boot_steps)) = &log.boot else { return Ok(()) };
    let mut memory: View = boot.clone();
    let mut freed = Vec::new();
    for entry in &schedule.entries[*boot_steps..] {
        let Entry::Step(id) = *entry else { continue };
        let step = log.step(id);
        if step.atomic && !step.shared && is_abandoned(log, id) {
            continue;
        }
        if let Some((span, value, _)) = step.action.read() {
            let (found, writer) = objects.read(&memory, span);
            let unseen = |writer: StepId| {
                let writer = log.step(writer);
                !step.shared && !writer.shared && writer.thread != step.thread
            };
            let judged = schedule.weak.is_empty() || writer.is_some_and(unseen);
            let arbitrary = || objects.near(span.address).is_some_and(|id| freed.contains(&id));
            if found != value && judged && !arbitrary() {
                let what = format!("a read gives {value:#x} where memory holds {found:#x}");
                return Err(error_at(context, log, id, what));
            }
        }
        if let Some((span, value)) = step.action.written() {
            memory.put(Run::value(span, value, Some(id)));
        }
        log.bulk_writes.get(&id).into_iter().flatten().for_each(|&run| memory.put(run));
        if let (Action::Free(object), true) = (step.action, step.shared) {
            freed.push(object);
        }
    }
    Ok(())
}

/// Whether a step lies in an atomic section that its thread never gets out of.
fn is_abandoned(log: &Log, id: StepId) -> bool {
    let stopped = log.threads[log.step(id).thread.index()].stopped;
    stopped.is_some_and(|at| log.steps[id.index()..=at.step.index()].iter().all(|s| s.atomic))
}
