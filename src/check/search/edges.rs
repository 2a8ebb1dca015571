//! Extends the unwinding at the edges that an execution has reached, or gives up there.

use super::{Problem, Question, Search};
use crate::check::bounds;
use crate::error::{Error, ErrorKind, Result};
use crate::symex::{FIRST_DEPTH, HaltReason, Presumption};

/// Where deepening gives up by default, in a program with threads and in one without.
pub const MAX_DEPTH: [u32; 2] = [32, 1024];

/// A failure settles the verdict. The other properties are followed to greater depths only until
/// the formulas since then have this many clauses in all: without `--unwind`, and with it.
const CLAUSES_AFTER_FAILURE: [u64; 2] = [50_000, 1_000_000];

impl Search<'_> {
    /// Lists the user's bounds that are known to cut an execution, and the given edges.
    pub(super) fn note_cuts(&mut self, problem: &Problem, edges: &[Question]) {
        self.outcome.cuts.clear();
        for question in self.possible.iter().chain(edges) {
            if let Question::Cut(bound) | Question::Deeper(bound) = *question {
                let depth = problem
                    .unwinding
                    .unwound
                    .get(&bound)
                    .or(self.unwinding_options.limits.get(&bound));
                self.outcome.cuts.push(bounds::describe(
                    self.program,
                    bound,
                    depth.copied().unwrap_or(0),
                ));
            }
        }
    }

    pub(super) fn move_edges(&mut self, problem: &Problem, edges: &[Question]) -> Result<bool> {
        self.note_cuts(problem, edges);
        let concurrent = problem.unwinding.threads.len() > 1;
        let most = self.options.max_depth.unwrap_or(MAX_DEPTH[usize::from(!concurrent)]);
        let (mut limit, mut moved) = (None, false);
        for &edge in edges {
            if let Question::Refused(index) = edge
                && let HaltReason::Refused(error) = &problem.unwinding.halts[index].reason
            {
                if error.kind != ErrorKind::Limit {
                    return Err(error.clone());
                }
                limit = Some(error.clone());
            } else if let Question::Wild(site) = edge {
                moved |= self.unwinding_options.doubted.insert(Presumption::KnownTarget(site));
            } else if let Question::Doubt(presumption) = edge {
                moved |= self.unwinding_options.doubted.insert(presumption);
            } else if let Question::Deeper(bound) = edge {
                let limited = self.options.unwind.is_some()
                    || self.unwinding_options.limits.contains_key(&bound);
                let most = if limited { u32::MAX } else { most };
                let depth = self.unwinding_options.depths.entry(bound).or_insert(FIRST_DEPTH);
                if *depth >= most {
                    let error =
                        Error::limit(format!("deepening reached its limit of {most} rounds"));
                    limit.get_or_insert(
                        error.help("raise --max-depth, or accept a bounded result with --unwind"),
                    );
                    continue;
                }
                // The cost of a round grows much faster with threads than without.
                let step = if concurrent { (*depth / 2).max(1) } else { depth.saturating_mul(3) };
                *depth = depth.saturating_add(step).min(most);
                moved = true;
            }
        }
        let allowance = CLAUSES_AFTER_FAILURE[usize::from(self.options.unwind.is_some())];
        let clauses = problem.encoder.counts().into_iter().find(|count| count.0 == "clauses");
        self.clauses_after_failure +=
            clauses.filter(|_| !self.failures.is_empty()).map_or(0, |count| count.1);
        let wild =
            edges.iter().any(|edge| matches!(edge, Question::Doubt(Presumption::KnownTarget(_))));
        if !self.failures.is_empty()
            && (self.clauses_after_failure > allowance || (wild && concurrent))
        {
            let message = "a property fails, so the others were not followed to the end; --property checks one of them";
            self.warn(message.to_owned(), None);
            return Ok(false);
        }
        match limit {
            Some(limit) if !moved => Err(limit),
            None if !moved => Err(Error::internal("the unwinding cannot be extended")),
            Some(_) | None => Ok(true),
        }
    }
}
