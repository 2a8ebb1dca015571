//! Conversions between types, and the truth of a scalar.

use super::place::Place;
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::types::{Kind, Precision, Type};
use crate::error::Result;
use crate::ir::{Expr, FloatOp};
use crate::term::to_signed;
use lang_c::ast::Expression;
use lang_c::span::Node;

impl Lowerer<'_> {
    pub(super) fn known_integer(&self, value: &Value) -> Option<i128> {
        let (integer, bits) = (self.types.integer(value.ty)?, fold::known(&value.expr)?);
        Some(if integer.signed {
            to_signed(bits, self.types.width(value.ty))
        } else {
            bits as i128
        })
    }

    pub(super) fn typed_constant(&mut self, expression: &Node<Expression>) -> Result<(i128, Type)> {
        let (value, _) = self.unevaluated(|this| this.value(expression))?;
        let number = self.known_integer(&value);
        let error = || self.error_at(expression.span, "expected an integer constant");
        Ok((number.ok_or_else(error)?, value.ty))
    }

    pub(super) fn integer_constant(&mut self, expression: &Node<Expression>) -> Result<i128> {
        Ok(self.typed_constant(expression)?.0)
    }

    pub(super) fn long_double(&mut self, result: Type) -> Value {
        self.unsupported(result, "`long double` arithmetic has no model".to_owned(), None)
    }

    /// One bit: whether a scalar is not zero.
    pub(super) fn truth(&mut self, value: Value) -> Result<Expr> {
        if !self.types.is_scalar(value.ty) {
            return Err(self.error(format!("`{}` is not a scalar", self.types.name(value.ty))));
        }
        let zero = Expr::constant(0, self.types.width(value.ty));
        Ok(match self.types.precision(value.ty) {
            None => self.is_nonzero(value.expr),
            Some(Precision::Extended) => {
                let flag = self.long_double(Type::BOOL);
                self.is_nonzero(flag.expr)
            }
            Some(_) => fold::not(fold::float(FloatOp::Eq, vec![value.expr, zero])),
        })
    }

    pub(super) fn is_nonzero(&self, expr: Expr) -> Expr {
        match (self.width(&expr), expr) {
            (1, bit) => bit,
            (width, Expr::Resize { value, .. }) if self.width(&value) < width => {
                self.is_nonzero(*value)
            }
            (width, other) => fold::not(fold::equal(other, Expr::constant(0, width))),
        }
    }

    /// Converts as a cast does. An assignment is as lenient as gcc, which only warns of pointers.
    pub(super) fn convert(&mut self, value: Value, to: Type) -> Result<Value> {
        let (from, ty) = (value.ty, to.unqualified());
        if ty.is(Type::VOID) {
            return Ok(Value::VOID);
        }
        if self.types.is_by_address(ty) && self.types.compatible(from.unqualified(), ty) {
            return Ok(Value { ty, expr: value.expr });
        }
        let mixes = |a, b| self.types.precision(a).is_some() && self.types.target(b).is_some();
        if !self.types.is_scalar(from)
            || !self.types.is_scalar(ty)
            || mixes(from, ty)
            || mixes(ty, from)
        {
            let (from, to) = (self.types.name(from), self.types.name(ty));
            return Err(self.error(format!("cannot convert `{from}` to `{to}`")));
        }
        if let Some(target) = self.types.target(ty) {
            self.type_allocation(&value.expr, target);
        }
        let (from_width, width) = (self.types.width(from), self.types.width(ty));
        let op = match (self.types.precision(from), self.types.precision(ty)) {
            _ if from.is(ty) => return Ok(Value { ty, expr: value.expr }),
            _ if ty.is(Type::BOOL) => {
                return Ok(Value { ty, expr: fold::resize(self.truth(value)?, 1, width, false) });
            }
            (None, None) => {
                // gcc extends a pointer as if it were signed.
                let signed = self.types.is_signed(from) || self.types.target(from).is_some();
                return Ok(Value { ty, expr: fold::resize(value.expr, from_width, width, signed) });
            }
            (_, Some(Precision::Extended)) if fold::known(&value.expr) == Some(0) => {
                return Ok(self.constant(ty, 0));
            }
            (Some(Precision::Extended), _) | (_, Some(Precision::Extended)) => {
                return Ok(self.long_double(ty));
            }
            (None, Some(_)) => {
                FloatOp::FromInteger { signed: self.types.is_signed(from), to: width }
            }
            (Some(_), None) => FloatOp::ToInteger { signed: self.types.is_signed(ty), to: width },
            (Some(_), Some(_)) => FloatOp::Convert { to: width },
        };
        Ok(Value { ty, expr: fold::float(op, vec![value.expr]) })
    }

    /// As `convert`, but a value may also become the union that has a member of its type.
    pub(super) fn cast(&mut self, value: Value, to: Type) -> Result<Value> {
        let union = self.types.record(to).filter(|record| record.is_union && !value.ty.is(to));
        let members = union.and_then(|record| record.layout.clone());
        let transparent = union.is_some_and(|record| record.transparent);
        let fits = |ty: Type| {
            self.types.compatible(ty.unqualified(), value.ty)
                || transparent && self.types.is_scalar(ty) && self.types.is_scalar(value.ty)
        };
        let member =
            members.and_then(|layout| layout.members.iter().map(|m| m.ty).find(|&ty| fits(ty)));
        let Some(member) = member else { return self.convert(value, to) };
        let expr = self.temporary("union", to)?;
        self.store(Place::memory(member, expr.clone()), value)?;
        Ok(Value { ty: to.unqualified(), expr })
    }

    pub(super) fn promote(&mut self, value: Value) -> Result<Value> {
        match self.types.integer(value.ty) {
            Some(_) => self.operand_as(value.clone(), self.types.promote(value.ty)),
            None => Ok(value),
        }
    }

    /// Converts an integer to the type that an operator works in, which may be a bit-field's.
    pub(super) fn operand_as(&mut self, value: Value, ty: Type) -> Result<Value> {
        self.convert(value, ty).map(|value| self.wrapped(ty, value.expr))
    }

    /// An integer, cut to the bits that count in its type.
    pub(super) fn wrapped(&self, ty: Type, expr: Expr) -> Value {
        let (width, bits) = (self.types.width(ty), self.types.bits(ty));
        let kept = fold::resize(expr, width, bits, false);
        Value { ty, expr: fold::resize(kept, bits, width, self.types.is_signed(ty)) }
    }

    /// The default argument promotions.
    pub(super) fn promoted_argument_type(&mut self, ty: Type) -> Type {
        match self.types.precision(ty) {
            Some(Precision::Single) => self.types.intern(Kind::Float(Precision::Double)),
            _ => self.types.promote(ty),
        }
    }
}
