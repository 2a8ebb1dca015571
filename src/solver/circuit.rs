//! Boolean gates as clauses, with constant folding and structural hashing.
//!
//! A gate's literal is equivalent to its function, so it may be used under either sign.

use super::{Clauses, Lit};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Up to this many literals, "at most one" is said pair by pair.
const MAX_PAIRWISE: usize = 10;

#[derive(PartialEq, Eq, Hash)]
enum Gate {
    And(Lit, Lit),
    Xor(Lit, Lit),
    Ite(Lit, Lit, Lit),
    Majority(Lit, Lit, Lit),
}

pub(crate) struct Circuit<C: ?Sized> {
    pub variables: usize,
    pub clauses: usize,
    gates: FxHashMap<Gate, Lit>,
    conjunctions: FxHashMap<Box<[Lit]>, Lit>,
    pub sink: Box<C>,
}

impl<C: Clauses + ?Sized> Circuit<C> {
    pub fn new(mut sink: Box<C>) -> Self {
        sink.add(&[Lit::TRUE]);
        let (gates, conjunctions) = Default::default();
        Self { variables: 1, clauses: 1, gates, conjunctions, sink }
    }

    pub fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit::of(self.variables - 1)
    }

    pub fn clause(&mut self, lits: &[Lit]) {
        if lits.contains(&Lit::TRUE) {
            return;
        }
        self.clauses += 1;
        let open: SmallVec<[Lit; 8]> = lits.iter().copied().filter(|&l| l != Lit::FALSE).collect();
        self.sink.add(if open.is_empty() { &[Lit::FALSE] } else { &open });
    }

    /// The gate's output. `define` gives the clauses of a new one.
    fn gate<const N: usize>(&mut self, gate: Gate, define: impl Fn(Lit) -> [[Lit; 3]; N]) -> Lit {
        if let Some(&known) = self.gates.get(&gate) {
            return known;
        }
        let out = self.fresh();
        self.gates.insert(gate, out);
        define(out).iter().for_each(|clause| self.clause(clause));
        out
    }

    pub fn and(&mut self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Lit::FALSE || a == !b {
            return Lit::FALSE;
        }
        if a == Lit::TRUE || a == b {
            return b;
        }
        self.gate(Gate::And(a, b), |o| [[!o, a, Lit::FALSE], [!o, b, Lit::FALSE], [o, !a, !b]])
    }

    pub fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let odd = a.is_negated() != b.is_negated();
        let (a, b) = (Lit::of(a.min(b).variable()), Lit::of(a.max(b).variable()));
        let out = if a == b {
            Lit::FALSE
        } else if a == Lit::TRUE {
            !b
        } else {
            self.gate(Gate::Xor(a, b), |o| [[!o, a, b], [!o, !a, !b], [o, !a, b], [o, a, !b]])
        };
        out.negate_if(odd)
    }

    pub fn ite(&mut self, c: Lit, a: Lit, b: Lit) -> Lit {
        if c == Lit::TRUE || a == b {
            a
        } else if c.is_negated() {
            self.ite(!c, b, a)
        } else if a == Lit::TRUE || a == c {
            self.or(c, b)
        } else if a == Lit::FALSE || a == !c {
            self.and(!c, b)
        } else if b == Lit::TRUE || b == !c {
            self.or(!c, a)
        } else if b == Lit::FALSE || b == c {
            self.and(c, a)
        } else if a == !b {
            self.xor(c, b)
        } else if a.is_negated() {
            !self.ite(c, !a, !b)
        } else {
            self.gate(Gate::Ite(c, a, b), |o| {
                [[!c, !a, o], [!c, a, !o], [c, !b, o], [c, b, !o], [!a, !b, o], [a, b, !o]]
            })
        }
    }

    /// Whether at least two of the three hold.
    pub fn majority(&mut self, mut inputs: [Lit; 3]) -> Lit {
        inputs.sort_unstable();
        let [a, b, c] = inputs;
        if a == b || b == c {
            b
        } else if a == !b {
            c
        } else if b == !c {
            a
        } else if a.is_negated() {
            !self.majority([!a, !b, !c])
        } else if a == Lit::TRUE {
            self.or(b, c)
        } else {
            self.gate(Gate::Majority(a, b, c), |o| {
                [[!a, !b, o], [!a, !c, o], [!b, !c, o], [a, b, !o], [a, c, !o], [b, c, !o]]
            })
        }
    }

    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let mut lits: Vec<Lit> = lits.into_iter().filter(|&lit| lit != Lit::TRUE).collect();
        lits.sort_unstable();
        lits.dedup();
        if lits.first() == Some(&Lit::FALSE) || lits.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Lit::FALSE;
        }
        if lits.len() <= 2 {
            return lits.into_iter().fold(Lit::TRUE, |all, lit| self.and(all, lit));
        }
        if let Some(&known) = self.conjunctions.get(&lits[..]) {
            return known;
        }
        let out = self.fresh();
        lits.iter().for_each(|&lit| self.clause(&[!out, lit]));
        self.clause(&lits.iter().map(|&lit| !lit).chain([out]).collect::<Vec<_>>());
        self.conjunctions.insert(lits.into(), out);
        out
    }

    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(lits.into_iter().map(|lit| !lit))
    }

    /// New literals of which exactly one holds.
    pub fn one_hot(&mut self, count: usize) -> Vec<Lit> {
        if count == 2 {
            let second = self.fresh();
            return vec![!second, second];
        }
        let lits: Vec<Lit> = (0..count).map(|_| self.fresh()).collect();
        self.clause(&lits);
        if count <= MAX_PAIRWISE {
            for (index, &a) in lits.iter().enumerate() {
                lits[..index].iter().for_each(|&b| self.clause(&[!a, !b]));
            }
        } else {
            let mut earlier = Lit::FALSE;
            for &lit in &lits {
                self.clause(&[!earlier, !lit]);
                earlier = self.or(earlier, lit);
            }
        }
        lits
    }

    /// Whether the one of `options` that holds is among those that `selected` picks by position.
    /// Exactly one of them holds in every assignment.
    pub fn among(&mut self, options: &[Lit], selected: impl Fn(usize) -> bool) -> Lit {
        let side = |wanted: bool| -> Vec<Lit> {
            (0..options.len()).filter(|&i| selected(i) == wanted).map(|i| options[i]).collect()
        };
        let (yes, no) = (side(true), side(false));
        let flip = yes.len() > no.len();
        let (few, mut many) = if flip { (no, yes) } else { (yes, no) };
        let before = self.variables;
        let out = self.any(few);
        if self.variables > before {
            // Implied, but not by propagation alone.
            many.iter().for_each(|&other| self.clause(&[!out, !other]));
            many.push(out);
            self.clause(&many);
        }
        out.negate_if(flip)
    }
}
