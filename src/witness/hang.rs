//! Who waits for ever, for what, and because of whom.

use super::causes::Cause;
use super::log::{Log, Stopped};
use super::trace::{Action, Step, StepId, Stop, Wait};
use super::verify::Communication;
use super::{Context, mismatch};
use crate::error::Result;
use crate::ir::Tags;
use crate::symex::ThreadId;
use rustc_hash::FxHashSet;

/// Checks that no thread can ever get on, and gives the waits with the root cause first.
pub(super) fn waits(
    context: Context,
    log: &Log,
    communication: &Communication,
    goal: StepId,
) -> Result<Vec<Wait>> {
    let mut waits = Vec::new();
    for stopped in log.threads.iter().filter_map(|thread| thread.stopped) {
        let at = |what: &str| {
            mismatch(what).at(context.program.position(context.program.location(stopped.site)))
        };
        let polled = match log.action(stopped.step) {
            Action::Stop(Stop::Join(thread)) => {
                let joined = &log.threads[thread.index()];
                if joined.stopped.is_none() && !joined.steps.is_empty() {
                    return Err(at("a thread waits for one that finishes"));
                }
                Vec::new()
            }
            Action::Stop(Stop::Interrupted) => continue,
            Action::Stop(Stop::Assumption | Stop::Loop) => polled_reads(log, stopped),
            _ => return Err(at("a thread of a hang neither finishes nor waits")),
        };
        if !polled.iter().all(|&read| sees_final_value(communication, read)) {
            return Err(at("a thread waits on a value that is not the final one"));
        }
        let reads: Vec<_> = polled.into_iter().map(|read| (read, origin(log, read))).collect();
        let lock_taken = reads.first().and_then(|&(read, write)| {
            write.filter(|&write| takes_lock(log, log.step(read), write))
        });
        waits.push(Wait { step: stopped.step, reads, lock_taken });
    }
    let rank = |wait: &Wait| (distance_from_root(context, log, &waits, wait), wait.step != goal);
    let mut ranked: Vec<_> = waits.iter().map(|wait| (rank(wait), wait.clone())).collect();
    ranked.sort_by_key(|(rank, _)| *rank);
    Ok(ranked.into_iter().map(|(_, wait)| wait).collect())
}

/// The reads of a thread's last attempt that decide whether it gets on, the most telling first.
fn polled_reads(log: &Log, stopped: Stopped) -> Vec<StepId> {
    let first = stopped.round.unwrap_or(stopped.wait);
    let mut reads = Vec::new();
    if stopped.round.is_some() {
        reads.extend((first.0..stopped.step.0).map(StepId));
    } else {
        let (mut pending, mut seen) = (vec![stopped.cause], FxHashSet::default());
        while let Some(cause) = pending.pop() {
            match log.causes.get(cause) {
                _ if !seen.insert(cause) => {}
                Cause::None => {}
                Cause::Both(a, b) => pending.extend([a, b]),
                Cause::Indirect(cause) => pending.push(cause),
                Cause::Step(step) if log.action(step).read().is_some() => reads.push(step),
                Cause::Step(step) => pending.push(log.step_causes[step.index()]),
            }
        }
        let latest = reads.iter().copied().max();
        // A statement may update memory before it waits, and only polls after that.
        let updates =
            |&step: &StepId| log.action(step).written().is_some() && log.step(step).shared;
        let settled = (first.0..latest.map_or(0, |latest| latest.0)).map(StepId).rfind(updates);
        reads.retain(|&read| (read >= first && Some(read) > settled) || Some(read) == latest);
    }
    // What the attempt itself wrote is not what it waits for.
    let own = |source: StepId| stopped.round.is_some() && (first..stopped.step).contains(&source);
    reads.retain(|&id| log.action(id).read().is_some_and(|read| !read.2.is_some_and(own)));
    reads.sort_by_key(|&read| (!log.step(read).shared, std::cmp::Reverse(read)));
    let mut spans = FxHashSet::default();
    let any_shared = reads.first().is_some_and(|&read| log.step(read).shared);
    reads.retain(|&read| {
        log.step(read).shared == any_shared && spans.insert(log.action(read).span())
    });
    reads
}

fn sees_final_value(communication: &Communication, step: StepId) -> bool {
    communication.cells.values().all(|history| {
        let mut reads = history.reads.iter().filter(|(read, _)| read.step == step);
        reads.all(|(read, seen)| {
            let later = &history.writes[*seen..];
            later.last().is_none_or(|last| last.value == read.value)
        })
    })
}

/// The step that put a read's value there. Failed attempts that wrote it back do not count.
fn origin(log: &Log, read: StepId) -> Option<StepId> {
    let mut source = log.action(read).read()?.2?;
    for _ in 0..log.steps.len() {
        match log.action(source) {
            Action::Update { old, new, source: earlier, .. } if new == Some(old) => {
                source = earlier?
            }
            _ => break,
        }
    }
    Some(source)
}

/// Whether `write` took a lock that `attempt` tries to take.
fn takes_lock(log: &Log, attempt: &Step, write: StepId) -> bool {
    let taker = log.step(write);
    let Some((span, value)) = taker.action.written() else { return false };
    let earlier = log.steps[..write.index()].iter().rev().take_while(|step| step.atomic);
    let mut before = std::iter::once(taker).chain(earlier).filter_map(|step| step.action.read());
    let was_free = before.any(|(read, old, _)| read == span && old == 0 && value != 0);
    let tries = attempt.atomic || matches!(attempt.action, Action::Update { .. });
    taker.tags.intersects(Tags::LOCK_WRITE) || (was_free && tries)
}

/// Sorts a wait before those that follow from it. A thread that waits for its own lock or lies on
/// a cycle of locks is a root, and a parent usually just waits for its children.
fn distance_from_root(context: Context, log: &Log, waits: &[Wait], wait: &Wait) -> (u8, usize) {
    let thread_of = |step: StepId| log.step(step).thread;
    let blocker = |wait: &Wait| match log.action(wait.step) {
        Action::Stop(Stop::Join(thread)) => Some(thread),
        _ => wait.lock_taken.map(thread_of),
    };
    // A thread that a stuck handler has interrupted is held up by that handler.
    let wait_of = |thread: ThreadId| {
        let on_it =
            |id: ThreadId| context.unwinding.threads[id.index()].host.unwrap_or(id) == thread;
        let mut stuck = waits.iter().rev();
        stuck.find(|wait| thread_of(wait.step) == thread || on_it(thread_of(wait.step)))
    };
    let mut chain = vec![wait];
    while let Some(next) = blocker(chain[chain.len() - 1]).and_then(wait_of) {
        if let Some(index) = chain.iter().position(|seen| seen.step == next.step) {
            return (0, index);
        }
        chain.push(next);
    }
    let root = chain[chain.len() - 1];
    let is_child = |other: &Wait| {
        context.unwinding.threads[thread_of(other.step).index()].parent
            == Some(thread_of(root.step))
    };
    let class = match (root.lock_taken, waits.iter().any(is_child)) {
        (Some(_), _) => 1,
        (None, false) => 2,
        (None, true) => 3,
    };
    (class, chain.len() - 1)
}
