//! One order of the steps that a person can follow.
//!
//! The execution is first cut down to what the failure depends on. Where program order and
//! communication then form a cycle, the weakest link of that cycle gives way, so a sequentially
//! consistent execution shows no reordering at all. Each lane runs for as long as it can.

mod nodes;
mod relax;

use super::log::Log;
use super::trace::{Action, Edge, Ending, Relation, StepId, Weak};
use super::verify::Communication;
use super::{Context, mismatch};
use crate::error::Result;
use nodes::{NodeId, Nodes};
use relax::Scheduler;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug)]
pub(super) enum Entry {
    Step(StepId),
    /// A delayed step takes effect.
    Effect(StepId),
}

/// Steps are named as in the log. [`Weak::Delayed::until`] is left for the trace to fill in.
#[derive(Default)]
pub(super) struct Schedule {
    pub entries: Vec<Entry>,
    pub weak: FxHashMap<StepId, Weak>,
    pub edges: Vec<Edge>,
    /// The accesses on the cycles that sequential consistency forbids.
    pub critical: Vec<StepId>,
}

/// The steps that an ending needs, or `None` if it needs them all.
fn roots(ending: &Ending) -> Option<Vec<StepId>> {
    match *ending {
        Ending::Assertion(step) | Ending::Bound(step) => Some(vec![step]),
        Ending::Fault { step, end_of_life, .. } => {
            Some(end_of_life.into_iter().chain([step]).collect())
        }
        Ending::Race(a, b) => Some(vec![a, b]),
        Ending::Leak(_) | Ending::Hang(_) | Ending::Condition => None,
    }
}

/// Picks the ending that needs the fewest steps, and orders those.
pub(super) fn schedule(
    context: Context,
    log: &Log,
    communication: &Communication,
    lanes: &[Vec<StepId>],
    endings: Vec<Ending>,
) -> Result<(Ending, Schedule)> {
    let cut = |ending: Ending| {
        let nodes = Nodes::new(context, log, communication, lanes, roots(&ending).as_deref());
        (ending, nodes)
    };
    let (ending, nodes) = (endings.into_iter().map(cut))
        .min_by_key(|(_, nodes)| nodes.all.len())
        .ok_or_else(|| mismatch("the property holds in it"))?;
    let sequential = log.boot.as_ref().map_or(log.steps.len(), |boot| boot.1);
    let entries = (0..sequential).map(|index| Entry::Step(StepId::new(index))).collect();
    let mut schedule = Schedule { entries, ..Schedule::default() };
    let mut scheduler = Scheduler::new(context, &nodes);
    let critical = scheduler.break_cycles()?;
    schedule.critical = critical.iter().flat_map(|&(a, b)| [a, b]).collect();
    let order = scheduler.order();
    lay_out(&nodes, lanes, &order, &mut schedule);
    note_missed_writes(&nodes, &order, &mut scheduler, &mut schedule);
    drop_good_pointers(log, &ending, &mut schedule);
    let shown = |link: &nodes::Link| {
        let is_access =
            |step| log.action(step).span().is_some() || matches!(log.action(step), Action::Free(_));
        let (from, to) = link.steps;
        let relation = link.relation.filter(|_| is_access(from) && is_access(to))?;
        Some(Edge { from, to, relation })
    };
    schedule.edges = nodes.all.iter().flat_map(|node| &node.after).filter_map(shown).collect();
    Ok((ending, schedule))
}

/// Lists each lane's steps in program order. A node that a later one overtakes stands in its
/// place, and takes effect where `order` has it.
fn lay_out(nodes: &Nodes, lanes: &[Vec<StepId>], order: &[NodeId], schedule: &mut Schedule) {
    let mut issued = vec![0; lanes.len()];
    let mut issued_nodes: Vec<_> = nodes.lanes.iter().map(|range| range.start).collect();
    for &id in order {
        let node = &nodes.all[id];
        if id < issued_nodes[node.lane] {
            schedule.entries.push(Entry::Effect(node.step));
            continue;
        }
        for overtaken in &nodes.all[issued_nodes[node.lane]..id] {
            let weak = Weak::Delayed { until: overtaken.step, overtaken_by: node.step };
            schedule.weak.insert(overtaken.step, weak);
        }
        let steps = &lanes[node.lane][issued[node.lane]..node.places.end];
        schedule.entries.extend(steps.iter().map(|&step| Entry::Step(step)));
        (issued[node.lane], issued_nodes[node.lane]) = (node.places.end, id + 1);
    }
}

/// Marks the accesses that stand after a write which they precede in fr or co.
fn note_missed_writes(
    nodes: &Nodes,
    order: &[NodeId],
    scheduler: &mut Scheduler,
    schedule: &mut Schedule,
) {
    let mut time = vec![0; order.len()];
    order.iter().enumerate().for_each(|(index, &id)| time[id] = index);
    for (id, node) in nodes.all.iter().enumerate() {
        for link in node.after.iter().filter(|link| time[link.from] > time[id]) {
            let (step, missed) = link.steps;
            let weak = match link.relation {
                Some(Relation::Fr) => {
                    let earlier = nodes.lanes[nodes.all[link.from].lane].start..link.from;
                    let mut passed = earlier.rev().take_while(|&other| time[other] > time[id]);
                    let ahead_of = passed.find(|&other| scheduler.loads_may_swap(other, link.from));
                    Weak::Stale { missed, ahead_of: ahead_of.map(|other| nodes.all[other].step) }
                }
                Some(Relation::Co) => Weak::Overwritten { by: missed },
                Some(Relation::Rf) | None => continue,
            };
            schedule.weak.entry(step).or_insert(weak);
        }
    }
}

/// Every checked use of a pointer was logged as a failure, in case it turned out to be one.
fn drop_good_pointers(log: &Log, ending: &Ending, schedule: &mut Schedule) {
    let mut good: FxHashSet<_> = log.pointer_uses.iter().map(|used| used.step).collect();
    if let Ending::Fault { step, .. } = ending {
        good.remove(step);
    }
    schedule.entries.retain(|entry| !matches!(entry, Entry::Step(step) if good.contains(step)));
}
