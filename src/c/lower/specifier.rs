//! The base type of a declaration, with the structs, unions and enums that it defines.

use super::Lowerer;
use super::attribute::Attributes;
use super::scope::Binding;
use crate::c::syntax::AUTO_TYPE;
use crate::c::types::{
    Declared, EnumId, Enumeration, Integer, Kind, Length, Precision, Qualifiers, Rank, Record,
    RecordId, Type,
};
use crate::error::Result;
use lang_c::ast::{
    DeclarationSpecifier, EnumType, Expression, SpecifierQualifier, StorageClassSpecifier,
    StructDeclaration, StructField, StructKind, StructType, TypeOf, TypeQualifier, TypeSpecifier,
};
use lang_c::span::{Node, Span};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Storage {
    #[default]
    Default,
    Typedef,
    Extern,
    Static,
}

#[derive(Clone, Copy, Debug)]
pub struct Specifiers<'a> {
    pub ty: Type,
    /// `__auto_type`: the type is `void` with the qualifiers.
    pub inferred: bool,
    pub storage: Storage,
    pub thread_local: bool,
    pub attributes: Attributes<'a>,
}

pub enum Part<'t> {
    Type(&'t Node<TypeSpecifier>),
    Qualifier(&'t TypeQualifier),
    Storage(&'t StorageClassSpecifier),
    Other,
}

/// lang-c has two kinds of specifier lists.
pub trait Specifier {
    fn part(&self) -> Part<'_>;
}

impl Specifier for DeclarationSpecifier {
    fn part(&self) -> Part<'_> {
        match self {
            Self::StorageClass(storage) => Part::Storage(&storage.node),
            Self::TypeSpecifier(specifier) => Part::Type(specifier),
            Self::TypeQualifier(qualifier) => Part::Qualifier(&qualifier.node),
            Self::Function(_) | Self::Alignment(_) | Self::Extension(_) => Part::Other,
        }
    }
}

impl Specifier for SpecifierQualifier {
    fn part(&self) -> Part<'_> {
        match self {
            Self::TypeSpecifier(specifier) => Part::Type(specifier),
            Self::TypeQualifier(qualifier) => Part::Qualifier(&qualifier.node),
            Self::Extension(_) => Part::Other,
        }
    }
}

pub fn add_qualifier(qualifiers: &mut Qualifiers, qualifier: &TypeQualifier) {
    qualifiers.constant |= *qualifier == TypeQualifier::Const;
    qualifiers.volatile |= *qualifier == TypeQualifier::Volatile;
    qualifiers.atomic |= *qualifier == TypeQualifier::Atomic;
}

/// The keywords of an arithmetic type.
#[derive(Default)]
struct Keywords {
    rank: Option<Rank>,
    precision: Option<Precision>,
    longs: usize,
    signed: Option<bool>,
    complex: bool,
}

impl<'a> Lowerer<'a> {
    pub(super) fn specifiers(&mut self, list: &[Node<impl Specifier>]) -> Result<Specifiers<'a>> {
        let (mut keywords, mut qualifiers) = (Keywords::default(), Qualifiers::default());
        let mut attributes = Attributes::default();
        let (mut named, mut storage) = (None, Storage::Default);
        let (mut inferred, mut thread_local) = (false, false);
        let mut gap = list.first().map(|first| self.cx.source.first(first.span));
        for specifier in list {
            if let Some(token) = gap {
                self.read_attributes(token, &mut attributes)?;
            }
            let after = self.cx.source.after(specifier.span);
            // What follows the body of a struct or an enum belongs to that type.
            gap = (self.cx.source.tokens.previous(after) != "}").then_some(after);
            match specifier.node.part() {
                Part::Type(Node { node: TypeSpecifier::TypedefName(name), .. })
                    if name.node.name == AUTO_TYPE =>
                {
                    (named, inferred) = (Some(Type::VOID), true);
                }
                Part::Type(specifier) => {
                    let ty = self
                        .at(specifier.span, |this| this.type_specifier(specifier, &mut keywords));
                    named = named.or(ty?);
                }
                Part::Qualifier(qualifier) => add_qualifier(&mut qualifiers, qualifier),
                Part::Storage(StorageClassSpecifier::Typedef) => storage = Storage::Typedef,
                Part::Storage(StorageClassSpecifier::Extern) => storage = Storage::Extern,
                Part::Storage(StorageClassSpecifier::Static) => storage = Storage::Static,
                Part::Storage(StorageClassSpecifier::ThreadLocal) => thread_local = true,
                Part::Storage(_) | Part::Other => {}
            }
        }
        if let Some(token) = gap {
            self.read_attributes(token, &mut attributes)?;
        }
        let mut ty = named.unwrap_or_else(|| self.keyword_type(&keywords));
        if keywords.complex {
            let (size, align) = (2 * self.types.size(ty).unwrap_or(0), self.types.align(ty));
            ty = self.types.intern(Kind::Opaque { name: "complex", size, align });
        }
        let ty = self.types.qualify(ty, qualifiers);
        Ok(Specifiers { ty, inferred, storage, thread_local, attributes })
    }

    fn keyword_type(&mut self, keywords: &Keywords) -> Type {
        if let Some(precision) = keywords.precision {
            let precision = if keywords.longs > 0 { Precision::Extended } else { precision };
            return self.types.intern(Kind::Float(precision));
        }
        let rank = match (keywords.rank, keywords.longs) {
            (Some(Rank::Char), _) if keywords.signed.is_some() => Rank::Byte,
            (Some(rank), _) => rank,
            (None, 0) => Rank::Int,
            (None, 1) => Rank::Long,
            (None, 2) => Rank::LongLong,
            (None, _) => Rank::Int128,
        };
        Integer { rank, signed: keywords.signed.unwrap_or(true) }.ty()
    }

    /// A whole type, or nothing if the specifier is a keyword that combines with others.
    fn type_specifier(
        &mut self,
        specifier: &Node<TypeSpecifier>,
        keywords: &mut Keywords,
    ) -> Result<Option<Type>> {
        match &specifier.node {
            TypeSpecifier::Char => keywords.rank = Some(Rank::Char),
            TypeSpecifier::Short => keywords.rank = Some(Rank::Short),
            TypeSpecifier::Int => {}
            TypeSpecifier::Long => keywords.longs += 1,
            TypeSpecifier::Float => keywords.precision = Some(Precision::Single),
            TypeSpecifier::Double => keywords.precision = Some(Precision::Double),
            TypeSpecifier::Signed => keywords.signed = Some(true),
            TypeSpecifier::Unsigned => keywords.signed = Some(false),
            TypeSpecifier::Complex => keywords.complex = true,
            TypeSpecifier::Void => return Ok(Some(Type::VOID)),
            TypeSpecifier::Bool => return Ok(Some(Type::BOOL)),
            TypeSpecifier::Struct(node) => return self.define_once(|this| this.record_type(node)),
            TypeSpecifier::Enum(node) => return self.define_once(|this| this.enum_type(node)),
            TypeSpecifier::TypeOf(operand) => {
                let ty = self.type_of(&operand.node)?;
                let keeps_qualifiers = self.word(specifier.span) == "typeof";
                return Ok(Some(if keeps_qualifiers { ty } else { ty.unqualified() }));
            }
            TypeSpecifier::Atomic(name) => {
                let ty = self.type_name(name)?;
                let atomic = Qualifiers { atomic: true, ..Qualifiers::default() };
                return Ok(Some(self.types.qualify(ty, atomic)));
            }
            TypeSpecifier::TypedefName(name) => {
                let name = self.word(name.span);
                let Some(Binding::Typedef(ty, _)) = self.lookup(name) else {
                    return Err(self.error(format!("`{name}` is not a type here")));
                };
                return Ok(Some(ty));
            }
            TypeSpecifier::TS18661Float(_) => {
                let kind = match self.word(specifier.span) {
                    "_Float32" => Kind::Float(Precision::Single),
                    "_Float64" | "_Float32x" => Kind::Float(Precision::Double),
                    "_Float64x" => Kind::Float(Precision::Extended),
                    "_Float16" => Kind::Opaque { name: "_Float16", size: 2, align: 2 },
                    "_Float128" => Kind::Opaque { name: "_Float128", size: 16, align: 16 },
                    name => return Err(self.error(format!("`{name}` is not supported"))),
                };
                return Ok(Some(self.types.intern(kind)));
            }
        }
        Ok(None)
    }

    fn define_once(
        &mut self,
        define: impl FnOnce(&mut Self) -> Result<Type>,
    ) -> Result<Option<Type>> {
        let (unit, token) = (self.cx.unit, self.cx.token);
        let ty = self.units[unit]
            .tag_definitions
            .get(&token)
            .copied()
            .map_or_else(|| define(self), Ok)?;
        if self.cx.scopes.is_empty() {
            self.units[unit].tag_definitions.insert(token, ty);
        }
        Ok(Some(ty))
    }

    /// The token pass has wrapped the operand in `sizeof`.
    fn type_of(&mut self, operand: &TypeOf) -> Result<Type> {
        match operand {
            TypeOf::Expression(wrapped) => self.wrapped_type(wrapped),
            TypeOf::Type(name) => self.type_name(name),
        }
    }

    /// The type `X` or the type of the expression `X`, given `sizeof(X)`.
    pub(super) fn wrapped_type(&mut self, wrapped: &Node<Expression>) -> Result<Type> {
        match &wrapped.node {
            Expression::SizeOfTy(operand) => self.type_name(&operand.node.0),
            Expression::SizeOfVal(operand) => {
                Ok(self.typed_operand(&operand.node.0, Self::is_variably_modified)?.0)
            }
            _ => Err(self.error_at(wrapped.span, "expected a type or an expression")),
        }
    }

    fn is_variably_modified(&self, ty: Type) -> bool {
        let inner = |&ty: &Type| match self.types.kind(ty) {
            Kind::Array(inner, _) | Kind::Pointer(inner) => Some(inner),
            _ => None,
        };
        std::iter::successors(Some(ty), inner)
            .any(|ty| matches!(self.types.kind(ty), Kind::Array(_, Length::Variable(_))))
    }

    /// The type with a tag. A definition or a bare `struct s;` looks only in the current scope.
    fn tagged(&mut self, tag: Option<&'a str>, declares: bool) -> Option<Type> {
        let depth = if declares { 1 } else { usize::MAX };
        self.scopes().take(depth).find_map(|scope| scope.tags.get(tag?)).copied()
    }

    /// The attributes after the keyword and after the closing brace.
    fn tag_attributes(&mut self, span: Span) -> Result<Attributes<'a>> {
        let mut attributes = Attributes::default();
        self.read_attributes(self.cx.source.first(span) + 1, &mut attributes)?;
        self.read_attributes(self.cx.source.after(span), &mut attributes)?;
        Ok(attributes)
    }

    fn record_type(&mut self, node: &Node<StructType>) -> Result<Type> {
        let StructType { kind, identifier, declarations } = &node.node;
        let tag = identifier.as_ref().map(|name| self.word(name.span));
        let is_union = kind.node == StructKind::Union;
        let (tokens, first) = (&self.cx.source.tokens, self.cx.source.first(node.span));
        let stands_alone =
            tokens.text(first + 2) == ";" && matches!(tokens.previous(first), ";" | "{" | "}");
        let ty = self.tagged(tag, declarations.is_some() || stands_alone).unwrap_or_else(|| {
            let (id, unit) = (RecordId::new(self.types.records.len()), self.cx.unit);
            self.types.records.push(Record {
                tag,
                is_union,
                transparent: false,
                unit,
                layout: None,
            });
            let ty = self.types.intern(Kind::Record(id));
            self.scope().tags.extend(tag.map(|tag| (tag, ty)));
            ty
        });
        let id = match self.types.kind(ty) {
            Kind::Record(id) if self.types.records[id.index()].is_union == is_union => id,
            _ => return Err(self.error(format!("this tag names `{}`", self.types.name(ty)))),
        };
        let Some(declarations) = declarations else { return Ok(ty) };
        let mut members = Vec::new();
        for declaration in declarations {
            match &declaration.node {
                StructDeclaration::Field(field) => {
                    self.at(field.span, |this| this.members(&field.node, &mut members))?;
                }
                StructDeclaration::StaticAssert(assertion) => self.static_assert(assertion)?,
            }
        }
        if self.types.layout(ty).is_some() {
            return Err(self.error(format!("`{}` is defined twice", self.types.name(ty))));
        }
        let attributes = self.tag_attributes(node.span)?;
        self.types.records[id.index()].transparent = attributes.transparent;
        let cap = self.cx.source.tokens.settings_at(first).packing;
        match self.types.lay_out(id, &members, attributes.packing, cap) {
            Some(()) => Ok(ty),
            None => Err(self.error(format!("`{}` is too large", self.types.name(ty)))),
        }
    }

    fn members(&mut self, field: &StructField, members: &mut Vec<Declared<'a>>) -> Result<()> {
        let base = self.specifiers(&field.specifiers)?;
        let is_anonymous = |record: &Record| record.tag.is_none();
        if field.declarators.is_empty() && self.types.record(base.ty).is_some_and(is_anonymous) {
            let packing = base.attributes.packing;
            members.push(Declared { name: "", ty: base.ty, width: None, packing });
        }
        for member in &field.declarators {
            let mut declared = self.declarator(&base, member.node.declarator.as_ref())?;
            let (name, ty) = (declared.name.unwrap_or(""), declared.ty);
            let mut width = None;
            if let Some(expression) = &member.node.bit_width {
                self.read_attributes(self.cx.source.after(member.span), &mut declared.attributes)?;
                let most = if ty.is(Type::BOOL) { 1 } else { self.types.width(ty) };
                let bits = self.integer_constant(expression)?;
                let least = i128::from(!name.is_empty());
                if self.types.integer(ty).is_none() || !(least..=most.into()).contains(&bits) {
                    let ty = self.types.name(ty);
                    return Err(
                        self.error(format!("a bit-field of `{ty}` cannot have {bits} bits"))
                    );
                }
                width = Some(bits as u32);
            }
            match self.types.kind(ty) {
                Kind::Array(_, Length::Unknown) => {}
                Kind::Void | Kind::Function(_) => {
                    return Err(self.error(format!("the member `{name}` is not of an object type")));
                }
                _ if self.types.size(ty).is_none() => {
                    return Err(self.size_of(ty).err().unwrap_or_else(|| {
                        self.error(format!(
                            "the member `{name}` is of variable length, which is not supported"
                        ))
                    }));
                }
                _ => {}
            }
            members.push(Declared { name, ty, width, packing: declared.attributes.packing });
        }
        Ok(())
    }

    fn enum_type(&mut self, node: &Node<EnumType>) -> Result<Type> {
        let EnumType { identifier, enumerators } = &node.node;
        let tag = identifier.as_ref().map(|name| self.word(name.span));
        let ty = self.tagged(tag, !enumerators.is_empty()).unwrap_or_else(|| {
            let id = EnumId::new(self.types.enums.len());
            let underlying = Integer { rank: Rank::Int, signed: false };
            self.types.enums.push(Enumeration { tag, underlying, values: Vec::new() });
            let ty = self.types.intern(Kind::Enum(id));
            self.scope().tags.extend(tag.map(|tag| (tag, ty)));
            ty
        });
        let Kind::Enum(id) = self.types.kind(ty) else {
            return Err(self.error(format!("this tag names `{}`", self.types.name(ty))));
        };
        if enumerators.is_empty() {
            return Ok(ty);
        }
        let fits_int = |value: i128| i32::try_from(value).is_ok();
        let (mut values, mut next, mut last_type) = (Vec::new(), 0, Type::INT);
        for Node { node: enumerator, .. } in enumerators {
            if let Some(expression) = &enumerator.expression {
                (next, last_type) = self.typed_constant(expression)?;
            }
            let name = self.word(enumerator.identifier.span);
            self.bind(
                name,
                Binding::Enumerator(if fits_int(next) { Type::INT } else { last_type }, next),
            );
            values.push((name, next));
            next = next.wrapping_add(1);
        }
        let signed = values.iter().any(|value| value.1 < 0);
        let magnitude = values.iter().map(|value| value.1.max(!value.1)).max().unwrap_or(0);
        let bits = 128 - magnitude.leading_zeros() + u32::from(signed);
        let attributes = self.tag_attributes(node.span)?;
        let least = if attributes.packing.packed { 1 } else { 4 };
        let bytes = u64::from(bits.div_ceil(8)).next_power_of_two().clamp(least, 8);
        let natural = self.types.integer_of_size(bytes, signed).map_or(Type::INT, Integer::ty);
        let underlying = self.adjust_type(natural, &attributes)?;
        for &(name, value) in values.iter().filter(|value| !fits_int(value.1)) {
            self.bind(name, Binding::Enumerator(underlying, value));
        }
        if let Some(underlying) = self.types.integer(underlying) {
            self.types.enums[id.index()] = Enumeration { tag, underlying, values };
        }
        Ok(ty)
    }
}
