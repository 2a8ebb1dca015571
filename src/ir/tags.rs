//! The labels by which a memory model knows an event.
//!
//! A tag is a set in the cat language. An event carries its tags in the vocabulary of every
//! family of models at once, and each model reads the ones that it knows: `smp_mb()` is both the
//! kernel's `Mb` and C11's `SC`. A plain C access has none.

use std::ops::{BitAnd, BitOr, BitOrAssign};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Tags(pub u64);

macro_rules! tags {
    ($($(#[$doc:meta])* $constant:ident = $bit:literal $name:literal,)*) => {
        impl Tags {
            $($(#[$doc])* pub const $constant: Self = Self(1 << $bit);)*

            /// Every built-in tag with the name of its set in the cat language.
            pub const NAMED: &[(&str, Self)] = &[$(($name, Self::$constant)),*];
        }
    };
}

tags! {
    /// A volatile or relaxed access.
    ONCE = 0 "Once",
    ACQUIRE = 1 "Acquire",
    RELEASE = 2 "Release",
    NORETURN = 3 "Noreturn",
    /// Either half of a read-modify-write that is not a lock operation.
    RMW = 4 "RMW",
    MB = 5 "Mb",
    RMB = 6 "Rmb",
    WMB = 7 "Wmb",
    BARRIER = 8 "Barrier",
    BEFORE_ATOMIC = 9 "Before-atomic",
    AFTER_ATOMIC = 10 "After-atomic",
    AFTER_SPINLOCK = 11 "After-spinlock",
    AFTER_UNLOCK_LOCK = 12 "After-unlock-lock",
    AFTER_SRCU_READ_UNLOCK = 13 "After-srcu-read-unlock",
    RCU_LOCK = 14 "Rcu-lock",
    RCU_UNLOCK = 15 "Rcu-unlock",
    SYNC_RCU = 16 "Sync-rcu",
    SRCU_LOCK = 17 "Srcu-lock",
    SRCU_UNLOCK = 18 "Srcu-unlock",
    SYNC_SRCU = 19 "Sync-srcu",
    LOCK_READ = 20 "LKR",
    LOCK_WRITE = 21 "LKW",
    UNLOCK = 22 "UL",
    LOCK_FAIL = 23 "LF",
    READ_LOCKED = 24 "RL",
    READ_UNLOCKED = 25 "RU",
    /// An atomic access of C11, whatever its order.
    ATOMIC = 26 "A",
    RLX = 27 "RLX",
    ACQ = 28 "ACQ",
    REL = 29 "REL",
    ACQ_REL = 30 "ACQ_REL",
    SC = 31 "SC",
    /// The four directional barriers: this one orders earlier reads before later reads.
    FENCE_RR = 32 "Fence-rr",
    FENCE_RW = 33 "Fence-rw",
    FENCE_WR = 34 "Fence-wr",
    FENCE_WW = 35 "Fence-ww",
    /// The barrier between a load and the loads whose address depends on it.
    RB_DEP = 36 "Rb-dep",
    /// A read-modify-write that is no barrier, even on a machine where the others are.
    UNFENCED = 37 "Unfenced",
    /// An access to a location whose final value a litmus test asks for.
    OBSERVED = 38 "Observed",
}

const FIRST_CUSTOM: usize = 44;

impl Tags {
    pub const NONE: Self = Self(0);

    /// An access that is marked but orders nothing, in every vocabulary; and likewise the next.
    pub const RELAXED: Self = Self::ONCE.with(Self::ATOMIC).with(Self::RLX);
    pub const LOAD_ACQUIRE: Self = Self::ACQUIRE.with(Self::ATOMIC).with(Self::ACQ);
    pub const STORE_RELEASE: Self = Self::RELEASE.with(Self::ATOMIC).with(Self::REL);
    pub const FULL_FENCE: Self = Self::MB.with(Self::SC);

    /// The tag that `Program::custom_tags[index]` names, if there is room for it.
    pub fn custom(index: usize) -> Option<Self> {
        (FIRST_CUSTOM + index < 64).then(|| Self(1 << (FIRST_CUSTOM + index)))
    }

    /// A built-in tag by the name of its set. The first letter may be in lower case, as it is in
    /// a bell file.
    pub fn named(name: &str) -> Option<Self> {
        let same = |known: &str| {
            known.len() == name.len()
                && known.as_bytes()[1..] == name.as_bytes()[1..]
                && known.as_bytes()[0] == name.as_bytes()[0].to_ascii_uppercase()
        };
        Self::NAMED.iter().find(|(known, _)| same(known)).map(|&(_, tag)| tag)
    }

    pub const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl BitOr for Tags {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.with(other)
    }
}

impl BitAnd for Tags {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOrAssign for Tags {
    fn bitor_assign(&mut self, other: Self) {
        *self = self.with(other);
    }
}
