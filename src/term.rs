//! Hash-consed bit-vector terms, with folding and value sets.
//!
//! A term's operands are older than the term, so the arena is in topological order. A term that
//! can take only a few values is kept as its value set, [`Node::Cases`], and operators work on the
//! cases one by one: most of a program's data then needs no bit-level circuit at all.

mod bits;
mod boolean;
mod cases;
mod evaluate;
mod facts;
mod op;
mod patricia;

pub use cases::{Case, MAX_CASES};
pub use evaluate::Values;
pub(crate) use facts::Facts;
pub use op::{BinaryOp, MAX_WIDTH, Width, mask, to_signed};
pub(crate) use patricia::Patricia;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

/// Declares an index into an arena.
macro_rules! index {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use index;

index!(VarId);
index!(CasesId);

/// A node and, for a Boolean, a sign: `!term` costs nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TermId(u32);

impl TermId {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    /// The place of its node in the arena.
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// The same node without its sign.
    pub fn positive(self) -> Self {
        Self(self.0 & !1)
    }
}

impl From<bool> for TermId {
    fn from(value: bool) -> Self {
        Self(value.into())
    }
}

/// Negates a Boolean. Wider terms have [`Terms::complement`].
impl std::ops::Not for TermId {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Const(u128),
    /// A variable of the domain [`Domain::Bits`].
    Var(VarId),
    /// Whether a variable of the domain [`Domain::OneOf`] is one of the set bits of `among`.
    Choice {
        var: VarId,
        among: u64,
    },
    /// Of two Booleans.
    And(TermId, TermId),
    Ite(TermId, TermId, TermId),
    /// Of operands wider than one bit.
    Binary(BinaryOp, TermId, TermId),
    /// As many bits as the term is wide, from bit `low` up.
    Extract {
        value: TermId,
        low: Width,
    },
    /// The high bits, then the low ones.
    Concat(TermId, TermId),
    SignExtend(TermId),
    /// A value set: see [`Terms::cases`].
    Cases(CasesId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Bits(Width),
    /// The numbers below this one, which is from 2 to 64.
    OneOf(u32),
}

#[derive(Clone, Debug)]
pub struct Terms {
    nodes: IndexSet<(Node, Width), FxBuildHasher>,
    /// For each node, the bits that are not known to be zero.
    possible: Vec<u128>,
    case_lists: IndexSet<Box<[Case]>, FxBuildHasher>,
    domains: Vec<Domain>,
    /// Booleans that are false whenever the key is true, beyond what its structure shows.
    excludes: FxHashMap<TermId, Vec<TermId>>,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Self {
            nodes: IndexSet::default(),
            possible: Vec::new(),
            case_lists: IndexSet::default(),
            domains: Vec::new(),
            excludes: FxHashMap::default(),
        };
        terms.intern(Node::Const(0), 1);
        terms
    }
}

impl Terms {
    fn intern(&mut self, node: Node, width: Width) -> TermId {
        let (index, new) = self.nodes.insert_full((node, width));
        if new {
            let possible = self.possible_bits_of(node, width);
            self.possible.push(possible);
        }
        TermId((index as u32) << 1)
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Every node, oldest first.
    pub fn ids(&self) -> impl Iterator<Item = TermId> + use<> {
        (0..self.size() as u32).map(|index| TermId(index << 1))
    }

    /// The term's node. The caller accounts for [`TermId::is_negated`].
    pub fn node(&self, term: TermId) -> Node {
        self.nodes[term.index()].0
    }

    pub fn width(&self, term: TermId) -> Width {
        self.nodes[term.index()].1
    }

    /// Every variable's domain, by [`VarId`].
    pub fn domains(&self) -> &[Domain] {
        &self.domains
    }

    pub fn constant(&mut self, value: u128, width: Width) -> TermId {
        if width == 1 {
            return (value & 1 == 1).into();
        }
        self.intern(Node::Const(value & mask(width)), width)
    }

    pub fn as_constant(&self, term: TermId) -> Option<u128> {
        if let Node::Const(value) = self.node(term) {
            Some(value ^ u128::from(term.is_negated()))
        } else {
            None
        }
    }

    fn declare(&mut self, domain: Domain) -> VarId {
        self.domains.push(domain);
        VarId::new(self.domains.len() - 1)
    }

    /// A new variable.
    pub fn fresh(&mut self, width: Width) -> TermId {
        let var = self.declare(Domain::Bits(width));
        self.intern(Node::Var(var), width)
    }

    /// Calls `visit` on each operand of the term's node.
    pub fn operands(&self, term: TermId, mut visit: impl FnMut(TermId)) {
        match self.node(term) {
            Node::Const(_) | Node::Var(_) | Node::Choice { .. } => {}
            Node::Extract { value, .. } | Node::SignExtend(value) => visit(value),
            Node::And(a, b) | Node::Binary(_, a, b) | Node::Concat(a, b) => {
                [a, b].into_iter().for_each(visit);
            }
            Node::Ite(c, a, b) => [c, a, b].into_iter().for_each(visit),
            Node::Cases(list) => {
                self.cases(list).iter().flat_map(|case| [case.guard, case.value]).for_each(visit);
            }
        }
    }
}
