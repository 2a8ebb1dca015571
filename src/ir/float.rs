//! IEEE 754 arithmetic on the bit patterns of known `float` and `double` values.

use crate::term::{Width, mask, to_signed};

/// A floating-point operand or result is 32 or 64 bits wide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    Eq,
    Lt,
    Le,
    FromInteger { signed: bool, to: Width },
    ToInteger { signed: bool, to: Width },
    Convert { to: Width },
}

fn decode(bits: u128, width: Width) -> f64 {
    if width == 32 { f64::from(f32::from_bits(bits as u32)) } else { f64::from_bits(bits as u64) }
}

/// Rounding twice is harmless for one `float` operation: `double` has over twice its precision.
fn encode(value: f64, width: Width) -> u128 {
    if width == 32 { (value as f32).to_bits().into() } else { value.to_bits().into() }
}

impl FloatOp {
    pub fn result_width(self, operands: Width) -> Width {
        match self {
            Self::Add | Self::Sub | Self::Mul | Self::Div => operands,
            Self::Eq | Self::Lt | Self::Le => 1,
            Self::FromInteger { to, .. } | Self::ToInteger { to, .. } | Self::Convert { to } => to,
        }
    }

    /// Applies the operator to operands of `width` bits. A conversion ignores `b`.
    pub fn apply(self, a: u128, b: u128, width: Width) -> u128 {
        let (x, y) = (decode(a, width), decode(b, width));
        match self {
            Self::Add => encode(x + y, width),
            Self::Sub => encode(x - y, width),
            Self::Mul => encode(x * y, width),
            Self::Div => encode(x / y, width),
            Self::Eq => u128::from(x == y),
            Self::Lt => u128::from(x < y),
            Self::Le => u128::from(x <= y),
            Self::FromInteger { signed: true, to: 32 } => {
                (to_signed(a, width) as f32).to_bits().into()
            }
            Self::FromInteger { signed: false, to: 32 } => (a as f32).to_bits().into(),
            Self::FromInteger { signed: true, to } => encode(to_signed(a, width) as f64, to),
            Self::FromInteger { signed: false, to } => encode(a as f64, to),
            Self::ToInteger { signed: true, to } => x as i128 as u128 & mask(to),
            Self::ToInteger { signed: false, to } => x as u128 & mask(to),
            Self::Convert { to } => encode(x, to),
        }
    }
}
