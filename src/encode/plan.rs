//! Decides how each axiom of a model is enforced on one program.
//!
//! Only an axiom's structure counts. Whatever is not understood exactly is *residual*, and is
//! checked on each complete execution.

use super::paths::{Classes, Flattener, Move, Path};
use crate::ir::Tags;
use crate::model::{AxiomId, Base, Kind, Model, Node, NodeId, Test};
use crate::symex::Unwinding;

pub(super) const COMMUNICATIONS: [Base; 3] = [Base::Rf, Base::Co, Base::Fr];

pub(super) const FULL_FENCE: Tags = (Tags::MB.with(Tags::SC))
    .with(Tags::FENCE_RR.with(Tags::FENCE_RW))
    .with(Tags::FENCE_WR.with(Tags::FENCE_WW));

pub(super) struct Plan {
    /// Restricted to the program's events and those that the model is probed with.
    pub model: Model,
    pub classes: Classes,
    /// On each cell, `rf`, `co` and `fr` agree with program order wherever a write is involved.
    pub ordered: bool,
    /// No write comes between the halves of a read-modify-write.
    pub atomic: bool,
    /// `po | rf | co | fr` is acyclic, which is then the only graph.
    pub sequential: bool,
    /// Each is a union of paths that must be acyclic.
    pub graphs: Vec<Vec<Path>>,
    pub residual: Vec<AxiomId>,
}

impl Plan {
    /// The plan that enforces no axiom.
    fn idle(unwinding: &Unwinding, model: &Model) -> Self {
        let classes = Classes::new(unwinding);
        let probes =
            [(Kind::Read, Tags::RELAXED), (Kind::Write, Tags::RELAXED), (Kind::Fence, FULL_FENCE)];
        let own = classes.all.iter().map(|class| (class.kind, class.tags));
        Self {
            model: model.restrict(own.chain(probes)),
            classes,
            ordered: false,
            atomic: false,
            sequential: false,
            graphs: Vec::new(),
            residual: Vec::new(),
        }
    }

    pub fn new(unwinding: &Unwinding, model: &Model) -> Self {
        let mut plan = Self::idle(unwinding, model);
        if unwinding.events.is_empty() {
            return plan;
        }
        plan.ordered = model.orders_writes();
        let arena = &plan.model.arena;
        let mut flattener = Flattener::new(arena, &plan.classes);
        let mut atomicity = Vec::new();
        for (id, axiom) in plan.model.axiom_ids().zip(&plan.model.axioms) {
            let closed = matches!(arena.node(axiom.node), Node::Plus(_));
            if arena.is_empty(axiom.node) {
                continue;
            } else if axiom.test == Test::Empty && plan.is_atomicity(&mut flattener, axiom.node) {
                atomicity.push(id);
            } else if (axiom.test == Test::Acyclic || (axiom.test == Test::Irreflexive && closed))
                && let Some(paths) = flattener.cycles(axiom.node)
            {
                plan.graphs.push(paths);
            } else {
                plan.residual.push(id);
            }
        }
        plan.atomic = !atomicity.is_empty();
        // Atomicity is enforced cell by cell, which is all of it if the cells agree on `co`.
        let wide = unwinding.events.iter().any(|e| e.rmw.is_some() && e.writes.len() > 1);
        if wide && !plan.orders_coherence() {
            plan.residual.extend(atomicity);
        }
        let interleaves = |paths: &&Vec<Path>| {
            let has = |step, base| plan.covers(paths, step, base);
            has(Move::Po, Base::Po)
                && COMMUNICATIONS.iter().all(|&base| has(Move::Communication(base, None), base))
        };
        if let Some(paths) = plan.graphs.iter().find(interleaves).filter(|_| plan.ordered) {
            plan.graphs = vec![paths.clone()];
            plan.sequential = true;
        }
        plan
    }

    /// Whether the paths have this move between all the events that `base` can relate.
    pub fn covers(&self, paths: &[Path], step: Move, base: Base) -> bool {
        let ends = self.classes.ends(base);
        ends.iter().any(|set| set.is_empty()) || paths.iter().any(|path| path.covers(step, &ends))
    }

    /// Whether one of the graphs keeps `co` acyclic.
    pub fn orders_coherence(&self) -> bool {
        let step = Move::Communication(Base::Co, None);
        self.graphs.iter().any(|paths| self.covers(paths, step, Base::Co))
    }

    /// Whether the relation is `rmw & (fr ; co)`. On an ordered cell only another thread can come
    /// between the halves, so `fre` and `coe` say the same.
    fn is_atomicity(&self, flattener: &mut Flattener, relation: NodeId) -> bool {
        let Node::Intersection(a, b) = self.model.arena.node(relation) else { return false };
        let is_rmw = |node| self.model.arena.node(node) == Node::Base(Base::Rmw);
        let other = if is_rmw(a) { b } else { a };
        let Some([path]) = flattener.paths(other).and_then(|paths| <[_; 1]>::try_from(paths).ok())
        else {
            return false;
        };
        let is = |step: Move, base| {
            step == Move::Communication(base, None)
                || (self.ordered && step == Move::Communication(base, Some(false)))
        };
        let [reads, writes] = self.classes.ends(Base::Fr);
        (is_rmw(a) || is_rmw(b))
            && matches!(path.moves[..], [fr, co] if is(fr, Base::Fr) && is(co, Base::Co))
            && path.sets == [reads, writes.clone(), writes]
    }
}
