//! The order that program order, spawns and joins give two events in every execution with both.

use crate::symex::handle::FINISHED;
use crate::symex::{EventId, EventKind, StepKind, Unwinding};
use crate::term::{Node, TermId, Terms};

pub(super) struct Precedence {
    /// By event, its thread and its entry in `views`.
    events: Vec<(u32, u32)>,
    /// By thread, its first event that is not known to come earlier.
    views: Vec<Vec<u32>>,
    /// By thread, the same for what its ancestors did before they spawned it.
    births: Vec<Vec<u32>>,
}

impl Precedence {
    pub fn new(terms: &mut Terms, unwinding: &Unwinding) -> Self {
        let count = unwinding.threads.len();
        let mut spawned_at = vec![None; count];
        for step in unwinding.threads.iter().flat_map(|thread| &thread.script) {
            if let StepKind::Spawn { thread, events } = &step.kind {
                spawned_at[thread.index()] = Some(events.start);
            }
        }
        let joined = joined_threads(terms, unwinding);
        let mut this = Self {
            events: vec![(0, 0); unwinding.events.len()],
            views: Vec::new(),
            births: Vec::new(),
        };
        for (index, thread) in unwinding.threads.iter().enumerate() {
            let (mut birth, mut view) = (vec![0; count], vec![0; count]);
            if let Some(parent) = thread.parent {
                birth.clone_from(&this.births[parent.index()]);
                birth[parent.index()] =
                    thread.spawned_by.map(|write| write.0).or(spawned_at[index]).unwrap_or(0);
                view.clone_from(&birth);
            }
            if let Some(write) = thread.spawned_by {
                let inherited = &this.views[this.events[write.index()].1 as usize];
                view.iter_mut().zip(inherited).for_each(|(own, &other)| *own = other.max(*own));
            }
            this.births.push(birth);
            let mut previous = None;
            for event in thread.event_ids() {
                let joins = &joined[event.index()];
                if previous.replace(joins) != Some(joins) {
                    let mut view = view.clone();
                    joins.iter().for_each(|&t| view[t] = unwinding.threads[t].events.end);
                    this.views.push(view);
                }
                this.events[event.index()] = (index as u32, this.views.len() as u32 - 1);
            }
        }
        this
    }

    pub fn before(&self, a: EventId, b: EventId) -> bool {
        let ((thread, _), (other, view)) = (self.events[a.index()], self.events[b.index()]);
        if thread == other { a < b } else { a.0 < self.views[view as usize][thread as usize] }
    }

    /// Whether `a` is on the thread of `b`, or on an ancestor before it spawned that thread.
    pub fn in_lineage(&self, a: EventId, b: EventId) -> bool {
        let (thread, other) = (self.events[a.index()].0, self.events[b.index()].0);
        thread == other || a.0 < self.births[other as usize][thread as usize]
    }
}

/// By event, the threads that its own thread must have joined to get there.
fn joined_threads(terms: &mut Terms, unwinding: &Unwinding) -> Vec<Vec<usize>> {
    let mut joins = Vec::new();
    for (index, event) in unwinding.events.iter().enumerate() {
        let (EventKind::Read, [piece]) = (event.kind, &event.reads[..]) else { continue };
        let cell = &unwinding.cells[piece.cell.index()];
        let target = unwinding.threads.iter().position(|thread| thread.handle == cell.object);
        if let Some(target) = target.filter(|_| cell.offset == FINISHED) {
            let finished = terms.eq_constant(piece.value, 1);
            if terms.as_constant(finished).is_none() {
                joins.push((index, target, finished));
            }
        }
    }
    let mut joined = vec![Vec::new(); unwinding.events.len()];
    for joins in joins.chunks(u64::BITS as usize) {
        let implied = Implications::new(terms, joins.iter().map(|join| join.2));
        for (bit, &(read, target, _)) in joins.iter().enumerate() {
            let end = unwinding.threads[unwinding.events[read].thread.index()].events.end as usize;
            for (later, joined) in unwinding.events[..end].iter().zip(&mut joined).skip(read + 1) {
                if implied.of(later.guard) >> bit & 1 == 1 {
                    joined.push(target);
                }
            }
        }
    }
    joined
}

/// For each Boolean and its negation, which of up to 64 conditions its structure implies.
pub(super) struct Implications(Vec<[u64; 2]>);

impl Implications {
    pub fn new(terms: &Terms, conditions: impl Iterator<Item = TermId>) -> Self {
        let mut this = Self(vec![[0; 2]; terms.size()]);
        let mut first = terms.size();
        for (bit, condition) in conditions.enumerate() {
            this.0[condition.index()][usize::from(condition.is_negated())] |= 1 << bit;
            first = first.min(condition.index());
        }
        for term in terms.ids().skip(first) {
            let of = |term| this.of(term);
            let [when_true, when_false] = if let Node::And(a, b) = terms.node(term) {
                [of(a) | of(b), of(!a) & of(!b)]
            } else if let Node::Ite(c, a, b) = terms.node(term) {
                [(of(c) | of(a)) & (of(!c) | of(b)), (of(c) | of(!a)) & (of(!c) | of(!b))]
            } else {
                continue;
            };
            this.0[term.index()][0] |= when_true;
            this.0[term.index()][1] |= when_false;
        }
        this
    }

    pub fn of(&self, term: TermId) -> u64 {
        self.0[term.index()][usize::from(term.is_negated())]
    }
}
