//! Declares typedefs, functions, objects with static storage and local variables.

use super::Lowerer;
use super::declarator::Declared;
use super::initializer::Image;
use super::scope::{Binding, LocalId};
use super::specifier::{Specifiers, Storage};
use super::symbol::{Definition, Strength};
use crate::c::types::{Kind, Length, Type};
use crate::error::Result;
use lang_c::ast::{Declaration, InitDeclarator, Initializer, StaticAssert};
use lang_c::span::Node;

impl<'a> Lowerer<'a> {
    pub(super) fn static_assert(&mut self, assertion: &Node<StaticAssert>) -> Result<()> {
        if self.integer_constant(&assertion.node.expression)? != 0 {
            return Ok(());
        }
        let message = self.string_text(assertion.node.message.span);
        Err(self.error_at(assertion.span, format!("static assertion failed: {message}")))
    }

    pub(super) fn declaration(&mut self, declaration: &Node<Declaration>) -> Result<()> {
        let specifiers = &declaration.node.specifiers;
        let mut base = self.at(declaration.span, |this| this.specifiers(specifiers))?;
        // A global register variable, such as the stack pointer, is set outside the program.
        if self.cx.scopes.is_empty() && specifiers.iter().any(|s| self.word(s.span) == "register") {
            base.storage = Storage::Extern;
        }
        for declarator in &declaration.node.declarators {
            self.at(declarator.span, |this| this.init_declarator(&base, &declarator.node))?;
        }
        Ok(())
    }

    fn init_declarator(&mut self, base: &Specifiers<'a>, node: &InitDeclarator) -> Result<()> {
        let mut declared = self.declarator(base, Some(&node.declarator))?;
        let name = declared.name.ok_or_else(|| self.error("this declaration names nothing"))?;
        let initializer = node.initializer.as_ref();
        if base.inferred {
            let Some(Node { node: Initializer::Expression(expression), .. }) = initializer else {
                return Err(self.error("`__auto_type` needs an expression as its initialiser"));
            };
            let is_automatic = base.storage == Storage::Default && !self.cx.scopes.is_empty();
            let value = match is_automatic {
                true => self.value(expression)?,
                false => self.unevaluated(|this| this.value(expression))?.0,
            };
            declared.ty = self.types.qualify(value.ty, base.ty.qualifiers);
            if is_automatic {
                let id = self.automatic(name, &declared)?;
                return self.initialise_local(id, value);
            }
        }
        match (base.storage, self.types.kind(declared.ty)) {
            (Storage::Typedef, _) => self.typedef(name, &declared, node),
            (_, Kind::Function(_)) => self.declare_function(name, base, &declared),
            (Storage::Default, _) if !self.cx.scopes.is_empty() && !base.thread_local => {
                let id = self.automatic(name, &declared)?;
                match initializer {
                    Some(initializer) => self.initialise_variable(id, initializer),
                    None => self.leave_uninitialised(id),
                }
            }
            _ => self.static_object(name, base, &declared, initializer),
        }
    }

    fn typedef(&mut self, name: &'a str, declared: &Declared, node: &InitDeclarator) -> Result<()> {
        let Declared { ty, attributes, .. } = *declared;
        if let Kind::Record(id) = self.types.kind(ty) {
            self.types.records[id.index()].transparent |= attributes.transparent;
        }
        let ty = attributes.packing.aligned.map_or(ty, |bytes| ty.aligned(bytes));
        let token = match self.scope().names.get(name) {
            Some(&Binding::Typedef(_, first)) => first,
            _ => self.cx.source.first(node.declarator.span),
        };
        self.bind(name, Binding::Typedef(ty, token));
        Ok(())
    }

    fn declare_function(
        &mut self,
        name: &'a str,
        base: &Specifiers,
        declared: &Declared<'a>,
    ) -> Result<()> {
        let is_static = base.storage == Storage::Static;
        let symbol = self.linked_symbol(name, is_static, true, &declared.attributes)?;
        let has_prototype =
            self.types.signature(declared.ty).is_some_and(|s| s.parameters.is_some());
        let known = matches!(self.lookup(name), Some(Binding::Symbol(id, _) | Binding::Deferred(id, _)) if id == symbol);
        if has_prototype || !known {
            self.bind(name, Binding::Symbol(symbol, declared.ty));
        }
        Ok(())
    }

    fn automatic(&mut self, name: &'a str, declared: &Declared<'a>) -> Result<LocalId> {
        if declared.ty.is(Type::VOID) {
            return Err(self.error(format!("the variable `{name}` is declared `void`")));
        }
        if let Some(Binding::Local(_)) = self.scope().names.get(name) {
            return Err(self.error(format!("`{name}` is declared twice in this scope")));
        }
        let cleanup = declared.attributes.cleanup.map(|function| match self.lookup(function) {
            Some(Binding::Symbol(id, _) | Binding::Deferred(id, _))
                if self.symbols[id.index()].is_function =>
            {
                Ok(id)
            }
            _ => Err(self.error(format!("the cleanup `{function}` is not a function"))),
        });
        let cleanup = cleanup.transpose()?;
        let id = self.declare_local(
            name,
            declared.ty,
            declared.attributes.packing.aligned.unwrap_or(1),
            false,
        );
        self.cx.frame.locals[id.index()].cleanup = cleanup;
        self.cx.frame.has_cleanups |= cleanup.is_some();
        Ok(id)
    }

    fn static_object(
        &mut self,
        name: &'a str,
        base: &Specifiers,
        declared: &Declared<'a>,
        initializer: Option<&Node<Initializer>>,
    ) -> Result<()> {
        let id = match base.storage {
            Storage::Static | Storage::Default if !self.cx.scopes.is_empty() => {
                self.new_symbol(name, false)
            }
            storage => {
                self.linked_symbol(name, storage == Storage::Static, false, &declared.attributes)?
            }
        };
        let mut ty = declared.ty;
        let is_open =
            |this: &Self, ty| matches!(this.types.kind(ty), Kind::Array(_, Length::Unknown));
        if let Some(Binding::Symbol(same, earlier)) = self.lookup(name)
            && same == id
        {
            if !self.types.compatible(earlier.unqualified(), ty.unqualified()) {
                let earlier = self.types.name(earlier);
                return Err(self.error(format!("`{name}` was declared as `{earlier}` before")));
            }
            ty = if is_open(self, ty) { earlier } else { ty };
        }
        if let Kind::Array(_, Length::Variable(_)) = self.types.kind(ty) {
            return Err(self.error(format!("the static array `{name}` needs a constant length")));
        }
        self.bind(name, Binding::Symbol(id, ty));
        let defined = match initializer {
            Some(initializer) => {
                let image = self.static_image(ty, initializer).map(|(image, complete)| {
                    ty = complete;
                    image
                });
                // Without its initialiser the array has no type to go on with.
                let image = if is_open(self, ty) { Ok(image?) } else { image };
                self.bind(name, Binding::Symbol(id, ty));
                self.define(id, Definition::Object(image), Strength::Strong)?
            }
            None if base.storage == Storage::Extern || declared.attributes.alias.is_some() => false,
            None => {
                self.define(id, Definition::Object(Ok(Image::default())), Strength::Tentative)?
            }
        };
        let known = &self.symbols[id.index()];
        let improves = match known.strength {
            Strength::Undefined => true,
            Strength::Tentative => self.types.size(ty) > self.types.size(known.ty),
            Strength::Inline | Strength::Library | Strength::Weak | Strength::Strong => false,
        };
        let symbol = self.symbol(id);
        if defined || improves {
            symbol.ty = ty;
        }
        symbol.align = symbol.align.max(declared.attributes.packing.aligned.unwrap_or(1));
        symbol.thread_local |= base.thread_local;
        Ok(())
    }
}
