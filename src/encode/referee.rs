//! Evaluates the model on complete executions: its residual axioms, and its flags.

use super::Problem;
use super::solution::{Keyed, Solution, add_local_edges, host, initial_event, model_event};
use crate::model::{Base, Checker, EventKey, Fact, FlagId, Graph, Pair};
use crate::symex::EventId;

/// How many violations one execution is refuted by, for each axiom that it breaks.
const VIOLATIONS: usize = 4;

pub(super) struct Referee {
    checker: Checker,
    /// The checker has the universe. Only explanations need it, and it is slow to list.
    informed: bool,
    dependencies: Vec<Base>,
    graph: Graph,
}

impl Referee {
    pub fn new(problem: &Problem) -> Self {
        let model = &problem.plan.model;
        Self {
            checker: Checker::new(model, Graph::default()),
            informed: false,
            dependencies: [Base::Addr, Base::Data, Base::Ctrl]
                .into_iter()
                .filter(|&base| model.uses(base))
                .collect(),
            graph: Graph::default(),
        }
    }

    /// Makes the solution the one that the other methods speak of.
    pub fn load(&mut self, problem: &Problem, solution: &Solution) {
        self.graph = solution.graph_with(&problem.unwinding, &self.dependencies);
        self.checker.load(&self.graph);
    }

    /// The facts of some violations of the first residual axiom that fails.
    pub fn violations(&mut self, problem: &Problem) -> Vec<Vec<Fact>> {
        let Some(&axiom) =
            problem.plan.residual.iter().find(|&&axiom| !self.checker.satisfies(axiom))
        else {
            return Vec::new();
        };
        self.informed(problem)
            .violations(axiom, VIOLATIONS)
            .into_iter()
            .map(|violation| violation.facts)
            .collect()
    }

    pub fn raised(&mut self, flag: FlagId) -> Option<Pair> {
        self.checker.raised(flag).first().copied()
    }

    pub fn informed(&mut self, problem: &Problem) -> &mut Checker {
        if !std::mem::replace(&mut self.informed, true) {
            self.checker = Checker::new(&problem.plan.model, universe(problem, &self.dependencies));
            self.checker.load(&self.graph);
        }
        &mut self.checker
    }
}

/// Every event and every edge that an execution may have.
fn universe(Problem { unwinding, accesses, .. }: &Problem, dependencies: &[Base]) -> Graph {
    let mut graph = Graph::default();
    let key = |event: EventId| EventKey(event.0);
    for event in (0..unwinding.events.len()).map(EventId::new) {
        graph.add_event(model_event(unwinding, event, &|_| true));
        add_local_edges(&mut graph, unwinding, event, dependencies, &|_| None);
    }
    for handler in unwinding.threads.iter().filter(|thread| thread.host.is_some()) {
        for own in handler.event_ids() {
            let others = (0..handler.events.start).map(EventId);
            for other in others.filter(|&other| host(unwinding, other) == host(unwinding, own)) {
                graph.add_edge(Base::Po, key(own), key(other));
            }
        }
    }
    for (cell, own) in accesses.iter() {
        let initial = Keyed::Initial(cell).key(unwinding);
        graph.add_event(initial_event(unwinding, cell));
        let mut overwrite = |base, from: EventId| {
            for to in own.writes.iter().map(|write| write.event) {
                if from != to && !accesses.before(to, from) {
                    graph.add_edge(base, key(from), key(to));
                }
            }
        };
        own.writes.iter().for_each(|write| overwrite(Base::Co, write.event));
        own.reads.iter().for_each(|read| overwrite(Base::Fr, read.event));
        own.writes.iter().for_each(|write| graph.add_edge(Base::Co, initial, key(write.event)));
        for read in &own.reads {
            for source in &read.sources {
                let from = source.write.map_or(initial, |write| key(own.writes[write].event));
                graph.add_edge(Base::Rf, from, key(read.event));
            }
        }
    }
    graph
}
