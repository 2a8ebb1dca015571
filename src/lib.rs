//! A bounded model checker for concurrent C under weak memory.
//!
//! The modules are listed in the order of the pipeline, and each imports only from those above it.

pub mod error;

pub mod stop;

pub mod term;

pub mod ir;

pub mod c;

pub mod symex;

pub mod model;

pub mod solver;

pub mod encode;

pub mod witness;

pub mod check;

pub mod report;
