//! Counters: cells that are only written by atomic steps of a constant size.
//!
//! A read of one has the initial value plus the steps that come before it in coherence. Said in
//! that way the value depends on the set of earlier writes and not on their order, so the solver
//! has 2^n cases to cover where it would have n! by following `rf`. The earlier writes of one
//! thread are a prefix of its writes, so its share of the sum has few values: 0 or 1 if it takes a
//! reference and drops it again.

use super::accesses::CellAccesses;
use crate::solver::{Blaster, Cadical, Lit, Sat};
use crate::stop::Stop;
use crate::symex::{CellId, Unwinding};
use crate::term::{BinaryOp, TermId, Terms, mask, to_signed};
use std::collections::{BTreeMap, BTreeSet};

/// With fewer writes there are few orders anyway.
const MIN_WRITES: usize = 4;

/// The clauses of a sum are quadratic in the number of its values.
const MAX_SUMS: usize = 100;

/// The effort spent on one question about a thread's own code.
const MAX_CONFLICTS: i32 = 200;

type Amounts = BTreeSet<i128>;

/// A sum's possible values in rising order, each with a literal that says it is at least that.
type Unary = Vec<(i128, Lit)>;

struct Step {
    size: i128,
    /// What its thread's steps can add up to, if they stop here or earlier.
    shares: Amounts,
}

pub(super) struct Counter {
    initial: u128,
    /// The cell's writes, thread by thread.
    threads: Vec<Vec<Step>>,
}

impl Counter {
    pub fn find(
        terms: &mut Terms,
        unwinding: &Unwinding,
        (id, cell): (CellId, &CellAccesses),
        stop: &Stop,
    ) -> Option<Self> {
        let initial = unwinding.cells[id.index()].initial;
        let (width, initial) = (terms.width(initial), terms.as_constant(initial)?);
        let mut olds = vec![None; cell.writes.len()];
        for (read, write) in cell.reads.iter().filter_map(|read| Some((read, read.partner?))) {
            // An atomic section may write a cell on a path on which it does not read it.
            let always =
                read.event != cell.writes[write].event || read.guard == cell.writes[write].guard;
            olds[write] = always.then_some(read.value);
        }
        if cell.writes.len() < MIN_WRITES || olds.contains(&None) || width > u64::BITS {
            return None;
        }
        let mut prover = Prover(Blaster::new(Box::new(Cadical::new(stop, false))));
        let writes: Vec<_> = cell.writes.iter().zip(olds).collect();
        let thread = |write: &super::accesses::Write| unwinding.events[write.event.index()].thread;
        let (mut threads, mut sums) = (Vec::new(), Amounts::from([0]));
        for writes in writes.chunk_by(|a, b| thread(a.0) == thread(b.0)) {
            let (mut steps, mut shares) = (Vec::new(), Amounts::from([0]));
            let mut so_far = BTreeMap::from([(0, Lit::TRUE)]);
            for &(write, old) in writes {
                let difference = terms.binary(BinaryOp::Sub, write.value?, old?);
                let guard = prover.0.lit(terms, write.guard);
                let size = to_signed(prover.constant(terms, difference, guard)?, width);
                so_far = prover.advance(&so_far, guard, size);
                shares.extend(so_far.keys());
                steps.push(
                    (shares.len() <= MAX_SUMS).then(|| Step { size, shares: shares.clone() })?,
                );
            }
            sums = Some(sums_of(&sums, &shares)).filter(|sums| sums.len() <= MAX_SUMS)?;
            threads.push(steps);
        }
        (threads.len() > 1).then_some(Self { initial, threads })
    }

    /// Gives a read its value. `earlier` says by write whether that precedes the read.
    pub fn define(
        &self,
        terms: &mut Terms,
        blaster: &mut Blaster<dyn Sat>,
        (guard, value): (Lit, TermId),
        earlier: &[Lit],
    ) {
        let mut earlier = earlier.iter();
        let mut sum = vec![(0, Lit::TRUE)];
        for steps in &self.threads {
            let mut share = vec![(0, Lit::TRUE)];
            for (step, &counts) in steps.iter().zip(&mut earlier) {
                let term = match counts {
                    _ if step.size == 0 || counts == Lit::FALSE => continue,
                    Lit::TRUE => vec![(step.size, Lit::TRUE)],
                    _ if step.size > 0 => vec![(0, Lit::TRUE), (step.size, counts)],
                    _ => vec![(step.size, Lit::TRUE), (0, !counts)],
                };
                share = add(blaster, guard, [&share, &term], Some(&step.shares));
            }
            sum = add(blaster, guard, [&sum, &share], None);
        }
        let width = terms.width(value);
        let total = |amount: i128| self.initial.wrapping_add(amount as u128) & mask(width);
        let totals: BTreeSet<u128> = sum.iter().map(|entry| total(entry.0)).collect();
        for (index, &(amount, reached)) in sum.iter().enumerate() {
            let is = terms.eq_constant(value, total(amount));
            let (is, passed) = (blaster.lit(terms, is), above(&sum, index));
            blaster.clause(&[!guard, !reached, passed, is]);
            if totals.len() == sum.len() {
                blaster.clause(&[!guard, !is, reached]);
                blaster.clause(&[!guard, !is, !passed]);
            }
        }
        for (is, _) in
            terms.split(value).constants.into_iter().filter(|case| !totals.contains(&case.1))
        {
            let is = blaster.lit(terms, is);
            blaster.clause(&[!guard, !is]);
        }
    }
}

/// Answers questions about terms in which every read may have any value.
struct Prover(Blaster<Cadical>);

impl Prover {
    fn may_hold(&mut self, lits: &[Lit]) -> bool {
        let variables = self.0.variables;
        !matches!(self.0.sink.solve_within(MAX_CONFLICTS, variables, lits), Some(None))
    }

    /// The one value that a term has wherever `guard` holds.
    fn constant(&mut self, terms: &mut Terms, term: TermId, guard: Lit) -> Option<u128> {
        if let Some(constant) = terms.as_constant(term) {
            return Some(constant);
        }
        let (bits, variables) = (self.0.word(terms, term), self.0.variables);
        let Some(example) = self.0.sink.solve_within(MAX_CONFLICTS, variables, &[guard])? else {
            return Some(0);
        };
        let value =
            bits.iter().rev().fold(0, |value, &bit| value << 1 | u128::from(example.holds(bit)));
        let same = terms.eq_constant(term, value);
        let same = self.0.lit(terms, same);
        (!self.may_hold(&[guard, !same])).then_some(value)
    }

    /// The possible values of a sum, each with its condition, after a step that `guard` takes.
    fn advance(
        &mut self,
        sum: &BTreeMap<i128, Lit>,
        guard: Lit,
        size: i128,
    ) -> BTreeMap<i128, Lit> {
        let mut next = BTreeMap::new();
        for (&amount, &is) in sum {
            for (amount, taken) in [(amount, !guard), (amount + size, guard)] {
                let (both, known) =
                    (self.0.and(is, taken), next.entry(amount).or_insert(Lit::FALSE));
                *known = self.0.or(*known, both);
            }
        }
        next.retain(|_, is| self.may_hold(&[*is]));
        next
    }
}

fn sums_of(a: &Amounts, b: &Amounts) -> Amounts {
    a.iter().flat_map(|x| b.iter().map(move |y| x + y)).collect()
}

/// Whether the sum is greater than its value at `index`.
fn above(sum: &Unary, index: usize) -> Lit {
    sum.get(index + 1).map_or(Lit::FALSE, |next| next.1)
}

/// A node of a totalizer. Wherever `guard` holds, the sum is known to be among `possible`.
fn add(
    blaster: &mut Blaster<dyn Sat>,
    guard: Lit,
    [a, b]: [&Unary; 2],
    possible: Option<&Amounts>,
) -> Unary {
    let [left, right] = [a, b].map(|part| part.iter().map(|entry| entry.0).collect());
    let mut amounts = sums_of(&left, &right);
    let count = amounts.len();
    amounts.retain(|amount| possible.is_none_or(|possible| possible.contains(amount)));
    for (constant, other) in [(a, b), (b, a)] {
        if let ([(offset, _)], true) = (&constant[..], amounts.len() == count || amounts.is_empty())
        {
            return other.iter().map(|&(amount, reached)| (amount + offset, reached)).collect();
        }
    }
    let unless = if amounts.len() == count { Lit::FALSE } else { !guard };
    let mut sum = Unary::new();
    for amount in amounts {
        let reached = sum.last().map_or(Lit::TRUE, |&(_, lower)| {
            let reached = blaster.fresh();
            blaster.clause(&[!reached, lower]);
            reached
        });
        sum.push((amount, reached));
    }
    let first =
        |from: i128| sum.iter().find(|entry| entry.0 >= from).map_or(Lit::FALSE, |entry| entry.1);
    for (i, x) in a.iter().enumerate() {
        for (j, y) in b.iter().enumerate() {
            blaster.clause(&[unless, !x.1, !y.1, first(x.0 + y.0)]);
            blaster.clause(&[unless, above(a, i), above(b, j), !first(x.0 + y.0 + 1)]);
        }
    }
    sum
}
