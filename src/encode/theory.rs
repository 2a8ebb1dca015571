//! Consistency as a theory beside the SAT solver.
//!
//! Its parts share one [`Trail`] and see each assigned literal once, in order. [`Rows`] derives
//! `fr`, [`Clocks`] rules out edges that would run against happens-before, each [`Cycles`] keeps one
//! axiom's graph acyclic, and [`Trigger`] finds violations of the other axioms early.

mod clocks;
mod cycles;
mod judge;
mod rows;
mod sync;
mod trail;
mod trigger;

use super::accesses::Accesses;
use super::paths::Move;
use super::plan::Plan;
use super::relations::Relations;
use crate::solver::{Blaster, Lit, Sat, Theory};
use crate::symex::Unwinding;
use crate::term::Terms;
use clocks::Clocks;
use cycles::Cycles;
use judge::Judge;
use rows::Rows;
use std::rc::Rc;
use trail::Trail;
use trigger::Trigger;

pub(super) struct Consistency {
    trail: Trail,
    rows: Rows,
    clocks: Option<Clocks>,
    graphs: Vec<Cycles>,
    trigger: Option<Trigger>,
    /// Absent if every cycle is forbidden.
    judge: Option<Judge>,
}

/// What the parts are built from.
pub(super) struct Context<'a> {
    pub terms: &'a Terms,
    pub unwinding: &'a Unwinding,
    pub plan: &'a Plan,
    pub accesses: &'a Accesses,
    pub relations: &'a Rc<Relations>,
    pub blaster: &'a mut Blaster<dyn Sat>,
}

impl Consistency {
    pub fn new(context: &mut Context) -> Self {
        let plan = context.plan;
        let edges = context.relations.communications(context.unwinding, context.accesses);
        let mut this = Self {
            trail: Trail::default(),
            rows: Rows::new(context.relations),
            clocks: None,
            graphs: Vec::new(),
            trigger: None,
            judge: None,
        };
        if plan.sequential {
            this.clocks =
                Some(Clocks::new(context.unwinding, sync::sequential(context, &edges), &edges));
        } else {
            // Without handlers, the variables allow no edge within a thread that goes backwards.
            let forwards = plan.ordered && context.unwinding.links.is_empty();
            let crosses = |step: &Move| matches!(step, Move::Communication(_, None | Some(false)));
            let needed = plan.graphs.iter().filter(|paths| {
                !forwards || paths.iter().flat_map(|path| &path.moves).any(crosses)
            });
            this.graphs.extend(needed.map(|paths| Cycles::of_paths(context, paths, &edges)));
            if !plan.orders_coherence() {
                this.graphs.push(Cycles::of_coherence(context.relations));
            }
            if plan.ordered {
                let mut judge = Judge::new(context);
                let synchronising = sync::synchronising(context, &mut judge, &edges);
                this.clocks = Some(Clocks::new(context.unwinding, synchronising, &edges));
                this.trigger = (!plan.residual.is_empty()).then(|| Trigger::new(context, &edges));
                this.judge = Some(judge);
            }
        }
        let observed = (this.rows.observed())
            .chain(this.clocks.iter().flat_map(Clocks::observed))
            .chain(this.graphs.iter().flat_map(Cycles::observed))
            .chain(this.trigger.iter().flat_map(Trigger::observed))
            .chain(this.judge.iter().flat_map(Judge::observed));
        this.trail = Trail::new(context.blaster.variables, observed);
        this
    }

    fn process(&mut self, lit: Lit) {
        self.rows.process(lit, &mut self.trail);
        if let Some(clocks) = &mut self.clocks {
            clocks.process(lit, &mut self.trail, self.judge.as_mut());
        }
        for graph in &mut self.graphs {
            graph.process(lit, &mut self.trail);
        }
        if let (Some(trigger), Some(judge), Some(clocks)) =
            (&mut self.trigger, &mut self.judge, &self.clocks)
        {
            trigger.process(lit, &mut self.trail, judge, clocks);
        }
    }
}

impl Theory for Consistency {
    fn observed(&self) -> Vec<Lit> {
        self.trail.observed().to_vec()
    }

    fn assign(&mut self, lit: Lit) {
        self.trail.assign(lit);
    }

    fn push(&mut self) {
        self.trail.push();
    }

    fn backtrack(&mut self, level: usize) {
        let Some(time) = self.trail.backtrack(level) else { return };
        self.clocks.iter_mut().for_each(|clocks| clocks.undo(time));
        self.graphs.iter_mut().for_each(|graph| graph.undo(time));
        self.trigger.iter_mut().for_each(|trigger| trigger.undo(time));
    }

    fn propagate(&mut self) -> Option<Lit> {
        loop {
            if let Some(implied) = self.trail.next_implied() {
                return Some(implied);
            }
            let lit = self.trail.next_assigned()?;
            self.process(lit);
        }
    }

    fn explain(&self, lit: Lit, clause: &mut Vec<Lit>) {
        self.trail.explain(lit, clause);
    }
}
