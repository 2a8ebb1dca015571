//! Spells C types, and translates those that a program uses into the IR's.

use super::{Integer, Kind, KindId, Length, Precision, Rank, Type, Types};
use crate::ir::{self, TypeId, TypeKind};
use rustc_hash::FxHashMap;

impl Types<'_> {
    pub fn name(&self, ty: Type) -> String {
        self.declare(ty, String::new(), 0)
    }

    /// The declaration of `inner` with the type.
    fn declare(&self, ty: Type, inner: String, depth: usize) -> String {
        // Typedefs can make the full spelling exponentially long.
        const DEEPEST: usize = 8;
        let qualifiers = [
            (ty.qualifiers.constant, "const "),
            (ty.qualifiers.volatile, "volatile "),
            (ty.qualifiers.atomic, "_Atomic "),
        ];
        let qualifiers: String = qualifiers.iter().filter(|q| q.0).map(|q| q.1).collect();
        let grouped = || if inner.starts_with('*') { format!("({inner})") } else { inner.clone() };
        let tagged = |keyword, tag: Option<&str>| format!("{keyword} {}", tag.unwrap_or("{...}"));
        let base = match self.kind(ty) {
            _ if depth > DEEPEST => "...".to_owned(),
            Kind::Pointer(target) => {
                return self.declare(target, format!("*{qualifiers}{inner}"), depth + 1);
            }
            Kind::Array(element, length) => {
                let length = if let Length::Fixed(n) = length { n.to_string() } else { "".into() };
                return self.declare(element, format!("{}[{length}]", grouped()), depth + 1);
            }
            Kind::Function(id) => {
                let signature = &self.signatures[id.index()];
                let parameters = signature.parameters.iter().flatten();
                let mut names: Vec<_> =
                    parameters.map(|&p| self.declare(p, String::new(), depth + 2)).collect();
                if signature.variadic {
                    names.push("...".into());
                } else if signature.parameters.as_ref().is_some_and(Vec::is_empty) {
                    names.push("void".into());
                }
                let inner = format!("{}({})", grouped(), names.join(", "));
                return self.declare(signature.result, inner, depth + 1);
            }
            Kind::Void => "void".to_owned(),
            Kind::Integer(integer) => integer_name(integer),
            Kind::Enum(id) => tagged("enum", self.enums[id.index()].tag),
            Kind::Float(Precision::Single) => "float".to_owned(),
            Kind::Float(Precision::Double) => "double".to_owned(),
            Kind::Float(Precision::Extended) => "long double".to_owned(),
            Kind::Record(id) => {
                let record = &self.records[id.index()];
                tagged(if record.is_union { "union" } else { "struct" }, record.tag)
            }
            Kind::Opaque { name, .. } => name.to_owned(),
        };
        format!("{qualifiers}{base} {inner}").trim_end().to_owned()
    }
}

fn integer_name(integer: Integer) -> String {
    let name = match integer.rank {
        Rank::Bool => return "_Bool".to_owned(),
        Rank::Byte if integer.signed => "signed char",
        Rank::Char | Rank::Byte => "char",
        Rank::Short => "short",
        Rank::Int => "int",
        Rank::Long => "long",
        Rank::LongLong => "long long",
        Rank::Int128 => "__int128",
    };
    format!("{}{name}", if integer.signed { "" } else { "unsigned " })
}

/// Numbers types as they are met, and describes them once all records are complete.
#[derive(Default)]
pub struct Exporter {
    ids: FxHashMap<KindId, TypeId>,
    met: Vec<Type>,
}

impl Exporter {
    pub fn id(&mut self, ty: Type) -> TypeId {
        *self.ids.entry(ty.kind).or_insert_with(|| {
            self.met.push(ty.unqualified());
            TypeId::new(self.met.len() - 1)
        })
    }

    pub fn finish(mut self, types: &Types) -> Vec<ir::Type> {
        let mut exported = Vec::new();
        while let Some(&ty) = self.met.get(exported.len()) {
            let kind = self.describe(ty, types);
            exported.push(ir::Type {
                name: types.name(ty),
                size: types.size(ty).unwrap_or(0),
                kind,
            });
        }
        exported
    }

    fn describe(&mut self, ty: Type, types: &Types) -> TypeKind {
        match types.kind(ty) {
            Kind::Void | Kind::Function(_) | Kind::Opaque { .. } => TypeKind::Opaque,
            Kind::Float(Precision::Extended) => TypeKind::Opaque,
            Kind::Float(Precision::Single | Precision::Double) => TypeKind::Float,
            Kind::Integer(integer) => TypeKind::Integer { signed: integer.signed },
            Kind::Enum(id) => {
                let values = types.enums[id.index()].values.iter();
                let values = values.map(|&(name, value)| (name.to_owned(), value)).collect();
                TypeKind::Enum { signed: types.is_signed(ty), values }
            }
            Kind::Pointer(target) => TypeKind::Pointer { target: self.id(target) },
            Kind::Array(element, _) => TypeKind::Array { element: self.id(element) },
            Kind::Record(_) => types.layout(ty).map_or(TypeKind::Opaque, |layout| {
                let fields = layout.members.iter().map(|member| ir::Field {
                    name: member.name.to_owned(),
                    ty: self.id(member.ty),
                    offset: member.offset,
                    bits: member.bits.map(|bits| (bits.first, bits.width)),
                });
                TypeKind::Record { fields: fields.collect() }
            }),
        }
    }
}
