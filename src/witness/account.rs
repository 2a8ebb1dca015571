//! Picks the few steps that matter to a failure.
//!
//! The search goes backwards from the failure, nearest causes first: through values for free, and
//! through branches, addresses and earlier waits at a price. It ends when the account is full.

use super::Context;
use super::causes::{Cause, CauseId};
use super::log::Log;
use super::order::{Entry, Schedule};
use super::trace::{Action, Ending, Relation, Span, StepId, Weak};
use crate::ir::{Choice, Function, Location, Program, Tags};
use crate::symex::ThreadId;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// The steps that the search may add to an account.
const STEPS: usize = 24;
/// The same where a race, a reordering or a lock is most of the story. If an execution has no more shared
/// accesses than this, its account shows them all.
const FEW_STEPS: usize = 10;
/// The inputs that an account shows, however far they are from the failure.
const INPUTS: usize = 16;
/// The cycles' edges that an account shows, if there are more.
const CRITICAL: usize = 16;
/// The distances that one step and one indirect cause add.
const DIRECT: u32 = 1;
const INDIRECT: u32 = 2;
/// Who had a lock before says little, so a lock adds a long distance and no line.
const LOCK: u32 = 4;
/// Where order is at issue, the fences are shown if there are no more than this.
const FENCES: usize = 8;
/// The rounds of a loop that are shown for one local assignment.
const REPEATS: usize = 3;
/// In a concurrent program, local work further away than this is left out.
const NEARBY: u32 = 2;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Item {
    Cause(CauseId),
    Step(StepId),
}

/// Makes every access to a racing cell `shared`, also one that needed no event.
pub(super) fn widen_sharing(context: Context, log: &mut Log) {
    let Some((_, boot)) = log.boot else { return };
    let cells = log.touches.iter().map(|touch| context.span(touch.cell));
    let cells: BTreeMap<_, _> = cells.map(|span| (span.address, span)).collect();
    for step in &mut log.steps[boot..] {
        if let Action::Read { span, .. }
        | Action::Write { span, .. }
        | Action::Update { span, .. } = step.action
        {
            step.shared |=
                cells.range(..span.end()).next_back().is_some_and(|cell| cell.1.overlaps(span));
        }
    }
}

/// Sets [`super::Step::matters`].
pub(super) fn mark(program: &Program, log: &mut Log, schedule: &Schedule, ending: &Ending) {
    let steps = schedule.entries.iter().filter_map(|entry| match entry {
        Entry::Step(step) => Some(*step),
        Entry::Effect(_) => None,
    });
    let few = |limit: usize, test: &dyn Fn(StepId) -> bool| {
        let all: Vec<_> = steps.clone().filter(|&step| test(step)).collect();
        if all.len() <= limit || matches!(ending, Ending::Condition) { all } else { Vec::new() }
    };
    let concurrent = |id: StepId| log.boot.as_ref().is_some_and(|boot| id.index() >= boot.1);
    let is_fence = |id: StepId| {
        let orders = !log.step(id).tags.without(Tags::BARRIER).is_empty();
        log.action(id) == Action::Fence && orders && concurrent(id)
    };
    let mut chosen = roots(ending);
    let critical = schedule.critical.iter().filter(|&&step| is_communication(log, step));
    chosen.extend(critical.take(CRITICAL));
    let about_order = !schedule.weak.is_empty() || matches!(ending, Ending::Race(..));
    let about_locks = matches!(ending, Ending::Hang(waits) if waits.first().is_some_and(|wait| wait.lock_taken.is_some()));
    let room = if about_order || about_locks { FEW_STEPS } else { STEPS };
    let found = Search::new(program, log, schedule, room).run(&chosen);
    chosen.extend(found);
    chosen.extend(few(FEW_STEPS, &|step| is_communication(log, step)));
    if about_order || matches!(ending, Ending::Condition) {
        chosen.extend(few(FENCES, &is_fence));
    }
    chosen.extend(few(INPUTS, &|step| is_input(program, log, step)));
    chosen.extend(few(1, &|step| matches!(log.action(step), Action::Omitted(_))));
    // A note on a weak access names the other accesses that it is about.
    while let Some(step) = chosen.pop() {
        let is_new = !std::mem::replace(&mut log.steps[step.index()].matters, true);
        match schedule.weak.get(&step).filter(|_| is_new) {
            Some(Weak::Delayed { overtaken_by: other, .. } | Weak::Overwritten { by: other }) => {
                chosen.push(*other);
            }
            Some(Weak::Stale { missed, ahead_of }) => {
                chosen.extend(ahead_of.iter().chain([missed]))
            }
            None => {}
        }
    }
}

fn roots(ending: &Ending) -> Vec<StepId> {
    match ending {
        Ending::Assertion(step) | Ending::Bound(step) => vec![*step],
        Ending::Fault { step, end_of_life, .. } => {
            end_of_life.iter().chain([step]).copied().collect()
        }
        Ending::Leak(allocations) => allocations.iter().take(STEPS).copied().collect(),
        Ending::Race(a, b) => vec![*a, *b],
        Ending::Hang(waits) => {
            let reads = waits.iter().flat_map(|wait| &wait.reads);
            let accesses = reads.flat_map(|&(read, write)| write.into_iter().chain([read]));
            accesses.chain(waits.iter().map(|wait| wait.step)).collect()
        }
        Ending::Condition => Vec::new(),
    }
}

fn is_communication(log: &Log, id: StepId) -> bool {
    let step = log.step(id);
    step.shared && (step.action.span().is_some() || matches!(step.action, Action::Free(_)))
}

/// An input of the user's code, and not a choice that the library makes for itself.
fn is_input(program: &Program, log: &Log, id: StepId) -> bool {
    let step = log.step(id);
    let is_arbitrary =
        |function: &Function| function.undefined || function.name.contains("nondet_");
    matches!(step.action, Action::Input { why: Choice::Input, .. })
        && step.via.is_none_or(|id| is_arbitrary(program.function(id)))
        && !program.function(log.frames[step.frame.index()].function).library
}

/// The memory that is used as a lock: by its tags, or as a section that waits for it and sets it.
fn locks(log: &Log) -> FxHashSet<Span> {
    let tagged = log.steps.iter().filter(|step| step.tags.intersects(Tags::LOCK_WRITE));
    let built = log.steps.windows(3).filter_map(|steps| {
        let ((span, old, _), (same, new)) = (steps[0].action.read()?, steps[2].action.written()?);
        let waits = steps[1].action == Action::Assume && steps.iter().all(|step| step.atomic);
        (waits && span == same && old == 0 && new != 0).then_some(span)
    });
    tagged.filter_map(|step| step.action.span()).chain(built).collect()
}

struct Search<'a> {
    program: &'a Program,
    log: &'a Log,
    /// For a load, the next store of another thread, which it came too early for.
    missed: FxHashMap<StepId, StepId>,
    /// For a load, the store by which the same call then changes what it read.
    changed: FxHashMap<StepId, StepId>,
    locks: FxHashSet<Span>,
    /// The memory that threads share.
    shared: FxHashSet<Span>,
    room: usize,
    found: Vec<StepId>,
    inputs: Vec<StepId>,
    /// How many of the steps found are at each place in the source.
    repeats: FxHashMap<Location, usize>,
    loads: FxHashSet<(ThreadId, Span, Option<StepId>)>,
}

impl<'a> Search<'a> {
    fn new(program: &'a Program, log: &'a Log, schedule: &Schedule, room: usize) -> Self {
        let (mut missed, mut changed) = (FxHashMap::default(), FxHashMap::default());
        for edge in schedule.edges.iter().filter(|edge| edge.relation == Relation::Fr) {
            let (load, store) = (log.step(edge.from), log.step(edge.to));
            if load.thread != store.thread {
                missed.insert(edge.from, edge.to);
            } else if load.frame == store.frame {
                changed.insert(edge.from, edge.to);
            }
        }
        let shared = log
            .steps
            .iter()
            .filter(|step| step.shared)
            .filter_map(|step| step.action.span())
            .collect();
        let (found, inputs, repeats, loads) = Default::default();
        Self {
            program,
            log,
            missed,
            changed,
            locks: locks(log),
            shared,
            room,
            found,
            inputs,
            repeats,
            loads,
        }
    }

    fn run(mut self, roots: &[StepId]) -> Vec<StepId> {
        let log = self.log;
        let mut queue: BinaryHeap<_> =
            roots.iter().map(|&step| (Reverse(0), Item::Step(step))).collect();
        let mut seen = FxHashSet::default();
        while let Some((Reverse(distance), item)) = queue.pop() {
            let mut visit = |extra: u32, item: Item| queue.push((Reverse(distance + extra), item));
            match item {
                _ if !seen.insert(item) => {}
                Item::Cause(cause) => match log.causes.get(cause) {
                    Cause::None => {}
                    Cause::Step(step) => visit(0, Item::Step(step)),
                    Cause::Both(a, b) => [a, b].into_iter().for_each(|c| visit(0, Item::Cause(c))),
                    Cause::Indirect(cause) => visit(INDIRECT, Item::Cause(cause)),
                },
                Item::Step(id) => {
                    let is_lock =
                        log.action(id).span().is_some_and(|span| self.locks.contains(&span));
                    let price =
                        if is_lock && distance > 0 { LOCK } else { self.consider(id, distance) };
                    visit(price, Item::Cause(log.step_causes[id.index()]));
                    if let Some((_, _, Some(source))) = log.action(id).read() {
                        visit(if is_lock { price } else { 0 }, Item::Step(source));
                    }
                    if let Some(&write) = self.missed.get(&id).or(self.changed.get(&id)) {
                        visit(price.max(DIRECT), Item::Step(write));
                    }
                }
            }
        }
        [self.found, self.inputs].concat()
    }

    /// Takes the step if it is worth a line, and gives the distance that it adds.
    fn consider(&mut self, id: StepId, distance: u32) -> u32 {
        let step = self.log.step(id);
        if is_input(self.program, self.log, id) {
            self.inputs.extend((self.inputs.len() < INPUTS).then_some(id));
            return 0;
        }
        let boot = self.log.boot.as_ref().map(|boot| boot.1);
        let in_boot = boot.is_some_and(|boot| id.index() < boot);
        let is_shared = is_communication(self.log, id);
        let worth_a_line = match step.action {
            Action::Omitted(_) | Action::Start | Action::Finish | Action::Join(_) => false,
            _ if self.program.function(self.log.frames[step.frame.index()].function).library => {
                false
            }
            Action::Input { why: Choice::Input, .. } => false,
            Action::Read { source: Some(_), .. } if !is_shared && distance > DIRECT => false,
            // Far from the failure, a load is news only if it is about another thread.
            Action::Read { source, .. }
                if boot.is_some() && distance > NEARBY && !self.is_news(id, source) =>
            {
                false
            }
            Action::Assign { .. } if boot.is_some() && distance > DIRECT => false,
            Action::Read { span, source, .. }
                if !self.loads.insert((step.thread, span, source)) =>
            {
                false
            }
            // A copy of a shared value says nothing that its load does not.
            Action::Assign { value, .. } if self.repeats_load(id, value) => false,
            Action::Write { span, .. } if in_boot => {
                distance <= NEARBY && self.shared.contains(&span)
            }
            _ => is_shared || boot.is_none() || (distance <= NEARBY && !in_boot),
        };
        let repeats = self.repeats.entry(step.location).or_default();
        *repeats += usize::from(worth_a_line);
        if worth_a_line && self.found.len() < self.room && (is_shared || *repeats <= REPEATS) {
            self.found.push(id);
        }
        u32::from(worth_a_line) * DIRECT
    }

    fn is_news(&self, load: StepId, source: Option<StepId>) -> bool {
        let thread = |id: StepId| self.log.step(id).thread;
        let foreign =
            source.is_some_and(|id| self.log.step(id).shared && thread(id) != thread(load));
        foreign || self.missed.contains_key(&load) || self.changed.contains_key(&load)
    }

    fn repeats_load(&self, id: StepId, value: u128) -> bool {
        let before = id.index().checked_sub(1).map(|index| &self.log.steps[index]);
        before.is_some_and(|step| {
            step.shared && step.action.read().is_some_and(|read| read.1 == value)
        })
    }
}
