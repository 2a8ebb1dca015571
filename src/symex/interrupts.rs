//! Interrupt handlers. Each is executed once, as a thread of its own, and a Boolean for each point
//! of its host says whether it has run by then.
//!
//! Only the points before events matter, since a handler commutes with everything else. When a
//! handler never ends, whatever it interrupted stops at that point.

use super::executor::{Executor, Next};
use super::state::State;
use super::{Link, ObjectId, StepKind, ThreadId, Unwinding};
use crate::error::{Error, Result};
use crate::ir::{Callee, Expr, Reg, Tags};
use crate::term::{BinaryOp, TermId, Terms};
use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub(super) struct Handler {
    /// The handle of the thread that it runs on.
    pub host: ObjectId,
    pub priority: u32,
    /// It was sent to a thread, and not registered by that thread.
    pub raised: bool,
}

/// A place at which a thread may be interrupted, with how much it has done by then.
#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    guard: TermId,
    mask: TermId,
    event: u32,
    steps: usize,
    checks: usize,
    halts: usize,
}

/// One thread or handler, as interrupts see it.
#[derive(Clone, Debug)]
pub(super) struct Timeline {
    pub points: Vec<Point>,
    /// The mask at each of its halts, and when it finishes.
    pub halt_masks: Vec<TermId>,
    pub final_mask: Option<TermId>,
    pub runs: Option<TermId>,
    /// For a handler: it has not run and never can.
    pub held_back: Option<TermId>,
    /// A handler that interrupted it never ends.
    pub buried: TermId,
    handler: Option<Handler>,
    parent_points: usize,
    checks: Range<usize>,
    halts: Range<usize>,
}

impl Default for Timeline {
    fn default() -> Self {
        Self {
            points: Vec::new(),
            halt_masks: Vec::new(),
            final_mask: None,
            runs: None,
            held_back: None,
            buried: TermId::FALSE,
            handler: None,
            parent_points: 0,
            checks: 0..0,
            halts: 0..0,
        }
    }
}

impl Timeline {
    pub fn begin(&mut self, out: &Unwinding, handler: Option<Handler>, parent_points: usize) {
        (self.handler, self.parent_points) = (handler, parent_points);
        (self.checks.start, self.halts.start) = (out.checks.len(), out.halts.len());
    }

    pub fn end(&mut self, out: &Unwinding) {
        (self.checks.end, self.halts.end) = (out.checks.len(), out.halts.len());
    }
}

/// For a handler and another context on the same host, whether the handler has run: before the
/// context starts, by each of its points, and by the time that it has halted or finished.
type Progress = BTreeMap<(usize, usize), Vec<TermId>>;

impl Executor<'_> {
    pub fn interrupt(
        &mut self,
        state: &mut State,
        dst: Option<Reg>,
        target: Option<&Expr>,
        callee: &Callee,
        [arg, priority]: [&Expr; 2],
    ) -> Result<Next> {
        let function = match self.prepare_spawn(state, callee)? {
            Ok(function) => function,
            Err(next) => return Ok(next),
        };
        let mut host = self.thread.host;
        if let Some(target) = target {
            let target = self.evaluate(state, target)?.term;
            let Some(target) = self.decide_handle(state, 1, target)? else { return Ok(Next::Gone) };
            host = target;
        }
        let priority = self.evaluate(state, priority)?.term;
        let priority = self.terms().as_constant(priority).filter(|&p| (1..1 << 31).contains(&p));
        let priority = priority
            .ok_or_else(|| Error::input("the priority of a handler must be a positive constant"))?;
        let arg = self.evaluate(state, arg)?;
        let handler = Handler { host, priority: priority as u32, raised: target.is_some() };
        self.start(state, dst, function, vec![arg], Some(handler))
    }

    pub fn mask_interrupts(
        &mut self,
        state: &mut State,
        dst: Option<Reg>,
        level: Option<&Expr>,
    ) -> Result<()> {
        let (first, old) = (self.next_event().0, self.narrow(state, state.counters.interrupt_mask));
        if let Some(level) = level {
            let level = self.evaluate(state, level)?.term;
            if self.analysis.has_interrupts && level != old {
                self.emit_fence(state, Tags::BARRIER, TermId::TRUE);
            }
            state.counters.interrupt_mask = level;
            if self.analysis.has_interrupts {
                self.note_window(state, false);
            }
        }
        self.log_events(state.guard(), first);
        dst.into_iter().for_each(|dst| state.set(dst, old.into()));
        Ok(())
    }

    pub fn note_interrupt_point(&mut self, state: &State) {
        if std::mem::take(&mut self.thread.interruptible) && self.analysis.has_interrupts {
            let (mask, out) = (self.narrow(state, state.counters.interrupt_mask), &self.round.out);
            self.thread.timeline.points.push(Point {
                guard: state.guard(),
                mask,
                event: out.events.len() as u32,
                steps: self.thread.script.len(),
                checks: out.checks.len(),
                halts: out.halts.len(),
            });
        }
    }

    /// Gives every handler its place, once all threads have been executed.
    pub fn weave_interrupts(&mut self) -> Result<()> {
        let round = &mut self.round;
        let mut weaver = Weaver {
            terms: &mut round.terms,
            out: &mut round.out,
            timelines: &mut round.timelines,
            progress: Progress::new(),
            stuck: BTreeMap::new(),
        };
        let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (index, timeline) in weaver.timelines.iter().enumerate() {
            let (Some(handler), Some(runs)) = (timeline.handler, timeline.runs) else { continue };
            let is_host = |&host: &usize| {
                weaver.out.threads[host].handle == handler.host
                    && weaver.timelines[host].handler.is_none()
            };
            match (0..weaver.timelines.len()).find(is_host) {
                Some(host) => groups.entry(host).or_default().push(index),
                None => weaver.out.constraints.push(!runs),
            }
        }
        for (&host, handlers) in &groups {
            weaver.place(host, handlers);
        }
        if !groups.is_empty() {
            weaver.stop_beneath_stuck_handlers();
            groups.iter().for_each(|(&host, handlers)| weaver.hold_back(host, handlers));
        }
        self.options.stop.check()
    }
}

struct Weaver<'a> {
    terms: &'a mut Terms,
    out: &'a mut Unwinding,
    timelines: &'a mut [Timeline],
    progress: Progress,
    /// By handler: it runs and never ends.
    stuck: BTreeMap<usize, TermId>,
}

impl Weaver<'_> {
    fn require(&mut self, premises: impl IntoIterator<Item = TermId>, conclusion: TermId) {
        let premise = self.terms.all(premises);
        let constraint = self.terms.implies(premise, conclusion);
        if constraint != TermId::TRUE {
            self.out.constraints.push(constraint);
        }
    }

    fn handler(&self, index: usize) -> (Handler, TermId) {
        let timeline = &self.timelines[index];
        timeline.handler.zip(timeline.runs).expect("it is a handler")
    }

    fn admits(&mut self, guard: TermId, mask: TermId, handler: Handler) -> TermId {
        let priority = self.terms.constant(handler.priority.into(), 32);
        let unmasked = self.terms.binary(BinaryOp::SLt, mask, priority);
        self.terms.and(guard, unmasked)
    }

    /// When a context has come to rest with a handler unmasked, or else with it masked.
    fn at_rest(&mut self, context: usize, handler: Handler, unmasked: bool) -> TermId {
        let timeline = self.timelines[context].clone();
        let halts = self.out.halts[timeline.halts].iter().map(|halt| halt.guard);
        let mut rests: Vec<_> = halts.zip(timeline.halt_masks).collect();
        if timeline.handler.is_none() {
            // A thread takes its own handlers with it when it finishes.
            let everything = self.terms.constant(i32::MAX as u128, 32);
            let mask = timeline.final_mask.filter(|_| handler.raised).unwrap_or(everything);
            rests.push((self.out.threads[context].finished, mask));
        }
        rests.into_iter().fold(TermId::FALSE, |any, (guard, mask)| {
            let admitted = self.admits(TermId::TRUE, mask, handler);
            let here = self.terms.and(guard, if unmasked { admitted } else { !admitted });
            self.terms.or(any, here)
        })
    }

    /// Declares where a handler runs relative to one other context.
    fn relate(&mut self, index: usize, context: usize) {
        let ((handler, runs), points) =
            (self.handler(index), self.timelines[context].points.clone());
        let registered_here = self.out.threads[index].parent == Some(ThreadId::new(context));
        let earliest = if registered_here { self.timelines[index].parent_points } else { 0 };
        let is_host = self.timelines[context].handler.is_none();
        let mut by =
            vec![if is_host || registered_here { TermId::FALSE } else { self.terms.fresh(1) }];
        let mut chances: Vec<TermId> =
            points.iter().map(|p| self.admits(p.guard, p.mask, handler)).collect();
        chances[..earliest].fill(TermId::FALSE);
        chances.push(self.at_rest(context, handler, true));
        for chance in chances {
            let before = by[by.len() - 1];
            let now = if chance == TermId::FALSE { before } else { self.terms.fresh(1) };
            self.require([before], now);
            self.require([now, !before], chance);
            by.push(now);
        }
        self.require([by[by.len() - 1]], runs);
        if is_host {
            self.require([runs], by[by.len() - 1]);
        }
        let (this, other) = (ThreadId::new(index), ThreadId::new(context));
        let (mine, theirs) =
            (self.out.threads[index].events.clone(), self.out.threads[context].events.clone());
        let places: Vec<u32> = [theirs.start]
            .into_iter()
            .chain(points.iter().map(|p| p.event))
            .chain([theirs.end])
            .collect();
        let inside = self.terms.and(by[by.len() - 1], !by[0]);
        for (at, &place) in
            places.iter().enumerate().filter(|&(at, _)| at == 0 || by[at] != by[at - 1])
        {
            if by[at] != TermId::FALSE {
                self.out.links.push(Link {
                    from: this,
                    before: mine.end,
                    to: other,
                    after: place,
                    when: by[at],
                });
            }
            if at > 0 {
                let when = self.terms.and(if is_host { runs } else { inside }, !by[at - 1]);
                self.out.links.push(Link {
                    from: other,
                    before: place,
                    to: this,
                    after: mine.start,
                    when,
                });
            }
        }
        self.progress.insert((index, context), by);
    }

    /// Whether one handler is over before another starts, and whether it interrupts that one.
    fn order(&mut self, a: usize, b: usize) -> (TermId, TermId) {
        let by = &self.progress[&(a, b)];
        (by[0], self.terms.and(by[by.len() - 1], !by[0]))
    }

    fn place(&mut self, host: usize, handlers: &[usize]) {
        for &index in handlers {
            self.out.threads[index].host = Some(ThreadId::new(host));
            let stuck = self.terms.fresh(1);
            self.stuck.insert(index, stuck);
            for &context in handlers.iter().chain([&host]).filter(|&&context| context != index) {
                self.relate(index, context);
            }
        }
        for (&a, &b) in handlers
            .iter()
            .flat_map(|a| handlers.iter().map(move |b| (a, b)))
            .filter(|(a, b)| a != b)
        {
            let ((before, inside), (after, around)) = (self.order(a, b), self.order(b, a));
            let both = [self.handler(a).1, self.handler(b).1];
            let somehow = self.terms.any([before, inside, after, around]);
            self.require(both, somehow);
            if self.out.threads[b].parent == Some(ThreadId::new(a)) {
                self.require([], !inside);
            }
            for (one, other) in [
                (before, after),
                (before, around),
                (inside, around),
                (before, self.stuck[&a]),
                (before, !both[1]),
            ] {
                self.require([one], !other);
            }
            for &context in
                handlers.iter().chain([&host]).filter(|&&context| context != a && context != b)
            {
                let nested = if context == host { TermId::FALSE } else { self.order(context, b).1 };
                let (first, second) =
                    (self.progress[&(a, context)].clone(), self.progress[&(b, context)].clone());
                for (a_by, b_by) in first.into_iter().zip(second) {
                    self.require([before, b_by], a_by);
                    self.require([inside, b_by], a_by);
                    self.require([inside, a_by, !nested], b_by);
                }
            }
        }
    }

    /// Strengthens every guard with the condition that no stuck handler came before it.
    fn stop_beneath_stuck_handlers(&mut self) {
        let mut alive: Vec<Vec<TermId>> = Vec::new();
        for index in 0..self.timelines.len() {
            let timeline = self.timelines[index].clone();
            let thread = &self.out.threads[index];
            let inherited = thread
                .parent
                .map_or(TermId::TRUE, |parent| alive[parent.index()][timeline.parent_points]);
            let mut here = vec![inherited; timeline.points.len() + 1];
            for (&(handler, _), by) in self.progress.iter().filter(|(key, _)| key.1 == index) {
                for (alive, &by) in here.iter_mut().zip(by).skip(1) {
                    let buried = self.terms.and(by, self.stuck[&handler]);
                    *alive = self.terms.and(*alive, !buried);
                }
            }
            self.restrict(index, &timeline, &here);
            let thread = &mut self.out.threads[index];
            let last = here[here.len() - 1];
            thread.started = self.terms.and(thread.started, inherited);
            thread.finished = self.terms.and(thread.finished, last);
            let (started, finished) = (thread.started, thread.finished);
            self.timelines[index].buried = self.terms.and(inherited, !last);
            if let (Some(runs), Some(&stuck)) = (timeline.runs, self.stuck.get(&index)) {
                self.require([runs], started);
                self.require([runs, !finished], stuck);
                self.require([stuck], runs);
                self.require([stuck], !finished);
            }
            alive.push(here);
        }
    }

    /// `alive[k]` applies to what comes after the thread's first `k` points.
    fn restrict(&mut self, index: usize, timeline: &Timeline, alive: &[TermId]) {
        let at = |before: &dyn Fn(&Point) -> bool| alive[timeline.points.partition_point(before)];
        let (terms, out) = (&mut *self.terms, &mut *self.out);
        for id in out.threads[index].events.clone() {
            let (event, alive) = (&mut out.events[id as usize], at(&|point| point.event <= id));
            let pieces =
                event.reads.iter_mut().chain(&mut event.writes).map(|piece| &mut piece.guard);
            pieces.chain([&mut event.guard]).for_each(|guard| *guard = terms.and(*guard, alive));
        }
        for (number, step) in out.threads[index].script.iter_mut().enumerate() {
            // A step with several points has begun once the first of them is passed.
            let first = match &step.kind {
                StepKind::Memory { events, .. } | StepKind::Spawn { events, .. } => events.start,
                StepKind::Pass | StepKind::Choice(_) | StepKind::Alloc(_) => u32::MAX,
            };
            let alive = at(&|point| {
                point.steps < number || (point.steps == number && point.event <= first)
            });
            step.guard = terms.and(step.guard, alive);
        }
        for number in timeline.checks.clone() {
            let (check, alive) = (&mut out.checks[number], at(&|point| point.checks <= number));
            (check.reached, check.violated) =
                (terms.and(check.reached, alive), terms.and(check.violated, alive));
        }
        for number in timeline.halts.clone() {
            let halt = &mut out.halts[number];
            halt.guard = terms.and(halt.guard, at(&|point| point.halts <= number));
        }
    }

    /// Says when each handler that has not run is no reason to expect progress.
    fn hold_back(&mut self, host: usize, handlers: &[usize]) {
        for &index in handlers {
            let (handler, runs) = self.handler(index);
            let parent = self.out.threads[index].parent.map_or(host, ThreadId::index);
            let sent = self.out.threads[parent].script.iter().find(
                |step| matches!(step.kind, StepKind::Spawn { thread, .. } if thread.index() == index),
            );
            let mut never = self.terms.or(
                !sent.map_or(TermId::FALSE, |step| step.guard),
                !self.out.threads[host].started,
            );
            for &context in handlers.iter().chain([&host]).filter(|&&context| context != index) {
                let masked = self.at_rest(context, handler, false);
                never = self.terms.or(never, masked);
            }
            self.timelines[index].held_back = Some(self.terms.and(!runs, never));
        }
    }
}
