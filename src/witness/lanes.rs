//! Puts the steps of each thread and of its interrupt handlers into one sequence, a lane.
//!
//! The solution orders their events. Between two events, a handler enters at the first step at
//! which it has been registered and is not masked; if there is none the replay fails.

use super::log::Log;
use super::trace::{Action, StepId, Stop};
use super::{Context, mismatch};
use crate::error::Result;
use crate::symex::{EventId, ThreadId};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// For each thread, its lane from the first spawn on. That of a handler is empty.
pub(super) fn merge(context: Context, log: &Log) -> Result<Vec<Vec<StepId>>> {
    let Some((_, boot)) = log.boot else { return Ok(Vec::new()) };
    let order = context.solution.program_order(context.unwinding);
    let lane = |(host, events): (usize, &Vec<EventId>)| {
        let mut merger = Merger::new(context, log, ThreadId::new(host), events);
        merger.running[0].steps.start = merger.running[0].steps.start.max(boot as u32);
        merger.merge()
    };
    let is_host = |index: usize| context.unwinding.threads[index].host.is_none();
    let lanes = order.iter().enumerate();
    lanes.map(|entry| if is_host(entry.0) { lane(entry) } else { Ok(Vec::new()) }).collect()
}

struct Cursor {
    thread: ThreadId,
    steps: Range<u32>,
    mask: u32,
}

struct Merger<'a> {
    log: &'a Log,
    /// The steps that have events, in program order, the next one last.
    due: Vec<StepId>,
    has_events: FxHashMap<StepId, bool>,
    /// The host, and the handlers that have interrupted it.
    running: Vec<Cursor>,
    /// The handlers that have yet to enter.
    waiting: Vec<Cursor>,
    /// Which threads' steps belong to this lane.
    members: Vec<ThreadId>,
}

impl<'a> Merger<'a> {
    fn new(context: Context, log: &'a Log, host: ThreadId, events: &[EventId]) -> Self {
        let cursor = |thread: ThreadId| {
            let entry = &log.threads[thread.index()];
            Cursor { thread, steps: entry.steps.clone(), mask: entry.priority }
        };
        let all = (0..log.threads.len()).map(ThreadId::new);
        let handlers = all.filter(|id| context.unwinding.threads[id.index()].host == Some(host));
        let waiting: Vec<_> = handlers.map(cursor).filter(|c| !c.steps.is_empty()).collect();
        let steps = events.iter().rev().filter_map(|event| log.event_steps.get(event).copied());
        let due: Vec<_> = if waiting.is_empty() { Vec::new() } else { steps.collect() };
        let has_events = due.iter().map(|&step| (step, false)).collect();
        let members = waiting.iter().map(|cursor| cursor.thread).chain([host]).collect();
        Self { log, due, has_events, running: vec![cursor(host)], waiting, members }
    }

    fn merge(mut self) -> Result<Vec<StepId>> {
        let mut lane: Vec<StepId> = Vec::new();
        loop {
            while self.due.pop_if(|step| self.has_events[step]).is_some() {}
            let due = self.due.last().map(|&step| self.log.step(step).thread);
            let top = self.running.last().expect("the host stays");
            let finishing = self.running.len() > 1 && !self.has_events_left(top);
            let entering = self.waiting.iter().position(|handler| {
                let its_turn = due == Some(handler.thread) || !self.has_events_left(handler);
                // A handler that never ends comes after all that the interrupted code gets to do.
                let never_ends = self.log.threads[handler.thread.index()].stopped.is_some();
                let too_soon = (finishing || never_ends) && !top.steps.is_empty();
                its_turn && !too_soon && self.may_enter(handler, &lane)
            });
            if let Some(index) = entering {
                self.running.push(self.waiting.remove(index));
                continue;
            }
            let depth = self.running.len();
            let top = &mut self.running[depth - 1];
            let Some(step) = top.steps.next().map(StepId) else { break };
            if let Some(done) = self.has_events.get_mut(&step) {
                *done = true;
                if due != Some(top.thread) {
                    return Err(mismatch("an interrupt handler runs where it cannot"));
                }
            }
            lane.push(step);
            if let Action::Mask(level) = self.log.action(step) {
                top.mask = level;
            } else if self.log.action(step) == Action::Finish && depth > 1 {
                self.running.pop();
            }
        }
        let buried =
            lane.last().is_some_and(|&id| self.log.action(id) == Action::Stop(Stop::Interrupted));
        if buried
            || !self.waiting.is_empty()
            || self.running.iter().any(|c| self.has_events_left(c))
        {
            return Err(mismatch("an interrupt handler runs where it cannot"));
        }
        Ok(lane)
    }

    fn has_events_left(&self, cursor: &Cursor) -> bool {
        self.due.iter().any(|step| cursor.steps.contains(&step.0))
    }

    fn may_enter(&self, handler: &Cursor, lane: &[StepId]) -> bool {
        let entry = &self.log.threads[handler.thread.index()];
        let registered = entry.spawned_at.is_some_and(|step| {
            !self.members.contains(&self.log.step(step).thread) || lane.contains(&step)
        });
        let top = self.running.last().expect("the host stays");
        let next = top.steps.clone().next().map(|step| self.log.step(StepId(step)));
        let divisible = next.is_none_or(|step| !step.atomic);
        registered && divisible && entry.priority as i32 > top.mask as i32
    }
}
