//! The builtins that count and swap bits, and those that detect overflow, all without loops.

use super::arithmetic::overflows;
use super::builtin::Arguments;
use super::property::Class;
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::types::{Integer, Rank, Type};
use crate::error::Result;
use crate::ir::Expr;
use crate::term::{BinaryOp, MAX_WIDTH, Width};

/// A name without its `l` or `ll`, and the rank that this suffix stands for.
fn split_rank(name: &str) -> (&str, Rank) {
    match (name.strip_suffix("ll"), name.strip_suffix('l')) {
        (Some(stem), _) if !stem.ends_with("mu") => (stem, Rank::LongLong),
        (_, Some(stem)) if !stem.ends_with("mu") => (stem, Rank::Long),
        _ => (name, Rank::Int),
    }
}

fn shifted(op: BinaryOp, value: &Expr, distance: Width, width: Width) -> Expr {
    fold::binary(op, value.clone(), Expr::constant(distance.into(), width))
}

/// Keeps every other group of bits, starting with the lowest.
fn even_groups(value: Expr, group: Width, width: Width) -> Expr {
    let kept = (0..width).filter(|bit| (bit / group) & 1 == 0).fold(0, |mask, bit| mask | 1 << bit);
    fold::and(value, Expr::constant(kept, width))
}

impl Lowerer<'_> {
    pub(super) fn bit_builtin(
        &mut self,
        name: &str,
        arguments: &Arguments,
    ) -> Result<Option<Value>> {
        let Some(name) = name.strip_prefix("__builtin_") else { return Ok(None) };
        if let Some((operation, "" | "_p")) = name.split_once("_overflow") {
            return self.overflow_builtin(operation, name.ends_with("_p"), arguments);
        }
        let (stem, bits) = name.split_at(name.find(|c: char| c.is_ascii_digit()).unwrap_or(0));
        let sized =
            bits.parse().ok().and_then(|bits: u64| self.types.integer_of_size(bits / 8, false));
        match (stem, sized.map(Integer::ty)) {
            ("bswap", Some(ty)) => return self.reverse(ty, 8, arguments).map(Some),
            ("bitreverse", Some(ty)) => return self.reverse(ty, 1, arguments).map(Some),
            ("rotateleft" | "rotateright", Some(ty)) => {
                return self.rotate(ty, stem == "rotateleft", arguments).map(Some);
            }
            _ => {}
        }
        let (stem @ ("popcount" | "parity" | "clz" | "ctz" | "ffs" | "clrsb"), rank) =
            split_rank(name)
        else {
            return Ok(None);
        };
        let ([operand], ty) = (self.exactly(arguments)?, Type::unsigned(rank));
        let (value, width) = (self.value_as(operand, ty)?.expr, self.types.width(ty));
        let value = self.snapshot(value);
        if self.checks().bounds && matches!(stem, "clz" | "ctz") {
            let end = if stem == "clz" { "leading" } else { "trailing" };
            self.check(Class::BitCount, self.is_nonzero(value.clone()), |this| {
                let text = this.cx.source.spell(operand.span);
                format!("count {end} zeros is undefined for value zero in __builtin_{name}({text})")
            });
        }
        let one = Expr::constant(1, width);
        let below_lowest = fold::and(
            fold::not(value.clone()),
            fold::binary(BinaryOp::Sub, value.clone(), one.clone()),
        );
        let count = match stem {
            "popcount" => self.population(value, width),
            "parity" => fold::and(self.population(value, width), one),
            "clz" => self.leading_zeros(value, width),
            "ctz" => self.population(below_lowest, width),
            "ffs" => {
                let position =
                    fold::binary(BinaryOp::Add, self.population(below_lowest, width), one);
                fold::select(self.is_nonzero(value), position, Expr::constant(0, width))
            }
            _ => {
                let signs = shifted(BinaryOp::AShr, &value, width - 1, width);
                let zeros = self.leading_zeros(fold::binary(BinaryOp::Xor, value, signs), width);
                fold::binary(BinaryOp::Sub, zeros, one)
            }
        };
        Ok(Some(Value { ty: Type::INT, expr: fold::resize(count, width, 32, false) }))
    }

    /// Adds neighbouring groups of bits, doubling their size each time.
    fn population(&mut self, mut value: Expr, width: Width) -> Expr {
        for group in (0..width.ilog2()).map(|power| 1 << power) {
            value = self.snapshot(value);
            let half = |part| even_groups(part, group, width);
            value = fold::binary(
                BinaryOp::Add,
                half(shifted(BinaryOp::LShr, &value, group, width)),
                half(value),
            );
        }
        value
    }

    fn leading_zeros(&mut self, mut value: Expr, width: Width) -> Expr {
        for power in 0..width.ilog2() {
            value = self.snapshot(value);
            value = fold::or(shifted(BinaryOp::LShr, &value, 1 << power, width), value);
        }
        self.population(fold::not(value), width)
    }

    /// Reverses the order of the groups of `unit` bits, by swapping ever larger neighbours.
    fn reverse(&mut self, ty: Type, unit: Width, arguments: &Arguments) -> Result<Value> {
        let ([operand], width) = (self.exactly(arguments)?, self.types.width(ty));
        let mut value = self.value_as(operand, ty)?.expr;
        for group in (unit.ilog2()..width.ilog2()).map(|power| 1 << power) {
            value = self.snapshot(value);
            let down = even_groups(shifted(BinaryOp::LShr, &value, group, width), group, width);
            value = fold::or(
                down,
                shifted(BinaryOp::Shl, &even_groups(value, group, width), group, width),
            );
        }
        Ok(Value { ty, expr: value })
    }

    fn rotate(&mut self, ty: Type, is_left: bool, arguments: &Arguments) -> Result<Value> {
        let ([value, distance], width) = (self.exactly(arguments)?, self.types.width(ty));
        let (value, there) = (self.value_as(value, ty)?.expr, self.value_as(distance, ty)?.expr);
        let back = fold::binary(BinaryOp::Sub, Expr::constant(0, width), there.clone());
        let (left, right) = if is_left { (there, back) } else { (back, there) };
        let part = |op, distance| {
            fold::binary(
                op,
                value.clone(),
                fold::and(distance, Expr::constant((width - 1).into(), width)),
            )
        };
        Ok(Value { ty, expr: fold::or(part(BinaryOp::Shl, left), part(BinaryOp::LShr, right)) })
    }

    /// `operation` is `add`, or typed like `uaddl`. A predicate stores no result.
    fn overflow_builtin(
        &mut self,
        operation: &str,
        is_predicate: bool,
        arguments: &Arguments,
    ) -> Result<Option<Value>> {
        let (stem, fixed) = match (operation, split_rank(operation.get(1..).unwrap_or(""))) {
            ("add" | "sub" | "mul", _) => (operation, None),
            (_, (stem, rank)) => {
                (stem, Some(Integer { rank, signed: operation.starts_with('s') }.ty()))
            }
        };
        let op = match stem {
            "add" => BinaryOp::Add,
            "sub" => BinaryOp::Sub,
            "mul" => BinaryOp::Mul,
            _ => return Ok(None),
        };
        let [a, b, result] = self.exactly(arguments)?;
        let mut operand = |expression| {
            let value = self.value(expression)?;
            let value = self.convert(value.clone(), fixed.unwrap_or(value.ty))?;
            self.preserve(value)
        };
        let (a, b) = (operand(a)?, operand(b)?);
        let place = (!is_predicate).then(|| self.pointee(result)).transpose()?;
        let ty = match &place {
            Some(place) => place.ty.unqualified(),
            None => self.value(result)?.ty,
        };
        if [a.ty, b.ty, ty].iter().any(|&ty| self.types.integer(ty).is_none()) {
            return Err(self.error("an overflow builtin takes only integers"));
        }
        let (width, signed) = (self.types.width(ty), self.types.is_signed(ty));
        let widest = self.types.width(a.ty).max(self.types.width(b.ty)).max(width);
        let (wrapped, overflowed) = if a.ty.is(ty) && b.ty.is(ty) {
            (
                fold::binary(op, a.expr.clone(), b.expr.clone()),
                overflows(op, &a.expr, &b.expr, width, signed),
            )
        } else if widest < MAX_WIDTH {
            // A product of 64-bit numbers that wraps in 128 bits is still out of every range.
            let exact =
                if op == BinaryOp::Mul { MAX_WIDTH.min(2 * widest + 1) } else { widest + 2 };
            let [a, b] = [a, b].map(|v| {
                fold::resize(v.expr, self.types.width(v.ty), exact, self.types.is_signed(v.ty))
            });
            let result = self.snapshot(fold::binary(op, a, b));
            let wrapped = fold::resize(result.clone(), exact, width, false);
            (
                wrapped.clone(),
                fold::not(fold::equal(fold::resize(wrapped, width, exact, signed), result)),
            )
        } else {
            let message =
                "an overflow builtin that mixes `__int128` with another type has no model";
            return Ok(Some(self.unsupported(Type::BOOL, message.to_owned(), None)));
        };
        place.map(|place| self.store(place, Value { ty, expr: wrapped })).transpose()?;
        self.convert(Value::flag(overflowed), Type::BOOL).map(Some)
    }
}
