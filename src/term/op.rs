//! Bit-vector operators and their meaning on constants, which is SMT-LIB's.

/// A number of bits, from 1 to [`MAX_WIDTH`]. Booleans have width 1.
pub type Width = u32;

pub const MAX_WIDTH: Width = 128;

/// Both operands have the same width. Comparisons give one bit, the others that width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    /// Division by zero gives all ones.
    UDiv,
    /// The remainder by zero is the dividend.
    URem,
    SDiv,
    SRem,
    And,
    Or,
    Xor,
    /// A shift by the width or more shifts every bit out.
    Shl,
    LShr,
    AShr,
    Eq,
    ULt,
    SLt,
}

/// The lowest `width` bits.
pub fn mask(width: Width) -> u128 {
    if width >= MAX_WIDTH { u128::MAX } else { (1 << width) - 1 }
}

/// Reads the lowest `width` bits as two's complement.
pub fn to_signed(value: u128, width: Width) -> i128 {
    let spare = MAX_WIDTH - width;
    ((value << spare) as i128) >> spare
}

impl BinaryOp {
    pub const ALL: [Self; 16] = {
        use BinaryOp::*;
        [Add, Sub, Mul, UDiv, URem, SDiv, SRem, And, Or, Xor, Shl, LShr, AShr, Eq, ULt, SLt]
    };

    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Eq | Self::ULt | Self::SLt)
    }

    pub fn is_commutative(self) -> bool {
        matches!(self, Self::Add | Self::Mul | Self::And | Self::Or | Self::Xor | Self::Eq)
    }

    pub fn result_width(self, operands: Width) -> Width {
        if self.is_comparison() { 1 } else { operands }
    }

    /// Applies the operator to two values of `width` bits.
    pub fn apply(self, a: u128, b: u128, width: Width) -> u128 {
        let (signed_a, signed_b) = (to_signed(a, width), to_signed(b, width));
        let in_range = b < u128::from(width);
        let result = match self {
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::UDiv => a.checked_div(b).unwrap_or(u128::MAX),
            Self::URem => a.checked_rem(b).unwrap_or(a),
            Self::SDiv if b == 0 && signed_a < 0 => 1,
            Self::SDiv if b == 0 => u128::MAX,
            Self::SDiv => signed_a.wrapping_div(signed_b) as u128,
            Self::SRem if b == 0 => a,
            Self::SRem => signed_a.wrapping_rem(signed_b) as u128,
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Shl if in_range => a << b,
            Self::LShr if in_range => a >> b,
            Self::Shl | Self::LShr => 0,
            Self::AShr => (signed_a >> b.min(u128::from(width - 1))) as u128,
            Self::Eq => u128::from(a == b),
            Self::ULt => u128::from(a < b),
            Self::SLt => u128::from(signed_a < signed_b),
        };
        result & mask(self.result_width(width))
    }
}
