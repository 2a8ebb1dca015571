//! Z3, which takes terms as they are. Each one is a bit-vector or, with one bit, a Boolean.

use super::TermSolver;
use super::smt2::{CHOICE_WIDTH, cone};
use crate::error::{Error, Result};
use crate::stop::Stop;
use crate::term::{BinaryOp, Domain, Node, TermId, Terms, Values, VarId, Width};
use rustc_hash::FxHashMap;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use z3::ast::{BV, Bool};
use z3::{SatResult, Solver};

/// How often a running Z3 is checked for a request to stop.
const POLL: Duration = Duration::from_millis(50);

pub(crate) struct Z3 {
    solver: Solver,
    booleans: FxHashMap<TermId, Bool>,
    vectors: FxHashMap<TermId, BV>,
    variables: FxHashMap<VarId, BV>,
    stop: Stop,
}

fn constant(value: u128, width: Width) -> BV {
    let low = BV::from_u64(value as u64, width.min(64));
    if width > 64 { BV::from_u64((value >> 64) as u64, width - 64).concat(low) } else { low }
}

impl TermSolver for Z3 {
    fn require(&mut self, terms: &Terms, term: TermId) {
        self.translate(terms, &[term]);
        self.solver.assert(self.boolean(term));
    }

    fn solve(&mut self, terms: &Terms, assumptions: &[TermId]) -> Result<Option<Values>> {
        self.translate(terms, assumptions);
        let name = |&term: &TermId| {
            let name = Bool::fresh_const("assumption");
            self.solver.assert(name.implies(self.boolean(term)));
            name
        };
        let assumptions: Vec<Bool> = assumptions.iter().map(name).collect();
        let (context, stop) = (self.solver.get_context().handle(), &self.stop);
        let answer = std::thread::scope(|scope| {
            let (_running, ended) = channel::<()>();
            scope.spawn(move || {
                while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                    if stop.requested() {
                        context.interrupt();
                    }
                }
            });
            self.solver.check_assumptions(&assumptions)
        });
        self.stop.check()?;
        let failure = || {
            let reason = self.solver.get_reason_unknown().unwrap_or_default();
            Error::internal(format!("Z3 gave no answer: {reason}"))
        };
        match answer {
            SatResult::Unsat => Ok(None),
            SatResult::Sat => self.values(terms).map(Some).ok_or_else(failure),
            SatResult::Unknown => Err(failure()),
        }
    }
}

impl Z3 {
    pub fn new(stop: &Stop) -> Self {
        let solver = Solver::new_for_logic("QF_BV").unwrap_or_default();
        let (booleans, vectors, variables) = Default::default();
        Self { solver, booleans, vectors, variables, stop: stop.clone() }
    }

    fn values(&self, terms: &Terms) -> Option<Values> {
        let model = self.solver.get_model()?;
        let mut values = vec![0; terms.domains().len()];
        for (var, vector) in &self.variables {
            for low in (0..vector.get_size()).step_by(64) {
                let part = vector.extract(vector.get_size().min(low + 64) - 1, low);
                values[var.index()] |= u128::from(model.eval(&part, true)?.as_u64()?) << low;
            }
        }
        Some(Values::new(terms, values))
    }

    fn boolean(&self, term: TermId) -> Bool {
        let positive = &self.booleans[&term.positive()];
        if term.is_negated() { positive.not() } else { positive.clone() }
    }

    fn vector(&self, term: TermId) -> BV {
        let bit = || self.boolean(term).ite(&constant(1, 1), &constant(0, 1));
        self.vectors.get(&term).map_or_else(bit, BV::clone)
    }

    fn variable(&mut self, terms: &Terms, var: VarId) -> BV {
        let declare = || match terms.domains()[var.index()] {
            Domain::Bits(width) => BV::fresh_const("v", width),
            Domain::OneOf(count) => {
                let choice = BV::fresh_const("v", CHOICE_WIDTH);
                self.solver.assert(choice.bvult(constant(count.into(), CHOICE_WIDTH)));
                choice
            }
        };
        self.variables.entry(var).or_insert_with(declare).clone()
    }

    fn translate(&mut self, terms: &Terms, roots: &[TermId]) {
        let known = |term| self.booleans.contains_key(&term) || self.vectors.contains_key(&term);
        for term in cone(terms, roots, known) {
            match self.node(terms, term) {
                Value::Boolean(boolean) => drop(self.booleans.insert(term, boolean)),
                Value::Vector(bit) if terms.width(term) == 1 => {
                    self.booleans.insert(term, bit.eq(constant(1, 1)));
                }
                Value::Vector(vector) => drop(self.vectors.insert(term, vector)),
            }
        }
    }

    fn node(&mut self, terms: &Terms, term: TermId) -> Value {
        let width = terms.width(term);
        match terms.node(term) {
            Node::Const(value) => Value::Vector(constant(value, width)),
            Node::Var(var) => Value::Vector(self.variable(terms, var)),
            Node::Choice { var, among } => {
                let choice = self.variable(terms, var);
                let values = (0..u64::BITS).filter(|value| among >> value & 1 == 1);
                let tests: Vec<_> =
                    values.map(|v| choice.eq(constant(v.into(), CHOICE_WIDTH))).collect();
                Value::Boolean(Bool::or(&tests))
            }
            Node::And(a, b) => Value::Boolean(Bool::and(&[self.boolean(a), self.boolean(b)])),
            Node::Ite(c, a, b) if width == 1 => {
                Value::Boolean(self.boolean(c).ite(&self.boolean(a), &self.boolean(b)))
            }
            Node::Ite(c, a, b) => {
                Value::Vector(self.boolean(c).ite(&self.vector(a), &self.vector(b)))
            }
            Node::Binary(op, a, b) => binary(op, &self.vector(a), &self.vector(b)),
            Node::Extract { value, low } => {
                Value::Vector(self.vector(value).extract(low + width - 1, low))
            }
            Node::Concat(high, low) => Value::Vector(self.vector(high).concat(self.vector(low))),
            Node::SignExtend(value) => {
                Value::Vector(self.vector(value).sign_ext(width - terms.width(value)))
            }
            Node::Cases(list) => {
                let cases = terms.cases(list);
                Value::Vector(cases[1..].iter().fold(
                    self.vector(cases[0].value),
                    |otherwise, case| {
                        self.boolean(case.guard).ite(&self.vector(case.value), &otherwise)
                    },
                ))
            }
        }
    }
}

enum Value {
    Boolean(Bool),
    Vector(BV),
}

fn binary(op: BinaryOp, a: &BV, b: &BV) -> Value {
    Value::Vector(match op {
        BinaryOp::Add => a.bvadd(b),
        BinaryOp::Sub => a.bvsub(b),
        BinaryOp::Mul => a.bvmul(b),
        BinaryOp::UDiv => a.bvudiv(b),
        BinaryOp::URem => a.bvurem(b),
        BinaryOp::SDiv => a.bvsdiv(b),
        BinaryOp::SRem => a.bvsrem(b),
        BinaryOp::And => a.bvand(b),
        BinaryOp::Or => a.bvor(b),
        BinaryOp::Xor => a.bvxor(b),
        BinaryOp::Shl => a.bvshl(b),
        BinaryOp::LShr => a.bvlshr(b),
        BinaryOp::AShr => a.bvashr(b),
        BinaryOp::Eq => return Value::Boolean(a.eq(b)),
        BinaryOp::ULt => return Value::Boolean(a.bvult(b)),
        BinaryOp::SLt => return Value::Boolean(a.bvslt(b)),
    })
}
