//! The search for failures, with the unwinding deepened wherever an execution reaches its edge.
//!
//! A thread halts at the edge of the unwinding, so every execution found is a real one. Once no
//! execution reaches the edge, there is no other.

mod edges;
mod failures;

pub use edges::MAX_DEPTH;

use super::claims::{self, Claims, Key};
use super::{Options, Outcome, PropertyResult, Statistics, Status, bounds};
use crate::c::Warning;
use crate::encode::{Encoder, Solution};
use crate::error::{Error, ErrorKind, Result};
use crate::ir::{Program, Site};
use crate::model::Model;
use crate::symex::{self, Bound, FIRST_DEPTH, HaltReason, Presumption, Unwinder, Unwinding};
use crate::term::{TermId, Terms};
use crate::witness::{Goal, Trace};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// For simplifying all the traces of a run. Each may take half of what is left.
const TIME_TO_SHRINK: Duration = Duration::from_secs(10);

/// Something that an execution may or may not do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Question {
    Fails(Key),
    Deeper(Bound),
    Doubt(Presumption),
    /// A halt at a pointer that could be anything.
    Wild(Site),
    /// By the number of one of its halts.
    Refused(usize),
    Cut(Bound),
    Reaches(Key),
    Strays,
}

impl Question {
    fn is_edge(&self) -> bool {
        matches!(self, Self::Deeper(_) | Self::Wild(_) | Self::Doubt(_) | Self::Refused(_))
    }
}

type Questions = BTreeMap<Question, TermId>;

/// One unwinding with its solver.
struct Problem {
    terms: Terms,
    unwinding: Unwinding,
    encoder: Encoder,
    /// The same under sequential consistency, for simpler traces.
    sequential: Option<Encoder>,
}

pub(super) struct Search<'a> {
    program: &'a Program,
    model: &'a Model,
    options: &'a Options,
    unwinding_options: symex::Options,
    claims: Claims,
    failures: BTreeMap<Key, (Arc<Trace>, Option<bool>)>,
    /// The questions that some execution is known to answer with yes.
    possible: BTreeSet<Question>,
    /// No property fails but those in `failures`.
    decided: bool,
    /// Every other question is answered too.
    surveyed: bool,
    clauses_after_failure: u64,
    time_to_shrink: Duration,
    outcome: Outcome,
}

impl<'a> Search<'a> {
    pub fn new(
        program: &'a Arc<Program>,
        model: &'a Model,
        options: &'a Options,
        unwinding_options: symex::Options,
    ) -> Self {
        let outcome = Outcome {
            program: program.clone(),
            model: model.name.clone(),
            results: Vec::new(),
            cuts: Vec::new(),
            complete: false,
            unwindset: Vec::new(),
            limit: None,
            warnings: Vec::new(),
            statistics: Statistics::default(),
        };
        let claims =
            claims::collect(program, model, options, &mut Terms::default(), &Unwinding::default());
        let (failures, possible) = Default::default();
        Self {
            program,
            model,
            options,
            unwinding_options,
            claims,
            failures,
            possible,
            decided: false,
            surveyed: false,
            clauses_after_failure: 0,
            time_to_shrink: TIME_TO_SHRINK,
            outcome,
        }
    }

    pub fn run(mut self) -> Result<Outcome> {
        claims::select(&mut self.claims, self.options)?;
        match self.deepen() {
            Err(error) if error.kind != ErrorKind::Limit => return Err(error),
            Err(error) if self.decided => self.warn(
                format!("bounds and reachability were not surveyed: {}", error.message),
                None,
            ),
            Err(error) => self.outcome.limit = Some(error),
            Ok(()) => {}
        }
        let missing =
            |name: &&String| self.claims.values().all(|claim| claim.property.name != **name);
        if let Some(name) = self.options.properties.iter().find(missing).filter(|_| self.decided) {
            return Err(claims::unknown(&self.claims, name));
        }
        for (key, claim) in self.claims {
            let failure = self.failures.remove(&key);
            let reached = failure.is_some() || self.possible.contains(&Question::Reaches(key));
            let known = claim.property.class == "assertion" && (reached || self.surveyed);
            let (status, fails_under_sc) = match failure {
                Some((trace, under_sc)) => (Status::Failure(trace), under_sc),
                None if self.decided => (Status::Success, None),
                None => (Status::Unknown, None),
            };
            let reached = known.then_some(reached);
            self.outcome.results.push(PropertyResult {
                property: claim.property,
                status,
                reached,
                fails_under_sc,
            });
        }
        Ok(self.outcome)
    }

    /// The unwinding whose edge no execution reaches.
    pub fn unwind_fully(mut self) -> Result<(Terms, Unwinding)> {
        let mut unwinder = Unwinder::new(self.program);
        loop {
            let mut problem = self.prepare(&mut unwinder)?;
            let [mut edges, _] = self.questions(&mut problem);
            edges.retain(|question, _| question.is_edge());
            self.exhaust(&mut problem, [&mut edges, &mut Questions::new()])?;
            let edges: Vec<Question> = std::mem::take(&mut self.possible).into_iter().collect();
            if edges.is_empty() || !self.move_edges(&problem, &edges)? {
                return Ok((problem.terms, problem.unwinding));
            }
        }
    }

    fn timed<T>(&mut self, phase: &'static str, work: impl FnOnce(&mut Self) -> T) -> T {
        let start = Instant::now();
        let result = work(self);
        let (phases, took) = (&mut self.outcome.statistics.phases, start.elapsed());
        tracing::debug!(?took, "{phase}");
        match phases.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, total)) => *total += took,
            None => phases.push((phase, took)),
        }
        result
    }

    fn warn(&mut self, message: String, site: Option<Site>) {
        let position = site.map(|site| self.program.position(self.program.location(site)));
        let warning = Warning { message, position };
        if !self.outcome.warnings.contains(&warning) {
            self.outcome.warnings.push(warning);
        }
    }

    fn deepen(&mut self) -> Result<()> {
        let mut unwinder = Unwinder::new(self.program);
        loop {
            let mut problem = self.prepare(&mut unwinder)?;
            let answered = self.answer(&mut problem);
            self.count(&problem);
            if !answered? {
                return Ok(());
            }
        }
    }

    fn prepare(&mut self, unwinder: &mut Unwinder) -> Result<Problem> {
        let depth = self.unwinding_options.depths.values().copied().max().unwrap_or(FIRST_DEPTH);
        tracing::info!("unwinding, bound {depth}");
        let (mut terms, unwinding) =
            self.timed("symbolic execution", |this| unwinder.unwind(&this.unwinding_options))?;
        for &function in &unwinding.undefined_calls {
            let name = &self.program.function(function).name;
            self.warn(
                format!("no body for function `{name}`: it returns any value and has no effect"),
                None,
            );
        }
        self.claims =
            claims::collect(self.program, self.model, self.options, &mut terms, &unwinding);
        claims::select(&mut self.claims, self.options)?;
        tracing::info!("solving, bound {depth}, {} events", unwinding.events.len());
        let encoder = self.timed("encoding", |this| {
            Encoder::new(
                &mut terms,
                &unwinding,
                this.model,
                this.options.backend,
                &this.options.stop,
            )
        })?;
        Ok(Problem { terms, unwinding, encoder, sequential: None })
    }

    fn count(&mut self, problem: &Problem) {
        let unwinding = &problem.unwinding;
        let sizes = [
            ("threads", unwinding.threads.len()),
            ("events", unwinding.events.len()),
            ("cells", unwinding.cells.len()),
            ("terms", problem.terms.size()),
        ];
        let sizes = sizes.into_iter().map(|(name, size)| (name, size as u64));
        self.outcome.statistics.counts = sizes.chain(problem.encoder.counts()).collect();
        tracing::debug!(counts = ?self.outcome.statistics.counts);
    }

    /// The questions that decide the verdict, and those that only describe it.
    fn questions(&self, Problem { terms, unwinding, .. }: &mut Problem) -> [Questions; 2] {
        let mut all = [Questions::new(), Questions::new()];
        let mut ask = |question: Question, condition: TermId| {
            let descriptive =
                matches!(question, Question::Cut(_) | Question::Reaches(_) | Question::Strays);
            if condition != TermId::FALSE && !self.possible.contains(&question) {
                let known = all[usize::from(descriptive)].entry(question).or_insert(TermId::FALSE);
                *known = terms.or(*known, condition);
            }
        };
        for (&key, claim) in &self.claims {
            ask(Question::Fails(key), claim.violated);
            if claim.property.class == "assertion" {
                ask(Question::Reaches(key), claim.reached);
            }
        }
        let mut refusals = BTreeMap::new();
        for (index, halt) in unwinding.halts.iter().enumerate() {
            let question = match &halt.reason {
                HaltReason::Ended | HaltReason::Waiting { .. } => continue,
                HaltReason::Bound { bound, final_cut: true } => Question::Cut(*bound),
                HaltReason::Bound { bound, final_cut: false } => Question::Deeper(*bound),
                HaltReason::WildPointer => Question::Wild(halt.user_site),
                HaltReason::Refused(error) => Question::Refused(
                    *refusals.entry((halt.user_site, &error.message)).or_insert(index),
                ),
            };
            ask(question, halt.guard);
        }
        unwinding
            .presumptions
            .iter()
            .for_each(|&(presumption, broken)| ask(Question::Doubt(presumption), broken));
        unwinding
            .stray_accesses
            .iter()
            .for_each(|&(_, condition)| ask(Question::Strays, condition));
        let real = unwinding.real(terms);
        for (_, condition) in
            all.iter_mut().flatten().filter(|(question, _)| !matches!(question, Question::Doubt(_)))
        {
            *condition = terms.and(*condition, real);
        }
        all
    }

    /// Whether there is nothing more to learn about the properties.
    fn satisfied(&self) -> bool {
        let open = self.options.liveness || self.options.unwinding_assertions;
        let all_fail = !open && self.claims.keys().all(|key| self.failures.contains_key(key));
        !self.failures.is_empty() && (self.options.stop_on_fail || all_fail)
    }

    /// Asks until no execution answers any further question of the first list with yes. Each
    /// execution found is also tried on the second list.
    fn exhaust(
        &mut self,
        problem: &mut Problem,
        [asked, others]: [&mut Questions; 2],
    ) -> Result<()> {
        while !asked.is_empty() && !self.satisfied() {
            let any = problem.terms.any(asked.values().copied());
            let found =
                self.timed("solving", |_| problem.encoder.solve(&mut problem.terms, &[any]))?;
            let Some(mut solution) = found else { break };
            solution.values.catch_up(&problem.terms);
            let before = asked.len();
            let holds = |_: &Question, condition: &mut TermId| solution.values.holds(*condition);
            let answered: Vec<_> =
                asked.extract_if(.., holds).chain(others.extract_if(.., holds)).collect();
            if asked.len() == before {
                return Err(Error::internal("the solver's answer does not satisfy the formula"));
            }
            for (question, _) in answered {
                self.learn(problem, question, &solution)?;
            }
        }
        Ok(())
    }

    fn learn(
        &mut self,
        problem: &mut Problem,
        question: Question,
        solution: &Solution,
    ) -> Result<()> {
        tracing::debug!(?question, "possible");
        match question {
            Question::Fails(_) if self.satisfied() => return Ok(()),
            Question::Fails(key) => {
                let goal = self.claims[&key].goal(key, &solution.values)?;
                self.record_failure(problem, key, solution, goal)?;
            }
            Question::Strays => {
                let stray = problem
                    .unwinding
                    .stray_accesses
                    .iter()
                    .find(|stray| solution.values.holds(stray.1));
                let message = "this access may be outside every live object; --pointer-check makes that a property";
                self.warn(message.to_owned(), stray.map(|stray| stray.0));
            }
            Question::Deeper(_)
            | Question::Wild(_)
            | Question::Doubt(_)
            | Question::Refused(_)
            | Question::Cut(_)
            | Question::Reaches(_) => {}
        }
        self.possible.insert(question);
        Ok(())
    }

    fn find_races(&mut self, problem: &mut Problem) -> Result<()> {
        for key in self.claims.keys().copied().collect::<Vec<_>>() {
            let Key::Race(flag) = key else { continue };
            if self.satisfied() || self.failures.contains_key(&key) {
                continue;
            }
            let real = problem.unwinding.real(&mut problem.terms);
            let found = self.timed("solving", |_| {
                problem.encoder.solve_flag(&mut problem.terms, &[real], flag)
            })?;
            if let Some((solution, (a, b))) = found {
                self.record_failure(problem, key, &solution, Goal::Race(a, b))?;
            }
        }
        Ok(())
    }

    /// Answers what one unwinding can, and returns whether a deeper one is needed.
    fn answer(&mut self, problem: &mut Problem) -> Result<bool> {
        let [mut decisive, mut descriptive] = self.questions(problem);
        self.exhaust(problem, [&mut decisive, &mut descriptive])?;
        self.find_races(problem)?;
        let edges: Vec<Question> = self.possible.extract_if(.., Question::is_edge).collect();
        let unwound =
            |(&bound, &depth): (&Bound, &u32)| bounds::describe(self.program, bound, depth);
        if self.options.unwind.is_none() {
            self.outcome.unwindset = problem.unwinding.unwound.iter().map(unwound).collect();
        }
        if self.satisfied() {
            return Ok(false);
        }
        if !edges.is_empty() {
            return self.move_edges(problem, &edges);
        }
        self.decided = true;
        if self.failures.is_empty() {
            self.exhaust(problem, [&mut descriptive, &mut decisive])?;
            self.surveyed = true;
            self.note_cuts(problem, &[]);
            self.outcome.complete = self.outcome.cuts.is_empty();
        }
        Ok(false)
    }
}
