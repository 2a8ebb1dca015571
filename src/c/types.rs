//! C types, interned so that a [`Type`] is a small value, with their sizes and conversions.

mod export;
mod layout;

pub(super) use export::Exporter;
pub(super) use layout::{BitField, Declared, Packing};

use super::DataModel;
use crate::ir::Reg;
use crate::term::{Width, index};
use indexmap::IndexSet;
use layout::Layout;
use rustc_hash::FxBuildHasher;
use std::rc::Rc;

index!(KindId);
index!(RecordId);
index!(EnumId);
index!(SignatureId);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Qualifiers {
    pub constant: bool,
    pub volatile: bool,
    pub atomic: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    kind: KindId,
    pub qualifiers: Qualifiers,
    /// The base-2 logarithm of the alignment that a typedef asks for.
    alignment: Option<u8>,
    /// Of the value of a bit-field, which is promoted by its width and not by its type.
    field_width: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rank {
    Bool,
    /// Plain `char`, which is signed but not the same type as `signed char`.
    Char,
    Byte,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Integer {
    pub rank: Rank,
    pub signed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Precision {
    Single,
    Double,
    /// `long double`: values can be moved but not computed with.
    Extended,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Length {
    Fixed(u64),
    Unknown,
    /// The register holds the size of the whole array in bytes.
    Variable(Reg),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Void,
    Integer(Integer),
    Enum(EnumId),
    Float(Precision),
    Pointer(Type),
    Array(Type, Length),
    Function(SignatureId),
    Record(RecordId),
    /// A type that has a layout but no operations: complex numbers and vectors.
    Opaque {
        name: &'static str,
        size: u64,
        align: u64,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub result: Type,
    /// `None` without a prototype.
    pub parameters: Option<Vec<Type>>,
    pub variadic: bool,
}

#[derive(Debug)]
pub struct Record<'a> {
    pub tag: Option<&'a str>,
    pub is_union: bool,
    pub transparent: bool,
    /// The translation unit that declares it.
    pub unit: usize,
    pub layout: Option<Rc<Layout<'a>>>,
}

#[derive(Debug)]
pub struct Enumeration<'a> {
    pub tag: Option<&'a str>,
    pub underlying: Integer,
    pub values: Vec<(&'a str, i128)>,
}

pub struct Types<'a> {
    pub model: DataModel,
    kinds: IndexSet<Kind, FxBuildHasher>,
    signatures: IndexSet<Rc<Signature>, FxBuildHasher>,
    pub records: Vec<Record<'a>>,
    pub enums: Vec<Enumeration<'a>>,
}

const RANKS: [Rank; 8] = {
    use Rank::*;
    [Bool, Char, Byte, Short, Int, Long, LongLong, Int128]
};

impl Integer {
    /// The integer types are interned first, in the order of their ranks.
    pub const fn ty(self) -> Type {
        Type::plain(KindId(1 + 2 * self.rank as u32 + self.signed as u32))
    }
}

impl Type {
    pub const VOID: Self = Self::plain(KindId(0));
    pub const BOOL: Self = Self::unsigned(Rank::Bool);
    pub const CHAR: Self = Self::signed(Rank::Char);
    pub const INT: Self = Self::signed(Rank::Int);
    pub const UNSIGNED_LONG: Self = Self::unsigned(Rank::Long);

    const fn plain(kind: KindId) -> Self {
        let qualifiers = Qualifiers { constant: false, volatile: false, atomic: false };
        Self { kind, qualifiers, alignment: None, field_width: None }
    }

    pub const fn signed(rank: Rank) -> Self {
        Integer { rank, signed: true }.ty()
    }

    pub const fn unsigned(rank: Rank) -> Self {
        Integer { rank, signed: false }.ty()
    }

    pub fn unqualified(self) -> Self {
        Self { qualifiers: Qualifiers::default(), field_width: None, ..self }
    }

    pub fn of_field(self, width: u32) -> Self {
        Self { field_width: Some(width as u8), ..self }
    }

    pub fn aligned(self, bytes: u64) -> Self {
        Self { alignment: Some(bytes.trailing_zeros() as u8), ..self }
    }

    /// Whether the types differ at most in qualifiers and alignment.
    pub fn is(self, other: Self) -> bool {
        self.kind == other.kind
    }
}

impl<'a> Types<'a> {
    pub fn new(model: DataModel) -> Self {
        let integers = RANKS
            .into_iter()
            .flat_map(|rank| [false, true].map(|signed| Kind::Integer(Integer { rank, signed })));
        let kinds = std::iter::once(Kind::Void).chain(integers).collect();
        Self { model, kinds, signatures: IndexSet::default(), records: vec![], enums: vec![] }
    }

    pub fn intern(&mut self, kind: Kind) -> Type {
        Type::plain(KindId::new(self.kinds.insert_full(kind).0))
    }

    pub fn kind(&self, ty: Type) -> Kind {
        self.kinds[ty.kind.index()]
    }

    pub fn pointer(&mut self, target: Type) -> Type {
        self.intern(Kind::Pointer(target))
    }

    pub fn function(&mut self, signature: Signature) -> Type {
        let id = SignatureId::new(self.signatures.insert_full(Rc::new(signature)).0);
        self.intern(Kind::Function(id))
    }

    pub fn signature(&self, ty: Type) -> Option<Rc<Signature>> {
        let Kind::Function(id) = self.kind(ty) else { return None };
        Some(Rc::clone(&self.signatures[id.index()]))
    }

    /// Adds qualifiers, which on an array go to its elements.
    pub fn qualify(&mut self, mut ty: Type, added: Qualifiers) -> Type {
        if added == Qualifiers::default() {
            return ty;
        }
        if let Kind::Array(element, length) = self.kind(ty) {
            let element = self.qualify(element, added);
            return Type { kind: self.intern(Kind::Array(element, length)).kind, ..ty };
        }
        ty.qualifiers.constant |= added.constant;
        ty.qualifiers.volatile |= added.volatile;
        ty.qualifiers.atomic |= added.atomic;
        ty
    }

    pub fn pointer_width(&self) -> Width {
        match self.model {
            DataModel::Ilp32 => 32,
            DataModel::Lp64 => 64,
        }
    }

    /// `size_t` or `ptrdiff_t`.
    pub fn word(&self, signed: bool) -> Type {
        let rank = if self.model == DataModel::Lp64 { Rank::Long } else { Rank::Int };
        Integer { rank, signed }.ty()
    }

    /// The first integer type of a size.
    pub fn integer_of_size(&self, bytes: u64, signed: bool) -> Option<Integer> {
        let candidates = RANKS[2..].iter().map(|&rank| Integer { rank, signed });
        candidates.into_iter().find(|integer| self.size(integer.ty()) == Some(bytes))
    }

    pub fn integer(&self, ty: Type) -> Option<Integer> {
        match self.kind(ty) {
            Kind::Integer(integer) => Some(integer),
            Kind::Enum(id) => Some(self.enums[id.index()].underlying),
            _ => None,
        }
    }

    pub fn is_signed(&self, ty: Type) -> bool {
        self.integer(ty).is_some_and(|integer| integer.signed)
    }

    pub fn precision(&self, ty: Type) -> Option<Precision> {
        if let Kind::Float(precision) = self.kind(ty) { Some(precision) } else { None }
    }

    pub fn target(&self, ty: Type) -> Option<Type> {
        if let Kind::Pointer(target) = self.kind(ty) { Some(target) } else { None }
    }

    pub fn record(&self, ty: Type) -> Option<&Record<'a>> {
        if let Kind::Record(id) = self.kind(ty) { Some(&self.records[id.index()]) } else { None }
    }

    pub fn is_arithmetic(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Integer(_) | Kind::Enum(_) | Kind::Float(_))
    }

    pub fn is_scalar(&self, ty: Type) -> bool {
        self.is_arithmetic(ty) || self.target(ty).is_some()
    }

    /// Whether a value of the type is represented by the address of its bytes.
    pub fn is_by_address(&self, ty: Type) -> bool {
        matches!(self.kind(ty), Kind::Record(_) | Kind::Opaque { .. })
    }

    /// The width of the expression that represents a value of the type.
    pub fn width(&self, ty: Type) -> Width {
        match self.size(ty) {
            Some(size) if self.is_scalar(ty) => size as Width * 8,
            _ => self.pointer_width(),
        }
    }

    /// How many bits of a value of the type count.
    pub fn bits(&self, ty: Type) -> Width {
        ty.field_width.map_or(self.width(ty), Width::from)
    }

    /// The type after the integer promotions.
    pub fn promote(&self, ty: Type) -> Type {
        match self.integer(ty) {
            Some(integer) if integer.rank < Rank::Int => Type::INT,
            Some(_) if ty.field_width.is_some_and(|width| width < 32) => Type::INT,
            Some(integer) if ty.field_width == Some(32) => {
                Integer { rank: Rank::Int, ..integer }.ty()
            }
            Some(integer) => Type { field_width: ty.field_width, ..integer.ty() },
            None => ty.unqualified(),
        }
    }

    /// The type that the usual arithmetic conversions give two arithmetic types.
    pub fn common(&self, a: Type, b: Type) -> Type {
        let (a, b) = (self.promote(a), self.promote(b));
        let (Some(x), Some(y)) = (self.integer(a), self.integer(b)) else {
            return if self.precision(a) >= self.precision(b) { a } else { b };
        };
        // gcc computes with a bit-field that is wider than `int` in just the field's width.
        if a.field_width.or(b.field_width).is_some() && self.bits(a) != self.bits(b) {
            return if self.bits(a) > self.bits(b) { a } else { b };
        } else if a.field_width.is_some() {
            return if x.signed { b } else { a };
        }
        let (high, low) = if (x.rank, !x.signed) >= (y.rank, !y.signed) { (x, y) } else { (y, x) };
        let holds_low = low.signed || self.size(high.ty()) > self.size(low.ty());
        Integer { rank: high.rank, signed: high.signed && holds_low }.ty()
    }

    pub fn compatible(&self, a: Type, b: Type) -> bool {
        if a.qualifiers != b.qualifiers {
            return false;
        }
        match (self.kind(a), self.kind(b)) {
            (x, y) if x == y => true,
            (Kind::Enum(_), Kind::Integer(_)) | (Kind::Integer(_), Kind::Enum(_)) => {
                self.integer(a) == self.integer(b)
            }
            (Kind::Pointer(x), Kind::Pointer(y)) => self.compatible(x, y),
            (Kind::Array(x, m), Kind::Array(y, n)) => {
                self.compatible(x, y)
                    && !matches!((m, n), (Length::Fixed(m), Length::Fixed(n)) if m != n)
            }
            (Kind::Record(x), Kind::Record(y)) => {
                let (x, y) = (&self.records[x.index()], &self.records[y.index()]);
                x.unit != y.unit && x.tag == y.tag && self.size(a) == self.size(b)
            }
            (Kind::Function(x), Kind::Function(y)) => {
                let (x, y) = (&self.signatures[x.index()], &self.signatures[y.index()]);
                let same_parameters = match (&x.parameters, &y.parameters) {
                    (Some(p), Some(q)) => {
                        (p.len(), x.variadic) == (q.len(), y.variadic)
                            && p.iter().zip(q).all(|(&p, &q)| self.compatible(p, q))
                    }
                    _ => true,
                };
                same_parameters && self.compatible(x.result, y.result)
            }
            _ => false,
        }
    }
}
