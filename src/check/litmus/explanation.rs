//! Why a model forbids an outcome: the axiom that a candidate execution breaks.
//!
//! The candidate obeys as many of the model's axioms, in their order, as any with that outcome
//! does. So it is not dismissed for a reason as dull as incoherence unless they all are.

use super::Options;
use super::problem::Problem;
use crate::encode::Keyed;
use crate::error::{Error, Result};
use crate::litmus::{Lowered, Test, Value};
use crate::model::{self, AxiomId, Checker, Event, EventKey, Kind, Model, Step};
use crate::symex::{Origin, Pruning};
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub enum Explanation {
    /// Whatever the model, the processes compute no such values or cannot all finish with them.
    NoCandidate,
    Forbidden {
        axiom: String,
        test: model::Test,
        steps: Vec<Step>,
        /// Every event of the candidate.
        events: BTreeMap<EventKey, Label>,
    },
}

#[derive(Clone, Debug)]
pub struct Label {
    /// The process and the line. An initial write has neither.
    pub origin: Option<(String, u32)>,
    pub kind: Kind,
    pub access: Option<(String, Value)>,
    /// The text of its line.
    pub source: String,
}

pub fn explain(
    test: &Test,
    text: &str,
    lowered: &Lowered,
    model: &Model,
    options: &Options,
) -> Result<Explanation> {
    // A candidate whose values come out of thin air is the last resort.
    let prefixes = |pruning| (0..model.axioms.len()).rev().map(move |obeyed| (pruning, obeyed));
    for (pruning, obeyed) in [Pruning::DataOnly, Pruning::None].into_iter().flat_map(prefixes) {
        let weaker = Model { axioms: model.axioms[..obeyed].to_vec(), ..model.clone() };
        // The flags stay, and the next axiom joins them, so that its dependencies are tracked.
        let mut flags = weaker.flags.clone();
        let next = &model.axioms[obeyed];
        flags.push(model::Flag {
            name: next.name.clone(),
            node: next.node,
            race: false,
            undefined: false,
        });
        let mut problem =
            Problem::new(test, lowered, &Model { flags, ..weaker }, pruning, options)?;
        problem.require(problem.counts);
        let Some(solution) = problem.solve(problem.outcome())? else { continue };
        let graph = solution.graph(&problem.unwinding);
        let mut checker = Checker::new(model, graph.clone());
        checker.load(&graph);
        let mut violations =
            (obeyed..model.axioms.len()).flat_map(|id| checker.violations(AxiomId::new(id), 1));
        let violation = violations
            .next()
            .ok_or_else(|| Error::internal("a forbidden outcome breaks no axiom"))?;
        let axiom = &model.axioms[violation.axiom.index()];
        let label = |event: &Event| (event.key, label(&problem, lowered, text, event));
        return Ok(Explanation::Forbidden {
            axiom: axiom.name.clone(),
            test: axiom.test,
            steps: checker.steps(&violation),
            events: graph.events().iter().map(label).collect(),
        });
    }
    Ok(Explanation::NoCandidate)
}

fn label(problem: &Problem, lowered: &Lowered, text: &str, event: &Event) -> Label {
    let (program, unwinding) = (&lowered.program, &problem.unwinding);
    let origin = match Keyed::of(unwinding, event.key) {
        Keyed::Event(id) => {
            let site = unwinding.events[id.index()].site;
            Some((program.function(site.function).name.clone(), program.location(site).line))
        }
        Keyed::Initial(_) => None,
    };
    let access = event.cells.first().filter(|_| event.kind != Kind::Fence).and_then(|&cell| {
        let object = &unwinding.objects[unwinding.cells[cell as usize].object.index()];
        let Origin::Global(global) = object.origin else { return None };
        Some((program.globals[global.index()].name.clone(), problem.value(event.value)))
    });
    let line =
        origin.as_ref().and_then(|&(_, line)| text.lines().nth((line as usize).checked_sub(1)?));
    Label { origin, kind: event.kind, access, source: line.unwrap_or_default().trim().to_owned() }
}
