//! Bytes of shared memory behind a store buffer for each thread.

use crate::syntax::Context;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Machine {
    /// No buffers.
    Sc,
    /// As `Tso`, but a load waits until its thread's stores to the same bytes have left.
    Ibm370,
    /// Stores leave in order, and their own thread reads them early.
    Tso,
    /// Only stores that overlap, or that a barrier separates, leave in order.
    Pso,
}

impl Machine {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sc => "sc",
            Self::Ibm370 => "ibm370",
            Self::Tso => "tso",
            Self::Pso => "pso",
        }
    }
}

pub const BYTES: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Span {
    pub address: u8,
    pub size: u8,
}

impl Span {
    pub fn word(address: usize) -> Self {
        Self { address: address as u8, size: 4 }
    }

    fn bytes(self) -> std::ops::Range<usize> {
        self.address.into()..(self.address + self.size).into()
    }

    fn overlaps(self, other: Self) -> bool {
        self.bytes().any(|byte| other.bytes().contains(&byte))
    }

    pub fn truncate(self, value: u32) -> u32 {
        value & (u32::MAX >> (32 - 8 * self.size))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Store {
    pub span: Span,
    /// `None` frees the word.
    pub value: Option<u32>,
    /// It leaves after every earlier store.
    pub release: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Pending {
    store: Store,
    /// It leaves before every later store, as do the earlier ones.
    fenced: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Memory {
    bytes: [u8; BYTES],
    /// A bit for each word.
    freed: u32,
    /// Some access has met a freed word.
    pub misused: bool,
    buffers: Vec<Vec<Pending>>,
}

impl Memory {
    pub fn new(threads: usize) -> Self {
        Self { bytes: [0; BYTES], freed: 0, misused: false, buffers: vec![Vec::new(); threads] }
    }

    pub fn drained(&self, thread: Context) -> bool {
        self.buffers[thread].is_empty()
    }

    /// Writes past the buffers.
    pub fn write(&mut self, span: Span, value: Option<u32>) {
        let bit = 1 << (span.address / 4);
        self.misused |= self.freed & bit != 0;
        match value {
            Some(value) => {
                self.bytes[span.bytes()].copy_from_slice(&value.to_le_bytes()[..span.size.into()]);
            }
            None => self.freed |= bit,
        }
    }

    pub fn store(&mut self, machine: Machine, thread: Context, store: Store) {
        match machine {
            Machine::Sc => self.write(store.span, store.value),
            _ => self.buffers[thread].push(Pending { store, fenced: false }),
        }
    }

    pub fn fence_stores(&mut self, thread: Context) {
        self.buffers[thread].last_mut().into_iter().for_each(|last| last.fenced = true);
    }

    /// Each byte comes from the thread's latest buffered store to it, or else from memory.
    pub fn load(&mut self, machine: Machine, thread: Context, span: Span) -> Option<u32> {
        let own = self.buffers[thread].iter().filter(|pending| pending.store.span.overlaps(span));
        if machine == Machine::Ibm370 && own.clone().next().is_some() {
            return None;
        }
        let mut view = Self { buffers: Vec::new(), ..*self };
        own.for_each(|pending| view.write(pending.store.span, pending.store.value));
        self.misused |= view.freed & (1 << (span.address / 4)) != 0;
        Some(
            view.bytes[span.bytes()]
                .iter()
                .rev()
                .fold(0, |value, &byte| value << 8 | u32::from(byte)),
        )
    }

    /// Every way in which one buffered store can reach memory.
    pub fn flushes(&self, machine: Machine) -> Vec<Self> {
        let mut next = Vec::new();
        for (thread, buffer) in self.buffers.iter().enumerate() {
            for (index, Pending { store, fenced }) in buffer.iter().enumerate() {
                let passes = |earlier: &Pending| {
                    machine == Machine::Pso
                        && !store.release
                        && !earlier.fenced
                        && !earlier.store.span.overlaps(store.span)
                };
                if buffer[..index].iter().all(passes) {
                    let mut memory = self.clone();
                    memory.buffers[thread].remove(index);
                    if *fenced && index > 0 {
                        memory.buffers[thread][index - 1].fenced = true;
                    }
                    memory.write(store.span, store.value);
                    next.push(memory);
                }
            }
        }
        next
    }
}
