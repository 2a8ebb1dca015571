//! Applies declarators to a base type.

use super::Lowerer;
use super::attribute::Attributes;
use super::property::Class;
use super::scope::{Binding, Scope};
use super::specifier::{Specifiers, add_qualifier};
use crate::c::fold;
use crate::c::syntax::UNKNOWN_NAME_HELP;
use crate::c::types::{Kind, Length, Qualifiers, Signature, Type};
use crate::error::Result;
use crate::ir::Expr;
use crate::term::BinaryOp;
use lang_c::ast::{
    ArrayDeclarator, ArraySize, Declarator, DeclaratorKind, DerivedDeclarator, Ellipsis, Extension,
    FunctionDeclarator, ParameterDeclaration, PointerQualifier, TypeName,
};
use lang_c::span::Node;

pub struct Declared<'a> {
    pub name: Option<&'a str>,
    pub ty: Type,
    /// Those of the specifiers and of the declarator.
    pub attributes: Attributes<'a>,
}

/// The parts of a declarator in the order in which they apply to the base type.
pub fn derivations(declarator: &Node<Declarator>) -> Vec<&DerivedDeclarator> {
    let is_pointer = |part: &&DerivedDeclarator| matches!(part, DerivedDeclarator::Pointer(_));
    let mut parts = Vec::new();
    let mut level = &declarator.node;
    loop {
        let derived = level.derived.iter().map(|part| &part.node);
        parts.extend(derived.clone().filter(is_pointer));
        parts.extend(derived.rev().filter(|part| !is_pointer(part)));
        let DeclaratorKind::Declarator(inner) = &level.kind.node else { return parts };
        level = &inner.node;
    }
}

impl<'a> Lowerer<'a> {
    /// The token of the name that a declarator declares.
    pub(super) fn declared_name(&self, declarator: &Node<Declarator>) -> Option<usize> {
        match &declarator.node.kind.node {
            DeclaratorKind::Abstract => None,
            DeclaratorKind::Identifier(name) => Some(self.cx.source.first(name.span)),
            DeclaratorKind::Declarator(inner) => self.declared_name(inner),
        }
    }

    pub(super) fn type_name(&mut self, name: &Node<TypeName>) -> Result<Type> {
        let base = self.specifiers(&name.node.specifiers)?;
        let Declared { ty, attributes, .. } =
            self.declarator(&base, name.node.declarator.as_ref())?;
        Ok(attributes.packing.aligned.map_or(ty, |bytes| ty.aligned(bytes)))
    }

    pub(super) fn declarator(
        &mut self,
        base: &Specifiers<'a>,
        declarator: Option<&Node<Declarator>>,
    ) -> Result<Declared<'a>> {
        self.derive(base, declarator, false)
    }

    fn derive(
        &mut self,
        base: &Specifiers<'a>,
        declarator: Option<&Node<Declarator>>,
        is_parameter: bool,
    ) -> Result<Declared<'a>> {
        let mut attributes = base.attributes;
        let Some(declarator) = declarator else {
            return Ok(Declared {
                name: None,
                ty: self.adjust_type(base.ty, &attributes)?,
                attributes,
            });
        };
        let name = self.declared_name(declarator);
        self.declarator_attributes(declarator, name, &mut attributes)?;
        let mut ty = self.adjust_type(base.ty, &attributes)?;
        let parts = derivations(declarator);
        for (index, part) in parts.iter().enumerate() {
            ty = match part {
                DerivedDeclarator::Pointer(list) | DerivedDeclarator::Block(list) => {
                    let mut qualifiers = Qualifiers::default();
                    for qualifier in list {
                        if let PointerQualifier::TypeQualifier(qualifier) = &qualifier.node {
                            add_qualifier(&mut qualifiers, &qualifier.node);
                        }
                    }
                    let pointer = self.types.pointer(ty);
                    self.types.qualify(pointer, qualifiers)
                }
                DerivedDeclarator::Array(array) if is_parameter && index + 1 == parts.len() => {
                    self.length_for_effect(&array.node)?;
                    self.types.pointer(ty)
                }
                DerivedDeclarator::Array(array) => self.array_type(ty, &array.node)?,
                DerivedDeclarator::Function(function) => {
                    self.function_type(ty, Some(&function.node))?
                }
                DerivedDeclarator::KRFunction(_) => self.function_type(ty, None)?,
            };
        }
        Ok(Declared { name: name.map(|token| self.cx.source.tokens.text(token)), ty, attributes })
    }

    fn declarator_attributes(
        &mut self,
        declarator: &Node<Declarator>,
        name: Option<usize>,
        attributes: &mut Attributes<'a>,
    ) -> Result<()> {
        let Some(name) = name else { return Ok(()) };
        let (first, mut after) = (self.cx.source.first(declarator.span), name + 1);
        let tokens = &self.cx.source.tokens;
        let skips_first = usize::from(tokens.previous(first) != ",");
        let open = (first..name).filter(|&index| tokens.text(index) == "(");
        after = open.map(|index| tokens.skip(index)).fold(after, usize::max);
        while matches!(tokens.text(after), "(" | "[" | "asm") {
            after = tokens.skip(after);
        }
        for token in (first + skips_first..=name).chain([after]) {
            self.read_attributes(token, attributes)?;
        }
        for extension in &declarator.node.extensions {
            if let Extension::AsmLabel(label) = &extension.node {
                let words = self.cx.source.words(label.span).map(|word| word.trim_matches('"'));
                let own = self.cx.source.tokens.text(name);
                attributes.assembly_name = match words.collect::<Vec<_>>()[..] {
                    // So the C library names versions of its functions, which have the same model.
                    ["", version] if version.contains(own) => None,
                    [target] | ["", target] => Some(target).filter(|target| !target.is_empty()),
                    _ => return Err(self.error("write this assembler name as one string")),
                };
            }
        }
        Ok(())
    }

    /// The length of an array parameter counts only for what evaluating it changes.
    fn length_for_effect(&mut self, array: &ArrayDeclarator) -> Result<()> {
        if let ArraySize::VariableExpression(size) | ArraySize::StaticExpression(size) = &array.size
            && !self.cx.frame.name.is_empty()
        {
            self.value(size)?;
        }
        Ok(())
    }

    fn array_type(&mut self, element: Type, array: &ArrayDeclarator) -> Result<Type> {
        if matches!(self.types.kind(element), Kind::Void | Kind::Function(_)) {
            return Err(self.error(format!("an array of `{}`", self.types.name(element))));
        }
        let length = match &array.size {
            ArraySize::Unknown => {
                self.size_of(element)?;
                return Ok(self.types.intern(Kind::Array(element, Length::Unknown)));
            }
            ArraySize::VariableUnknown => self.constant(Type::INT, 1),
            ArraySize::VariableExpression(size) | ArraySize::StaticExpression(size) => {
                self.value(size)?
            }
        };
        if self.types.integer(length.ty).is_none() {
            return Err(self.error("the length of an array must be an integer"));
        }
        let element_size = self.size_of(element)?;
        let length = match self.known_integer(&length) {
            Some(length) if length < 0 => {
                return Err(self.error("the length of an array is negative"));
            }
            Some(length) if fold::known(&element_size).is_some() => {
                return self.fixed_array(element, u64::try_from(length).unwrap_or(u64::MAX));
            }
            _ if self.cx.scopes.is_empty() => {
                return Err(self.error("the length of an array at file scope must be constant"));
            }
            _ => {
                if self.checks().bounds && self.types.is_signed(length.ty) {
                    let zero = self.constant(length.ty, 0).expr;
                    let holds = fold::not(fold::less(length.expr.clone(), zero, true));
                    self.check(Class::Bounds, holds, |_| "array length is not negative".to_owned());
                }
                self.convert(length, self.types.word(false))?.expr
            }
        };
        let bytes = self.word_register();
        self.assign(bytes, fold::binary(BinaryOp::Mul, length, element_size));
        Ok(self.types.intern(Kind::Array(element, Length::Variable(bytes))))
    }

    pub(super) fn fixed_array(&mut self, element: Type, length: u64) -> Result<Type> {
        let ty = self.types.intern(Kind::Array(element, Length::Fixed(length)));
        match self.types.size(ty) {
            Some(size) if size >> (self.types.pointer_width() - 1) == 0 => Ok(ty),
            _ => Err(self.error(format!("an array of {length} elements is too large"))),
        }
    }

    /// The size of a complete type in bytes, as wide as a pointer.
    pub(super) fn size_of(&self, ty: Type) -> Result<Expr> {
        match (self.types.size(ty), self.types.kind(ty)) {
            (Some(size), _) => Ok(self.word_constant(size)),
            (None, Kind::Array(_, Length::Variable(bytes)))
                if bytes.index() < self.cx.graph.registers.len() =>
            {
                Ok(Expr::Reg(bytes))
            }
            (None, _) => Err(self
                .error(format!("the type `{}` is incomplete", self.types.name(ty)))
                .help(UNKNOWN_NAME_HELP)),
        }
    }

    fn function_type(&mut self, result: Type, list: Option<&FunctionDeclarator>) -> Result<Type> {
        if matches!(self.types.kind(result), Kind::Array(..) | Kind::Function(_)) {
            return Err(
                self.error(format!("a function cannot return `{}`", self.types.name(result)))
            );
        }
        let list = list.filter(|list| !list.parameters.is_empty());
        let variadic = list.is_some_and(|list| list.ellipsis == Ellipsis::Some);
        self.cx.scopes.push(Scope::default());
        let parameters = list.map(|list| self.unevaluated(|this| this.prototype(list))).transpose();
        self.cx.scopes.pop();
        let parameters = parameters?.map(|(types, _)| types);
        Ok(self.types.function(Signature { result: result.unqualified(), parameters, variadic }))
    }

    fn prototype(&mut self, list: &FunctionDeclarator) -> Result<Vec<Type>> {
        let mut types = Vec::new();
        for parameter in &list.parameters {
            let Some(Declared { name, ty, .. }) = self.parameter(parameter)? else { continue };
            if let Some(name) = name {
                self.bind(name, Binding::Parameter(ty));
            }
            types.push(ty.unqualified());
        }
        Ok(types)
    }

    /// A parameter with its adjusted type, or nothing for the `void` of an empty list.
    pub(super) fn parameter(
        &mut self,
        node: &Node<ParameterDeclaration>,
    ) -> Result<Option<Declared<'a>>> {
        let base = self.specifiers(&node.node.specifiers)?;
        let declared = self.parameter_declarator(&base, node.node.declarator.as_ref())?;
        Ok((!declared.ty.is(Type::VOID)).then_some(declared))
    }

    pub(super) fn parameter_declarator(
        &mut self,
        base: &Specifiers<'a>,
        declarator: Option<&Node<Declarator>>,
    ) -> Result<Declared<'a>> {
        let declared = self.derive(base, declarator, true)?;
        let ty = match self.types.kind(declared.ty) {
            Kind::Array(element, _) => self.types.pointer(element),
            Kind::Function(_) => self.types.pointer(declared.ty),
            _ => declared.ty,
        };
        Ok(Declared { ty, ..declared })
    }
}
