//! The fields of the hidden object that stands for a thread, by offset.

/// One byte, which the parent sets.
pub const STARTED: u64 = 0;

/// One byte, which the thread sets last of all.
pub const FINISHED: u64 = 1;

/// Four bytes that number the thread's latest grace period.
pub const GRACE_PERIOD: u64 = 4;

/// As wide as a pointer.
pub const RESULT: u64 = 8;
