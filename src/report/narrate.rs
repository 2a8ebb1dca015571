//! One step in words. Every format takes its wording from here, and numbers steps from 1.

use super::names::Names;
use super::results::place;
use super::{Counterexample, count};
use crate::ir::{Choice, FunctionId, PointerFault, Program, Tags};
use crate::symex::ThreadId;
use crate::witness::{Action, Ending, Span, Step, StepId, Stop, Storage, Trace, Weak};

pub(super) struct Narrator<'a> {
    pub counterexample: Counterexample<'a>,
    pub program: &'a Program,
    pub trace: &'a Trace,
    pub names: Names<'a>,
}

pub(super) fn number(step: StepId) -> u32 {
    step.0 + 1
}

impl<'a> Narrator<'a> {
    pub fn new(counterexample: &Counterexample<'a>) -> Self {
        let Counterexample { program, trace, .. } = *counterexample;
        Self { counterexample: *counterexample, program, trace, names: Names::new(program, trace) }
    }

    pub fn steps(&self) -> impl Iterator<Item = (StepId, &'a Step)> + use<'a> {
        self.trace.steps.iter().enumerate().map(|(index, step)| (StepId::new(index), step))
    }

    pub fn function_name(&self, function: FunctionId) -> &'a str {
        &self.program.function(function).name
    }

    /// The function that a step is in.
    pub fn function(&self, step: &Step) -> &'a str {
        self.function_name(self.trace.frame(step.frame).function)
    }

    /// `thread 1 (reader)`, or `interrupt 3 (tick, on thread 1)`.
    pub fn thread(&self, id: ThreadId) -> String {
        let thread = &self.trace.threads[id.index()];
        let host = thread.host.map_or(String::new(), |host| format!(", on thread {}", host.0));
        format!("{} ({}{host})", self.names.thread(id), self.function_name(thread.function))
    }

    /// `in function at file:line`.
    pub fn whereabouts(&self, step: &Step) -> String {
        format!("in {} at {}", self.function(step), place(self.program, step.location))
    }

    /// The functions that are running at a step, outermost first.
    pub fn call_path(&self, step: &Step) -> Vec<&'a str> {
        let mut path: Vec<_> =
            self.trace.stack(step).map(|(id, _)| self.function_name(id)).collect();
        path.reverse();
        path
    }

    /// The name of some memory and of a value there. The inside of a library's object is not named.
    pub fn access(&self, step: &Step, span: Span, value: u128) -> (String, String) {
        let place = self.names.place(span);
        let value = self.names.contents(&place, value);
        // A lock is one thing, however it is wrapped.
        let name = if is_lock(step) { self.names.region(span) } else { place.name };
        let private = name.find(".__").filter(|_| step.via.is_some() && is_lock(step));
        (name[..private.unwrap_or(name.len())].to_owned(), value)
    }

    /// The name of the memory that a step accesses.
    pub fn target(&self, id: StepId) -> String {
        let step = self.trace.step(id);
        step.action.span().map_or(String::new(), |span| self.access(step, span, 0).0)
    }

    /// `x = 1` for a store and `x == 1` for a load.
    pub fn equation(&self, id: StepId) -> String {
        let step = self.trace.step(id);
        if matches!(step.action, Action::Update { new: Some(_), .. })
            && step.tags.intersects(Tags::LOCK_WRITE)
        {
            return self.text(id);
        }
        let written = step.action.written().map(|(span, value)| (span, value, "="));
        match written.or(step.action.read().map(|(span, value, _)| (span, value, "=="))) {
            Some((span, value, sign)) => {
                let (name, value) = self.access(step, span, value);
                format!("{name} {sign} {value}")
            }
            None => self.text(id),
        }
    }

    /// What the step does.
    pub fn text(&self, id: StepId) -> String {
        let step = self.trace.step(id);
        let text = self.action(id, step);
        let shows_library = step.action.span().is_some() && !is_lock(step);
        match step.via.filter(|_| shows_library) {
            Some(function) => format!("{}: {text}", self.function_name(function)),
            None => text,
        }
    }

    fn action(&self, id: StepId, step: &Step) -> String {
        let frame = |frame| self.function_name(self.trace.frame(frame).function);
        let assignment = |register, value| {
            let (name, ty, width) = self.names.variable(step, register)?;
            Some(format!("{name} = {}", self.names.value(value, width, Some(ty))))
        };
        let order = ordering(step.tags);
        match step.action {
            Action::Omitted(steps) => format!("{} not kept", count(steps as usize, "earlier step")),
            Action::Start => "start".to_owned(),
            Action::Finish => "finish".to_owned(),
            Action::Call(callee) => format!("call {}", frame(callee)),
            Action::Return(callee) => format!("return from {}", frame(callee)),
            Action::Assign { register, value } => assignment(register, value).unwrap_or_default(),
            Action::Input { register, value, width, why } => {
                let bare = || format!("value {}", self.names.value(value, width, None));
                let what = register.and_then(|register| assignment(register, value));
                let what = what.unwrap_or_else(bare);
                match (why, step.via) {
                    (Choice::Input, Some(from)) => {
                        format!("input {what} from {}", self.function_name(from))
                    }
                    (Choice::Input, None) => format!("input {what}"),
                    (Choice::Uninitialised, _) => format!("uninitialised {what}"),
                    (Choice::Spurious, _) if value == 0 => "no spurious wake-up".to_owned(),
                    (Choice::Spurious, _) => "spurious wake-up".to_owned(),
                }
            }
            Action::Read { .. } => format!("read {}{order}", self.equation(id)),
            Action::Write { span, value } if step.tags.intersects(Tags::UNLOCK) => {
                format!("unlock {}", self.access(step, span, value).0)
            }
            Action::Write { .. } => format!("{}{order}", self.equation(id)),
            Action::Update { span, old, new, .. } => {
                let (name, old) = self.access(step, span, old);
                match new.map(|new| self.access(step, span, new).1) {
                    Some(_) if step.tags.intersects(Tags::LOCK_WRITE) => format!("lock {name}"),
                    Some(new) => format!("update {name}: {old} -> {new}{order}"),
                    None if step.tags.intersects(Tags::LOCK_FAIL) => format!("{name} is locked"),
                    None => format!("failed exchange: {name} == {old}"),
                }
            }
            Action::Stray(span) => {
                format!("access outside every object: {}", self.names.region(span))
            }
            Action::Copy { to, from } => {
                let from = self.names.region(Span { address: from, ..to });
                format!("copy {} = {from}", self.names.region(to))
            }
            Action::Fill { to, byte } => format!("fill {} with {byte}", self.names.region(to)),
            Action::Fence => fence(step.tags).to_owned(),
            Action::AtomicBegin => "begin atomic section".to_owned(),
            Action::AtomicEnd => "end atomic section".to_owned(),
            Action::Allocate(object) => {
                let size = count(self.trace.objects[object.index()].size as usize, "byte");
                format!("allocate {} ({size})", self.names.object(object))
            }
            Action::Free(object) => match self.trace.objects[object.index()].storage {
                Storage::Heap => format!("free {}", self.names.object(object)),
                _ => format!("{} goes out of scope", self.names.object(object)),
            },
            Action::Spawn(thread) => {
                let is_handler = self.trace.threads[thread.index()].host.is_some();
                format!("{} {}", if is_handler { "raise" } else { "spawn" }, self.thread(thread))
            }
            Action::Join(thread) => format!("join {}", self.thread(thread)),
            Action::Mask(0) => "enable interrupts".to_owned(),
            Action::Mask(0x7fff_ffff..) => "disable interrupts".to_owned(),
            Action::Mask(level) => format!("mask interrupts up to priority {level}"),
            Action::Assume => "assumption holds".to_owned(),
            Action::Effect(delayed) if self.trace.step(delayed).action.read().is_some() => {
                format!("{} takes effect", self.equation(delayed))
            }
            Action::Effect(delayed) => format!("{} becomes visible", self.equation(delayed)),
            Action::Fail => format!("FAILS: {}", self.failure()),
            Action::Stop(stop) => self.stop(id, stop),
        }
    }

    fn stop(&self, id: StepId, stop: Stop) -> String {
        match (&self.trace.ending, stop) {
            (_, Stop::Interrupted) => "interrupted, and never resumed".to_owned(),
            (Ending::Hang(_), Stop::Join(thread)) => {
                format!("WAITS for ever to join {}", self.thread(thread))
            }
            (Ending::Hang(_), Stop::Loop) => "SPINS for ever".to_owned(),
            (Ending::Hang(waits), _) => {
                let taken =
                    waits.iter().find(|wait| wait.step == id).and_then(|wait| wait.lock_taken);
                taken.map_or("WAITS for ever".to_owned(), |taken| {
                    format!("WAITS for ever on {}", self.target(taken))
                })
            }
            (Ending::Bound(step), _) if *step == id => format!("FAILS: {}", self.failure()),
            (_, Stop::Join(thread)) => format!("wait to join {}", self.thread(thread)),
            (_, Stop::Assumption) => "stop at a false assumption".to_owned(),
            (_, Stop::Exit) => "exit".to_owned(),
            (_, Stop::Loop | Stop::Cut) => "not followed further".to_owned(),
        }
    }

    /// What goes wrong, in a few words.
    pub fn failure(&self) -> String {
        let description = self.counterexample.property.map_or("", |property| &property.description);
        let Ending::Fault { fault, span, .. } = self.trace.ending else {
            return description.replace('\n', " ");
        };
        // Only `free` uses a pointer for no bytes.
        let (frees, pointer) = (span.size == 0, self.names.pointer(span.address.into(), None));
        let place = self.names.region(span);
        match (fault, self.names.neighbour(span.address)) {
            (PointerFault::Freed, Some((name, _))) if frees => format!("{name} is freed twice"),
            _ if frees => format!("free of {pointer}, which malloc did not return"),
            (PointerFault::Null, _) if span.address == 0 => "access through NULL".to_owned(),
            (PointerFault::Null, _) => format!("access through NULL, at offset {}", span.address),
            (PointerFault::Freed, _) => format!("use of {place} after free"),
            (PointerFault::Dead, _) => format!("use of {place} after its scope has ended"),
            (PointerFault::Bounds | PointerFault::Invalid, Some((name, extent)))
                if !extent.contains(span) =>
            {
                let offset = span.address.wrapping_sub(extent.address) as i64;
                let (size, room) =
                    (count(span.size as usize, "byte"), count(extent.size as usize, "byte"));
                format!("access to {size} at offset {offset} of {name}, which has {room}")
            }
            (PointerFault::Bounds | PointerFault::Invalid, _) => {
                format!(
                    "access at {:#x}, outside the object that the pointer came from",
                    span.address
                )
            }
        }
    }

    /// Where a load has its value from.
    pub fn origin(&self, id: StepId) -> Option<String> {
        let step = self.trace.step(id);
        let Some(source) = step.action.read()?.2 else {
            return (!is_lock(step)).then(|| "initial value".to_owned());
        };
        let writer = self.trace.step(source);
        let pending = matches!(writer.weak, Some(Weak::Delayed { until, .. }) if until > id);
        Some(match writer.action {
            Action::Omitted(_) => "from an earlier step".to_owned(),
            _ if writer.thread != step.thread && source.index() < self.trace.boot => {
                format!("from step {}, in start-up", number(source))
            }
            _ if writer.thread != step.thread => {
                format!("from step {}, {}", number(source), self.names.thread(writer.thread))
            }
            _ if pending => format!("from its own pending store, step {}", number(source)),
            _ => format!("from step {}", number(source)),
        })
    }

    /// How the step departs from sequential consistency.
    pub fn weakness(&self, id: StepId) -> Option<String> {
        let step = self.trace.step(id);
        Some(match step.weak? {
            Weak::Delayed { until, overtaken_by } => {
                let (other, until) = (number(overtaken_by), number(until));
                match step.action.read() {
                    Some(_) => {
                        format!("reordered after step {other}: takes effect at step {until}")
                    }
                    None => format!("delayed past step {other}: visible at step {until}"),
                }
            }
            Weak::Stale { missed, ahead_of: Some(other) } => {
                format!(
                    "reordered before step {}, so it misses step {}",
                    number(other),
                    number(missed)
                )
            }
            Weak::Stale { missed, ahead_of: None } => {
                format!("stale: step {} has not reached this thread yet", number(missed))
            }
            Weak::Overwritten { by } => format!("overwritten by the earlier step {}", number(by)),
        })
    }

    /// The thread on which the property fails. In a hang that need not be the root cause's.
    pub fn failing_thread(&self) -> ThreadId {
        let place = self.counterexample.property.map(|property| property.location);
        let own =
            self.steps().find(|&(id, step)| Some(step.location) == place && self.is_failure(id));
        let step = own.map(|(id, _)| id).or(self.trace.last_word());
        step.map_or(ThreadId(0), |id| self.trace.step(id).thread)
    }

    /// Whether the step is the failure itself: the assertion, a racing access or an endless wait.
    pub fn is_failure(&self, id: StepId) -> bool {
        match &self.trace.ending {
            Ending::Assertion(step) | Ending::Fault { step, .. } | Ending::Bound(step) => {
                *step == id
            }
            Ending::Leak(allocations) => allocations.binary_search(&id).is_ok(),
            Ending::Hang(waits) => waits.iter().any(|wait| wait.step == id),
            Ending::Race(a, b) => [*a, *b].contains(&id),
            Ending::Condition => false,
        }
    }

    /// What makes an ordinary step the failure.
    pub fn blame(&self, id: StepId) -> Option<String> {
        match self.trace.ending {
            Ending::Race(a, b) if id == a => Some(format!("RACES with step {}", number(b))),
            Ending::Race(a, b) if id == b => Some(format!("RACES with step {}", number(a))),
            Ending::Leak(_) if self.is_failure(id) => Some("LEAKED".to_owned()),
            _ => None,
        }
    }
}

fn is_lock(step: &Step) -> bool {
    step.tags.intersects(Tags::LOCK_WRITE | Tags::LOCK_FAIL | Tags::UNLOCK)
}

/// The ordering that an access carries, as a suffix.
fn ordering(tags: Tags) -> &'static str {
    let acquires = tags.intersects(Tags::ACQUIRE | Tags::ACQ | Tags::ACQ_REL);
    let releases = tags.intersects(Tags::RELEASE | Tags::REL | Tags::ACQ_REL);
    match (acquires, releases) {
        _ if tags.intersects(Tags::SC) => " [seq_cst]",
        (true, true) => " [acq_rel]",
        (true, false) => " [acquire]",
        (false, true) => " [release]",
        (false, false) => "",
    }
}

/// A fence carries the tags of several models; the most telling one names it.
pub(super) fn fence(tags: Tags) -> &'static str {
    const NAMES: [(Tags, &str); 17] = [
        (Tags::SYNC_RCU, "synchronize_rcu"),
        (Tags::SYNC_SRCU, "synchronize_srcu"),
        (Tags::RCU_LOCK, "rcu_read_lock"),
        (Tags::RCU_UNLOCK, "rcu_read_unlock"),
        (Tags::BEFORE_ATOMIC, "fence before atomic"),
        (Tags::AFTER_ATOMIC, "fence after atomic"),
        (Tags::AFTER_SPINLOCK, "fence after spinlock"),
        (Tags::AFTER_UNLOCK_LOCK, "fence after unlock and lock"),
        (Tags::AFTER_SRCU_READ_UNLOCK, "fence after srcu_read_unlock"),
        (Tags::MB.with(Tags::SC), "full fence"),
        (Tags::RMB, "read fence"),
        (Tags::WMB, "write fence"),
        (Tags::ACQ_REL, "acquire-release fence"),
        (Tags::ACQ, "acquire fence"),
        (Tags::REL, "release fence"),
        (Tags::RB_DEP, "dependency fence"),
        (Tags::BARRIER, "compiler barrier"),
    ];
    NAMES.iter().find(|(known, _)| tags.intersects(*known)).map_or("fence", |(_, name)| name)
}
