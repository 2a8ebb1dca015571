//! C11's memory orders as the tags of every family of models.

use super::Tags;

/// Consume counts as acquire, as it does in gcc.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Relaxed,
    Acquire,
    Release,
    AcquireRelease,
    Sequential,
}

impl Order {
    /// The tags of a load, or of the read of a read-modify-write.
    pub fn read(self) -> Tags {
        Tags::ATOMIC
            | match self {
                Self::Relaxed | Self::Release => Tags::RLX | Tags::ONCE,
                Self::Acquire | Self::AcquireRelease => Tags::ACQ | Tags::ACQUIRE,
                Self::Sequential => Tags::SC | Tags::ACQUIRE,
            }
    }

    /// The tags of a store, or of the write of a read-modify-write.
    pub fn write(self) -> Tags {
        Tags::ATOMIC
            | match self {
                Self::Relaxed | Self::Acquire => Tags::RLX | Tags::ONCE,
                Self::Release | Self::AcquireRelease => Tags::REL | Tags::RELEASE,
                Self::Sequential => Tags::SC | Tags::RELEASE,
            }
    }

    pub fn fence(self) -> Tags {
        match self {
            Self::Relaxed => Tags::NONE,
            Self::Acquire => Tags::ACQ | Tags::FENCE_RR | Tags::FENCE_RW,
            Self::Release => Tags::REL | Tags::FENCE_RW | Tags::FENCE_WW,
            Self::AcquireRelease => {
                Tags::ACQ_REL | Tags::FENCE_RR | Tags::FENCE_RW | Tags::FENCE_WW
            }
            Self::Sequential => Tags::MB | Tags::SC,
        }
    }

    /// The fence that makes a sequentially consistent write one in the models other than C11's.
    pub fn barrier(self) -> Tags {
        if self == Self::Sequential { Tags::MB } else { Tags::NONE }
    }
}
