//! Which locks protect a cell: those that were held at every access so far.

use super::ObjectId;
use super::sharing::Who;
use crate::term::index;
use smallvec::SmallVec;

index!(LockId);

/// The outermost comes first.
pub(super) type Locks = SmallVec<[LockId; 4]>;

/// How an access is protected.
#[derive(Clone, Copy, Debug)]
pub(super) enum Guard {
    /// No other thread touches the cell while this lock is held.
    Exclusive(LockId),
    /// No other thread writes it.
    Stable(LockId),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Protection {
    accesses: Option<Locks>,
    writes: Option<Locks>,
    /// Also those whose writes were never published.
    writers: SmallVec<[Who; 1]>,
    /// An access has relied on its locks, or on having joined every writer.
    relied_on: bool,
    read_after_joins: bool,
    /// Whether something other than a lock operation reads it, and writes it.
    pub plainly_used: [bool; 2],
}

/// Keeps the locks that are held, and returns whether any was not.
fn intersect(locks: &mut Option<Locks>, held: &[LockId]) -> bool {
    let locks = locks.get_or_insert_with(|| held.into());
    let before = locks.len();
    locks.retain(|lock| held.contains(lock));
    locks.len() < before
}

impl Protection {
    pub fn writers(&self) -> &[Who] {
        &self.writers
    }

    pub fn is_relied_on(&self) -> bool {
        self.relied_on
    }

    /// Records an access, and sets `changed` if an earlier one relied on what no longer holds.
    /// `over` says whether a writer is known to have finished, or to be no other thread.
    pub fn access(
        &mut self,
        who: Who,
        held: &[LockId],
        writes: bool,
        over: Option<&dyn Fn(Who) -> bool>,
        changed: &mut bool,
    ) -> Option<Guard> {
        if writes && !self.writers.contains(&who) {
            self.writers.push(who);
            *changed |= self.read_after_joins;
        }
        if !writes
            && held.is_empty()
            && over.is_some_and(|over| self.writers.iter().all(|&writer| over(writer)))
        {
            self.read_after_joins = true;
            return None;
        }
        let lost =
            intersect(&mut self.accesses, held) | (writes && intersect(&mut self.writes, held));
        *changed |= lost && self.relied_on;
        let exclusive = self.accesses.as_ref().and_then(|locks| locks.first());
        let stable =
            held.iter().find(|lock| self.writes.as_ref().is_some_and(|locks| locks.contains(lock)));
        let guard = exclusive.copied().map(Guard::Exclusive).or(stable.copied().map(Guard::Stable));
        self.relied_on |= guard.is_some();
        guard
    }
}

/// How far a place is known to behave as a lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Trust {
    None,
    /// Only acquisitions and the releases of its holder write it.
    Excludes,
    /// Besides, all that a thread can do about another's holding it is to wait.
    Invisible,
}

/// The places that are used as locks.
#[derive(Clone, Debug, Default)]
pub(super) struct LockTable {
    places: indexmap::IndexMap<(ObjectId, u64, u64), Trust, rustc_hash::FxBuildHasher>,
}

impl LockTable {
    /// The lock at a place, and whether it is new.
    pub fn find(&mut self, place: (ObjectId, u64, u64)) -> (LockId, bool) {
        let entry = self.places.entry(place);
        let (index, new) = (entry.index(), matches!(entry, indexmap::map::Entry::Vacant(_)));
        entry.or_insert(Trust::Invisible);
        (LockId::new(index), new)
    }

    pub fn trust(&self, lock: LockId) -> Trust {
        self.places[lock.index()]
    }

    /// Returns whether it was trusted further until now.
    pub fn demote(&mut self, lock: LockId, most: Trust) -> bool {
        let trust = &mut self.places[lock.index()];
        std::mem::replace(trust, most.min(*trust)) > most
    }

    /// The locks that share a byte with a place.
    pub fn overlapping(&self, (object, offset, size): (ObjectId, u64, u64)) -> Vec<LockId> {
        let places = self.places.keys().enumerate();
        let near = places.filter(|(_, lock)| {
            lock.0 == object && lock.1 < offset + size && offset < lock.1 + lock.2
        });
        near.map(|(index, _)| LockId::new(index)).collect()
    }
}
