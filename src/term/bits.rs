//! Bit-vector operators, folded on constants, on value sets and by algebra, in that order.

use super::{BinaryOp, Node, TermId, Terms, Width, mask, to_signed};

impl Terms {
    /// The bits of a term that are not known to be zero, which also bound its value from above.
    pub fn possible_bits(&self, term: TermId) -> u128 {
        if term.is_negated() { 1 } else { self.possible[term.index()] }
    }

    pub(super) fn possible_bits_of(&self, node: Node, width: Width) -> u128 {
        let bits = |term| self.possible_bits(term);
        let up_to = |most: Option<u128>| most.map_or(u128::MAX, |m| mask(128 - m.leading_zeros()));
        let multiples = |zeros: u32| !mask(zeros);
        let possible = match node {
            Node::Const(value) => value,
            Node::Var(_) | Node::Choice { .. } | Node::And(..) => u128::MAX,
            Node::Ite(_, a, b) => bits(a) | bits(b),
            Node::Cases(list) => self.cases(list).iter().fold(0, |all, c| all | bits(c.value)),
            Node::Extract { value, low } => bits(value) >> low,
            Node::Concat(high, low) => bits(high) << self.width(low) | bits(low),
            Node::SignExtend(value) => to_signed(bits(value), self.width(value)) as u128,
            Node::Binary(op, a, b) => {
                let (x, y) = (bits(a), bits(b));
                let by_constant = self.as_constant(b);
                match op {
                    BinaryOp::And => x & y,
                    BinaryOp::Or | BinaryOp::Xor => x | y,
                    BinaryOp::Add => up_to(x.checked_add(y)) & multiples((x | y).trailing_zeros()),
                    BinaryOp::Sub => multiples((x | y).trailing_zeros()),
                    BinaryOp::Mul => {
                        up_to(x.checked_mul(y)) & multiples(x.trailing_zeros() + y.trailing_zeros())
                    }
                    BinaryOp::Shl | BinaryOp::LShr | BinaryOp::AShr => {
                        by_constant.map_or(u128::MAX, |count| op.apply(x, count, width))
                    }
                    BinaryOp::URem => {
                        up_to(Some(by_constant.and_then(|c| c.checked_sub(1)).unwrap_or(x).min(x)))
                    }
                    BinaryOp::UDiv | BinaryOp::SDiv | BinaryOp::SRem => u128::MAX,
                    BinaryOp::Eq | BinaryOp::ULt | BinaryOp::SLt => 1,
                }
            }
        };
        possible & mask(width)
    }

    pub fn binary(&mut self, op: BinaryOp, a: TermId, b: TermId) -> TermId {
        let width = self.width(a);
        debug_assert_eq!(width, self.width(b), "operands of {op:?}");
        let result_width = op.result_width(width);
        if let (Some(x), Some(y)) = (self.as_constant(a), self.as_constant(b)) {
            return self.constant(op.apply(x, y, width), result_width);
        }
        if width == 1 {
            let mut row = |x| {
                let (one, zero) = (op.apply(x, 1, 1) == 1, op.apply(x, 0, 1) == 1);
                self.boolean_ite(b, one.into(), zero.into())
            };
            let (then, otherwise) = (row(1), row(0));
            return self.boolean_ite(a, then, otherwise);
        }
        if a == b {
            return self.opaque_binary(op, a, b);
        }
        let on_constants = |x, y| op.apply(x, y, width);
        self.combine_cases((a, b), result_width, on_constants, |terms, a, b| {
            terms.opaque_binary(op, a, b)
        })
        .unwrap_or_else(|| self.opaque_binary(op, a, b))
    }

    /// The term as a sum of another term and a constant.
    pub(crate) fn as_offset(&self, term: TermId) -> (TermId, u128) {
        if let Node::Binary(BinaryOp::Add, base, offset) = self.node(term)
            && let Some(offset) = self.as_constant(offset)
        {
            return (base, offset);
        }
        (term, 0)
    }

    pub fn add_constant(&mut self, term: TermId, offset: u128) -> TermId {
        let offset = self.constant(offset, self.width(term));
        self.binary(BinaryOp::Add, term, offset)
    }

    /// Keeps a constant on the right, and outermost in a sum.
    fn opaque_binary(&mut self, op: BinaryOp, mut a: TermId, mut b: TermId) -> TermId {
        use BinaryOp::{Add, And, Eq, Or, SLt, Sub, ULt, Xor};
        let width = self.width(a);
        let rank = |term| (self.as_constant(term).is_some(), term);
        if op.is_commutative() && rank(a) > rank(b) {
            std::mem::swap(&mut a, &mut b);
        }
        if a == b && matches!(op, And | Or) {
            return a;
        }
        if a == b && matches!(op, Sub | Xor | Eq | ULt | SLt) {
            return self.constant((op == Eq).into(), op.result_width(width));
        }
        if let Some(constant) = self.as_constant(b) {
            if let Some(folded) = self.with_constant(op, a, constant) {
                return folded;
            }
        } else if matches!(op, Add | Sub | Eq) {
            let ((x, i), (y, j)) = (self.as_offset(a), self.as_offset(b));
            if op == Eq && x == y {
                return (i == j).into();
            }
            if op != Eq && (i, j) != (0, 0) {
                let bases = self.binary(op, x, y);
                return self.add_constant(bases, op.apply(i, j, width));
            }
        }
        self.intern(Node::Binary(op, a, b), op.result_width(width))
    }

    fn with_constant(&mut self, op: BinaryOp, a: TermId, constant: u128) -> Option<TermId> {
        use BinaryOp::{AShr, Add, And, Eq, LShr, Mul, Or, SDiv, Shl, Sub, UDiv, ULt, URem, Xor};
        let (width, possible) = (self.width(a), self.possible_bits(a));
        let (base, offset) = self.as_offset(a);
        let identity = match constant {
            0 => matches!(op, Add | Sub | Or | Xor | Shl | LShr | AShr),
            1 => matches!(op, Mul | UDiv | SDiv),
            _ => false,
        };
        if identity || (op == And && possible & !constant == 0) {
            return Some(a);
        }
        if (op == And && possible & constant == 0) || (op == Mul && constant == 0) {
            return Some(self.constant(0, width));
        }
        if op == Sub {
            return Some(self.add_constant(a, constant.wrapping_neg()));
        }
        if op == Add && offset != 0 {
            return Some(self.add_constant(base, offset.wrapping_add(constant)));
        }
        if matches!(op, UDiv | URem) && constant.is_power_of_two() {
            let (op, operand) =
                if op == UDiv { (LShr, constant.ilog2().into()) } else { (And, constant - 1) };
            let operand = self.constant(operand, width);
            return Some(self.binary(op, a, operand));
        }
        if op == ULt && (constant == 0 || possible < constant) {
            return Some((constant != 0).into());
        }
        if op != Eq {
            return None;
        }
        if constant & !possible != 0 {
            return Some(TermId::FALSE);
        }
        if offset != 0 {
            return Some(self.eq_constant(base, constant.wrapping_sub(offset)));
        }
        let Node::Concat(high, low) = self.node(a) else { return None };
        (self.as_constant(high) == Some(0)).then(|| self.eq_constant(low, constant))
    }

    /// Flips every bit.
    pub fn complement(&mut self, term: TermId) -> TermId {
        let ones = self.constant(u128::MAX, self.width(term));
        self.binary(BinaryOp::Xor, term, ones)
    }

    /// `width` bits from bit `low` up.
    pub fn extract(&mut self, term: TermId, low: Width, width: Width) -> TermId {
        if width == self.width(term) {
            return term;
        }
        if let Some(value) = self.as_constant(term) {
            return self.constant(value >> low, width);
        }
        if self.possible_bits(term) >> low & mask(width) == 0 {
            return self.constant(0, width);
        }
        let on_rest = |terms: &mut Self, rest| terms.extract(rest, low, width);
        if let Some(mapped) = self.map_cases(term, width, |value| value >> low, on_rest) {
            return mapped;
        }
        let node = self.node(term);
        if let Node::Extract { value, low: inner } = node {
            return self.extract(value, inner + low, width);
        }
        if let Node::Concat(_, part) | Node::SignExtend(part) = node
            && low + width <= self.width(part)
        {
            return self.extract(part, low, width);
        }
        if let Node::Concat(high, part) = node
            && low >= self.width(part)
        {
            return self.extract(high, low - self.width(part), width);
        }
        self.intern(Node::Extract { value: term, low }, width)
    }

    pub fn concat(&mut self, high: TermId, low: TermId) -> TermId {
        let shift = self.width(low);
        let width = self.width(high) + shift;
        let opaque = |terms: &mut Self, high: TermId, low: TermId| {
            if let (Node::Extract { value, low: upper }, Node::Extract { value: same, low: lower }) =
                (terms.node(high), terms.node(low))
                && value == same
                && upper == lower + shift
                && !high.is_negated()
                && !low.is_negated()
            {
                return terms.extract(value, lower, width);
            }
            terms.intern(Node::Concat(high, low), width)
        };
        self.combine_cases((high, low), width, |high, low| high << shift | low, opaque)
            .unwrap_or_else(|| opaque(self, high, low))
    }

    /// Truncates or extends.
    pub fn resize(&mut self, term: TermId, width: Width, signed: bool) -> TermId {
        let from = self.width(term);
        if width <= from {
            return self.extract(term, 0, width);
        }
        let extend = |value| if signed { to_signed(value, from) as u128 } else { value };
        if let Some(value) = self.as_constant(term) {
            return self.constant(extend(value), width);
        }
        let on_rest = |terms: &mut Self, rest| terms.resize(rest, width, signed);
        if let Some(mapped) = self.map_cases(term, width, extend, on_rest) {
            return mapped;
        }
        if signed && self.possible_bits(term) >> (from - 1) != 0 {
            return self.intern(Node::SignExtend(term), width);
        }
        let zeros = self.constant(0, width - from);
        self.concat(zeros, term)
    }
}
