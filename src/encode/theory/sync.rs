//! Chooses the edges of happens-before for [`super::Clocks`].

use super::Context;
use super::clocks::Handover;
use super::judge::{Judge, Side};
use crate::encode::layers::links;
use crate::encode::relations::Communication;
use crate::model::Base;
use crate::solver::Lit;
use crate::symex::{EventId, EventKind, Unwinding};

/// How many events away from an access a fence may be and still make it synchronise.
const FENCE_DISTANCE: usize = 12;

/// Every edge between threads. A fixed one follows from the `rf` edges of spawns and joins.
pub(super) fn sequential(context: &mut Context, communications: &[Communication]) -> Vec<Handover> {
    let mut handovers = interrupts(context);
    for (number, edge) in between_threads(context.unwinding, communications) {
        let when = [edge.when[0], Lit::TRUE, Lit::TRUE];
        handovers.push(Handover { from: edge.from, to: edge.to, when, edge: Some(number) });
    }
    handovers
}

/// The `rf` edges from a release to an acquire, be they so by their tags or by a fence nearby.
pub(super) fn synchronising(
    context: &mut Context,
    judge: &mut Judge,
    communications: &[Communication],
) -> Vec<Handover> {
    let mut handovers = interrupts(context);
    let unwinding = context.unwinding;
    let mut points = [vec![None; unwinding.events.len()], vec![None; unwinding.events.len()]];
    for (number, edge) in
        between_threads(unwinding, communications).filter(|(_, edge)| edge.base == Base::Rf)
    {
        let mut point = |access: EventId, side: Side| {
            let known = &mut points[side as usize][access.index()];
            let point =
                (*known.get_or_insert_with(|| ordering_point(unwinding, judge, access, side)))?;
            let implied = judge.guard(point) == judge.guard(access);
            Some((point, if implied { Lit::TRUE } else { judge.guard(point) }))
        };
        if let Some((from, released)) = point(edge.from, Side::Release)
            && let Some((to, acquired)) = point(edge.to, Side::Acquire)
        {
            handovers.push(Handover {
                from,
                to,
                when: [edge.when[0], released, acquired],
                edge: Some(number),
            });
        }
    }
    handovers
}

/// The access itself if it releases or acquires, or else a fence that does so for it.
fn ordering_point(
    unwinding: &Unwinding,
    judge: &mut Judge,
    access: EventId,
    side: Side,
) -> Option<EventId> {
    if judge.synchronises(access, None, side) {
        return Some(access);
    }
    let event = |id: EventId| &unwinding.events[id.index()];
    let own = &unwinding.threads[event(access).thread.index()].events;
    let nearby: Vec<u32> = match side {
        Side::Release => (own.start..access.0).rev().take(FENCE_DISTANCE).collect(),
        Side::Acquire => (access.0 + 1..own.end).take(FENCE_DISTANCE).collect(),
    };
    let mut fences: Vec<_> =
        nearby.into_iter().map(EventId).filter(|&id| event(id).kind == EventKind::Fence).collect();
    fences.sort_by_key(|&fence| event(fence).guard != event(access).guard);
    fences.into_iter().find(|&fence| judge.synchronises(access, Some(fence), side))
}

fn between_threads<'a>(
    unwinding: &Unwinding,
    communications: &'a [Communication],
) -> impl Iterator<Item = (u32, &'a Communication)> {
    let thread = |event: EventId| unwinding.events[event.index()].thread;
    (0..)
        .zip(communications)
        .filter(move |(_, edge)| !edge.fixed && thread(edge.from) != thread(edge.to))
}

fn interrupts(context: &mut Context) -> Vec<Handover> {
    let handover = |(from, to, link): (_, _, &crate::symex::Link)| {
        let when = [context.blaster.lit(context.terms, link.when), Lit::TRUE, Lit::TRUE];
        Handover { from, to, when, edge: None }
    };
    links(context.unwinding).map(handover).collect()
}
