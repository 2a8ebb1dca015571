//! Picks the few steps that matter to a failure.
//!
//! The search goes backwards from the failure, nearest causes first: through values for free, and
//! through branches, addresses and earlier waits at a price. It ends when the account is full.

use super::Context;
use super::causes::{Cause, CauseId};
use super::log::Log;
use super::order::{Entry, Schedule};
use super::trace::{Action, Ending, Relation, StepId, Weak};
use crate::ir::Choice;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// The steps that the search may add to an account.
const STEPS: usize = 24;
/// The inputs that an account shows, however far they are from the failure.
const INPUTS: usize = 16;
/// The cycles' edges that an account shows, if there are more.
const CRITICAL: usize = 16;
/// The distances that one step and one indirect cause add.
const DIRECT: u32 = 1;
const INDIRECT: u32 = 2;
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
pub(super) fn mark(log: &mut Log, schedule: &Schedule, ending: &Ending) {
    let steps = schedule.entries.iter().filter_map(|entry| match entry {
        Entry::Step(step) => Some(*step),
        Entry::Effect(_) => None,
    });
    let shared: Vec<_> = steps.filter(|&step| is_communication(log, step)).collect();
    let mut chosen = roots(ending);
    chosen.extend(schedule.critical.iter().take(CRITICAL).filter(|&&s| is_communication(log, s)));
    if shared.len() <= STEPS || matches!(ending, Ending::Condition) {
        chosen.extend(shared);
    }
    let found = search(log, schedule, &chosen);
    chosen.extend(found);
    // A note on a weak access names the other accesses that it is about.
    let mut seen = FxHashSet::default();
    while let Some(step) = chosen.pop().map(|step| (step, seen.insert(step))) {
        log.steps[step.0.index()].matters = true;
        match schedule.weak.get(&step.0).filter(|_| step.1) {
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

fn search(log: &Log, schedule: &Schedule, roots: &[StepId]) -> Vec<StepId> {
    let fr = schedule.edges.iter().filter(|edge| edge.relation == Relation::Fr);
    let foreign = fr.filter(|edge| log.step(edge.from).thread != log.step(edge.to).thread);
    let missed: FxHashMap<_, _> = foreign.map(|edge| (edge.from, edge.to)).collect();
    let boot = log.boot.as_ref().map(|boot| boot.1);
    let mut queue: BinaryHeap<_> =
        roots.iter().map(|&step| (Reverse(0), Item::Step(step))).collect();
    let (mut seen, mut found, mut inputs) = (FxHashSet::default(), Vec::new(), Vec::new());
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
                let action = log.action(id);
                let local = !is_communication(log, id);
                let in_boot = boot.is_some_and(|boot| id.index() < boot);
                let worth_a_line = match action {
                    Action::Input { why: Choice::Input, .. } if inputs.len() < INPUTS => {
                        inputs.push(id);
                        false
                    }
                    Action::Omitted(_) | Action::Start | Action::Finish | Action::Join(_) => false,
                    Action::Read { source: Some(_), .. } if local => false,
                    _ => !local || boot.is_none() || (distance <= NEARBY && !in_boot),
                };
                if worth_a_line && found.len() < STEPS {
                    found.push(id);
                }
                visit(u32::from(worth_a_line) * DIRECT, Item::Cause(log.step_causes[id.index()]));
                if let Some((_, _, Some(source))) = action.read() {
                    visit(0, Item::Step(source));
                }
                if let Some(&write) = missed.get(&id) {
                    visit(DIRECT, Item::Step(write));
                }
            }
        }
    }
    found.extend(inputs);
    found
}
