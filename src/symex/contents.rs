//! The bytes of one object as one thread has left them.
//!
//! Values at known offsets are entries that never overlap. What no entry covers comes from a layer
//! beneath, which is how a large array costs only what is touched.

use super::path::Fork;
use super::{DepId, Dependencies, ObjectId};
use crate::term::{BinaryOp, Patricia, TermId, Terms, Width};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The widest entry, in bytes.
pub(super) const MAX_SIZE: u64 = 16;

/// Stands for the initial value in [`Entry::source`].
pub(super) const INITIAL: TermId = TermId::FALSE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub value: TermId,
    pub dep: DepId,
    /// One more than the number of the event that wrote it, or 0, as a term of 32 bits; or
    /// [`INITIAL`].
    pub source: TermId,
}

impl Entry {
    pub fn plain(value: TermId) -> Self {
        Self { value, dep: DepId::NONE, source: INITIAL }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Contents {
    entries: Patricia<Entry>,
    below: Rc<Layer>,
}

#[derive(Debug)]
enum Layer {
    Zero,
    Arbitrary(ObjectId),
    /// A write to an offset that is not known, or a large one.
    Write {
        before: Contents,
        when: TermId,
        offset: TermId,
        bytes: Bytes,
    },
    Ite(TermId, Rc<Layer>, Rc<Layer>),
}

#[derive(Clone, Debug)]
pub(super) enum Bytes {
    Value(TermId),
    Repeated { byte: TermId, size: TermId },
    Copied { from: Contents, offset: TermId, size: TermId },
}

/// The bytes of arbitrary objects that have been looked at.
#[derive(Clone, Debug, Default)]
pub(super) struct Unknowns {
    by_offset: FxHashMap<(ObjectId, TermId), TermId>,
    /// Each object's offsets and values in order, and those among them at symbolic offsets.
    by_object: FxHashMap<ObjectId, [Vec<(TermId, TermId)>; 2]>,
}

impl Unknowns {
    fn byte(&mut self, terms: &mut Terms, object: ObjectId, offset: TermId) -> TermId {
        if let Some(&known) = self.by_offset.get(&(object, offset)) {
            return known;
        }
        let [all, symbolic] = self.by_object.entry(object).or_default();
        let constant = terms.as_constant(offset).is_some();
        let mut value = terms.fresh(8);
        for &(other, earlier) in if constant { &*symbolic } else { &*all } {
            let same = terms.eq(offset, other);
            value = terms.ite(same, earlier, value);
        }
        all.push((offset, value));
        if !constant {
            symbolic.push((offset, value));
        }
        self.by_offset.insert((object, offset), value);
        value
    }

    pub fn take(&mut self, object: ObjectId) -> Vec<(TermId, TermId)> {
        self.by_object.remove(&object).map_or_else(Vec::new, |[all, _]| all)
    }
}

/// Where the operations on contents put what they make.
pub(super) struct Arenas<'a> {
    pub terms: &'a mut Terms,
    pub deps: &'a mut Dependencies,
    pub unknowns: &'a mut Unknowns,
    pub pointer_width: Width,
}

/// What each layer gave during one read, which would otherwise walk every path through them.
type Memo = FxHashMap<(*const Layer, TermId, u64), TermId>;

impl Arenas<'_> {
    fn size(&self, value: TermId) -> u64 {
        u64::from(self.terms.width(value) / 8)
    }

    fn slice(&mut self, value: TermId, from: u64, size: u64) -> TermId {
        self.terms.extract(value, from as Width * 8, size as Width * 8)
    }

    /// The largest power of two that divides both `size` and every value of `offset`.
    fn granule(&self, offset: TermId, size: u64) -> u64 {
        1 << (self.terms.possible_bits(offset) | u128::from(size)).trailing_zeros()
    }

    /// Reads `size` bytes as pieces of `granule` bytes.
    fn in_pieces(
        &mut self,
        offset: TermId,
        size: u64,
        granule: u64,
        mut read: impl FnMut(&mut Self, TermId) -> TermId,
    ) -> TermId {
        let mut value = read(self, offset);
        for start in (granule..size).step_by(granule as usize) {
            let offset = self.terms.add_constant(offset, start.into());
            let piece = read(self, offset);
            value = self.terms.concat(piece, value);
        }
        value
    }

    pub fn select(&mut self, condition: TermId, a: Entry, b: Entry) -> Entry {
        if condition == TermId::TRUE || a == b {
            return a;
        }
        let source = if a.source == b.source {
            a.source
        } else {
            let zero = self.terms.constant(0, 32);
            let [a, b] = [a.source, b.source].map(|s| if s == INITIAL { zero } else { s });
            self.terms.ite(condition, a, b)
        };
        let value = self.terms.ite(condition, a.value, b.value);
        Entry { value, dep: self.deps.select(condition, a.dep, b.dep), source }
    }

    fn read_layer(
        &mut self,
        layer: &Rc<Layer>,
        offset: TermId,
        size: u64,
        memo: &mut Memo,
    ) -> TermId {
        let key = (Rc::as_ptr(layer), offset, size);
        if let Some(&known) = memo.get(&key) {
            return known;
        }
        let value = match &**layer {
            Layer::Zero => return self.terms.constant(0, size as Width * 8),
            Layer::Arbitrary(object) => {
                return self.in_pieces(offset, size, 1, |arenas, offset| {
                    arenas.unknowns.byte(arenas.terms, *object, offset)
                });
            }
            Layer::Ite(condition, a, b) => {
                let a = self.read_layer(a, offset, size, memo);
                let b = self.read_layer(b, offset, size, memo);
                self.terms.ite(*condition, a, b)
            }
            Layer::Write { before, when, offset: start, bytes } => {
                let length = match *bytes {
                    Bytes::Value(value) => {
                        self.terms.constant(self.size(value).into(), self.pointer_width)
                    }
                    Bytes::Repeated { size, .. } | Bytes::Copied { size, .. } => size,
                };
                let granule = [offset, *start, length]
                    .map(|term| self.granule(term, size))
                    .into_iter()
                    .fold(size, u64::min);
                self.in_pieces(offset, size, granule, |arenas, offset| {
                    let distance = arenas.terms.binary(BinaryOp::Sub, offset, *start);
                    let inside = if arenas.terms.as_constant(length) == Some(granule.into()) {
                        arenas.terms.eq(offset, *start)
                    } else {
                        arenas.terms.binary(BinaryOp::ULt, distance, length)
                    };
                    let hit = arenas.terms.and(*when, inside);
                    let new =
                        (hit != TermId::FALSE).then(|| arenas.pick(bytes, distance, granule, memo));
                    if let (TermId::TRUE, Some(new)) = (hit, new) {
                        return new;
                    }
                    let old = before.value_at(arenas, offset, granule, memo);
                    new.map_or(old, |new| arenas.terms.ite(hit, new, old))
                })
            }
        };
        memo.insert(key, value);
        value
    }

    /// `size` of the bytes, from `distance` on, which is a multiple of `size`.
    fn pick(&mut self, bytes: &Bytes, distance: TermId, size: u64, memo: &mut Memo) -> TermId {
        match bytes {
            Bytes::Value(value) => {
                let mut picked = self.slice(*value, 0, size);
                for start in (size..self.size(*value)).step_by(size as usize) {
                    let here = self.terms.eq_constant(distance, start.into());
                    let piece = self.slice(*value, start, size);
                    picked = self.terms.ite(here, piece, picked);
                }
                picked
            }
            Bytes::Repeated { byte, .. } => repeat_byte(self.terms, *byte, size),
            Bytes::Copied { from, offset, .. } => {
                let offset = self.terms.binary(BinaryOp::Add, *offset, distance);
                from.value_at(self, offset, size, memo)
            }
        }
    }
}

pub(super) fn repeat_byte(terms: &mut Terms, byte: TermId, size: u64) -> TermId {
    (1..size).fold(byte, |value, _| terms.concat(byte, value))
}

impl Contents {
    pub fn new(object: ObjectId, zeroed: bool) -> Self {
        let below = Rc::new(if zeroed { Layer::Zero } else { Layer::Arbitrary(object) });
        Self { entries: Patricia::default(), below }
    }

    pub fn same(&self, other: &Self) -> bool {
        self.entries.same(&other.entries) && self.same_layers(other)
    }

    pub fn same_layers(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.below, &other.below)
    }

    fn overlapping(&self, terms: &Terms, offset: u64, size: u64) -> Vec<(u64, u64, Entry)> {
        let mut found = Vec::new();
        self.entries.range(
            offset.saturating_sub(MAX_SIZE - 1),
            offset + size - 1,
            &mut |start, entry| {
                let end = start + u64::from(terms.width(entry.value) / 8);
                if end > offset {
                    found.push((start, end, *entry));
                }
            },
        );
        found
    }

    /// The offsets within a range at which an entry starts or ends.
    pub fn boundaries(&self, terms: &Terms, offset: u64, size: u64) -> Vec<u64> {
        self.overlapping(terms, offset, size).into_iter().flat_map(|e| [e.0, e.1]).collect()
    }

    /// The source of the result is that of its first byte.
    pub fn read(&self, arenas: &mut Arenas, offset: u64, size: u64) -> Entry {
        self.read_with(arenas, offset, size, &mut Memo::default())
    }

    fn read_with(&self, arenas: &mut Arenas, offset: u64, size: u64, memo: &mut Memo) -> Entry {
        if let Some(entry) = self.entries.get(offset)
            && arenas.size(entry.value) == size
        {
            return *entry;
        }
        let (mut parts, mut at, limit) = (Vec::new(), offset, offset + size);
        let found = self.overlapping(arenas.terms, offset, size).into_iter();
        for (start, end, entry) in
            found.map(|(s, e, entry)| (s, e, Some(entry))).chain([(limit, limit, None)])
        {
            if at < start {
                let gap = arenas.terms.constant(at.into(), arenas.pointer_width);
                parts.push(Entry::plain(arenas.read_layer(&self.below, gap, start - at, memo)));
                at = start;
            }
            if let Some(entry) = entry {
                let value = arenas.slice(entry.value, at - start, end.min(limit) - at);
                parts.push(Entry { value, ..entry });
                at = end.min(limit);
            }
        }
        let whole = parts.into_iter().reduce(|low, high| Entry {
            value: arenas.terms.concat(high.value, low.value),
            dep: arenas.deps.union(low.dep, high.dep),
            source: low.source,
        });
        whole.expect("a read has at least one byte")
    }

    /// Reads at an offset that may be symbolic.
    pub fn read_at(&self, arenas: &mut Arenas, offset: TermId, size: u64) -> Entry {
        match arenas.terms.as_constant(offset) {
            Some(offset) => self.read(arenas, offset as u64, size),
            None => Entry::plain(self.value_at(arenas, offset, size, &mut Memo::default())),
        }
    }

    fn value_at(&self, arenas: &mut Arenas, offset: TermId, size: u64, memo: &mut Memo) -> TermId {
        if let Some(offset) = arenas.terms.as_constant(offset) {
            let offset = (offset as u64).min(u64::MAX - MAX_SIZE);
            return self.read_with(arenas, offset, size, memo).value;
        }
        let granule = arenas.granule(offset, size);
        let mut slots = Vec::new();
        for (start, end, _) in self.overlapping(arenas.terms, 0, u64::MAX) {
            slots.extend((start - start % granule..end).step_by(granule as usize));
        }
        slots.dedup();
        arenas.in_pieces(offset, size, granule, |arenas, offset| {
            let mut value = arenas.read_layer(&self.below, offset, granule, memo);
            for &slot in &slots {
                let here = arenas.terms.eq_constant(offset, slot.into());
                if here != TermId::FALSE {
                    let entry = self.read_with(arenas, slot, granule, memo);
                    value = arenas.terms.ite(here, entry.value, value);
                }
            }
            value
        })
    }

    pub fn write(&mut self, arenas: &mut Arenas, offset: u64, entry: Entry) {
        let size = arenas.size(entry.value);
        let limit = offset + size;
        if self.entries.get(offset).is_none_or(|old| arenas.size(old.value) != size) {
            for (start, end, old) in self.overlapping(arenas.terms, offset, size) {
                self.entries.remove(start);
                for (from, to) in [(start, offset), (limit, end)] {
                    if from < to {
                        let value = arenas.slice(old.value, from - start, to - from);
                        self.entries.insert(from, Entry { value, ..old });
                    }
                }
            }
        }
        self.entries.insert(offset, entry);
    }

    /// Writes at any offset, and only if `when` holds.
    pub fn overlay(&mut self, when: TermId, offset: TermId, bytes: Bytes) {
        self.below = Rc::new(Layer::Write { before: self.clone(), when, offset, bytes });
        self.entries = Patricia::default();
    }

    /// The offsets and sizes of the ranges in which the entries differ. Neither side has a
    /// boundary within one of them.
    pub fn differences(&self, other: &Self, terms: &Terms) -> Vec<(u64, u64)> {
        let mut spans = Vec::new();
        self.entries.differences(&other.entries, &mut |start, a, b| {
            if a != b {
                let ends = [a, b].into_iter().flatten();
                spans.extend(
                    ends.map(|entry| (start, start + u64::from(terms.width(entry.value) / 8))),
                );
            }
        });
        let mut cuts: Vec<u64> = spans.iter().flat_map(|&(start, end)| [start, end]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let (mut spans, mut reach) = (spans.into_iter().peekable(), 0);
        let mut ranges = Vec::new();
        for pair in cuts.windows(2) {
            while let Some((_, end)) = spans.next_if(|span| span.0 <= pair[0]) {
                reach = reach.max(end);
            }
            if pair[0] < reach {
                ranges.push((pair[0], pair[1] - pair[0]));
            }
        }
        ranges
    }

    /// These contents on the first path of the fork, and the other ones on the second.
    pub fn merge(&self, other: &Self, fork: Fork, arenas: &mut Arenas) -> Self {
        let (mut merged, condition) = (self.clone(), fork.condition);
        if !self.same_layers(other) {
            merged.below = Rc::new(Layer::Ite(condition, self.below.clone(), other.below.clone()));
        }
        for (offset, size) in self.differences(other, arenas.terms) {
            let (mut a, mut b) =
                (self.read(arenas, offset, size), other.read(arenas, offset, size));
            (a.value, b.value) = fork.narrow(arenas.terms, a.value, b.value);
            (a.source, b.source) = fork.narrow(arenas.terms, a.source, b.source);
            let entry = arenas.select(condition, a, b);
            merged.write(arenas, offset, entry);
        }
        merged
    }
}
