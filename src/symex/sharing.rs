//! Which threads touch which bytes, and what they may write there.
//!
//! This knowledge only grows. Each round executes every thread under it and adds what it finds,
//! and `changed` is set whenever something was added that an access of this round should have
//! known. A round that ends without it has therefore assumed everything that it did.

use super::ObjectId;
use super::contents::MAX_SIZE;
use super::protection::{Guard, LockId, LockTable, Protection, Trust};
use super::tally::Tally;
use crate::term::{MAX_CASES, Patricia, mask};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::collections::BTreeMap;

/// A set that is still growing after this many rounds is taken to have no end.
const MAX_GROWTH: u32 = 12;

/// A stretch of one thread between two of its spawns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Who {
    /// The thread's handle.
    pub thread: ObjectId,
    /// How many threads it has spawned so far.
    pub epoch: u32,
}

/// Sorted constants and, if it is open, every other value too.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct ValueSet {
    pub values: Vec<u128>,
    pub open: bool,
}

impl ValueSet {
    pub fn extend(&mut self, other: &Self) {
        self.open |= other.open;
        self.values.extend(&other.values);
        self.values.sort_unstable();
        self.values.dedup();
    }

    /// Opens the set. The addresses in it stay, since a pointer's targets are worth knowing.
    pub fn widen(&mut self, is_address: &impl Fn(u128) -> bool) {
        self.open = true;
        self.values.retain(|&value| is_address(value));
        self.values.truncate(MAX_CASES);
    }

    fn slice(&self, from: u64, size: u64) -> Self {
        let part = |value: &u128| value >> (from * 8) & mask(size as u32 * 8);
        let mut slice = Self::default();
        slice.extend(&Self { values: self.values.iter().map(part).collect(), open: self.open });
        slice
    }
}

#[derive(Clone, Debug, Default)]
struct CellUse {
    size: u64,
    /// With the last round in which each of them read it.
    readers: SmallVec<[(Who, u32); 2]>,
    writers: SmallVec<[(Who, ValueSet); 1]>,
    /// Writes to it are events.
    shared: bool,
    /// In how many rounds its values grew, and the last of them.
    growth: (u32, u32),
    protection: Protection,
    tally: Tally,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Touch {
    who: Who,
    writes: bool,
    /// At an offset that was left symbolic.
    anywhere: bool,
}

#[derive(Clone, Debug, Default)]
struct ObjectUse {
    cells: BTreeMap<u64, CellUse>,
    touches: SmallVec<[Touch; 2]>,
    freers: Vec<Who>,
    /// Offsets at which every access is an event.
    pinned: Vec<u64>,
    /// Threads race on it, so each offset that an access may have is followed on its own.
    contended: bool,
}

/// One cell of an access.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub offset: u64,
    pub size: u64,
    pub shared: bool,
    /// What concurrent threads may write, if any of them writes or frees it.
    pub foreign: Option<ValueSet>,
    pub freed_elsewhere: bool,
    pub guard: Option<Guard>,
}

/// What a write may store.
pub(super) struct Written {
    pub values: ValueSet,
    /// It adds this to a value that the cell has held.
    pub step: Option<u128>,
    /// If so, what the cell may start with.
    pub initial: ValueSet,
}

/// The circumstances of an access.
#[derive(Clone, Copy)]
pub(super) struct Accessing<'a> {
    pub who: Who,
    pub writes: bool,
    /// It takes or releases a lock.
    pub locking: bool,
    pub held: &'a [LockId],
    /// By handle, the threads that are known to have finished.
    pub joined: &'a Patricia<()>,
    pub keep: Keep,
}

/// Who spawned each thread.
#[derive(Clone, Debug, Default)]
struct Family(FxHashMap<ObjectId, Who>);

impl Family {
    /// Whether `a` is over before the thread `b` is spawned.
    fn precedes(&self, a: Who, mut b: ObjectId) -> bool {
        while let Some(parent) = self.0.get(&b) {
            if parent.thread == a.thread {
                return a.epoch <= parent.epoch;
            }
            b = parent.thread;
        }
        false
    }

    fn concurrent(&self, a: Who, b: Who) -> bool {
        a.thread != b.thread && !self.precedes(a, b.thread) && !self.precedes(b, a.thread)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sharing {
    objects: FxHashMap<ObjectId, ObjectUse>,
    family: Family,
    locks: LockTable,
    /// The SRCU domains in which a thread ends a section that another began.
    handed_over: Vec<(ObjectId, u64)>,
    round: u32,
    pub changed: bool,
}

/// Why a cell needs events although no thread reads what another writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Keep {
    Communicating,
    /// Also if two threads write it.
    Conflicting,
    Every,
}

impl Sharing {
    pub fn start_round(&mut self) {
        self.round += 1;
        self.changed = false;
    }

    /// Sets that stopped growing may grow again once the program is unwound further.
    pub fn forget_growth(&mut self) {
        let cells = self.objects.values_mut().flat_map(|object| object.cells.values_mut());
        cells.for_each(|cell| cell.growth.0 = 0);
    }

    pub fn spawn(&mut self, parent: Who, child: ObjectId) {
        self.changed |= self.family.0.insert(child, parent).is_some_and(|old| old != parent);
    }

    fn touch(&mut self, object: ObjectId, touch: Touch) -> &mut ObjectUse {
        let uses = self.objects.entry(object).or_default();
        if !uses.touches.contains(&touch) {
            uses.touches.push(touch);
        }
        uses.contended = uses.contended
            || uses.touches.iter().any(|other| {
                (touch.writes || other.writes) && self.family.concurrent(touch.who, other.who)
            });
        if uses.contended && uses.touches.iter().any(|touch| touch.anywhere) {
            uses.touches.retain(|touch| !touch.anywhere);
            self.changed = true;
        }
        uses
    }

    /// Records an access at an unknown offset, unless it has to be followed offset by offset.
    pub fn access_anywhere(&mut self, who: Who, object: ObjectId, writes: bool) -> bool {
        if self.objects.get(&object).is_some_and(|uses| uses.contended) {
            return false;
        }
        !self.touch(object, Touch { who, writes, anywhere: true }).contended
    }

    /// Records an access and gives its cells. What a write stores is told to [`Self::publish`].
    pub fn access(
        &mut self,
        (object, offset, size): (ObjectId, u64, u64),
        how: Accessing,
    ) -> SmallVec<[Part; 1]> {
        let Accessing { who, writes, keep, .. } = how;
        self.touch(object, Touch { who, writes, anywhere: false });
        let uses = self.objects.entry(object).or_default();
        if uses.cells.get(&offset).is_none_or(|cell| cell.size != size) {
            self.changed |= uses.cover(offset, offset + size, keep == Keep::Every);
        }
        let concurrent = |other: Who| self.family.concurrent(who, other);
        let freed_elsewhere = uses.freers.iter().any(|&freer| concurrent(freer));
        let mut parts = SmallVec::new();
        for (&offset, cell) in uses.cells.range_mut(offset..offset + size) {
            let mut foreign = freed_elsewhere.then(ValueSet::default);
            for (_, values) in cell.writers.iter().filter(|(writer, _)| concurrent(*writer)) {
                foreign.get_or_insert_default().extend(values);
            }
            let shared = if writes {
                freed_elsewhere
                    || (keep == Keep::Conflicting && foreign.is_some())
                    || cell.readers.iter().any(|&(reader, _)| concurrent(reader))
            } else {
                match cell.readers.iter_mut().find(|(reader, _)| *reader == who) {
                    Some((_, round)) => *round = self.round,
                    None => cell.readers.push((who, self.round)),
                }
                foreign.is_some()
            };
            let pinned = uses.pinned.iter().any(|at| (offset..offset + cell.size).contains(at));
            if !cell.shared && (shared || pinned || keep == Keep::Every) {
                cell.shared = true;
                self.changed = true;
            }
            let over = |writer: Who| {
                !concurrent(writer) || how.joined.get(writer.thread.0.into()).is_some()
            };
            let over: Option<&dyn Fn(Who) -> bool> =
                (!how.joined.is_empty() && !freed_elsewhere).then_some(&over);
            let held =
                if freed_elsewhere || pinned || keep == Keep::Every { &[] } else { how.held };
            let guard = cell.protection.access(who, held, writes, over, &mut self.changed);
            if !how.locking
                && !std::mem::replace(&mut cell.protection.plainly_used[usize::from(writes)], true)
            {
                for lock in self.locks.overlapping((object, offset, cell.size)) {
                    self.changed |=
                        self.locks.demote(lock, if writes { Trust::None } else { Trust::Excludes });
                }
            }
            parts.push(Part {
                offset,
                size: cell.size,
                shared: cell.shared,
                foreign,
                freed_elsewhere,
                guard,
            });
        }
        parts
    }

    /// Adds to what `who` may write to a cell that [`Self::access`] has just given.
    pub fn publish(
        &mut self,
        who: Who,
        (object, offset): (ObjectId, u64),
        mut written: Written,
        is_address: &impl Fn(u128) -> bool,
    ) {
        let cell = self.objects.get_mut(&object).and_then(|uses| uses.cells.get_mut(&offset));
        let cell = cell.expect("the cell has been accessed");
        self.changed |= cell.tally.record(self.round, cell.size as u32 * 8, &mut written);
        let written = &written.values;
        let known = cell.writers.iter().position(|(writer, _)| *writer == who);
        let index = known.unwrap_or_else(|| {
            cell.writers.push((who, ValueSet::default()));
            cell.writers.len() - 1
        });
        let set = &mut cell.writers[index].1;
        let is_new = |value: &u128| {
            set.values.binary_search(value).is_err()
                && (!set.open || (set.values.len() < MAX_CASES && is_address(*value)))
        };
        if known.is_some() && (set.open || !written.open) && !written.values.iter().any(is_new) {
            return;
        }
        set.extend(written);
        if cell.growth.1 != self.round {
            cell.growth = (cell.growth.0 + 1, self.round);
        }
        let endless =
            cell.growth.0 > MAX_GROWTH && !set.values.iter().all(|&v| v == 0 || is_address(v));
        if set.open || set.values.len() > MAX_CASES || endless {
            set.widen(is_address);
        }
        let misinformed = |&(reader, round): &(Who, u32)| {
            round == self.round && self.family.concurrent(who, reader)
        };
        let rival = |&writer: &Who| self.family.concurrent(who, writer);
        self.changed |= cell.readers.iter().any(misinformed)
            || (known.is_none() && cell.protection.writers().iter().any(rival));
    }

    /// Records the end of an object's life, and gives the offset and size of each shared cell.
    pub fn free(&mut self, who: Who, object: ObjectId) -> Vec<(u64, u64)> {
        let uses = self.touch(object, Touch { who, writes: true, anywhere: false });
        let new = !uses.freers.contains(&who);
        if new {
            uses.freers.push(who);
        }
        let shared = uses.cells.iter().filter(|(_, cell)| cell.shared);
        let cells = shared.map(|(&offset, cell)| (offset, cell.size)).collect();
        self.changed |= new && uses.contended;
        cells
    }

    /// Makes the cell at an offset a shared one, and gives its offset and size.
    pub fn pin(&mut self, object: ObjectId, offset: u64) -> (u64, u64) {
        let uses = self.objects.entry(object).or_default();
        if !uses.pinned.contains(&offset) {
            uses.pinned.push(offset);
            self.changed = true;
        }
        let found =
            uses.cells.range(..=offset).next_back().map(|(&start, cell)| (start, cell.size));
        found.filter(|(start, size)| start + size > offset).unwrap_or((offset, 1))
    }

    /// The cells that overlap a range which `who` has written.
    pub fn cells_within(
        &mut self,
        who: Who,
        object: ObjectId,
        offset: u64,
        size: u64,
    ) -> Vec<Part> {
        let cells: Vec<_> = self
            .overlapping(object, offset, size)
            .map(|(start, cell)| (object, start, cell.size))
            .collect();
        let (joined, keep) = (&Patricia::default(), Keep::Communicating);
        let how = Accessing { who, writes: true, locking: false, held: &[], joined, keep };
        cells.into_iter().flat_map(|cell| self.access(cell, how)).collect()
    }

    /// The lock that a place is used as.
    pub fn lock(&mut self, place: (ObjectId, u64, u64)) -> LockId {
        let (lock, new) = self.locks.find(place);
        if new {
            let (object, offset, size) = place;
            let cells = self.overlapping(object, offset, size);
            let [read, written] = cells.fold([false; 2], |any, (_, cell)| {
                [0, 1].map(|kind| any[kind] || cell.protection.plainly_used[kind])
            });
            let rivals = self.locks.overlapping(place);
            if written || rivals.len() > 1 {
                rivals.into_iter().for_each(|rival| self.distrust(rival));
            } else if read {
                self.observe(lock);
            }
        }
        lock
    }

    pub fn hand_over(&mut self, domain: (ObjectId, u64)) {
        if !self.is_handed_over(domain) {
            self.handed_over.push(domain);
            self.changed = true;
        }
    }

    pub fn is_handed_over(&self, domain: (ObjectId, u64)) -> bool {
        self.handed_over.contains(&domain)
    }

    pub fn trust(&self, lock: LockId) -> Trust {
        self.locks.trust(lock)
    }

    pub fn is_sound(&self, lock: LockId) -> bool {
        self.trust(lock) > Trust::None
    }

    pub fn distrust(&mut self, lock: LockId) {
        self.changed |= self.locks.demote(lock, Trust::None);
    }

    /// Records that a thread can tell whether another holds the lock.
    pub fn observe(&mut self, lock: LockId) {
        self.changed |= self.locks.demote(lock, Trust::Excludes);
    }

    /// Whether a concurrent thread has published a write to the cell.
    pub fn has_other_writers(&self, who: Who, object: ObjectId, offset: u64) -> bool {
        let cell = self.objects.get(&object).and_then(|uses| uses.cells.get(&offset));
        cell.is_none_or(|cell| {
            cell.writers.iter().any(|(writer, _)| self.family.concurrent(who, *writer))
        })
    }

    /// The offset and size of each shared cell that overlaps a range.
    pub fn shared_cells(&self, object: ObjectId, offset: u64, size: u64) -> Vec<(u64, u64)> {
        let shared = self.overlapping(object, offset, size).filter(|(_, cell)| cell.shared);
        shared.map(|(start, cell)| (start, cell.size)).collect()
    }

    /// The cells that share a byte with a range, each with its offset.
    fn overlapping(
        &self,
        object: ObjectId,
        offset: u64,
        size: u64,
    ) -> impl Iterator<Item = (u64, &CellUse)> {
        let near = offset.saturating_sub(MAX_SIZE - 1)..offset + size;
        let cells =
            self.objects.get(&object).map(|uses| uses.cells.range(near)).into_iter().flatten();
        cells
            .map(|(&start, cell)| (start, cell))
            .filter(move |(start, cell)| start + cell.size > offset)
    }

    /// Everything that any thread may write to a cell.
    pub fn written(&self, object: ObjectId, offset: u64) -> ValueSet {
        let mut all = ValueSet::default();
        let cell = self.objects.get(&object).and_then(|uses| uses.cells.get(&offset));
        cell.iter().flat_map(|cell| &cell.writers).for_each(|(_, values)| all.extend(values));
        all
    }
}

impl ObjectUse {
    /// Makes cells that cover a range exactly. Returns whether a shared one had to be split.
    fn cover(&mut self, start: u64, end: u64, shared: bool) -> bool {
        let split_shared = self.split(start) | self.split(end);
        let existing: Vec<_> =
            self.cells.range(start..end).map(|(&at, c)| (at, at + c.size)).collect();
        let mut at = start;
        for (from, to) in existing.into_iter().chain([(end, end)]) {
            if at < from {
                self.cells.insert(at, CellUse { size: from - at, shared, ..CellUse::default() });
            }
            at = to;
        }
        split_shared
    }

    fn split(&mut self, at: u64) -> bool {
        let Some((&start, cell)) = self.cells.range(..at).next_back() else { return false };
        if start + cell.size <= at {
            return false;
        }
        let part = |from: u64, size: u64| {
            let writers =
                cell.writers.iter().map(|(who, set)| (*who, set.slice(from, size))).collect();
            CellUse { size, writers, tally: Tally::default(), ..cell.clone() }
        };
        let (low, high) = (part(0, at - start), part(at - start, start + cell.size - at));
        let shared = low.shared || low.protection.is_relied_on();
        self.cells.extend([(start, low), (at, high)]);
        shared
    }
}
