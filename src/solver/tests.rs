//! Random terms, folded and bit-blasted, against the plain meaning of their operators.

use super::{Blaster, Cadical, Sat, TermSolver, Varisat};
use crate::error::Result;
use crate::stop::Stop;
use crate::term::{BinaryOp, Domain, Facts, TermId, Terms, Values, Width, mask, to_signed};
use fastrand::Rng;

const WIDTHS: [Width; 7] = [1, 2, 3, 5, 8, 16, 128];

/// How many assignments of the variables each term is followed under.
const SAMPLES: usize = 6;

impl TermSolver for Blaster<Cadical> {
    fn require(&mut self, terms: &Terms, term: TermId) {
        Blaster::require(self, terms, term);
    }

    fn solve(&mut self, terms: &Terms, assumptions: &[TermId]) -> Result<Option<Values>> {
        let assumptions: Vec<_> = assumptions.iter().map(|&term| self.lit(terms, term)).collect();
        let variables = self.variables;
        Ok(self.sink.solve(variables, &assumptions)?.map(|found| self.values(terms, &found)))
    }
}

/// A term, and under each assignment the value that it should have.
#[derive(Clone, Copy)]
struct Sample {
    term: TermId,
    width: Width,
    expected: [u128; SAMPLES],
}

struct Generator {
    rng: Rng,
    terms: Terms,
    assignments: [Vec<u128>; SAMPLES],
    inputs: Vec<TermId>,
    samples: Vec<Sample>,
    /// Multiplication and division stay within this width.
    widest_product: Width,
}

impl Generator {
    fn run(seed: u64, steps: usize, widest_product: Width) -> Self {
        let (terms, assignments, inputs, samples) = Default::default();
        let mut this =
            Self { rng: Rng::with_seed(seed), terms, assignments, inputs, samples, widest_product };
        let widths = [0; 2].map(|_| WIDTHS[this.rng.usize(..WIDTHS.len())]);
        for step in 0..steps {
            let sample = this.operation(widths[step % 2]);
            this.samples.push(sample);
        }
        this
    }

    fn number(&mut self, width: Width) -> u128 {
        let number = match self.rng.u8(..5) {
            0 | 1 => self.rng.u128(..4),
            2 => 1 << self.rng.u32(..width),
            3 => !self.rng.u128(..2),
            _ => self.rng.u128(..),
        };
        number & mask(width)
    }

    fn leaf(&mut self, width: Width) -> Sample {
        let mut values: Vec<u128> =
            (0..self.rng.usize(1..14)).map(|_| self.number(width)).collect();
        values.sort_unstable();
        values.dedup();
        let term = match self.rng.u8(..4) {
            0 => self.terms.constant(values[0], width),
            1 => self.terms.fresh(width),
            kind => self.terms.one_of(&values, kind == 2, width),
        };
        while let Some(&domain) = self.terms.domains().get(self.assignments[0].len()) {
            for sample in 0..SAMPLES {
                let value = match domain {
                    Domain::Bits(width) => self.number(width),
                    Domain::OneOf(count) => self.rng.u32(..count).into(),
                };
                self.assignments[sample].push(value);
            }
        }
        self.inputs.push(term);
        let expected = std::array::from_fn(|sample| self.values(sample).get(term));
        Sample { term, width, expected }
    }

    fn operand(&mut self, width: Width) -> Sample {
        let recent = self.samples.iter().rev().filter(|sample| sample.width == width).take(6);
        match self.rng.choice(recent.copied().collect::<Vec<_>>()) {
            Some(sample) if self.rng.u8(..4) > 0 => sample,
            Some(_) | None => {
                let leaf = self.leaf(width);
                self.samples.push(leaf);
                leaf
            }
        }
    }

    fn operation(&mut self, width: Width) -> Sample {
        let (a, b, c) = (self.operand(width), self.operand(width), self.operand(1));
        let each = |value: &dyn Fn(u128, u128, u128) -> u128| {
            std::array::from_fn(|i| value(a.expected[i], b.expected[i], c.expected[i]))
        };
        let (term, expected): (TermId, [u128; SAMPLES]) = match self.rng.u8(..12) {
            0 | 1 => (
                self.terms.ite(c.term, a.term, b.term),
                each(&|a, b, c| if c == 1 { a } else { b }),
            ),
            2 => (self.terms.complement(a.term), each(&|a, _, _| !a)),
            3 => {
                let low = self.rng.u32(..width);
                (
                    self.terms.extract(a.term, low, self.rng.u32(1..=width - low)),
                    each(&|a, _, _| a >> low),
                )
            }
            4 if width <= 64 => {
                (self.terms.concat(a.term, b.term), each(&|a, b, _| a << width | b))
            }
            5 => {
                let (to, signed) = (WIDTHS[self.rng.usize(..WIDTHS.len())], self.rng.bool());
                let extend = |a, _, _| if signed { to_signed(a, width) as u128 } else { a };
                (self.terms.resize(a.term, to, signed), each(&extend))
            }
            6 => {
                let d = self.operand(1);
                let e = if self.rng.bool() { d.term } else { !d.term };
                let flip = u128::from(e != d.term);
                (
                    self.terms.and(c.term, e),
                    std::array::from_fn(|i| c.expected[i] & (d.expected[i] ^ flip)),
                )
            }
            _ => {
                use BinaryOp::{Mul, SDiv, SRem, UDiv, URem};
                let cheap = |op: &BinaryOp| {
                    width <= self.widest_product || !matches!(op, Mul | UDiv | URem | SDiv | SRem)
                };
                let ops: Vec<_> = BinaryOp::ALL.into_iter().filter(cheap).collect();
                let op = ops[self.rng.usize(..ops.len())];
                (self.terms.binary(op, a.term, b.term), each(&|a, b, _| op.apply(a, b, width)))
            }
        };
        let width = self.terms.width(term);
        Sample { term, width, expected: expected.map(|value| value & mask(width)) }
    }

    fn values(&self, sample: usize) -> Values {
        Values::new(&self.terms, self.assignments[sample].clone())
    }

    /// Booleans that give every input its value under one assignment.
    fn pins(&mut self, sample: usize) -> Vec<TermId> {
        let values = self.values(sample);
        self.inputs.iter().map(|&input| self.terms.eq_constant(input, values.get(input))).collect()
    }

    /// A Boolean that says that some term does not have the value that it should.
    fn deviates(&mut self, sample: usize) -> TermId {
        let right: Vec<_> = self
            .samples
            .iter()
            .map(|s| self.terms.eq_constant(s.term, s.expected[sample]))
            .collect();
        !self.terms.all(right)
    }
}

#[test]
fn folding_keeps_the_meaning_of_terms() {
    for seed in 0..400 {
        let generator = Generator::run(seed, 40, 128);
        for index in 0..SAMPLES {
            let values = generator.values(index);
            for sample in &generator.samples {
                let (value, possible) =
                    (values.get(sample.term), generator.terms.possible_bits(sample.term));
                assert_eq!(value, sample.expected[index], "seed {seed}");
                assert_eq!(value & !possible, 0, "seed {seed}: a bit was known to be zero");
                if let Some(cases) = generator.terms.value_set(sample.term) {
                    let taken: Vec<_> = cases
                        .iter()
                        .filter(|case| values.holds(case.0))
                        .map(|case| case.1)
                        .collect();
                    assert_eq!(taken, [value], "seed {seed}: the cases are no partition");
                }
            }
        }
    }
}

#[test]
fn facts_follow_from_what_was_assumed() {
    for seed in 0..400 {
        let mut generator = Generator::run(seed, 40, 128);
        let (mut values, mut facts) = (generator.values(0), Facts::default());
        for sample in generator.samples.iter().filter(|sample| sample.width == 1).step_by(2) {
            let truth = if sample.expected[0] == 1 { sample.term } else { !sample.term };
            assert!(facts.assume(&generator.terms, truth), "seed {seed}");
        }
        for sample in &generator.samples {
            let narrowed = facts.narrow(&mut generator.terms, sample.term);
            values.catch_up(&generator.terms);
            assert_eq!(values.get(narrowed), sample.expected[0], "seed {seed}");
        }
    }
}

#[test]
fn bits_have_the_values_of_their_terms() {
    let stop = Stop::default();
    for seed in 0..150 {
        let mut generator = Generator::run(seed, 25, 16);
        let solver: Box<dyn Sat> = if seed % 4 == 0 {
            Box::new(Varisat::new(&stop))
        } else {
            Box::new(Cadical::new(&stop, false))
        };
        let mut blaster = Blaster::new(solver);
        let words: Vec<_> = generator
            .samples
            .iter()
            .map(|sample| blaster.word(&generator.terms, sample.term))
            .collect();
        for index in 0..SAMPLES {
            let (pins, deviates) = (generator.pins(index), generator.deviates(index));
            let mut pins: Vec<_> =
                pins.iter().map(|&pin| blaster.lit(&generator.terms, pin)).collect();
            let deviates = blaster.lit(&generator.terms, deviates);
            let variables = blaster.variables;
            let assignment =
                blaster.sink.solve(variables, &pins).unwrap().expect("inputs are free");
            let values = blaster.values(&generator.terms, &assignment);
            for (sample, word) in generator.samples.iter().zip(&words) {
                let value = word
                    .iter()
                    .rev()
                    .fold(0, |value, &bit| value << 1 | u128::from(assignment.holds(bit)));
                assert_eq!(
                    [value, values.get(sample.term)],
                    [sample.expected[index]; 2],
                    "seed {seed}"
                );
            }
            pins.push(deviates);
            assert!(blaster.sink.solve(variables, &pins).unwrap().is_none(), "seed {seed}");
        }
    }
}

#[cfg(feature = "z3")]
#[test]
fn z3_gives_terms_their_values() {
    for seed in 0..30 {
        let mut generator = Generator::run(seed, 25, 16);
        let (mut pins, deviates) = (generator.pins(0), generator.deviates(0));
        let mut z3 = super::Z3::new(&Stop::default());
        let values = z3.solve(&generator.terms, &pins).unwrap().expect("inputs are free");
        assert!(!values.holds(deviates), "seed {seed}");
        pins.push(deviates);
        assert!(z3.solve(&generator.terms, &pins).unwrap().is_none(), "seed {seed}");

        for (count, answer) in
            [(pins.len(), z3::SatResult::Unsat), (pins.len() - 1, z3::SatResult::Sat)]
        {
            let mut script = Vec::new();
            super::write_smt2(&generator.terms, &pins[..count], &mut script).unwrap();
            let reader = z3::Solver::new();
            reader
                .from_string(String::from_utf8(script).unwrap().replace("(check-sat)\n(exit)", ""));
            assert_eq!(reader.check(), answer, "seed {seed}");
        }
    }
}
