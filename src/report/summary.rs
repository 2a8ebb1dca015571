//! The sentences around a trace: what fails, which reorderings it needs, and who waits for whom.

use super::count;
use super::narrate::{Narrator, number};
use super::results::place;
use crate::ir::Tags;
use crate::witness::{Action, Ending, Step, StepId, Stop, Wait, Weak};

/// The reorderings that are spelt out; the steps show the rest.
const REORDERINGS: usize = 4;
/// The frames of a call stack that are listed.
const FRAMES: usize = 12;

/// A sentence about a step, and lines that go under it.
pub(super) struct Statement {
    pub step: Option<StepId>,
    pub text: String,
    pub details: Vec<String>,
}

fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

impl Narrator<'_> {
    /// What fails, and where.
    pub(super) fn headline(&self) -> String {
        let doing = |id: StepId, verb: &str| {
            let step = self.trace.step(id);
            format!("{} {verb} {}", self.thread(step.thread), self.whereabouts(step))
        };
        capitalised(&match &self.trace.ending {
            Ending::Assertion(step) | Ending::Fault { step, .. } | Ending::Bound(step) => {
                format!("{}: {}", doing(*step, "fails"), self.failure())
            }
            Ending::Leak(steps) => {
                format!(
                    "every thread finishes with {} still allocated",
                    count(steps.len(), "object")
                )
            }
            Ending::Hang(waits) => match waits.first() {
                Some(wait) => doing(wait.step, "waits for ever"),
                None => "no thread can go on".to_owned(),
            },
            Ending::Race(a, b) => {
                let kind = |id: StepId| format!("{} it", self.verb(id));
                let span = [a, b].into_iter().find_map(|id| self.trace.step(*id).action.span());
                let name = span.map_or("memory".to_owned(), |span| self.names.place(span).name);
                format!(
                    "data race on {name}: {}, and {}",
                    doing(*a, &kind(*a)),
                    doing(*b, &kind(*b))
                )
            }
            Ending::Condition => "this execution meets the condition".to_owned(),
        })
    }

    fn verb(&self, id: StepId) -> &'static str {
        match self.trace.step(id).action {
            Action::Free(_) => "frees",
            action if action.written().is_some() => "writes",
            _ => "reads",
        }
    }

    /// Whether the failure needs weak memory, and which reorderings this execution has.
    pub(super) fn memory_order(&self) -> Vec<Statement> {
        if self.trace.threads.len() == 1 {
            return Vec::new();
        }
        let weak = self.steps().filter(|(_, step)| step.weak.is_some());
        let (shown, hidden): (Vec<_>, Vec<_>) = weak.partition(|(_, step)| step.matters);
        let model = self.counterexample.model;
        let verdict = match (shown.len() + hidden.len(), self.counterexample.fails_under_sc) {
            (0, _) if self.counterexample.property.is_none() => {
                "It is sequentially consistent.".to_owned()
            }
            (0, _) => {
                "It needs no reordering: this execution is sequentially consistent.".to_owned()
            }
            (_, Some(false)) => {
                format!("It does not fail under sequential consistency. Under {model}:")
            }
            (_, Some(true)) => {
                format!("It also fails under sequential consistency. Here, under {model}:")
            }
            (_, None) => format!("It is not sequentially consistent. Under {model}:"),
        };
        let mut statements = vec![Statement { step: None, text: verdict, details: Vec::new() }];
        let listed = shown.iter().take(REORDERINGS).filter_map(|&(id, step)| {
            let text = format!("- {}", self.reordering(id, step)?);
            Some(Statement { step: Some(id), text, details: Vec::new() })
        });
        statements.extend(listed);
        let more = shown.len().saturating_sub(REORDERINGS) + hidden.len();
        if more > 0 {
            let text = format!("- and {}", count(more, "more reordering"));
            statements.push(Statement { step: None, text, details: Vec::new() });
        }
        statements
    }

    fn reordering(&self, id: StepId, step: &Step) -> Option<String> {
        let access = |id: StepId| {
            let step = self.trace.step(id);
            let kind = match step.action {
                Action::Read { .. } | Action::Update { new: None, .. } => "load ",
                Action::Write { .. } => "store ",
                Action::Update { .. } if !step.tags.intersects(Tags::LOCK_WRITE) => "update ",
                _ => "",
            };
            let line = place(self.program, step.location);
            format!("{kind}{} (step {}, {})", self.equation(id), number(id), base_name(&line))
        };
        let (thread, this) = (self.names.thread(step.thread), access(id));
        Some(match step.weak? {
            Weak::Delayed { overtaken_by, .. } => {
                format!("{thread}'s {this} is delayed past its {}", access(overtaken_by))
            }
            Weak::Stale { ahead_of: Some(other), .. } => {
                format!("{thread}'s {this} is reordered before its {}", access(other))
            }
            Weak::Stale { missed, ahead_of: None } => {
                format!("the {} has not reached {thread} by its {this}", access(missed))
            }
            Weak::Overwritten { by } => {
                format!("{thread}'s {this} is overwritten by the earlier {}", access(by))
            }
        })
    }

    /// How the trace ends: the waits of a hang, or the call stacks of the failure.
    pub(super) fn conclusion(&self) -> Vec<Statement> {
        let with_stack = |id: StepId, what: &str| {
            let step = self.trace.step(id);
            let text =
                format!("{} {what} at step {}", capitalised(&self.thread(step.thread)), number(id));
            Statement { step: Some(id), text, details: self.backtrace(step) }
        };
        match &self.trace.ending {
            Ending::Assertion(step) | Ending::Bound(step) => {
                let is_nested = self.trace.stack(self.trace.step(*step)).nth(1).is_some();
                is_nested.then(|| with_stack(*step, "fails")).into_iter().collect()
            }
            Ending::Fault { step, end_of_life, .. } => {
                let kept =
                    end_of_life.filter(|&id| matches!(self.trace.step(id).action, Action::Free(_)));
                let ended = kept.map(|id| with_stack(id, "ends the object's life"));
                ended.into_iter().chain([with_stack(*step, "uses the pointer")]).collect()
            }
            Ending::Leak(steps) => {
                steps.iter().take(REORDERINGS).map(|&id| with_stack(id, "allocates")).collect()
            }
            Ending::Race(a, b) => [a, b]
                .map(|&id| {
                    with_stack(id, format!("{} {}", self.verb(id), self.target(id)).trim_end())
                })
                .into(),
            Ending::Hang(waits) => {
                let label = |index| match index {
                    0 if waits.len() > 1 => "Root cause: ",
                    0 => "",
                    _ => "Also stuck: ",
                };
                waits
                    .iter()
                    .enumerate()
                    .map(|(index, wait)| self.wait(label(index), wait, waits))
                    .collect()
            }
            Ending::Condition => Vec::new(),
        }
    }

    fn backtrace(&self, step: &Step) -> Vec<String> {
        let frame = |(function, at)| {
            format!("in {} at {}", self.function_name(function), place(self.program, at))
        };
        let mut lines: Vec<_> = self.trace.stack(step).take(FRAMES).map(frame).collect();
        let more = self.trace.stack(step).skip(FRAMES).count();
        lines.extend((more > 0).then(|| format!("and {}", count(more, "more call"))));
        lines
    }

    fn wait(&self, label: &str, wait: &Wait, waits: &[Wait]) -> Statement {
        let step = self.trace.step(wait.step);
        let function = step.via.map_or(self.function(step), |via| self.function_name(via));
        let subject = format!("{label}{} waits in {function}", self.thread(step.thread));
        let mut details = self.backtrace(step);
        let name = |id: StepId| self.target(id);
        let object = match (step.action, wait.lock_taken, &wait.reads[..]) {
            (Action::Stop(Stop::Join(thread)), ..) => {
                format!("for {} to finish", self.thread(thread))
            }
            (_, Some(taken), _) => {
                let holder = self.trace.step(taken);
                details.push(format!("The lock was taken at step {}", number(taken)));
                if waits
                    .iter()
                    .find(|other| other.lock_taken == Some(taken))
                    .is_some_and(|first| first.step == wait.step)
                {
                    details.extend(self.backtrace(holder));
                }
                format!("for the lock {}, which {}", name(taken), self.holder(step, holder))
            }
            (_, None, []) => "on a condition that nothing can change".to_owned(),
            (_, None, reads) => {
                for &(read, write) in reads {
                    let Some(write) = write else {
                        details.push(format!("{} still has its initial value", name(read)));
                        continue;
                    };
                    let writer = self.trace.step(write);
                    let thread = self.names.thread(writer.thread);
                    details.push(format!(
                        "{} was last written at step {} by {thread}",
                        name(read),
                        number(write)
                    ));
                    details.extend(self.backtrace(writer));
                }
                let polled = reads.iter().filter_map(|&(read, _)| {
                    let (span, value, _) = self.trace.step(read).action.read()?;
                    let (name, value) = self.access(self.trace.step(read), span, value);
                    Some(format!("{name} stays {value}"))
                });
                format!("while {}", polled.collect::<Vec<_>>().join(" and "))
            }
        };
        Statement {
            step: Some(wait.step),
            text: capitalised(&format!("{subject} {object}")),
            details,
        }
    }

    /// Who took a lock, and what became of them.
    fn holder(&self, waiter: &Step, taken: &Step) -> String {
        // A lock is taken by a small helper, and the function to look at is the one that calls it.
        let is_helper = |name: &&str| {
            name.contains("lock") && !name.contains("block") && !name.contains("clock")
        };
        let path = self.call_path(taken);
        let function =
            path.iter().rev().find(|name| !is_helper(name)).unwrap_or(&path[path.len() - 1]);
        let finishes = |step: &Step| step.thread == taken.thread && step.action == Action::Finish;
        if taken.thread == waiter.thread {
            format!("it took itself in {function}")
        } else if self.trace.threads[waiter.thread.index()].host == Some(taken.thread) {
            format!("the interrupted {} took in {function}", self.thread(taken.thread))
        } else if self.trace.steps.iter().any(finishes) {
            format!(
                "{} took in {function} and finished without releasing",
                self.thread(taken.thread)
            )
        } else {
            format!("{} took in {function} and still holds", self.thread(taken.thread))
        }
    }
}

/// A path without its directories.
pub(super) fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
