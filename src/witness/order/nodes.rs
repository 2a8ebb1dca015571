//! The steps whose order matters to another thread, cut down to those that the failure needs.
//!
//! An atomic section is one node. Every other step of a lane runs just before the lane's next node.

use crate::ir::Tags;
use crate::symex::{EventId, EventKind};
use crate::witness::Context;
use crate::witness::log::Log;
use crate::witness::probe::Shape;
use crate::witness::trace::{Action, Relation, StepId};
use crate::witness::verify::Communication;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

pub(super) type NodeId = usize;

/// Communication from a node that should come earlier. A spawn has no relation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub from: NodeId,
    pub relation: Option<Relation>,
    pub steps: (StepId, StepId),
}

#[derive(Debug)]
pub(super) struct Node {
    pub lane: usize,
    /// Its steps in the lane.
    pub places: Range<usize>,
    pub step: StepId,
    pub shape: Shape,
    pub events: Vec<EventId>,
    pub after: Vec<Link>,
}

#[derive(Default)]
pub(super) struct Nodes {
    pub all: Vec<Node>,
    /// The nodes of each lane, which stand in program order.
    pub lanes: Vec<Range<NodeId>>,
    /// For each lane and shape of barrier, where they stand. The step at a place has three
    /// positions: for a fence before its access, for the access, and for a fence after it.
    pub barriers: Vec<FxHashMap<Shape, Vec<usize>>>,
}

/// The lane of each step, and its place there.
type Places = FxHashMap<StepId, (usize, usize)>;

impl Nodes {
    pub fn new(
        context: Context,
        log: &Log,
        communication: &Communication,
        lanes: &[Vec<StepId>],
        roots: Option<&[StepId]>,
    ) -> Self {
        let mut places = Places::default();
        for (lane, steps) in lanes.iter().enumerate() {
            places.extend(steps.iter().enumerate().map(|(place, &step)| (step, (lane, place))));
        }
        let needs = needs(log, communication);
        let lengths = match roots {
            Some(roots) => prefixes(log, lanes, &places, &needs, roots),
            None => lanes.iter().map(Vec::len).collect(),
        };
        let mut events: FxHashMap<StepId, Vec<EventId>> = FxHashMap::default();
        log.event_steps
            .iter()
            .for_each(|(&event, &step)| events.entry(step).or_default().push(event));
        events.values_mut().for_each(|events| events.sort_unstable());
        let mut nodes = Self::default();
        let linked: FxHashSet<_> = log.touches.iter().map(|touch| touch.step).collect();
        for (steps, length) in lanes.iter().zip(lengths) {
            nodes.add_lane(context, log, &steps[..length], &events, &linked);
        }
        nodes.link(communication, &needs, &places);
        nodes
    }

    fn add_lane(
        &mut self,
        context: Context,
        log: &Log,
        steps: &[StepId],
        events: &FxHashMap<StepId, Vec<EventId>>,
        linked: &FxHashSet<StepId>,
    ) {
        let (lane, first) = (self.lanes.len(), self.all.len());
        let mut barriers: FxHashMap<Shape, Vec<usize>> = FxHashMap::default();
        let mut place = 0;
        while let Some(&step) = steps.get(place) {
            let end = end_of_section(log, steps, place);
            let events = events.get(&step).cloned().unwrap_or_default();
            let shape = shape(context, log.action(step), &events);
            let mut offset = 0;
            for event in events.iter().map(|&id| context.event(id)) {
                if event.kind == EventKind::Fence {
                    barriers.entry(Shape::Fence(event.tags)).or_default().push(3 * place + offset);
                } else {
                    offset = 2;
                }
            }
            if let Some(shape) = shape.filter(|shape| orders_others(*shape)) {
                barriers.entry(shape).or_default().push(3 * place + 1);
            }
            let matters = linked.contains(&step) || shape == Some(Shape::Barrier);
            if matters || end == steps.len() {
                let shape = shape.unwrap_or(Shape::Barrier);
                self.all.push(Node {
                    lane,
                    places: place..end,
                    step,
                    shape,
                    events,
                    after: vec![],
                });
            }
            place = end;
        }
        self.lanes.push(first..self.all.len());
        self.barriers.push(barriers);
    }

    fn link(
        &mut self,
        communication: &Communication,
        needs: &FxHashMap<StepId, Vec<(StepId, Option<Relation>)>>,
        places: &Places,
    ) {
        let node = |step: StepId| {
            let &(lane, place) = places.get(&step)?;
            let range = self.lanes[lane].clone();
            let index = self.all[range.clone()].partition_point(|node| node.places.end <= place);
            Some(range.start + index).filter(|id| range.contains(id))
        };
        let mut pairs = Vec::new();
        for (&to, sources) in needs {
            pairs.extend(sources.iter().map(|&(from, relation)| (from, to, relation)));
        }
        for history in communication.cells.values() {
            let kept = history.writes.iter().enumerate().filter(|(_, w)| node(w.step).is_some());
            let kept: Vec<_> = kept.map(|(place, write)| (place, write.step)).collect();
            pairs.extend(kept.windows(2).map(|pair| (pair[0].1, pair[1].1, Some(Relation::Co))));
            for &(read, seen) in &history.reads {
                let next = kept.get(kept.partition_point(|&(place, _)| place < seen));
                pairs.extend(next.map(|&(_, write)| (read.step, write, Some(Relation::Fr))));
            }
        }
        pairs.sort_unstable();
        pairs.dedup();
        let link = |(from, to, relation)| {
            Some((node(to)?, Link { from: node(from)?, relation, steps: (from, to) }))
        };
        for (to, link) in pairs.into_iter().filter_map(link).collect::<Vec<_>>() {
            if to != link.from {
                self.all[to].after.push(link);
            }
        }
    }
}

/// One past the last step of the atomic section at `place`, or else of that step.
fn end_of_section(log: &Log, steps: &[StepId], place: usize) -> usize {
    place + 1 + steps[place + 1..].iter().take_while(|&&step| log.step(step).atomic).count()
}

fn orders_others(shape: Shape) -> bool {
    match shape {
        Shape::Update(..) | Shape::Fence(_) | Shape::Barrier => true,
        Shape::Read(_) | Shape::Write(_) => false,
    }
}

fn shape(context: Context, action: Action, events: &[EventId]) -> Option<Shape> {
    let tags = |kind: EventKind| {
        events.iter().map(|&id| context.event(id)).find(|e| e.kind == kind).map(|e| e.tags)
    };
    let (read, write) = (tags(EventKind::Read), tags(EventKind::Write));
    match action {
        Action::Start | Action::Finish | Action::Spawn(_) | Action::Join(_) => Some(Shape::Barrier),
        Action::AtomicBegin | Action::Stop(_) => Some(Shape::Barrier),
        Action::Read { .. } | Action::Update { new: None, .. } => {
            Some(Shape::Read(read.unwrap_or(Tags::NONE)))
        }
        Action::Write { .. } | Action::Free(_) => Some(Shape::Write(write.unwrap_or(Tags::NONE))),
        Action::Update { .. } => read.zip(write).map(|(read, write)| Shape::Update(read, write)),
        _ => None,
    }
}

/// For each step, those without which it could not happen: its sources and its spawn.
fn needs(
    log: &Log,
    communication: &Communication,
) -> FxHashMap<StepId, Vec<(StepId, Option<Relation>)>> {
    let mut needs: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for thread in log.threads.iter().filter(|thread| !thread.steps.is_empty()) {
        let spawn = thread.spawned_at.map(|spawn| (spawn, None));
        needs.entry(StepId(thread.steps.start)).or_default().extend(spawn);
    }
    for history in communication.cells.values() {
        for &(read, seen) in history.reads.iter().filter(|(_, seen)| *seen > 0) {
            let source = (history.writes[seen - 1].step, Some(Relation::Rf));
            needs.entry(read.step).or_default().push(source);
        }
    }
    needs
}

/// How many steps of each lane the roots depend on. A section that another step needs stays whole.
fn prefixes(
    log: &Log,
    lanes: &[Vec<StepId>],
    places: &Places,
    needs: &FxHashMap<StepId, Vec<(StepId, Option<Relation>)>>,
    roots: &[StepId],
) -> Vec<usize> {
    let mut lengths = vec![0; lanes.len()];
    let mut pending = roots.to_vec();
    while let Some(step) = pending.pop() {
        let Some(&(lane, place)) = places.get(&step) else { continue };
        let is_last = matches!(log.action(step), Action::Fail | Action::Stop(_));
        let end = if is_last { place + 1 } else { end_of_section(log, &lanes[lane], place) };
        for step in lanes[lane].get(lengths[lane]..end).unwrap_or_default() {
            pending.extend(needs.get(step).into_iter().flatten().map(|&(source, _)| source));
        }
        lengths[lane] = lengths[lane].max(end);
    }
    lengths
}
