//! Reading and writing one place: in the thread's own view, and as events where threads race.

use super::contents::{Bytes, Entry, INITIAL};
use super::executor::Executor;
use super::idle::Effect;
use super::path::Path;
use super::pointer::Target;
use super::protection::Guard;
use super::sharing::{Accessing, Keep, Part, ValueSet, Written};
use super::state::{Memory, State, Value};
use super::{
    Cell, CellId, DepId, Event, EventId, EventKind, ObjectId, Origin, Piece, Presumption, Pruning,
};
use crate::error::Result;
use crate::ir::Tags;
use crate::term::{Facts, MAX_CASES, TermId, Width};
use smallvec::SmallVec;

/// A value that has been read, before its events are made.
pub(super) struct Fetched {
    pub value: Value,
    pub pieces: SmallVec<[Piece; 1]>,
    pub after_free: TermId,
}

/// How a value is written.
#[derive(Clone, Copy)]
pub(super) struct Writing {
    pub tags: Tags,
    pub address_dep: DepId,
    /// The read of a read-modify-write, if it is an event, and the value that it read.
    pub rmw: Option<(Option<EventId>, TermId)>,
    /// It takes a free lock or releases one.
    pub locking: bool,
    /// A term for the value that it replaces.
    pub held: Option<TermId>,
}

impl Writing {
    pub fn new(tags: Tags, address_dep: DepId) -> Self {
        Self { tags, address_dep, rmw: None, locking: false, held: None }
    }
}

impl Executor<'_> {
    pub fn next_event(&self) -> EventId {
        EventId::new(self.round.out.events.len())
    }

    /// Adds an event that takes place where `when` holds on the current path.
    pub fn emit(&mut self, state: &State, kind: EventKind, tags: Tags, when: TermId) -> &mut Event {
        self.note_interrupt_point(state);
        let guard = self.terms().and(state.guard(), when);
        let mut control_deps = DepId::NONE;
        if kind != EventKind::Fence {
            let scoped = state.control.scoped.iter();
            control_deps =
                scoped.fold(state.control.lasting, |all, entry| self.union(all, entry.1));
        }
        self.round.out.events.push(Event {
            thread: self.thread.id,
            kind,
            tags,
            guard,
            site: self.site,
            reads: SmallVec::new(),
            writes: SmallVec::new(),
            rmw: None,
            location: None,
            address_deps: DepId::NONE,
            data_deps: DepId::NONE,
            control_deps,
            after_free: Vec::new(),
            summary: false,
        });
        self.round.out.events.last_mut().expect("an event was just added")
    }

    /// Adds a fence, unless nothing could tell.
    pub fn emit_fence(&mut self, state: &State, tags: Tags, when: TermId) {
        if self.concurrent() && state.section.is_none() && !tags.is_empty() && when != TermId::FALSE
        {
            self.emit(state, EventKind::Fence, tags, when);
        }
    }

    /// Whether accesses to the object have to be compared with those of other threads.
    pub fn tracked(&self, object: ObjectId) -> bool {
        self.concurrent() && self.layout.get(object).reachable()
    }

    /// Records an access at a symbolic offset, if no thread races on the object.
    pub fn is_uncontended(&mut self, object: ObjectId, writes: bool) -> bool {
        !self.tracked(object)
            || (self.keep(object) != Keep::Every
                && self.sharing.access_anywhere(self.thread.who, object, writes))
    }

    fn keep(&self, object: ObjectId) -> Keep {
        let (options, placed) = (self.options, self.layout.get(object));
        let every = if options.litmus {
            placed.escapes
        } else {
            placed.origin != Origin::Handle
                && (options.forwarding_orders || options.pruning == Pruning::None)
        };
        match (every, options.races) {
            (true, _) => Keep::Every,
            (false, true) => Keep::Conflicting,
            (false, false) => Keep::Communicating,
        }
    }

    /// Records an access on a path, and gives its cells. `locking` says that it takes or releases a lock.
    pub fn parts(
        &mut self,
        (state, path): (&State, &Path),
        place: (ObjectId, u64, u64),
        (writes, locking): (bool, bool),
    ) -> SmallVec<[Part; 1]> {
        let (who, keep, held) = (self.thread.who, self.keep(place.0), self.holding(state, path));
        let locking = locking && state.section.is_none();
        self.sharing.access(
            place,
            Accessing { who, writes, locking, held: &held, joined: &state.joined, keep },
        )
    }

    pub fn cell(&mut self, object: ObjectId, offset: u64, size: u64) -> Result<CellId> {
        if let Some(&known) = self.round.cells.get(&(object, offset, size)) {
            return Ok(known);
        }
        let initial = if offset >= self.layout.get(object).capacity {
            self.terms().constant(0, size as Width * 8)
        } else {
            let boot = self.initial_memory();
            self.peek(&boot, object, offset, size)?.value
        };
        let id = CellId::new(self.round.out.cells.len());
        self.round.out.cells.push(Cell {
            object,
            offset,
            size: size as u32,
            initial,
            final_value: None,
        });
        self.round.cells.insert((object, offset, size), id);
        Ok(id)
    }

    pub fn peek(
        &mut self,
        memory: &Memory,
        object: ObjectId,
        offset: u64,
        size: u64,
    ) -> Result<Entry> {
        let view = self.view(memory, object)?;
        Ok(view.contents.read(&mut self.arenas(), offset, size))
    }

    /// The values that a term may have where the facts hold.
    pub fn values_of(&mut self, facts: &Facts, term: TermId) -> ValueSet {
        let term = facts.narrow(self.terms(), term);
        let split = self.terms().split(term);
        let mut set =
            ValueSet { values: split.constants.iter().map(|case| case.1).collect(), open: false };
        if split.rest.guard != TermId::FALSE {
            let possible = self.terms().possible_bits(split.rest.value);
            let open = possible.count_ones() > 3;
            let subsets = std::iter::successors(Some(possible), |&bits| {
                bits.checked_sub(1).map(|b| b & possible)
            });
            set.extend(&ValueSet { values: subsets.take_while(|_| !open).collect(), open });
        }
        set
    }

    pub fn variable_in(&mut self, mut set: ValueSet, size: u64) -> TermId {
        set.open |= self.options.pruning == Pruning::None;
        if set.values.len() > MAX_CASES {
            set.widen(&|value| self.layout.is_address(self.program, value));
        }
        self.terms().one_of(&set.values, set.open, size as Width * 8)
    }

    /// Tells other threads what a write may store. `old` is a value that the cell has held before.
    pub fn publish(
        &mut self,
        facts: &Facts,
        (object, offset): (ObjectId, u64),
        new: TermId,
        old: Option<TermId>,
    ) -> Result<()> {
        let mut written = Written {
            values: self.values_of(facts, new),
            step: None,
            initial: ValueSet::default(),
        };
        let terms = &mut self.round.terms;
        if let Some(old) =
            old.filter(|_| self.options.pruning == Pruning::Full && !written.values.open)
        {
            let size = terms.width(new) / 8;
            let narrowed = [new, old].map(|term| facts.narrow(terms, term));
            written.step =
                terms.distance(new, old).or_else(|| terms.distance(narrowed[0], narrowed[1]));
            if written.step.is_some() {
                let boot = self.initial_memory();
                let initial = self.peek(&boot, object, offset, size.into())?.value;
                written.initial = self.values_of(&Facts::default(), initial);
            }
        }
        let is_address = |value| self.layout.is_address(self.program, value);
        self.sharing.publish(self.thread.who, (object, offset), written, &is_address);
        Ok(())
    }

    /// A piece whose guard is still to be set.
    pub fn piece(&mut self, facts: &Facts, cell: CellId, value: TermId, own: Entry) -> Piece {
        let source = facts.narrow(self.terms(), own.source);
        let event = |number: u128| number.checked_sub(1).map(|index| EventId(index as u32));
        let sources = self.terms().value_set(source);
        let previous = sources
            .map(|all| all.into_iter().map(|(when, number)| (when, event(number))).collect());
        Piece { cell, guard: TermId::TRUE, value, previous }
    }

    /// The piece that reads a shared cell, of which the thread's own view is `own`.
    pub fn read_piece(
        &mut self,
        facts: &Facts,
        object: ObjectId,
        part: &Part,
        own: Entry,
    ) -> Result<Piece> {
        let value = if part.foreign.is_some() || self.options.pruning == Pruning::None {
            let mut values = self.values_of(facts, own.value);
            values.extend(part.foreign.as_ref().unwrap_or(&ValueSet::default()));
            self.variable_in(values, part.size)
        } else {
            facts.narrow(self.terms(), own.value)
        };
        let cell = self.cell(object, part.offset, part.size)?;
        Ok(self.piece(facts, cell, value, own))
    }

    /// A value from the thread's own view.
    fn recalled(&mut self, state: &State, object: ObjectId, entry: Entry) -> Value {
        let inherited =
            entry.dep < self.thread.first_dep && self.round.out.dependencies.taint(entry.dep).event;
        let mut dep = if inherited { DepId::MEMORY } else { entry.dep };
        if self.layout.get(object).reachable() && !self.round.out.dependencies.taint(dep).memory {
            dep = self.union(dep, DepId::MEMORY);
        }
        Value { term: self.narrow(state, entry.value), dep }
    }

    pub fn fetch(
        &mut self,
        state: &State,
        target: Target,
        size: u64,
        tags: Tags,
    ) -> Result<Fetched> {
        let Target { object, offset, .. } = target;
        let view = self.view(&state.memory, object)?;
        if self.layout.get(object).reachable() {
            self.thread.loads[usize::from(!tags.is_empty())] += 1;
        }
        let known = self.terms().as_constant(offset).filter(|_| self.tracked(object));
        let path = self.path_to(state, target);
        let parts = known
            .map(|offset| {
                self.parts(
                    (state, &path),
                    (object, offset as u64, size),
                    (false, tags.intersects(Tags::LOCK_READ)),
                )
            })
            .unwrap_or_default();
        let wanted = !tags.without(Tags::RELAXED).is_empty() || self.keep(object) == Keep::Every;
        let lock = |part: &Part| match part.guard {
            Some(Guard::Exclusive(lock)) => Some(lock),
            Some(Guard::Stable(lock)) => (!wanted).then_some(lock),
            None => None,
        };
        let needs_piece =
            |part: &Part| part.foreign.is_some() || (part.shared && wanted && lock(part).is_none());
        let mut fetched = Fetched {
            value: TermId::FALSE.into(),
            pieces: SmallVec::new(),
            after_free: TermId::FALSE,
        };
        if !parts.iter().any(needs_piece) {
            let entry = view.contents.read_at(&mut self.arenas(), offset, size);
            fetched.value = self.recalled(state, object, entry);
            return Ok(fetched);
        }
        for (index, part) in parts.iter().enumerate() {
            let own = view.contents.read(&mut self.arenas(), part.offset, part.size);
            let value = if !needs_piece(part) {
                self.recalled(state, object, own)
            } else if let Some(lock) = lock(part) {
                self.read_locked(state, &path, object, (part, lock), own)?
            } else if state.section.is_some() {
                let (value, after_free) = self.read_in_section(state, target, part, own)?;
                fetched.after_free = self.terms().or(fetched.after_free, after_free);
                value
            } else {
                let piece = self.read_piece(state.path.facts(), object, part, own)?;
                let term = piece.value;
                fetched.pieces.push(piece);
                if part.freed_elsewhere && fetched.after_free == TermId::FALSE {
                    fetched.after_free = self.terms().fresh(1);
                }
                Value { term, dep: DepId::MEMORY }
            };
            let term = self.initialised(&path, target, part, value.term);
            let (low, value) = (fetched.value, Value { term, ..value });
            fetched.value = match index {
                0 => value,
                _ => Value {
                    term: self.terms().concat(value.term, low.term),
                    dep: self.union(value.dep, low.dep),
                },
            };
        }
        // What a section has written so far may never be a value of the cell.
        if state.section.is_none()
            && parts.iter().all(|part| !matches!(part.guard, Some(Guard::Exclusive(_))))
        {
            self.thread
                .last_reads
                .insert((object, parts[0].offset, size), (path, fetched.value.term));
        }
        Ok(fetched)
    }

    /// A value read from a racing cell, presumed not to be what the object began with. That would
    /// be any value, so every pointer stored in a new object would seem to lead anywhere.
    fn initialised(&mut self, path: &Path, target: Target, part: &Part, value: TermId) -> TermId {
        let placed = self.layout.get(target.object);
        let presumption = Presumption::Initialised(placed.origin);
        let mut split = self.round.terms.split(value);
        let garbage = std::mem::replace(&mut split.rest.guard, TermId::FALSE);
        if garbage == TermId::FALSE
            || split.constants.is_empty()
            || placed.zeroed
            || placed.kind.is_none()
            || self.options.pruning != Pruning::Full
            || self.options.doubted.contains(&presumption)
            || self.sharing.written(target.object, part.offset).open
        {
            return value;
        }
        let broken = self.terms().and(garbage, target.when);
        self.presume(path, presumption, broken);
        split.constants[0].0 = self.terms().or(split.constants[0].0, garbage);
        self.terms().join(split, part.size as Width * 8)
    }

    /// Whether an access without pieces still needs an event for the order that it gives. `deps` are
    /// those of a write; a read has none that could pass through it.
    fn orders(&self, state: &State, object: ObjectId, tags: Tags, deps: &[DepId]) -> bool {
        // What lasts orders every later write anyway.
        let dependent = || {
            let control =
                state.control.scoped.iter().map(|entry| entry.1).filter(|_| !deps.is_empty());
            control
                .chain(deps.iter().copied())
                .any(|dep| self.round.out.dependencies.taint(dep).event)
        };
        self.concurrent()
            && state.section.is_none()
            && self.layout.get(object).origin != Origin::Handle
            && (!tags.without(Tags::RELAXED).is_empty()
                || (self.options.dependencies && !tags.is_empty() && dependent()))
    }

    pub fn event_dependency(&mut self, event: EventId) -> DepId {
        let wanted = self.options.dependencies || self.options.hangs;
        if wanted { self.round.out.dependencies.event(event) } else { DepId::MEMORY }
    }

    /// Makes the event of a read, if it needs one, and gives what its value then depends on.
    pub fn emit_read(
        &mut self,
        state: &State,
        target: Target,
        fetched: &Fetched,
        (tags, address_dep): (Tags, DepId),
    ) -> (Option<EventId>, DepId) {
        let needed = !fetched.pieces.is_empty() || self.orders(state, target.object, tags, &[]);
        if !needed || target.when == TermId::FALSE {
            return (None, self.union(fetched.value.dep, address_dep));
        }
        let id = self.next_event();
        let address_dep = self.round.out.dependencies.explicit(address_dep);
        let event = self.emit(state, EventKind::Read, tags, target.when);
        event.reads = fetched
            .pieces
            .iter()
            .map(|piece| Piece { guard: event.guard, ..piece.clone() })
            .collect();
        event.address_deps = address_dep;
        event.after_free.extend(
            Some((target.object, fetched.after_free)).filter(|freed| freed.1 != TermId::FALSE),
        );
        let guard = event.guard;
        if self.options.races && !fetched.pieces.is_empty() {
            self.thread.effects.push(Effect::Once(self.site, guard));
        }
        let dep = self.event_dependency(id);
        let carried = self.round.out.dependencies.taint(fetched.value.dep).event;
        (Some(id), if carried { self.union(dep, fetched.value.dep) } else { dep })
    }

    /// The term that marks what an event wrote.
    pub fn source_of(&mut self, event: EventId) -> TermId {
        self.terms().constant(u128::from(event.0) + 1, 32)
    }

    /// Changes the thread's own view where `when` holds.
    pub fn poke(
        &mut self,
        state: &mut State,
        (object, offset): (ObjectId, u64),
        when: TermId,
        entry: Entry,
    ) -> Result<()> {
        let view = self.view_mut(&mut state.memory, object)?;
        let mut arenas = self.arenas();
        if when == TermId::TRUE {
            view.contents.write(&mut arenas, offset, entry);
        } else {
            let size = arenas.terms.width(entry.value) / 8;
            let old = view.contents.read(&mut arenas, offset, size.into());
            let either = arenas.select(when, entry, old);
            view.contents.write(&mut arenas, offset, either);
        }
        Ok(())
    }

    /// Writes a value, and returns whether another thread's free comes before the write.
    pub fn put(
        &mut self,
        state: &mut State,
        target: Target,
        value: Value,
        how: Writing,
    ) -> Result<TermId> {
        let Target { when, object, offset } = target;
        if when == TermId::FALSE {
            return Ok(TermId::FALSE);
        }
        let size = u64::from(self.terms().width(value.term) / 8);
        let (offset, path) = (
            self.terms().as_constant(offset).map(|offset| offset as u64),
            self.path_to(state, target),
        );
        let place = offset.filter(|_| self.tracked(object)).map(|offset| (object, offset, size));
        let parts = place
            .map(|place| self.parts((state, &path), place, (true, how.locking)))
            .unwrap_or_default();
        let entry = Entry { value: value.term, dep: value.dep, source: INITIAL };
        match (offset, self.section_event(state)?) {
            (None, _) => self.view_mut(&mut state.memory, object)?.contents.overlay(
                when,
                target.offset,
                Bytes::Value(value.term),
            ),
            (Some(offset), Some(event)) => {
                let source = self.source_of(event);
                self.poke(state, (object, offset), when, Entry { source, ..entry })?;
                return Ok(self.section_after_free(
                    event,
                    object,
                    parts.iter().any(|part| part.freed_elsewhere),
                ));
            }
            (Some(offset), None) if parts.is_empty() => {
                self.poke(state, (object, offset), when, entry)?
            }
            (Some(_), None) => {}
        }
        let id = self.next_event();
        let (mut pieces, mut after_free) = (SmallVec::<[Piece; 1]>::new(), None);
        for part in &parts {
            let low = (part.offset - offset.unwrap_or(0)) as Width * 8;
            let new = self.terms().extract(value.term, low, part.size as Width * 8);
            if let Some(Guard::Exclusive(lock)) = part.guard {
                self.defer(state, &path, target, (part, lock), Value { term: new, ..value })?;
                continue;
            }
            let last_read = self.thread.last_reads.get(&(object, part.offset, size));
            let old =
                how.held.or(last_read.filter(|read| path.extends(&read.0)).map(|read| read.1));
            self.publish(
                path.facts(),
                (object, part.offset),
                new,
                old.filter(|_| part.size == size),
            )?;
            let mut source = INITIAL;
            if part.shared {
                let guard = self.terms().and(state.guard(), when);
                let own = self.peek(&state.memory, object, part.offset, part.size)?;
                let cell = self.cell(object, part.offset, part.size)?;
                pieces.push(Piece { guard, ..self.piece(path.facts(), cell, new, own) });
                let old =
                    how.rmw.map(|(_, old)| self.terms().extract(old, low, part.size as Width * 8));
                let old = old.or(part.foreign.is_none().then_some(own.value));
                let lock = how.locking.then(|| self.lock_at(state, target, size)).flatten();
                self.thread.effects.push(
                    lock.map_or(Effect::Write { guard, old, new }, |lock| {
                        Effect::Lock(lock, guard)
                    }),
                );
                if old.is_some() && lock.is_none() && (how.rmw.is_none() || self.options.races) {
                    self.thread.effects.push(Effect::Once(self.site, guard));
                }
                source = self.source_of(id);
            }
            if part.freed_elsewhere && after_free.is_none() {
                after_free = Some(self.terms().fresh(1));
            }
            self.poke(state, (object, part.offset), when, Entry { value: new, source, ..entry })?;
        }
        let paired = how.rmw.and_then(|(read, _)| read);
        if !pieces.is_empty()
            || paired.is_some()
            || self.orders(state, object, how.tags, &[how.address_dep, value.dep])
        {
            let deps =
                [how.address_dep, value.dep].map(|dep| self.round.out.dependencies.explicit(dep));
            let event = self.emit(state, EventKind::Write, how.tags, when);
            event.writes = pieces;
            event.rmw = paired;
            [event.address_deps, event.data_deps] = deps;
            event.after_free.extend(after_free.map(|var| (object, var)));
        }
        Ok(after_free.unwrap_or(TermId::FALSE))
    }
}
