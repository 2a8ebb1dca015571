//! What the interpreter writes down, thread after thread, before the steps are put in one order.

use super::causes::{CauseId, Causes};
use super::trace::{Action, Frame, Span, Step, StepId};
use super::view::{Run, View};
use crate::ir::{FunctionId, PointerFault, Site};
use crate::symex::{CellId, EventId, ObjectId};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// One piece of an event, with the step that performed it and the value that it had there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Touch {
    pub step: StepId,
    pub event: EventId,
    pub cell: CellId,
    pub writes: bool,
    pub value: u128,
}

/// A checked use of a pointer. Whether it is at fault may depend on threads that run later.
#[derive(Clone, Debug)]
pub(super) struct PointerUse {
    /// Its [`Action::Fail`], which is dropped if the pointer is good.
    pub step: StepId,
    pub fault: PointerFault,
    pub span: Span,
    pub frees: bool,
    /// The solution treats it as outside the object that the pointer was derived from.
    pub stray: bool,
    /// The step that ended the object's life, if that is in the thread's own view.
    pub end_of_life: Option<StepId>,
    /// Those of its instruction, or of the atomic section that it is in.
    pub events: Vec<EventId>,
}

/// Where a thread stopped short of finishing.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stopped {
    pub step: StepId,
    pub site: Site,
    /// Of the condition that keeps it there.
    pub cause: CauseId,
    /// At a back edge, the first step of the last round.
    pub round: Option<StepId>,
    /// At an assumption, the first step of its condition.
    pub wait: StepId,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ThreadLog {
    /// Empty unless the thread started.
    pub steps: Range<u32>,
    pub function: Option<FunctionId>,
    pub spawned_at: Option<StepId>,
    /// Of an interrupt handler.
    pub priority: u32,
    pub stopped: Option<Stopped>,
}

#[derive(Debug, Default)]
pub(super) struct Log {
    /// Each thread's steps are consecutive.
    pub steps: Vec<Step>,
    pub step_causes: Vec<CauseId>,
    pub causes: Causes,
    pub frames: Vec<Frame>,
    pub threads: Vec<ThreadLog>,
    /// In the order of the threads, and then of their events.
    pub touches: Vec<Touch>,
    /// The step of each event that takes place.
    pub event_steps: FxHashMap<EventId, StepId>,
    /// Memory at the first spawn, and the number of steps before it.
    pub boot: Option<(View, usize)>,
    /// The bytes that a copy or a fill wrote without an event, after the first spawn.
    pub bulk_writes: FxHashMap<StepId, Vec<Run>>,
    /// The first failure of the goal's assertion on each thread.
    pub failures: Vec<StepId>,
    pub pointer_uses: Vec<PointerUse>,
    pub freed: FxHashMap<ObjectId, StepId>,
    /// The goal was met before any spawn, and the replay ended there.
    pub ended_early: bool,
}

impl Log {
    pub fn step(&self, id: StepId) -> &Step {
        &self.steps[id.index()]
    }

    pub fn action(&self, id: StepId) -> Action {
        self.step(id).action
    }

    pub fn next_step(&self) -> StepId {
        StepId::new(self.steps.len())
    }
}
