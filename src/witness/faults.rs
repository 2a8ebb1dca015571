//! Whether a checked pointer is really bad, and whether memory really leaks.

use super::Goal;
use super::log::{Log, PointerUse};
use super::objects::Objects;
use super::trace::{Ending, StepId};
use super::verify::Communication;
use crate::ir::{AllocKind, PointerFault, Program};
use crate::symex::NULL_PAGE;
use rustc_hash::FxHashMap;

/// Whether the goal may turn on where a scope ends: it is a pointer check.
pub(super) fn is_about_scopes(program: &Program, goal: Goal) -> bool {
    let Goal::Property(id) = goal else { return false };
    program.properties[id.index()].class.starts_with("pointer")
}

/// Judges a use by the objects allocated so far and by the end of life that it names.
pub(super) fn is_at_fault(objects: &Objects, used: &PointerUse) -> bool {
    let address = used.span.address;
    let object = objects.near(address);
    let kind = object.and_then(|object| objects.alloc_kind(object));
    let extent = object.and_then(|object| objects.extent(object));
    let outside = used.stray || !extent.is_some_and(|extent| extent.contains(used.span));
    let ended = used.end_of_life.is_some();
    match (used.fault, used.frees) {
        (PointerFault::Null, false) => address < NULL_PAGE,
        (PointerFault::Invalid | PointerFault::Bounds, false) => address >= NULL_PAGE && outside,
        (PointerFault::Freed, _) => kind == Some(AllocKind::Heap) && ended,
        (PointerFault::Dead, false) => kind != Some(AllocKind::Heap) && ended,
        (PointerFault::Null, true) => false,
        (PointerFault::Invalid, true) => address != 0 && outside,
        (PointerFault::Dead, true) => address != 0 && kind != Some(AllocKind::Heap),
        (PointerFault::Bounds, true) => address != 0 && extent.is_none_or(|e| e.address != address),
    }
}

/// The first use on each thread that is at fault, with the frees of other threads counted.
pub(super) fn endings(log: &Log, objects: &Objects, communication: &Communication) -> Vec<Ending> {
    let mut endings = Vec::new();
    let mut last_thread = None;
    let mut by_event: FxHashMap<_, Vec<_>> = FxHashMap::default();
    log.touches.iter().for_each(|touch| by_event.entry(touch.event).or_default().push(touch));
    for used in &log.pointer_uses {
        let object = objects.near(used.span.address);
        let touches = used.events.iter().filter_map(|event| by_event.get(event)).flatten();
        let foreign = touches.filter_map(|touch| communication.earlier_free(touch));
        let foreign = foreign.filter(|&(freed, _)| Some(freed) == object).map(|(_, step)| step);
        let end_of_life = used.end_of_life.into_iter().chain(foreign).next();
        let thread = Some(log.step(used.step).thread);
        if thread != last_thread
            && is_at_fault(objects, &PointerUse { end_of_life, ..used.clone() })
        {
            last_thread = thread;
            let PointerUse { step, fault, span, .. } = *used;
            endings.push(Ending::Fault { step, fault, span, end_of_life });
        }
    }
    endings
}

/// The allocations that no thread frees.
pub(super) fn leaks(log: &Log, objects: &Objects) -> Vec<StepId> {
    let live = objects.allocated.iter().filter(|&(&object, _)| {
        objects.alloc_kind(object) == Some(AllocKind::Heap) && !log.freed.contains_key(&object)
    });
    let mut steps: Vec<_> = live.map(|(_, &(_, step))| step).collect();
    steps.sort_unstable();
    steps
}
