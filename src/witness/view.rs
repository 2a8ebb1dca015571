//! The bytes that one thread has written or seen, as disjoint runs.
//!
//! A run of any length is one entry, so filling or copying a huge object costs what a word does.
//! Bytes outside every run have their initial value.

use super::trace::{Span, StepId};
use smallvec::SmallVec;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug)]
pub(super) enum Contents {
    /// At most 16 bytes, the first one lowest.
    Value(u128),
    Repeated(u8),
    /// The initial contents of memory from this address on.
    Initial(u64),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub span: Span,
    pub contents: Contents,
    pub writer: Option<StepId>,
}

impl Run {
    pub fn value(span: Span, value: u128, writer: Option<StepId>) -> Self {
        Self { span, contents: Contents::Value(value), writer }
    }

    fn initial(address: u64, end: u64) -> Self {
        let span = Span { address, size: end - address };
        Self { span, contents: Contents::Initial(address), writer: None }
    }

    /// The part that lies from `address` to `end`, which must not be empty.
    fn clip(self, address: u64, end: u64) -> Self {
        let address = address.max(self.span.address);
        let skipped = address - self.span.address;
        let contents = match self.contents {
            Contents::Value(value) => Contents::Value(value >> (8 * skipped)),
            Contents::Repeated(byte) => Contents::Repeated(byte),
            Contents::Initial(from) => Contents::Initial(from + skipped),
        };
        let span = Span { address, size: end.min(self.span.end()) - address };
        Self { span, contents, writer: self.writer }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct View(BTreeMap<u64, Run>);

impl View {
    /// The entries that overlap `span`, from the last to the first.
    fn overlapping(&self, span: Span) -> impl Iterator<Item = Run> {
        let below = self.0.range(..span.end()).rev().map(|(_, &run)| run);
        below.take_while(move |run| run.span.end() > span.address)
    }

    pub fn put(&mut self, run: Run) {
        let span = run.span;
        if span.size == 0 {
            return;
        }
        if let Some(same) = self.0.get_mut(&span.address).filter(|old| old.span == span) {
            *same = run;
            return;
        }
        for old in self.overlapping(span).collect::<SmallVec<[Run; 4]>>() {
            self.0.remove(&old.span.address);
            if old.span.address < span.address {
                self.0.insert(old.span.address, old.clip(0, span.address));
            }
            if old.span.end() > span.end() {
                self.0.insert(span.end(), old.clip(span.end(), u64::MAX));
            }
        }
        self.0.insert(span.address, run);
    }

    /// Runs that cover `span` exactly, from the last to the first.
    pub fn runs(&self, span: Span) -> SmallVec<[Run; 2]> {
        let mut runs = SmallVec::new();
        let mut end = span.end();
        for run in self.overlapping(span).filter(|_| span.size > 0) {
            if run.span.end() < end {
                runs.push(Run::initial(run.span.end(), end));
            }
            runs.push(run.clip(span.address, end));
            end = run.span.address;
        }
        if span.address < end {
            runs.push(Run::initial(span.address, end));
        }
        runs
    }

    /// The value of at most 16 bytes, and the latest of their writers.
    pub fn get(&self, span: Span, mut initial: impl FnMut(u64) -> u8) -> (u128, Option<StepId>) {
        let (mut value, mut writer) = (0, None);
        for run in self.runs(span) {
            writer = writer.max(run.writer);
            for index in (0..run.span.size).rev() {
                let byte = match run.contents {
                    Contents::Value(value) => (value >> (8 * index)) as u8,
                    Contents::Repeated(byte) => byte,
                    Contents::Initial(from) => initial(from + index),
                };
                value = value << 8 | u128::from(byte);
            }
        }
        (value, writer)
    }

    /// Copies bytes, all of which are read before any is written.
    pub fn copy(&mut self, to: Span, from: u64, writer: StepId) {
        for run in self.runs(Span { address: from, size: to.size }) {
            let span = Span { address: to.address + (run.span.address - from), ..run.span };
            self.put(Run { span, contents: run.contents, writer: Some(writer) });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_an_array_of_bytes() {
        let mut random = fastrand::Rng::with_seed(1);
        let initial = |address: u64| (address * 7 + 3) as u8;
        let mut bytes: Vec<u8> = (0..96).map(initial).collect();
        let mut view = View::default();
        for round in 0..5000 {
            if round % 20 == 0 {
                (view, bytes) = (View::default(), (0..96).map(initial).collect());
            }
            let span = Span { address: random.u64(..64), size: random.u64(..=16) };
            let range = span.address as usize..span.end() as usize;
            match random.u8(..3) {
                0 => {
                    let value = random.u128(..);
                    view.put(Run::value(span, value, None));
                    bytes[range].copy_from_slice(&value.to_le_bytes()[..span.size as usize]);
                }
                1 => {
                    let byte = random.u8(..);
                    view.put(Run { span, contents: Contents::Repeated(byte), writer: None });
                    bytes[range].fill(byte);
                }
                _ => {
                    let from = random.usize(..64);
                    view.copy(span, from as u64, StepId(0));
                    bytes.copy_within(from..from + range.len(), range.start);
                }
            }
            let address = random.usize(..80);
            let expected = u128::from_le_bytes(bytes[address..address + 16].try_into().unwrap());
            assert_eq!(view.get(Span { address: address as u64, size: 16 }, initial).0, expected);
        }
    }

    #[test]
    fn a_huge_fill_is_one_run() {
        let mut view = View::default();
        let span = Span { address: 0, size: 1 << 40 };
        view.put(Run { span, contents: Contents::Repeated(1), writer: Some(StepId(3)) });
        view.copy(Span { address: 1 << 50, ..span }, 0, StepId(4));
        let read = view.get(Span { address: (1 << 50) + (1 << 39), size: 2 }, |_| 0);
        assert_eq!((read, view.0.len()), ((0x101, Some(StepId(4))), 2));
    }
}
