//! From a solution in which a property fails to the trace that is reported for it.

use super::{Problem, Search, TIME_TO_SHRINK};
use crate::check::claims::Key;
use crate::check::shrink::{Failure, shrink};
use crate::encode::{Encoder, Solution};
use crate::error::Result;
use crate::witness::{self, Goal, Trace};
use std::sync::Arc;
use std::time::Instant;

impl Search<'_> {
    pub(super) fn record_failure(
        &mut self,
        problem: &mut Problem,
        key: Key,
        solution: &Solution,
        goal: Goal,
    ) -> Result<()> {
        let alone = self.without_other_waits(problem, key)?;
        let (solution, goal) = alone.as_ref().map_or((solution, goal), |(s, goal)| (s, *goal));
        let simpler =
            if self.options.simple_traces { Some(self.under_sc(problem, key)?) } else { None };
        let (solution, goal) = simpler
            .as_ref()
            .and_then(Option::as_ref)
            .map_or((solution, goal), |(s, goal)| (s, *goal));
        let trace = self.timed("replay", |this| {
            witness::replay(
                this.program,
                &problem.terms,
                &problem.unwinding,
                solution,
                this.model,
                goal,
            )
        })?;
        let under_sc = simpler.as_ref().map(Option::is_some);
        let trace = match under_sc
            .filter(|_| trace.complexity() > (0, 1) && self.time_to_shrink > TIME_TO_SHRINK / 100)
        {
            Some(sc) => {
                self.timed("shrinking", |this| this.shrunk(problem, key, solution, sc, trace))?
            }
            None => trace,
        };
        self.failures.insert(key, (Arc::new(trace), under_sc));
        Ok(())
    }

    /// For a hang, one in which as few others wait as can be, so that its trace shows why this wait
    /// itself does not end. The claim is narrowed to such hangs.
    fn without_other_waits(
        &mut self,
        problem: &mut Problem,
        key: Key,
    ) -> Result<Option<(Solution, Goal)>> {
        let is_wait = |key: &Key| matches!(key, Key::Wait(..)) && self.options.simple_traces;
        let mut others: Vec<Key> = self
            .claims
            .keys()
            .copied()
            .filter(|other| is_wait(&key) && is_wait(other) && *other != key)
            .collect();
        others.sort_by_key(|&other| !key.waits_beside(other));
        let (mut violated, mut best) = (self.claims[&key].violated, None::<Solution>);
        for other in others {
            let narrower = problem.terms.and(violated, !self.claims[&other].violated);
            best.iter_mut().for_each(|best| best.values.catch_up(&problem.terms));
            if best.as_ref().is_some_and(|best| best.values.holds(narrower)) {
                violated = narrower;
            } else if let Some(found) = problem.encoder.solve(&mut problem.terms, &[narrower])? {
                (violated, best) = (narrower, Some(found));
            }
        }
        let Some(mut solution) = best else { return Ok(None) };
        solution.values.catch_up(&problem.terms);
        self.claims.entry(key).and_modify(|claim| claim.violated = violated);
        let goal = self.claims[&key].goal(key, &solution.values)?;
        Ok(Some((solution, goal)))
    }

    /// A trace of the same failure that is at most as complex.
    fn shrunk(
        &mut self,
        problem: &mut Problem,
        key: Key,
        start: &Solution,
        sc: bool,
        trace: Trace,
    ) -> Result<Trace> {
        let Problem { terms, unwinding, .. } = problem;
        let (claim, began) = (&self.claims[&key], Instant::now());
        let model = if sc { &self.model.and_sequentially_consistent() } else { self.model };
        let failure = if let Key::Race(flag) = key {
            Failure::Raises(flag)
        } else {
            Failure::Holds(claim.ways_to_fail(key, unwinding))
        };
        let limits = (self.time_to_shrink / 2, &self.options.stop);
        let found = shrink(terms, unwinding, model, failure, start, limits)?;
        self.time_to_shrink = self.time_to_shrink.saturating_sub(began.elapsed());
        let Some((mut solution, pair)) = found else { return Ok(trace) };
        solution.values.catch_up(terms);
        let goal =
            pair.map_or_else(|| claim.goal(key, &solution.values), |(a, b)| Ok(Goal::Race(a, b)))?;
        let other = witness::replay(self.program, terms, unwinding, &solution, self.model, goal)?;
        Ok(std::cmp::min_by_key(other, trace, Trace::complexity))
    }

    /// The same failure in an execution that is sequentially consistent too, if there is one.
    fn under_sc(&mut self, problem: &mut Problem, key: Key) -> Result<Option<(Solution, Goal)>> {
        let Problem { terms, unwinding, sequential, .. } = problem;
        let encoder = match sequential {
            Some(known) => known,
            None => {
                let model = self.model.and_sequentially_consistent();
                let encoder = Encoder::new(
                    terms,
                    unwinding,
                    &model,
                    self.options.backend,
                    &self.options.stop,
                )?;
                sequential.insert(encoder)
            }
        };
        if let Key::Race(flag) = key {
            let real = unwinding.real(terms);
            return Ok(encoder
                .solve_flag(terms, &[real], flag)?
                .map(|(solution, (a, b))| (solution, Goal::Race(a, b))));
        }
        let claim = &self.claims[&key];
        let Some(mut solution) = encoder.solve(terms, &[claim.violated])? else { return Ok(None) };
        solution.values.catch_up(terms);
        let goal = claim.goal(key, &solution.values)?;
        Ok(Some((solution, goal)))
    }
}
