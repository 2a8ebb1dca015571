//! Expressions, evaluated to terms on a path.

use super::executor::Executor;
use super::state::{State, Value};
use super::{DepId, ObjectId};
use crate::error::{Error, Result};
use crate::ir::{Expr, FloatOp, GlobalId, Reg};
use crate::term::{MAX_CASES, TermId};

impl Executor<'_> {
    pub fn evaluate(&mut self, state: &State, expr: &Expr) -> Result<Value> {
        self.evaluate_in(Some(state), expr)
    }

    /// Evaluates an initialiser.
    pub fn evaluate_static(&mut self, expr: &Expr) -> Result<TermId> {
        Ok(self.evaluate_in(None, expr)?.term)
    }

    pub fn register(&mut self, state: &State, reg: Reg) -> Value {
        match state.locals.registers.get(reg.0.into()) {
            Some(&value) => Value { term: self.narrow(state, value.term), ..value },
            None => {
                let width = self.register_width(reg);
                self.terms().constant(0, width).into()
            }
        }
    }

    pub fn narrow(&mut self, state: &State, term: TermId) -> TermId {
        state.path.facts().narrow(self.terms(), term)
    }

    pub fn pointer(&mut self, address: u64) -> TermId {
        let width = self.program.pointer_width;
        self.terms().constant(address.into(), width)
    }

    pub fn address_of(&mut self, object: ObjectId) -> TermId {
        self.pointer(self.layout.get(object).base)
    }

    fn global(&mut self, id: GlobalId) -> Result<ObjectId> {
        if self.program.globals[id.index()].thread_local {
            self.layout.thread_local(self.program, id, self.thread.host)
        } else {
            Ok(ObjectId(id.0))
        }
    }

    pub fn union(&mut self, a: DepId, b: DepId) -> DepId {
        self.round.out.dependencies.union(a, b)
    }

    fn evaluate_in(&mut self, state: Option<&State>, expr: &Expr) -> Result<Value> {
        Ok(match expr {
            Expr::Const { value, width } => self.terms().constant(*value, *width).into(),
            Expr::Reg(reg) => {
                let state =
                    state.ok_or_else(|| Error::internal("an initialiser reads a register"))?;
                self.register(state, *reg)
            }
            Expr::Global(id) => {
                let object = self.global(*id)?;
                self.address_of(object).into()
            }
            Expr::Function(id) => self.pointer(id.address()).into(),
            Expr::Not(value) => {
                let value = self.evaluate_in(state, value)?;
                Value { term: self.terms().complement(value.term), ..value }
            }
            Expr::Binary(op, a, b) => {
                let (a, b) = (self.evaluate_in(state, a)?, self.evaluate_in(state, b)?);
                Value {
                    term: self.terms().binary(*op, a.term, b.term),
                    dep: self.union(a.dep, b.dep),
                }
            }
            Expr::Resize { value, width, signed } => {
                let value = self.evaluate_in(state, value)?;
                Value { term: self.terms().resize(value.term, *width, *signed), ..value }
            }
            Expr::Ite(condition, a, b) => {
                let condition = self.evaluate_in(state, condition)?;
                let picked = match condition.term {
                    TermId::TRUE => self.evaluate_in(state, a)?,
                    TermId::FALSE => self.evaluate_in(state, b)?,
                    _ => {
                        let (a, b) = (self.evaluate_in(state, a)?, self.evaluate_in(state, b)?);
                        self.select(condition.term, a, b)
                    }
                };
                let deps = &mut self.round.out.dependencies;
                let chosen =
                    if self.options.litmus { condition.dep } else { deps.implicit(condition.dep) };
                Value { dep: self.union(chosen, picked.dep), ..picked }
            }
            Expr::Float(op, operands) => {
                let a = self.evaluate_in(state, &operands[0])?;
                let b = operands.get(1).map_or(Ok(a), |b| self.evaluate_in(state, b))?;
                Value { term: self.float(*op, a.term, b.term)?, dep: self.union(a.dep, b.dep) }
            }
        })
    }

    /// Floating point is evaluated for each combination of a few known values.
    fn float(&mut self, op: FloatOp, a: TermId, b: TermId) -> Result<TermId> {
        let terms = self.terms();
        let width = terms.width(a);
        let sets = terms.value_set(a).zip(terms.value_set(b));
        let Some((left, right)) =
            sets.filter(|(l, r)| a == b || l.len() * r.len() <= 4 * MAX_CASES)
        else {
            return Err(Error::input("floating-point arithmetic on a value that is not known")
                .help("fencepost evaluates floating point on constants only; use integers here"));
        };
        let mut result = terms.constant(0, op.result_width(width));
        for &(g, x) in &left {
            for &(h, y) in right.iter().filter(|&&(_, y)| a != b || x == y) {
                let (both, value) = (terms.and(g, h), op.apply(x, y, width));
                let value = terms.constant(value, op.result_width(width));
                result = terms.ite(both, value, result);
            }
        }
        Ok(result)
    }
}
