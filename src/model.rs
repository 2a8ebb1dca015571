//! Memory models in the cat language: loading them, and judging executions by them.
//!
//! A [`Model`] is a list of axioms and flags over an [`Arena`] of expressions. Nothing here or
//! elsewhere knows a model by its name.

mod bundled;
mod cat;
mod checker;
mod derivation;
mod evaluation;
mod explain;
mod expr;
mod graph;
mod load;
mod matrix;
#[cfg(test)]
mod tests;
mod traits;

pub use checker::{Checker, Judgement, Violation};
pub use derivation::Step;
pub use expr::{Arena, Group, GroupId, Info, Node, NodeId, Sort};
pub use graph::{Base, Event, EventKey, Fact, Graph, Kind, Pair};
pub use load::Configuration;

use crate::ir::Tags;
use crate::term::index;
use expr::Rewriter;
use std::path::PathBuf;

index!(AxiomId);
index!(FlagId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    Acyclic,
    Irreflexive,
    Empty,
}

/// `node` is a relation; a set `S` stands as `[S]`.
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
    /// Its pairs are data races, as its name says.
    pub race: bool,
    /// It comes from `undefined_unless`.
    pub undefined: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    /// A bundled name, or a path.
    pub name: String,
    pub arena: Arena,
    pub axioms: Vec<Axiom>,
    pub flags: Vec<Flag>,
    /// The sets of the tags that it declares beyond the built-in ones, in the order of
    /// [`Tags::custom`].
    pub custom_tags: Vec<String>,
    /// The `.def` file that a configuration names.
    pub macros: Option<PathBuf>,
}

impl Model {
    pub fn axiom_ids(&self) -> impl Iterator<Item = AxiomId> + use<> {
        (0..self.axioms.len()).map(AxiomId::new)
    }

    pub fn flag_ids(&self) -> impl Iterator<Item = FlagId> + use<> {
        (0..self.flags.len()).map(FlagId::new)
    }

    /// The model with the tags of its bell file numbered as in `Program::custom_tags`.
    #[must_use]
    pub fn bind(&self, custom_tags: &[String]) -> Self {
        let renumber = |tags: Tags| {
            let (mut kept, mut added) = (tags, Tags::NONE);
            for (old, name) in (0..).map_while(Tags::custom).zip(&self.custom_tags) {
                kept = kept.without(old);
                if tags.intersects(old) {
                    let new = custom_tags.iter().position(|known| known.eq_ignore_ascii_case(name));
                    added |= new.and_then(Tags::custom).unwrap_or_default();
                }
            }
            kept | added
        };
        let model = self.rewrite(|set| match self.arena.node(set) {
            Node::Tagged(tags) => Some(Node::Tagged(renumber(tags))),
            _ => None,
        });
        Self { custom_tags: custom_tags.to_vec(), ..model }
    }

    /// The model simplified for a program that has only such events (and initial writes). Axioms
    /// and flags keep their numbers; one that has become idle has an empty node.
    #[must_use]
    pub fn restrict(&self, events: impl IntoIterator<Item = (Kind, Tags)>) -> Self {
        let mut classes: Vec<_> = events.into_iter().chain([(Kind::Initial, Tags::NONE)]).collect();
        classes.sort_unstable();
        classes.dedup();
        self.rewrite(|set| {
            let mut answers =
                classes.iter().map(|&(kind, tags)| self.arena.contains(set, kind, tags));
            let first = answers.next()??;
            let uniform = answers.all(|answer| answer == Some(first));
            uniform.then_some(if first { Node::All } else { Node::Empty(Sort::Set) })
        })
    }

    /// The model with its executions limited to the sequentially consistent ones.
    #[must_use]
    pub fn and_sequentially_consistent(&self) -> Self {
        let mut model = self.clone();
        let bases = [Base::Rf, Base::Co, Base::Fr].map(|base| model.arena.add(Node::Base(base)));
        let program_order = model.arena.add(Node::Base(Base::Po));
        let node = bases
            .into_iter()
            .fold(program_order, |all, base| model.arena.add(Node::Union(all, base)));
        model.axioms.push(Axiom {
            name: "sequential-consistency".into(),
            test: Test::Acyclic,
            node,
        });
        model
    }

    fn rewrite(&self, replace: impl Fn(NodeId) -> Option<Node>) -> Self {
        let mut rewriter = Rewriter::new(&self.arena, replace);
        let (mut axioms, mut flags) = (self.axioms.clone(), self.flags.clone());
        axioms.iter_mut().for_each(|axiom| axiom.node = rewriter.copy(axiom.node));
        flags.iter_mut().for_each(|flag| flag.node = rewriter.copy(flag.node));
        Self {
            name: self.name.clone(),
            arena: rewriter.finish(),
            axioms,
            flags,
            custom_tags: self.custom_tags.clone(),
            macros: self.macros.clone(),
        }
    }

    /// The nodes that an axiom or a flag depends on.
    fn nodes(&self) -> impl Iterator<Item = Node> {
        let roots = self.axioms.iter().map(|axiom| axiom.node);
        let roots = roots.chain(self.flags.iter().map(|flag| flag.node));
        self.arena.reachable(roots).into_iter().map(|id| self.arena.node(id))
    }

    /// The tags that the model reads.
    pub fn tags(&self) -> Tags {
        self.nodes().fold(Tags::NONE, |all, node| match node {
            Node::Tagged(tags) => all | tags,
            _ => all,
        })
    }

    pub fn uses(&self, base: Base) -> bool {
        self.nodes().any(|node| node == Node::Base(base))
    }

    pub fn uses_dependencies(&self) -> bool {
        self.nodes().any(|node| matches!(node, Node::Base(Base::Addr | Base::Data | Base::Ctrl)))
    }
}
