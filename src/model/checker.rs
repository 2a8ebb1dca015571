//! Judges executions by a model's axioms and flags, and explains each judgement.

use super::derivation::{Member, Step};
use super::evaluation::{At, Evaluation};
use super::explain::Explainer;
use super::matrix::{self, Matrix};
use super::{AxiomId, EventKey, Fact, FlagId, Graph, Model, NodeId, Pair, Test};

/// From how many events of a component the search for its shortest cycle starts.
const CYCLE_STARTS: usize = 8;

/// Every execution that has all the facts violates the axiom.
#[derive(Clone, Debug)]
pub struct Violation {
    pub axiom: AxiomId,
    /// The cycle's events in order; for `irreflexive` one event, for `empty` the pair.
    pub events: Vec<EventKey>,
    pub facts: Vec<Fact>,
}

#[derive(Clone, Debug)]
pub struct Judgement {
    /// One for each axiom that fails.
    pub violations: Vec<Violation>,
    /// Each raised flag with one of its pairs.
    pub raised: Vec<(FlagId, Pair)>,
}

impl Model {
    /// Judges one whole execution. To judge many, or to use the facts, make a [`Checker`].
    pub fn check(&self, graph: &Graph) -> Judgement {
        let model = self.restrict(graph.events().iter().map(|event| (event.kind, event.tags)));
        let mut checker = Checker::new(&model, graph.clone());
        checker.load(graph);
        let violations = model.axiom_ids().flat_map(|axiom| checker.violations(axiom, 1)).collect();
        let raised =
            model.flag_ids().filter_map(|flag| Some((flag, *checker.raised(flag).first()?)));
        Judgement { violations, raised: raised.collect() }
    }
}

/// Judges the executions of one program, and reuses its memory from one to the next.
pub struct Checker {
    model: Model,
    execution: Evaluation,
    universe: Evaluation,
}

impl Checker {
    /// `universe` has every event and edge that an execution may have. It is evaluated only to
    /// explain why something is absent, and for [`Checker::candidates`].
    pub fn new(model: &Model, universe: Graph) -> Self {
        let mut checker = Self {
            model: model.clone(),
            execution: Evaluation::default(),
            universe: Evaluation::default(),
        };
        checker.universe.load(&model.arena, &universe);
        checker.load(&Graph::default());
        checker
    }

    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The pairs that may raise the flag in some execution.
    pub fn candidates(&mut self, flag: FlagId) -> Vec<Pair> {
        let relation = self.model.flags[flag.index()].node;
        let matrix = self.universe.relation(&self.model.arena, relation, At::UPPER);
        pairs(&self.universe, matrix)
    }

    /// Makes `graph` the one that the methods below speak of. They evaluate it on demand.
    pub fn load(&mut self, graph: &Graph) {
        self.execution.load(&self.model.arena, graph);
    }

    /// Whether the axiom holds. This is [`Checker::violations`] without the explanations.
    pub fn satisfies(&mut self, axiom: AxiomId) -> bool {
        self.offenders(axiom, 1).is_empty()
    }

    /// Up to `limit` violations of one axiom that have few events in common.
    pub fn violations(&mut self, axiom: AxiomId, limit: usize) -> Vec<Violation> {
        let node = self.model.axioms[axiom.index()].node;
        let offenders = self.offenders(axiom, limit);
        let mut violations: Vec<Violation> = Vec::new();
        for positions in offenders {
            let events: Vec<_> = positions.into_iter().map(|at| self.execution.key(at)).collect();
            let facts = self.explain(node, &self.edges(axiom, &events));
            if violations.iter().all(|earlier| earlier.facts != facts) {
                violations.push(Violation { axiom, events, facts });
            }
        }
        violations
    }

    /// The pairs that raise the flag.
    pub fn raised(&mut self, flag: FlagId) -> Vec<Pair> {
        let node = self.model.flags[flag.index()].node;
        let matrix = self.execution.relation(&self.model.arena, node, At::EXACT);
        pairs(&self.execution, matrix)
    }

    /// Facts under which the pair raises the flag, if it does so here, or else under which it
    /// does not.
    pub fn explain_flag(&mut self, flag: FlagId, pair: Pair) -> Vec<Fact> {
        self.explain(self.model.flags[flag.index()].node, &[pair])
    }

    /// A violation of the loaded graph, edge by edge.
    pub fn steps(&mut self, violation: &Violation) -> Vec<Step> {
        let node = self.model.axioms[violation.axiom.index()].node;
        let mut steps = Vec::new();
        for (from, to) in self.edges(violation.axiom, &violation.events) {
            if let (Some(from), Some(to)) =
                (self.execution.position(from), self.execution.position(to))
            {
                steps.extend(
                    Member::new(node, from, to).steps(&self.model.arena, &mut self.execution),
                );
            }
        }
        steps
    }

    fn explain(&mut self, node: NodeId, pairs: &[Pair]) -> Vec<Fact> {
        let mut explainer =
            Explainer::new(&self.model.arena, &mut self.execution, &mut self.universe);
        pairs.iter().for_each(|&(from, to)| explainer.pin(node, from, to));
        explainer.finish()
    }

    /// The pairs of the axiom's relation that a violation's events stand for.
    fn edges(&self, axiom: AxiomId, events: &[EventKey]) -> Vec<Pair> {
        let around = events.iter().copied().zip(events.iter().copied().cycle().skip(1));
        match self.model.axioms[axiom.index()].test {
            Test::Acyclic | Test::Irreflexive => around.collect(),
            Test::Empty => around.take(1).collect(),
        }
    }

    /// The positions of the events of up to `limit` violations.
    fn offenders(&mut self, axiom: AxiomId, limit: usize) -> Vec<Vec<usize>> {
        let axiom = &self.model.axioms[axiom.index()];
        let relation = self.execution.relation(&self.model.arena, axiom.node, At::EXACT);
        if relation == Matrix::EMPTY {
            return Vec::new();
        }
        let pool = &self.execution.pool;
        match axiom.test {
            Test::Empty => pool.pairs(relation).take(limit).map(|(a, b)| vec![a, b]).collect(),
            Test::Irreflexive => {
                let loops = (0..pool.events()).filter(|&event| pool.has(relation, event, event));
                loops.take(limit).map(|event| vec![event]).collect()
            }
            Test::Acyclic => self.cycles(relation, limit),
        }
    }

    /// Short cycles without an event in common.
    fn cycles(&self, relation: Matrix, limit: usize) -> Vec<Vec<usize>> {
        let pool = &self.execution.pool;
        let (order, ends) = pool.components(relation);
        let (mut cycles, mut start) = (Vec::new(), 0);
        for end in ends {
            let members = &order[std::mem::replace(&mut start, end)..end];
            if members.len() == 1 && !pool.has(relation, members[0], members[0]) {
                continue;
            }
            let mut unused = vec![0; pool.events().div_ceil(64)];
            members.iter().for_each(|&member| matrix::insert(&mut unused, member));
            while cycles.len() < limit {
                let starts = members.iter().step_by(members.len().div_ceil(CYCLE_STARTS));
                let shortest = (starts.filter(|&&event| matrix::contains(&unused, event)))
                    .filter_map(|&event| pool.path(relation, event, event, Some(&unused)))
                    .min_by_key(Vec::len);
                let Some(mut cycle) = shortest else { break };
                cycle.pop();
                cycle.iter().for_each(|&event| matrix::remove(&mut unused, event));
                cycles.push(cycle);
            }
        }
        cycles
    }
}

fn pairs(evaluation: &Evaluation, matrix: Matrix) -> Vec<Pair> {
    evaluation.pool.pairs(matrix).map(|(a, b)| (evaluation.key(a), evaluation.key(b))).collect()
}
