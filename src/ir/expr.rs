//! Pure expressions over registers.

use super::{FloatOp, FunctionId, GlobalId, Reg};
use crate::term::{BinaryOp, Width, mask};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expr {
    Const {
        value: u128,
        width: Width,
    },
    Reg(Reg),
    /// The address of a global; of a thread-local one, the running thread's copy.
    Global(GlobalId),
    Function(FunctionId),
    /// Bitwise complement.
    Not(Box<Expr>),
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// Truncates or extends to `width`.
    Resize {
        value: Box<Expr>,
        width: Width,
        signed: bool,
    },
    /// A one-bit condition and two values of one width.
    Ite(Box<Expr>, Box<Expr>, Box<Expr>),
    /// Defined only where the operands are known; anywhere else it is refused.
    Float(FloatOp, Vec<Expr>),
}

impl Expr {
    pub fn constant(value: u128, width: Width) -> Self {
        Self::Const { value: value & mask(width), width }
    }

    pub fn binary(op: BinaryOp, a: Self, b: Self) -> Self {
        Self::Binary(op, Box::new(a), Box::new(b))
    }

    /// Calls `visit` on each operand that has none of its own.
    pub fn leaves(&self, visit: &mut impl FnMut(&Self)) {
        match self {
            Self::Const { .. } | Self::Global(_) | Self::Function(_) | Self::Reg(_) => visit(self),
            Self::Not(value) | Self::Resize { value, .. } => value.leaves(visit),
            Self::Binary(_, a, b) => [a, b].into_iter().for_each(|e| e.leaves(visit)),
            Self::Ite(c, a, b) => [c, a, b].into_iter().for_each(|e| e.leaves(visit)),
            Self::Float(_, operands) => operands.iter().for_each(|e| e.leaves(visit)),
        }
    }

    /// Calls `visit` on each register that the expression reads.
    pub fn registers(&self, visit: &mut impl FnMut(Reg)) {
        self.leaves(&mut |leaf| {
            if let Self::Reg(reg) = leaf {
                visit(*reg);
            }
        });
    }
}
