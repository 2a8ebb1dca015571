//! The state of one thread on one path, and how two such states become one.

use super::contents::{Arenas, Contents, Entry};
use super::executor::Executor;
use super::flow::Registers;
use super::loops::{Rounds, Visit};
use super::path::{Fork, Path};
use super::protection::LockId;
use super::{DepId, EventId, ObjectId, Origin};
use crate::error::Result;
use crate::ir::Reg;
use crate::term::{Patricia, TermId};
use smallvec::SmallVec;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Value {
    pub term: TermId,
    pub dep: DepId,
}

impl From<TermId> for Value {
    fn from(term: TermId) -> Self {
        Self { term, dep: DepId::NONE }
    }
}

/// An object as one thread knows it: its own writes over what it inherited.
#[derive(Clone, Debug)]
pub(super) struct View {
    pub contents: Contents,
    pub alive: TermId,
}

/// By object. One that is absent is as it began.
pub(super) type Memory = Patricia<View>;

/// What belongs to one call.
#[derive(Clone, Debug, Default)]
pub(super) struct Locals {
    /// One that is absent is zero, or will not be read again.
    pub registers: Patricia<Value>,
    /// By loop.
    pub rounds: Patricia<Rounds>,
    /// By the loop's first block, the state at the start of the current round.
    pub visits: Patricia<Rc<Visit>>,
    /// Its stack objects, each with the condition under which it is still in scope.
    pub stack: Patricia<TermId>,
}

/// The call depth and the block at which the arms of a branch meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Scope {
    pub depth: u32,
    pub join: u32,
    pub leaves_loop: bool,
}

/// The reads that decide whether the current instruction runs.
#[derive(Clone, Debug)]
pub(super) struct Control {
    /// Those of an assumption or an endless loop's exit, which decide everything after them.
    pub lasting: DepId,
    /// Those of a branch whose arms have not met yet.
    pub scoped: SmallVec<[(Scope, DepId); 2]>,
}

#[derive(Clone, Debug)]
pub(super) struct Section {
    pub depth: u32,
    /// Absent before the first spawn.
    pub event: Option<EventId>,
    pub entry: Rc<(Path, Memory)>,
}

/// Small numbers that belong to the thread, as terms of 32 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Counters {
    pub interrupt_mask: TermId,
    pub rcu_nesting: TermId,
    /// The read-side critical sections that have no event yet.
    pub early_rcu_nesting: TermId,
    pub spurious_wakeups: TermId,
}

#[derive(Clone, Debug)]
pub(super) struct State {
    pub path: Path,
    pub locals: Locals,
    pub memory: Memory,
    pub control: Control,
    pub section: Option<Section>,
    pub counters: Counters,
    /// By lock, the mark of the summary read of the acquisition by which it is held, or 0.
    pub held: Patricia<TermId>,
    /// The locks that it has just tried to take, each with when that failed.
    pub attempts: Vec<(LockId, TermId)>,
    /// By handle, the threads that it has joined.
    pub joined: Patricia<()>,
    /// The operands that were split into cases for the next instruction.
    pub decided: [Option<u128>; 2],
}

impl State {
    pub fn guard(&self) -> TermId {
        self.path.guard()
    }

    pub fn set(&mut self, reg: Reg, value: Value) {
        self.locals.registers.insert(reg.0.into(), value);
    }

    /// Paths in different atomic sections go on separately.
    fn mergeable(&self, other: &Self) -> bool {
        let key =
            |state: &Self| state.section.as_ref().map(|section| (section.depth, section.event));
        key(self) == key(other)
    }
}

impl Executor<'_> {
    pub fn arenas(&mut self) -> Arenas<'_> {
        let round = &mut self.round;
        Arenas {
            terms: &mut round.terms,
            deps: &mut round.out.dependencies,
            unknowns: &mut round.unknowns,
            pointer_width: self.program.pointer_width,
        }
    }

    /// An object before anything was written to it.
    fn pristine(&mut self, object: ObjectId) -> Result<View> {
        if let Some(view) = self.round.pristine.get(&object) {
            return Ok(view.clone());
        }
        let (program, placed) = (self.program, self.layout.get(object));
        let mut contents = Contents::new(object, placed.zeroed);
        if let Origin::Global(global) | Origin::ThreadLocal(global, _) = placed.origin {
            for (offset, expr) in program.globals[global.index()].init.iter().flatten() {
                let value = self.evaluate_static(expr)?;
                contents.write(&mut self.arenas(), *offset, Entry::plain(value));
            }
        }
        let view = View { contents, alive: TermId::TRUE };
        self.round.pristine.insert(object, view.clone());
        Ok(view)
    }

    pub fn view(&mut self, memory: &Memory, object: ObjectId) -> Result<View> {
        memory.get(object.0.into()).map_or_else(|| self.pristine(object), |view| Ok(view.clone()))
    }

    pub fn view_mut<'m>(
        &mut self,
        memory: &'m mut Memory,
        object: ObjectId,
    ) -> Result<&'m mut View> {
        let absent = memory.get(object.0.into()).is_none();
        let pristine = absent.then(|| self.pristine(object)).transpose()?;
        Ok(memory.entry(object.0.into(), || pristine.expect("the object is absent")))
    }

    /// The objects that two memories see differently, with both views. One that this thread
    /// allocated on only one of the two paths has a single view.
    pub fn changed_objects(
        &mut self,
        a: &Memory,
        b: &Memory,
    ) -> Result<Vec<(ObjectId, View, Option<View>)>> {
        let mut pairs = Vec::new();
        a.differences(b, &mut |key, a, b| {
            pairs.push((ObjectId(key as u32), a.cloned(), b.cloned()))
        });
        let mut changed = Vec::new();
        for (object, a, b) in pairs {
            let own = self.layout.get(object).owner == Some(self.thread.who.thread);
            changed.push(match (a, b) {
                (Some(a), Some(b)) if a.alive == b.alive && a.contents.same(&b.contents) => {
                    continue;
                }
                (Some(only), None) | (None, Some(only)) if own => (object, only, None),
                (a, b) => {
                    let mut or_pristine =
                        |view: Option<View>| view.map_or_else(|| self.pristine(object), Ok);
                    (object, or_pristine(a)?, Some(or_pristine(b)?))
                }
            });
        }
        Ok(changed)
    }

    pub fn merge_memory(&mut self, fork: Fork, a: &Memory, b: &Memory) -> Result<Memory> {
        let mut merged = a.clone();
        for (object, mut view, other) in self.changed_objects(a, b)? {
            if let Some(other) = other {
                view.contents = view.contents.merge(&other.contents, fork, &mut self.arenas());
                view.alive = fork.ite(self.terms(), view.alive, other.alive);
            }
            merged.insert(object.0.into(), view);
        }
        Ok(merged)
    }

    pub fn select(&mut self, condition: TermId, a: Value, b: Value) -> Value {
        let dep = self.round.out.dependencies.select(condition, a.dep, b.dep);
        Value { term: self.terms().ite(condition, a.term, b.term), dep }
    }

    fn merge_locals(
        &mut self,
        fork: Fork,
        a: &Locals,
        b: &Locals,
        live: Option<&Registers>,
    ) -> Locals {
        let registers = a.registers.merge(&b.registers, &mut |reg, a, b| {
            if live.is_some_and(|live| !live.contains(Reg(reg as u32))) {
                return None;
            }
            let width = self.terms().width(a.or(b)?.term);
            let mut or_zero = |value: Option<&Value>| {
                value.copied().unwrap_or_else(|| self.terms().constant(0, width).into())
            };
            let (a, b) = (or_zero(a), or_zero(b));
            let dep = self.round.out.dependencies.select(fork.condition, a.dep, b.dep);
            Some(Value { term: fork.ite(self.terms(), a.term, b.term), dep })
        });
        let rounds = a.rounds.merge(&b.rounds, &mut |_, a, b| {
            [a, b].into_iter().flatten().cloned().reduce(Rounds::furthest)
        });
        let visits =
            a.visits.merge(&b.visits, &mut |_, a, b| Rc::ptr_eq(a?, b?).then(|| a.cloned())?);
        let stack = a.stack.merge(&b.stack, &mut |_, a, b| {
            let [a, b] = [a, b].map(|side| side.copied().unwrap_or(TermId::FALSE));
            Some(fork.ite(self.terms(), a, b))
        });
        Locals { registers, rounds, visits, stack }
    }

    fn merge_control(&mut self, condition: TermId, a: &Control, b: &Control) -> Control {
        let deps = &mut self.round.out.dependencies;
        let mut merged = Control {
            lasting: deps.select(condition, a.lasting, b.lasting),
            scoped: SmallVec::new(),
        };
        for &(scope, _) in a.scoped.iter().chain(&b.scoped) {
            if merged.scoped.iter().all(|entry| entry.0 != scope) {
                let find = |side: &Control| {
                    side.scoped
                        .iter()
                        .find(|entry| entry.0 == scope)
                        .map_or(DepId::NONE, |entry| entry.1)
                };
                merged.scoped.push((scope, deps.select(condition, find(a), find(b))));
            }
        }
        merged
    }

    fn merge(&mut self, a: State, b: State, live: Option<&Registers>) -> Result<State> {
        let (path, condition) = a.path.or(&b.path, self.terms());
        let fork = Fork { condition, facts: [a.path.facts(), b.path.facts()] };
        let (x, y) = (a.counters, b.counters);
        let counters = Counters {
            interrupt_mask: fork.ite(self.terms(), x.interrupt_mask, y.interrupt_mask),
            rcu_nesting: fork.ite(self.terms(), x.rcu_nesting, y.rcu_nesting),
            early_rcu_nesting: fork.ite(self.terms(), x.early_rcu_nesting, y.early_rcu_nesting),
            spurious_wakeups: fork.ite(self.terms(), x.spurious_wakeups, y.spurious_wakeups),
        };
        let held = a.held.merge(&b.held, &mut |_, a, b| {
            let zero = self.terms().constant(0, 32);
            Some(fork.ite(self.terms(), a.map_or(zero, |a| *a), b.map_or(zero, |b| *b)))
                .filter(|&held| held != zero)
        });
        Ok(State {
            path,
            held,
            attempts: [a.attempts, b.attempts].concat(),
            joined: a.joined.merge(&b.joined, &mut |_, a, b| a.and(b).copied()),
            locals: self.merge_locals(fork, &a.locals, &b.locals, live),
            memory: self.merge_memory(fork, &a.memory, &b.memory)?,
            control: self.merge_control(condition, &a.control, &b.control),
            section: a.section,
            counters,
            decided: [None; 2],
        })
    }

    /// Merges the last state with all others that it can be merged with, and leaves the rest.
    /// Close relatives go first, so that complementary conditions cancel.
    pub fn merge_all(
        &mut self,
        states: &mut Vec<State>,
        live: Option<&Registers>,
    ) -> Result<State> {
        let last = states.pop().expect("there is a state to merge");
        if states.is_empty() {
            return Ok(last);
        }
        let mut group: Vec<State> = states.extract_if(.., |state| state.mergeable(&last)).collect();
        group.push(last);
        while group.len() > 1 {
            let near = group.len().saturating_sub(8);
            let pairs = (near..group.len()).flat_map(|j| (near..j).map(move |i| (i, j)));
            let closest = pairs.max_by_key(|&(i, j)| group[i].path.shared_length(&group[j].path));
            let (i, j) = closest.expect("there are two states");
            let (b, a) = (group.remove(j), group.remove(i));
            group.insert(i, self.merge(a, b, live)?);
        }
        Ok(group.remove(0))
    }
}
