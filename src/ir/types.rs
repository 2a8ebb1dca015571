//! Source types, kept only so that reports can name memory and print values.

use crate::term::index;

index!(TypeId);

#[derive(Clone, Debug)]
pub struct Type {
    /// As C spells it.
    pub name: String,
    pub size: u64,
    pub kind: TypeKind,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    /// `void`, functions and incomplete types.
    Opaque,
    Integer {
        signed: bool,
    },
    Enum {
        signed: bool,
        values: Vec<(String, i128)>,
    },
    Float,
    Pointer {
        target: TypeId,
    },
    /// The length follows from the size of the object.
    Array {
        element: TypeId,
    },
    /// A struct or a union.
    Record {
        fields: Vec<Field>,
    },
}

#[derive(Clone, Debug)]
pub struct Field {
    /// Empty for an anonymous member.
    pub name: String,
    pub ty: TypeId,
    pub offset: u64,
    /// A bit-field's first bit, counted from `offset`, and its width.
    pub bits: Option<(u32, u32)>,
}
