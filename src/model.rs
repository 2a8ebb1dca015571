//! Memory models in the cat language: loading them, and judging executions by them.
//!
//! A [`Model`] is a list of axioms and flags over an [`Arena`] of expressions. Nothing here or
//! elsewhere knows a model by its name.
#![allow(unused)]

mod expr;
mod graph;

pub use expr::{Arena, Group, GroupId, Info, Node, NodeId, Sort};
pub use graph::{Base, Event, EventKey, Fact, Graph, Kind, Pair};

use crate::error::{Error, Result};
use crate::ir::Tags;
use crate::term::index;
use std::path::{Path, PathBuf};

index!(AxiomId);
index!(FlagId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Acyclic,
    Irreflexive,
    /// Of a set or of a relation.
    Empty,
}

#[derive(Clone, Debug)]
pub struct Axiom {
    pub name: String,
    pub test: Test,
    pub node: NodeId,
}

/// Raised when `node`, which is a relation, is not empty.
#[derive(Clone, Debug)]
pub struct Flag {
    pub name: String,
    pub node: NodeId,
    /// Its pairs are data races.
    pub race: bool,
}

#[derive(Clone, Debug)]
pub struct Model {
    /// A bundled name, or a path.
    pub name: String,
    pub arena: Arena,
    pub axioms: Vec<Axiom>,
    pub flags: Vec<Flag>,
    /// The `.def` file that a configuration names.
    pub macros: Option<PathBuf>,
}

/// Every execution that has all the facts violates the axiom.
#[derive(Clone, Debug)]
pub struct Violation {
    pub axiom: AxiomId,
    /// The cycle's events in order; for `irreflexive` one event, for `empty` the pair.
    pub events: Vec<EventKey>,
    pub facts: Vec<Fact>,
}

/// An edge in the model's own words, and the edges that it is made of.
#[derive(Clone, Debug)]
pub struct Step {
    pub from: EventKey,
    pub to: EventKey,
    pub relation: String,
    pub parts: Vec<Step>,
}

#[derive(Clone, Debug)]
pub struct Judgement {
    pub violations: Vec<Violation>,
    /// Each raised flag with one of its pairs.
    pub raised: Vec<(FlagId, Pair)>,
}

impl Model {
    /// Loads a bundled model by its name, or a `.cat` file.
    pub fn load(name: &str) -> Result<Self> {
        Err(Error::internal("memory models cannot be loaded yet"))
    }

    /// Loads the cat and bell files that a herd7 configuration names.
    pub fn load_configuration(path: &Path) -> Result<Self> {
        Self::load("")
    }

    /// The name and description of each bundled model.
    pub fn bundled() -> Vec<(&'static str, &'static str)> {
        Vec::new()
    }

    /// The model with a flag for data races: its own, or else the general one.
    pub fn with_race_flag(&self) -> Result<Self> {
        todo!()
    }

    /// The model with the tags of its bell file numbered as in `Program::custom_tags`.
    pub fn bind(&self, custom_tags: &[String]) -> Self {
        todo!()
    }

    /// The model simplified for a program that has only such events (and initial writes). Axioms
    /// and flags keep their numbers; one that has become idle has an empty node.
    pub fn restrict(&self, events: impl IntoIterator<Item = (Kind, Tags)>) -> Self {
        todo!()
    }

    /// The tags that the model reads.
    pub fn tags(&self) -> Tags {
        todo!()
    }

    pub fn uses(&self, base: Base) -> bool {
        todo!()
    }

    pub fn uses_dependencies(&self) -> bool {
        todo!()
    }

    pub fn forbids_thin_air(&self) -> bool {
        todo!()
    }

    pub fn forbids_load_buffering(&self) -> bool {
        todo!()
    }

    pub fn coherent(&self) -> bool {
        todo!()
    }

    pub fn forwarding_orders(&self) -> bool {
        todo!()
    }

    /// Judges one whole execution. To judge many, or to use the facts, make a [`Checker`].
    pub fn check(&self, graph: &Graph) -> Judgement {
        todo!()
    }
}

/// Judges the executions of one program, and reuses its memory from one to the next.
pub struct Checker {}

impl Checker {
    /// `universe` has every event and edge that an execution may have. It is evaluated only to
    /// explain why something is absent, and for [`Checker::candidates`].
    pub fn new(model: &Model, universe: Graph) -> Self {
        todo!()
    }

    /// The pairs that may raise the flag in some execution.
    pub fn candidates(&mut self, flag: FlagId) -> Vec<Pair> {
        todo!()
    }

    /// Makes `graph` the one that the methods below speak of. They evaluate it on demand.
    pub fn load(&mut self, graph: &Graph) {
        todo!()
    }

    /// Up to `limit` violations of one axiom that have few events in common.
    pub fn violations(&mut self, axiom: AxiomId, limit: usize) -> Vec<Violation> {
        todo!()
    }

    /// Loads a whole execution, and gives a few violations of the first axiom that fails.
    pub fn check(&mut self, graph: &Graph) -> Vec<Violation> {
        todo!()
    }

    /// Loads a part of an execution (any events and edges, with each `rmw` pair kept together),
    /// and gives a violation of a monotone axiom, which no execution around it can repair.
    pub fn check_partial(&mut self, graph: &Graph) -> Option<Violation> {
        todo!()
    }

    /// The pairs that raise the flag.
    pub fn raised(&mut self, flag: FlagId) -> Vec<Pair> {
        todo!()
    }

    /// Facts under which the pair raises the flag, if it does so here, or else under which it
    /// does not.
    pub fn explain_flag(&mut self, flag: FlagId, pair: Pair) -> Vec<Fact> {
        todo!()
    }

    /// A violation of the loaded graph, edge by edge.
    pub fn steps(&mut self, violation: &Violation) -> Vec<Step> {
        todo!()
    }
}
