//! Makes the trace: the scheduled steps, numbered afresh, with the threads and objects they name.

use super::Context;
use super::log::Log;
use super::objects::{Objects, instruction};
use super::order::{Entry, Schedule};
use super::trace::{
    Action, Edge, Ending, Object, Relation, Step, StepId, Stop, Storage, Thread, Trace, Wait, Weak,
};
use crate::ir::{AllocKind, Instr};
use crate::symex::{ObjectId, Origin, ThreadId};
use rustc_hash::FxHashMap;

/// From the numbers of the log to those of the trace.
struct Numbers {
    steps: Vec<Option<StepId>>,
    effects: FxHashMap<StepId, StepId>,
    threads: Vec<Option<ThreadId>>,
}

pub(super) fn trace(
    context: Context,
    log: &Log,
    objects: &Objects,
    schedule: &Schedule,
    ending: Ending,
) -> Trace {
    let (numbers, spawned) = Numbers::new(log, schedule);
    let thread = |id: &ThreadId| {
        let thread = &context.unwinding.threads[id.index()];
        let function = log.threads[id.index()].function.unwrap_or(thread.function);
        Thread { function, host: thread.host.map(|host| numbers.thread(host)) }
    };
    let edge =
        |edge: &Edge| Edge { from: numbers.step(edge.from), to: numbers.step(edge.to), ..*edge };
    let mut edges: Vec<_> = schedule.edges.iter().map(edge).collect();
    let steps: Vec<_> =
        schedule.entries.iter().map(|&entry| numbers.entry(log, schedule, entry)).collect();
    for (index, step) in steps.iter().enumerate().filter(|(_, step)| step.shared) {
        let source =
            step.action.read().and_then(|read| read.2).filter(|id| steps[id.index()].shared);
        edges.extend(source.map(|from| Edge {
            from,
            to: StepId::new(index),
            relation: Relation::Rf,
        }));
    }
    edges.sort_unstable();
    edges.dedup();
    let ids = (0..context.unwinding.objects.len()).map(ObjectId::new);
    Trace {
        threads: spawned.iter().map(thread).collect(),
        objects: ids.map(|id| object(context, objects, &numbers, id)).collect(),
        frames: log.frames.clone(),
        steps,
        boot: log.boot.as_ref().map_or(0, |boot| boot.1),
        edges,
        ending: numbers.ending(ending),
    }
}

fn object(context: Context, objects: &Objects, numbers: &Numbers, id: ObjectId) -> Object {
    let placed = context.object(id);
    let owner = |handle: ObjectId| {
        let threads = context.unwinding.threads.iter().zip(&numbers.threads);
        threads.filter(|(thread, _)| thread.handle == handle).find_map(|(_, &number)| number)
    };
    let global = |id: crate::ir::GlobalId, storage| {
        let global = &context.program.globals[id.index()];
        (global.name.clone(), Some(global.ty), storage)
    };
    let (name, ty, storage) = match placed.origin {
        Origin::Global(id) => global(id, Storage::Static),
        Origin::ThreadLocal(id, handle) => global(id, Storage::ThreadLocal(owner(handle))),
        Origin::Handle => (String::new(), None, Storage::Handle(owner(id))),
        Origin::Alloc(site) => match instruction(context.program, site) {
            Some(Instr::Alloc { name, ty, kind: AllocKind::Stack, .. }) => {
                (name.clone(), *ty, Storage::Stack)
            }
            Some(Instr::Alloc { name, ty, .. }) => (name.clone(), *ty, Storage::Heap),
            _ => (String::new(), None, Storage::Heap),
        },
    };
    let extent = objects.extent(id);
    let zone = extent.map_or(placed.base..placed.base, |_| placed.zone.clone());
    Object { name, ty, storage, base: placed.base, size: extent.map_or(0, |e| e.size), zone }
}

impl Numbers {
    /// Also gives the threads in the order of their new numbers.
    fn new(log: &Log, schedule: &Schedule) -> (Self, Vec<ThreadId>) {
        let (steps, threads) = (vec![None; log.steps.len()], vec![None; log.threads.len()]);
        let mut numbers = Self { steps, effects: FxHashMap::default(), threads };
        let mut spawned = vec![ThreadId(0)];
        for (index, entry) in schedule.entries.iter().enumerate() {
            match *entry {
                Entry::Effect(step) => drop(numbers.effects.insert(step, StepId::new(index))),
                Entry::Step(step) => {
                    numbers.steps[step.index()] = Some(StepId::new(index));
                    if let Action::Spawn(thread) = log.action(step) {
                        spawned.push(thread);
                    }
                }
            }
        }
        for (index, thread) in spawned.iter().enumerate() {
            numbers.threads[thread.index()] = Some(ThreadId::new(index));
        }
        (numbers, spawned)
    }

    /// Of a step that the schedule is known to have.
    fn step(&self, id: StepId) -> StepId {
        self.steps[id.index()].expect("the schedule has every step that its ending needs")
    }

    fn source(&self, id: Option<StepId>) -> Option<StepId> {
        self.steps[id?.index()]
    }

    /// A thread whose handle was guessed may be joined before it is spawned, and counts as the first.
    fn thread(&self, id: ThreadId) -> ThreadId {
        self.threads[id.index()].unwrap_or(ThreadId(0))
    }

    fn entry(&self, log: &Log, schedule: &Schedule, entry: Entry) -> Step {
        let (Entry::Step(id) | Entry::Effect(id)) = entry;
        let mut step = Step { thread: self.thread(log.step(id).thread), ..log.step(id).clone() };
        if matches!(entry, Entry::Effect(_)) {
            return Step { action: Action::Effect(self.step(id)), shared: false, ..step };
        }
        if let Action::Read { source, .. } | Action::Update { source, .. } = &mut step.action {
            *source = self.source(*source);
        } else if let Action::Spawn(thread)
        | Action::Join(thread)
        | Action::Stop(Stop::Join(thread)) = &mut step.action
        {
            *thread = self.thread(*thread);
        }
        step.weak = schedule.weak.get(&id).map(|weak| match *weak {
            Weak::Delayed { overtaken_by, .. } => {
                Weak::Delayed { until: self.effects[&id], overtaken_by: self.step(overtaken_by) }
            }
            Weak::Stale { missed, ahead_of } => {
                Weak::Stale { missed: self.step(missed), ahead_of: self.source(ahead_of) }
            }
            Weak::Overwritten { by } => Weak::Overwritten { by: self.step(by) },
        });
        step
    }

    fn ending(&self, ending: Ending) -> Ending {
        let wait = |wait: Wait| {
            let reads =
                wait.reads.iter().map(|&(read, write)| (self.step(read), self.source(write)));
            let lock_taken = self.source(wait.lock_taken);
            Wait { step: self.step(wait.step), reads: reads.collect(), lock_taken }
        };
        match ending {
            Ending::Assertion(step) => Ending::Assertion(self.step(step)),
            Ending::Fault { step, fault, span, end_of_life } => {
                let (step, end_of_life) = (self.step(step), self.source(end_of_life));
                Ending::Fault { step, fault, span, end_of_life }
            }
            Ending::Leak(steps) => Ending::Leak(steps.into_iter().map(|s| self.step(s)).collect()),
            Ending::Bound(step) => Ending::Bound(self.step(step)),
            Ending::Hang(waits) => Ending::Hang(waits.into_iter().map(wait).collect()),
            Ending::Race(a, b) => {
                let (a, b) = (self.step(a), self.step(b));
                Ending::Race(a.min(b), a.max(b))
            }
            Ending::Condition => Ending::Condition,
        }
    }
}
