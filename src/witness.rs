//! A concrete execution, replayed and checked.

/// A replayed counterexample.
#[derive(Clone, Debug)]
pub struct Trace {}
