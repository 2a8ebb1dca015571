//! The arithmetic, bitwise and comparison operators, with their checks.

use super::property::Class;
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::types::{Precision, Type};
use crate::error::{Error, Result};
use crate::ir::{Expr, FloatOp};
use crate::term::{BinaryOp, MAX_WIDTH, Width};
use lang_c::ast::{BinaryOperator, UnaryOperator};
use lang_c::span::Span;

/// A binary operator of C that evaluates both operands and assigns nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Less,
    Greater,
    LessOrEqual,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

impl Operator {
    /// The operator, and whether its result is assigned to the left operand.
    pub fn of(operator: &BinaryOperator) -> Option<(Self, bool)> {
        use BinaryOperator as B;
        Some(match operator {
            B::Index | B::LogicalAnd | B::LogicalOr | B::Assign => return None,
            B::Plus => (Self::Add, false),
            B::Minus => (Self::Subtract, false),
            B::Multiply => (Self::Multiply, false),
            B::Divide => (Self::Divide, false),
            B::Modulo => (Self::Remainder, false),
            B::ShiftLeft => (Self::ShiftLeft, false),
            B::ShiftRight => (Self::ShiftRight, false),
            B::BitwiseAnd => (Self::And, false),
            B::BitwiseOr => (Self::Or, false),
            B::BitwiseXor => (Self::Xor, false),
            B::Less => (Self::Less, false),
            B::Greater => (Self::Greater, false),
            B::LessOrEqual => (Self::LessOrEqual, false),
            B::GreaterOrEqual => (Self::GreaterOrEqual, false),
            B::Equals => (Self::Equal, false),
            B::NotEquals => (Self::NotEqual, false),
            B::AssignPlus => (Self::Add, true),
            B::AssignMinus => (Self::Subtract, true),
            B::AssignMultiply => (Self::Multiply, true),
            B::AssignDivide => (Self::Divide, true),
            B::AssignModulo => (Self::Remainder, true),
            B::AssignShiftLeft => (Self::ShiftLeft, true),
            B::AssignShiftRight => (Self::ShiftRight, true),
            B::AssignBitwiseAnd => (Self::And, true),
            B::AssignBitwiseOr => (Self::Or, true),
            B::AssignBitwiseXor => (Self::Xor, true),
        })
    }

    /// The IR's operator on integers, unless this is a comparison.
    pub fn on_integers(self, signed: bool) -> Option<BinaryOp> {
        Some(match (self, signed) {
            (Self::Add, _) => BinaryOp::Add,
            (Self::Subtract, _) => BinaryOp::Sub,
            (Self::Multiply, _) => BinaryOp::Mul,
            (Self::Divide, true) => BinaryOp::SDiv,
            (Self::Divide, false) => BinaryOp::UDiv,
            (Self::Remainder, true) => BinaryOp::SRem,
            (Self::Remainder, false) => BinaryOp::URem,
            (Self::ShiftLeft, _) => BinaryOp::Shl,
            (Self::ShiftRight, true) => BinaryOp::AShr,
            (Self::ShiftRight, false) => BinaryOp::LShr,
            (Self::And, _) => BinaryOp::And,
            (Self::Or, _) => BinaryOp::Or,
            (Self::Xor, _) => BinaryOp::Xor,
            (Self::Less | Self::Greater | Self::LessOrEqual | Self::GreaterOrEqual, _)
            | (Self::Equal | Self::NotEqual, _) => return None,
        })
    }
}

fn is_negative(value: Expr, width: Width) -> Expr {
    fold::less(value, Expr::constant(0, width), true)
}

/// Whether adding, subtracting or multiplying two integers of one type leaves its range.
pub fn overflows(op: BinaryOp, a: &Expr, b: &Expr, width: Width, signed: bool) -> Expr {
    let result = fold::binary(op, a.clone(), b.clone());
    let xor = |x: &Expr, y: &Expr| fold::binary(BinaryOp::Xor, x.clone(), y.clone());
    match (op, signed) {
        (BinaryOp::Add, true) => is_negative(fold::and(xor(&result, a), xor(&result, b)), width),
        (BinaryOp::Sub, true) => is_negative(fold::and(xor(a, b), xor(&result, a)), width),
        (BinaryOp::Add, false) => fold::less(result, a.clone(), false),
        (BinaryOp::Sub, false) => fold::less(a.clone(), b.clone(), false),
        _ if 2 * width <= MAX_WIDTH => {
            let widen = |value: &Expr| fold::resize(value.clone(), width, 2 * width, signed);
            let differs =
                fold::not(fold::equal(fold::binary(op, widen(a), widen(b)), widen(&result)));
            // Small factors cannot overflow. Saying so spares the solver a proof about the multiplier.
            let is_small = |value: &Expr| {
                let half = fold::resize(value.clone(), width, width / 2, false);
                fold::equal(fold::resize(half, width / 2, width, signed), value.clone())
            };
            fold::and(differs, fold::not(fold::and(is_small(a), is_small(b))))
        }
        _ => {
            let divide = if signed { BinaryOp::SDiv } else { BinaryOp::UDiv };
            let undone = fold::equal(fold::binary(divide, result, a.clone()), b.clone());
            let lost =
                fold::not(fold::or(fold::equal(a.clone(), Expr::constant(0, width)), undone));
            if signed { fold::or(lost, least_by_minus_one(b, a, width)) } else { lost }
        }
    }
}

fn least_by_minus_one(a: &Expr, b: &Expr, width: Width) -> Expr {
    let minus_one = fold::equal(b.clone(), Expr::constant(u128::MAX, width));
    match fold::known(&minus_one) {
        Some(0) => fold::FALSE,
        _ => fold::and(fold::equal(a.clone(), Expr::constant(1 << (width - 1), width)), minus_one),
    }
}

fn compare(op: Operator, a: Expr, b: Expr, signed: bool) -> Expr {
    match op {
        Operator::Less => fold::less(a, b, signed),
        Operator::Greater => fold::less(b, a, signed),
        Operator::LessOrEqual => fold::not(fold::less(b, a, signed)),
        Operator::GreaterOrEqual => fold::not(fold::less(a, b, signed)),
        Operator::NotEqual => fold::not(fold::equal(a, b)),
        _ => fold::equal(a, b),
    }
}

impl Lowerer<'_> {
    fn invalid_operands(&self, a: Type, b: Type) -> Error {
        let (a, b) = (self.types.name(a), self.types.name(b));
        self.error(format!("this operator does not take `{a}` and `{b}`"))
    }

    fn check_in(&mut self, class: Class, fails: Expr, what: &str, span: Span) {
        self.check(class, fold::not(fails), |this| {
            format!("{what} in {}", this.cx.source.spell(span))
        });
    }

    pub(super) fn binary(&mut self, op: Operator, a: Value, b: Value, span: Span) -> Result<Value> {
        if self.types.target(a.ty).is_some() || self.types.target(b.ty).is_some() {
            return self.pointer_operator(op, a, b);
        }
        if !self.types.is_arithmetic(a.ty) || !self.types.is_arithmetic(b.ty) {
            return Err(self.invalid_operands(a.ty, b.ty));
        }
        let ty = self.types.common(a.ty, b.ty);
        if self.types.precision(ty).is_some() {
            return self.float_operator(op, ty, a, b);
        }
        if let Operator::ShiftLeft | Operator::ShiftRight = op {
            return self.shift(op, a, b, span);
        }
        let (a, b) = (self.operand_as(a, ty)?.expr, self.operand_as(b, ty)?.expr);
        let signed = self.types.is_signed(ty);
        let Some(op) = op.on_integers(signed) else {
            return Ok(Value::flag(compare(op, a, b, signed)));
        };
        self.check_operation(op, &a, &b, ty, span);
        Ok(self.wrapped(ty, fold::binary(op, a, b)))
    }

    fn check_operation(&mut self, op: BinaryOp, a: &Expr, b: &Expr, ty: Type, span: Span) {
        use BinaryOp::{Add, Mul, SDiv, SRem, Sub, UDiv, URem};
        let (checks, width, signed) =
            (self.checks(), self.types.width(ty), self.types.is_signed(ty));
        if checks.div_by_zero && matches!(op, SDiv | SRem | UDiv | URem) {
            let zero = fold::equal(b.clone(), Expr::constant(0, width));
            self.check_in(Class::DivisionByZero, zero, "division by zero", span);
        }
        if !(if signed { checks.signed_overflow } else { checks.unsigned_overflow }) {
            return;
        }
        let sign = if signed { "signed" } else { "unsigned" };
        let on = |name| format!("arithmetic overflow on {sign} {name}");
        let (fails, what) = match op {
            Add => (overflows(op, a, b, width, signed), on("+")),
            Sub => (overflows(op, a, b, width, signed), on("-")),
            Mul => (overflows(op, a, b, width, signed), on("*")),
            SDiv => (least_by_minus_one(a, b, width), on("division")),
            SRem => (
                least_by_minus_one(a, b, width),
                "result of signed mod is not representable".into(),
            ),
            _ => return,
        };
        self.check_in(Class::Overflow, fails, &what, span);
    }

    fn shift(&mut self, op: Operator, a: Value, b: Value, span: Span) -> Result<Value> {
        let (a, b) = (self.promote(a)?, self.promote(b)?);
        let (ty, width, signed) = (a.ty, self.types.width(a.ty), self.types.is_signed(a.ty));
        let (own, is_left) = (self.types.width(b.ty), op == Operator::ShiftLeft);
        let distance_signed = self.types.is_signed(b.ty);
        let distance = fold::resize(b.expr.clone(), own, width, false);
        if self.checks().undefined_shift {
            if distance_signed {
                self.check_in(
                    Class::Shift,
                    is_negative(b.expr.clone(), own),
                    "shift distance is negative",
                    span,
                );
            }
            let fits = fold::less(b.expr, Expr::constant(width.into(), own), distance_signed);
            self.check_in(Class::Shift, fold::not(fits), "shift distance too large", span);
            if is_left && signed {
                self.check_in(
                    Class::Shift,
                    is_negative(a.expr.clone(), width),
                    "shift operand is negative",
                    span,
                );
            }
        }
        let op = op.on_integers(signed).unwrap_or(BinaryOp::Shl);
        let expr = fold::binary(op, a.expr.clone(), distance.clone());
        if self.checks().signed_overflow && is_left && signed {
            // Negative operands and distances out of range belong to the shift check.
            let defined = fold::and(
                fold::not(is_negative(a.expr.clone(), width)),
                fold::less(distance.clone(), Expr::constant(width.into(), width), false),
            );
            let kept = fold::equal(fold::binary(BinaryOp::AShr, expr.clone(), distance), a.expr);
            let fails = fold::and(defined, fold::not(kept));
            self.check_in(Class::Overflow, fails, "arithmetic overflow on signed shl", span);
        }
        Ok(self.wrapped(ty, expr))
    }

    fn float_operator(&mut self, op: Operator, ty: Type, a: Value, b: Value) -> Result<Value> {
        let (float_op, swapped) = match op {
            Operator::Add => (FloatOp::Add, false),
            Operator::Subtract => (FloatOp::Sub, false),
            Operator::Multiply => (FloatOp::Mul, false),
            Operator::Divide => (FloatOp::Div, false),
            Operator::Less | Operator::Greater => (FloatOp::Lt, op == Operator::Greater),
            Operator::LessOrEqual | Operator::GreaterOrEqual => {
                (FloatOp::Le, op == Operator::GreaterOrEqual)
            }
            Operator::Equal | Operator::NotEqual => (FloatOp::Eq, false),
            _ => return Err(self.invalid_operands(a.ty, b.ty)),
        };
        let compares = op.on_integers(true).is_none();
        if self.types.precision(ty) == Some(Precision::Extended) {
            return Ok(self.long_double(if compares { Type::INT } else { ty }));
        }
        let (a, b) = (self.convert(a, ty)?.expr, self.convert(b, ty)?.expr);
        let expr = fold::float(float_op, if swapped { vec![b, a] } else { vec![a, b] });
        Ok(match op {
            Operator::NotEqual => Value::flag(fold::not(expr)),
            _ if compares => Value::flag(expr),
            _ => Value { ty, expr },
        })
    }

    fn pointer_operator(&mut self, op: Operator, a: Value, b: Value) -> Result<Value> {
        match (op, self.types.target(a.ty), self.types.target(b.ty)) {
            (Operator::Add, Some(_), None) => self.advance_pointer(a, b, BinaryOp::Add),
            (Operator::Add, None, Some(_)) => self.advance_pointer(b, a, BinaryOp::Add),
            (Operator::Subtract, Some(_), None) => self.advance_pointer(a, b, BinaryOp::Sub),
            (Operator::Subtract, Some(target), Some(_)) => {
                let (size, width) = (self.size_of(target)?, self.types.pointer_width());
                let bytes = fold::difference(a.expr, b.expr, width);
                let expr = match fold::known(&size).filter(|size| size.is_power_of_two()) {
                    Some(size) => fold::binary(
                        BinaryOp::AShr,
                        bytes,
                        Expr::constant(size.ilog2().into(), width),
                    ),
                    None => fold::binary(BinaryOp::SDiv, bytes, size),
                };
                Ok(Value { ty: self.types.word(true), expr })
            }
            _ if op.on_integers(false).is_none() => {
                let ty = self.types.pointer(Type::VOID);
                let (a, b) = (self.convert(a, ty)?, self.convert(b, ty)?);
                Ok(Value::flag(compare(op, a.expr, b.expr, false)))
            }
            _ => Err(self.invalid_operands(a.ty, b.ty)),
        }
    }

    /// The number of bytes in `count` elements of what a pointer type points to.
    pub(super) fn scaled(&mut self, pointer: Type, count: Value) -> Result<Expr> {
        let (Some(target), Some(_)) = (self.types.target(pointer), self.types.integer(count.ty))
        else {
            return Err(self.invalid_operands(pointer, count.ty));
        };
        let count = self.convert(count, self.types.word(true))?.expr;
        Ok(fold::binary(BinaryOp::Mul, count, self.size_of(target)?))
    }

    pub(super) fn advance_pointer(
        &mut self,
        pointer: Value,
        count: Value,
        op: BinaryOp,
    ) -> Result<Value> {
        let bytes = self.scaled(pointer.ty, count)?;
        Ok(Value { ty: pointer.ty, expr: fold::binary(op, pointer.expr, bytes) })
    }

    /// Unary `+`, `-` and `~`.
    pub(super) fn unary(&mut self, op: &UnaryOperator, value: Value, span: Span) -> Result<Value> {
        let Value { ty, expr } = self.promote(value)?;
        let width = self.types.width(ty);
        let sign_bit = Expr::constant(1 << (width - 1), width);
        let expr = match (op, self.types.integer(ty), self.types.precision(ty)) {
            (UnaryOperator::Plus, ..) if self.types.is_arithmetic(ty) => expr,
            (UnaryOperator::Complement, Some(_), _) => fold::not(expr),
            (UnaryOperator::Minus, _, Some(Precision::Extended)) => self.long_double(ty).expr,
            (UnaryOperator::Minus, _, Some(_)) => fold::binary(BinaryOp::Xor, expr, sign_bit),
            (UnaryOperator::Minus, Some(integer), _) => {
                if integer.signed && self.checks().signed_overflow {
                    let fails = fold::equal(expr.clone(), sign_bit);
                    self.check_in(
                        Class::Overflow,
                        fails,
                        "arithmetic overflow on signed unary minus",
                        span,
                    );
                } else if !integer.signed && self.checks().unsigned_overflow {
                    let fails = self.is_nonzero(expr.clone());
                    self.check_in(
                        Class::Overflow,
                        fails,
                        "arithmetic overflow on unsigned unary minus",
                        span,
                    );
                }
                fold::binary(BinaryOp::Sub, Expr::constant(0, width), expr)
            }
            _ => {
                return Err(
                    self.error(format!("this operator does not take `{}`", self.types.name(ty)))
                );
            }
        };
        Ok(self.wrapped(ty, expr))
    }
}
