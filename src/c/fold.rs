//! Builds IR expressions, folding constants.
//!
//! No rule drops an operand that reads a register, as `r * 0` or `r ^ r` would: memory models
//! order accesses by such dependencies.

use crate::ir::{Expr, FloatOp};
use crate::term::{BinaryOp, Width, mask, to_signed};

pub(super) const TRUE: Expr = Expr::Const { value: 1, width: 1 };
pub(super) const FALSE: Expr = Expr::Const { value: 0, width: 1 };

pub(super) fn known(expr: &Expr) -> Option<u128> {
    if let Expr::Const { value, .. } = expr { Some(*value) } else { None }
}

pub(super) fn reads_registers(expr: &Expr) -> bool {
    let mut found = false;
    expr.registers(&mut |_| found = true);
    found
}

/// An address as a base and a constant offset.
pub(super) fn split_offset(expr: &Expr) -> (&Expr, u128) {
    match expr {
        Expr::Binary(BinaryOp::Add, base, offset) => known(offset).map_or((expr, 0), |o| (base, o)),
        _ => (expr, 0),
    }
}

pub(super) fn size(expr: &Expr) -> usize {
    1 + match expr {
        Expr::Const { .. } | Expr::Reg(_) | Expr::Global(_) | Expr::Function(_) => 0,
        Expr::Not(value) | Expr::Resize { value, .. } => size(value),
        Expr::Binary(_, a, b) => size(a) + size(b),
        Expr::Ite(c, a, b) => size(c) + size(a) + size(b),
        Expr::Float(_, operands) => operands.iter().map(size).sum(),
    }
}

pub(super) fn not(expr: Expr) -> Expr {
    match expr {
        Expr::Const { value, width } => Expr::constant(!value, width),
        Expr::Not(inner) => *inner,
        other => Expr::Not(Box::new(other)),
    }
}

pub(super) fn binary(op: BinaryOp, a: Expr, b: Expr) -> Expr {
    use BinaryOp::{AShr, Add, And, Eq, LShr, Mul, Or, SDiv, Shl, Sub, UDiv, Xor};
    let (value, width) = match (&a, &b) {
        (&Expr::Const { value: x, width }, &Expr::Const { value: y, .. }) => {
            return Expr::constant(op.apply(x, y, width), op.result_width(width));
        }
        (Expr::Const { .. }, _) if op.is_commutative() => return binary(op, b, a),
        (_, &Expr::Const { value, width }) => (value, width),
        _ => return Expr::binary(op, a, b),
    };
    match (op, value, a) {
        (Add | Sub | Or | Xor | Shl | LShr | AShr, 0, a) | (Mul | UDiv | SDiv, 1, a) => a,
        (And, _, a) if value == mask(width) => a,
        (Eq, 0, a) if width == 1 => not(a),
        (Add, _, Expr::Binary(Add, base, offset)) if known(&offset).is_some() => {
            binary(Add, *base, binary(Add, *offset, b))
        }
        (Sub, _, a) if !reads_registers(&a) => {
            binary(Add, a, Expr::constant(value.wrapping_neg(), width))
        }
        (_, _, a) => Expr::binary(op, a, b),
    }
}

/// `a - b`, which is a constant for two addresses in one object.
pub(super) fn difference(a: Expr, b: Expr, width: Width) -> Expr {
    match (split_offset(&a), split_offset(&b)) {
        ((x @ Expr::Global(_), i), (y, j)) if x == y => Expr::constant(i.wrapping_sub(j), width),
        _ => binary(BinaryOp::Sub, a, b),
    }
}

pub(super) fn and(a: Expr, b: Expr) -> Expr {
    binary(BinaryOp::And, a, b)
}

pub(super) fn or(a: Expr, b: Expr) -> Expr {
    binary(BinaryOp::Or, a, b)
}

pub(super) fn equal(a: Expr, b: Expr) -> Expr {
    binary(BinaryOp::Eq, a, b)
}

pub(super) fn less(a: Expr, b: Expr, signed: bool) -> Expr {
    binary(if signed { BinaryOp::SLt } else { BinaryOp::ULt }, a, b)
}

pub(super) fn resize(expr: Expr, from: Width, width: Width, signed: bool) -> Expr {
    match expr {
        _ if from == width => expr,
        Expr::Const { value, .. } if signed => {
            Expr::constant(to_signed(value, from) as u128, width)
        }
        Expr::Const { value, .. } => Expr::constant(value, width),
        value => Expr::Resize { value: Box::new(value), width, signed },
    }
}

pub(super) fn select(condition: Expr, a: Expr, b: Expr) -> Expr {
    match known(&condition) {
        Some(0) => b,
        Some(_) => a,
        None => Expr::Ite(Box::new(condition), Box::new(a), Box::new(b)),
    }
}

pub(super) fn float(op: FloatOp, operands: Vec<Expr>) -> Expr {
    let (a, b, width) = match operands[..] {
        [Expr::Const { value, width }] => (value, 0, width),
        [Expr::Const { value: a, width }, Expr::Const { value: b, .. }] => (a, b, width),
        _ => return Expr::Float(op, operands),
    };
    Expr::constant(op.apply(a, b, width), op.result_width(width))
}
