//! Circuits for the bit-vector operators. A word is its literals, lowest bit first.

use super::circuit::Circuit;
use super::{Clauses, Lit};
use crate::term::BinaryOp;

pub(super) type Word = Vec<Lit>;

fn complement(word: &[Lit]) -> Word {
    word.iter().map(|&bit| !bit).collect()
}

fn sign(word: &[Lit]) -> Lit {
    word[word.len() - 1]
}

impl<C: Clauses + ?Sized> Circuit<C> {
    /// Agrees with [`BinaryOp::apply`].
    pub(super) fn binary(&mut self, op: BinaryOp, a: &[Lit], b: &[Lit]) -> Word {
        match op {
            BinaryOp::Add => self.add(a, b, Lit::FALSE).0,
            BinaryOp::Sub => self.add(a, &complement(b), Lit::TRUE).0,
            BinaryOp::Mul => self.multiply(a, b),
            BinaryOp::UDiv => self.divide(a, b).0,
            BinaryOp::URem => self.divide(a, b).1,
            BinaryOp::SDiv => {
                let quotient = self.divide_magnitudes(a, b).0;
                let negative = self.xor(sign(a), sign(b));
                self.negate_when(negative, &quotient)
            }
            BinaryOp::SRem => {
                let remainder = self.divide_magnitudes(a, b).1;
                self.negate_when(sign(a), &remainder)
            }
            BinaryOp::And => self.bitwise(a, b, Self::and),
            BinaryOp::Or => self.bitwise(a, b, Self::or),
            BinaryOp::Xor => self.bitwise(a, b, Self::xor),
            BinaryOp::Shl => {
                let reversed: Word = a.iter().rev().copied().collect();
                self.shift_down(reversed, b, Lit::FALSE).into_iter().rev().collect()
            }
            BinaryOp::LShr => self.shift_down(a.to_vec(), b, Lit::FALSE),
            BinaryOp::AShr => self.shift_down(a.to_vec(), b, sign(a)),
            BinaryOp::Eq => {
                let differences = self.bitwise(a, b, Self::xor);
                vec![!self.any(differences)]
            }
            BinaryOp::ULt => vec![self.less(a, b, false)],
            BinaryOp::SLt => vec![self.less(a, b, true)],
        }
    }

    pub(super) fn select(&mut self, condition: Lit, a: &[Lit], b: &[Lit]) -> Word {
        self.bitwise(a, b, |circuit, x, y| circuit.ite(condition, x, y))
    }

    fn bitwise(&mut self, a: &[Lit], b: &[Lit], gate: impl Fn(&mut Self, Lit, Lit) -> Lit) -> Word {
        a.iter().zip(b).map(|(&x, &y)| gate(self, x, y)).collect()
    }

    /// The sum and the carry out of it.
    fn add(&mut self, a: &[Lit], b: &[Lit], mut carry: Lit) -> (Word, Lit) {
        let mut sum = Word::with_capacity(a.len());
        for (&x, &y) in a.iter().zip(b) {
            let half = self.xor(x, y);
            sum.push(self.xor(half, carry));
            carry = self.majority([x, y, carry]);
        }
        (sum, carry)
    }

    fn negate_when(&mut self, condition: Lit, word: &[Lit]) -> Word {
        let flipped: Word = word.iter().map(|&bit| self.xor(bit, condition)).collect();
        self.add(&flipped, &vec![Lit::FALSE; word.len()], condition).0
    }

    fn less(&mut self, a: &[Lit], b: &[Lit], signed: bool) -> Lit {
        a.iter().zip(b).enumerate().fold(Lit::FALSE, |less, (index, (&x, &y))| {
            let weighs_less = signed && index == a.len() - 1;
            self.majority([x.negate_if(!weighs_less), y.negate_if(weighs_less), less])
        })
    }

    fn multiply(&mut self, a: &[Lit], b: &[Lit]) -> Word {
        let zeros = |word: &[Lit]| word.iter().filter(|&&bit| bit == Lit::FALSE).count();
        let (a, b) = if zeros(a) > zeros(b) { (b, a) } else { (a, b) };
        let mut product = vec![Lit::FALSE; a.len()];
        for (shift, &factor) in b.iter().enumerate().filter(|(_, bit)| **bit != Lit::FALSE) {
            let row: Word = a[..a.len() - shift].iter().map(|&bit| self.and(bit, factor)).collect();
            let (sum, _) = self.add(&product[shift..], &row, Lit::FALSE);
            product[shift..].copy_from_slice(&sum);
        }
        product
    }

    /// Long division. The partial remainder grows by a bit in each round, and by zero every
    /// subtraction succeeds, which gives all ones and the dividend.
    fn divide(&mut self, a: &[Lit], b: &[Lit]) -> (Word, Word) {
        let mut quotient = vec![Lit::FALSE; a.len()];
        let mut remainder = Word::new();
        let constant = b.iter().all(|bit| bit.is_constant());
        let top = b.iter().rposition(|&bit| bit == Lit::TRUE).filter(|_| constant);
        for (index, &bit) in a.iter().enumerate().rev() {
            remainder.insert(0, bit);
            let (low, high) = b.split_at(remainder.len());
            let (difference, no_borrow) = self.add(&remainder, &complement(low), Lit::TRUE);
            let fits = self.all(complement(high).into_iter().chain([no_borrow]));
            quotient[index] = fits;
            remainder = self.select(fits, &difference, &remainder);
            // What is left is less than the divisor.
            remainder.truncate(top.map_or(a.len(), |top| top + 1));
        }
        remainder.resize(a.len(), Lit::FALSE);
        (quotient, remainder)
    }

    fn divide_magnitudes(&mut self, a: &[Lit], b: &[Lit]) -> (Word, Word) {
        let (a, b) = (self.negate_when(sign(a), a), self.negate_when(sign(b), b));
        self.divide(&a, &b)
    }

    fn shift_down(&mut self, mut word: Word, count: &[Lit], fill: Lit) -> Word {
        let width = word.len();
        let (stages, beyond) = count.split_at(width.next_power_of_two().ilog2() as usize);
        for (stage, &bit) in stages.iter().enumerate() {
            let mut shifted = word[1 << stage..].to_vec();
            shifted.resize(width, fill);
            word = self.select(bit, &shifted, &word);
        }
        let too_far = self.any(beyond.iter().copied());
        self.select(too_far, &vec![fill; width], &word)
    }
}
