//! C's operators on signed words, as expressions of the IR.

use super::WORD;
use crate::ir::Expr;
use crate::term::BinaryOp;

pub fn word(value: i64) -> Expr {
    Expr::constant(value.cast_unsigned().into(), WORD)
}

/// One bit as the word 0 or 1.
pub fn widen(bit: Expr) -> Expr {
    Expr::Resize { value: Box::new(bit), width: WORD, signed: false }
}

pub fn equal(a: Expr, b: Expr) -> Expr {
    Expr::binary(BinaryOp::Eq, a, b)
}

pub fn unequal(a: Expr, b: Expr) -> Expr {
    Expr::Not(Box::new(equal(a, b)))
}

pub fn is_true(value: Expr) -> Expr {
    match value {
        Expr::Resize { value: bit, .. } => *bit,
        value => unequal(value, word(0)),
    }
}

/// An operator that is not a comparison.
pub fn operator(symbol: &str) -> Option<BinaryOp> {
    Some(match symbol {
        "+" => BinaryOp::Add,
        "-" => BinaryOp::Sub,
        "*" => BinaryOp::Mul,
        "/" => BinaryOp::SDiv,
        "%" => BinaryOp::SRem,
        "&" => BinaryOp::And,
        "|" => BinaryOp::Or,
        "^" => BinaryOp::Xor,
        "<<" => BinaryOp::Shl,
        ">>" => BinaryOp::AShr,
        _ => return None,
    })
}

/// Any binary operator but `&&` and `||`.
pub fn arithmetic(symbol: &str, a: Expr, b: Expr) -> Expr {
    if let Some(operator) = operator(symbol) {
        return Expr::binary(operator, a, b);
    }
    let holds = match symbol {
        "==" | "!=" => equal(a, b),
        "<" | ">=" => Expr::binary(BinaryOp::SLt, a, b),
        _ => Expr::binary(BinaryOp::SLt, b, a),
    };
    widen(if matches!(symbol, "!=" | ">=" | "<=") { Expr::Not(Box::new(holds)) } else { holds })
}
