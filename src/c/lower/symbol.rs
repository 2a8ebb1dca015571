//! Functions and objects with static storage, and how their declarations across files combine.

use super::Lowerer;
use super::attribute::Attributes;
use super::initializer::Image;
use super::scope::Binding;
use crate::c::types::Type;
use crate::error::Result;
use crate::ir::{Expr, Function, FunctionId, GlobalId, Location};
use crate::term::index;
use std::borrow::Cow;

index!(SymbolId);

impl SymbolId {
    pub fn function(self) -> Expr {
        Expr::Function(FunctionId(self.0))
    }

    pub fn object(self) -> Expr {
        Expr::Global(GlobalId(self.0))
    }
}

pub enum Definition<'a> {
    None,
    /// An item of a unit.
    Function {
        unit: usize,
        item: usize,
    },
    /// A function that the front end made itself.
    Generated(Box<Function>),
    /// A fault in the initialiser matters only if the object is used.
    Object(Result<Image>),
    Alias {
        unit: usize,
        target: &'a str,
    },
}

/// Which of two definitions of one name wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    Undefined,
    /// A `gnu_inline` body, which only restates a function that is defined elsewhere.
    Inline,
    Library,
    /// Weak symbols and `inline` functions with external linkage.
    Weak,
    Tentative,
    Strong,
}

pub struct Symbol<'a> {
    pub name: Cow<'a, str>,
    pub location: Location,
    pub definition: Definition<'a>,
    pub strength: Strength,
    /// An object's type; for a function, the type that it was last used with.
    pub ty: Type,
    pub align: u64,
    pub thread_local: bool,
    pub is_function: bool,
    pub is_external: bool,
    /// Declared weak somewhere: if nothing defines it, its address is null.
    pub weak: bool,
    /// Reports show the caller instead.
    pub artificial: bool,
    /// The priority with which it runs before `main`, or after it.
    pub constructor: Option<u64>,
    pub destructor: Option<u64>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn symbol(&mut self, id: SymbolId) -> &mut Symbol<'a> {
        &mut self.symbols[id.index()]
    }

    pub(super) fn new_symbol(
        &mut self,
        name: impl Into<Cow<'a, str>>,
        is_function: bool,
    ) -> SymbolId {
        self.symbols.push(Symbol {
            name: name.into(),
            location: self.cx.location,
            definition: Definition::None,
            strength: Strength::Undefined,
            ty: Type::INT,
            align: 1,
            thread_local: false,
            is_function,
            is_external: false,
            weak: false,
            artificial: false,
            constructor: None,
            destructor: None,
        });
        SymbolId::new(self.symbols.len() - 1)
    }

    /// An object that has no name in the source.
    pub(super) fn anonymous_object(&mut self, name: String, ty: Type, image: Image) -> SymbolId {
        let id = self.new_symbol(name, false);
        let symbol = self.symbol(id);
        (symbol.ty, symbol.strength) = (ty, Strength::Strong);
        symbol.definition = Definition::Object(Ok(image));
        id
    }

    pub(super) fn external(&mut self, name: &'a str, is_function: bool) -> SymbolId {
        if let Some(&id) = self.externals.get(name) {
            return id;
        }
        let id = self.new_symbol(name, is_function);
        self.symbol(id).is_external = true;
        self.externals.insert(name, id);
        id
    }

    /// What a name means at the file scope of a unit, if it is a symbol.
    pub(super) fn file_symbol(&self, unit: usize, name: &str) -> Option<SymbolId> {
        match self.units[unit].scope.names.get(name)? {
            Binding::Symbol(id, _) | Binding::Deferred(id, _) => Some(*id),
            _ => None,
        }
    }

    /// The symbol that a declaration with linkage refers to.
    pub(super) fn linked_symbol(
        &mut self,
        name: &'a str,
        is_static: bool,
        is_function: bool,
        attributes: &Attributes<'a>,
    ) -> Result<SymbolId> {
        let known = self.file_symbol(self.cx.unit, name);
        let id = match (known, attributes.assembly_name) {
            (Some(id), None) if !(is_static && self.symbol(id).is_external) => id,
            _ if is_static => self.new_symbol(name, is_function),
            (_, link_name) => self.external(link_name.unwrap_or(name), is_function),
        };
        let (unit, in_library) = (self.cx.unit, self.units[self.cx.unit].is_library);
        let symbol = self.symbol(id);
        if symbol.is_function != is_function && in_library {
            // A program may take a name of the library for a variable of its own.
            return Ok(self.new_symbol(name, is_function));
        } else if symbol.is_function != is_function {
            return Err(self.error(format!("`{name}` is declared as a function and as an object")));
        }
        symbol.weak |= attributes.weak;
        symbol.artificial |= attributes.artificial;
        symbol.constructor = symbol.constructor.or(attributes.constructor);
        symbol.destructor = symbol.destructor.or(attributes.destructor);
        if attributes.weak {
            self.units[unit].weak.insert(id);
        }
        if let Some(target) = attributes.alias {
            self.define(id, Definition::Alias { unit, target }, Strength::Strong)?;
        }
        Ok(id)
    }

    /// Offers a definition, and says whether it is now the symbol's.
    pub(super) fn define(
        &mut self,
        id: SymbolId,
        definition: Definition<'a>,
        mut strength: Strength,
    ) -> Result<bool> {
        let (unit, location) = (&self.units[self.cx.unit], self.cx.location);
        let initialises_own = strength == Strength::Strong
            && self.symbols[id.index()].strength == Strength::Weak
            && unit.defined.contains(&id);
        if unit.is_library {
            strength = Strength::Library;
        } else if unit.weak.contains(&id) {
            strength = Strength::Weak;
        }
        self.units[self.cx.unit].defined.insert(id);
        let symbol = &mut self.symbols[id.index()];
        if strength == Strength::Strong && symbol.strength == Strength::Strong {
            let (name, first) = (symbol.name.clone(), self.files.position(symbol.location));
            let error = self.error(format!("`{name}` is defined twice"));
            return Err(error.help(format!("the first definition is at {first}")));
        }
        let wins = strength > symbol.strength || initialises_own;
        if wins {
            (symbol.definition, symbol.strength, symbol.location) =
                (definition, strength, location);
        }
        Ok(wins)
    }

    /// Follows aliases, and brings in the library's definition of an undefined function.
    pub(super) fn resolve(&mut self, mut id: SymbolId) -> Result<SymbolId> {
        for _ in 0..=self.symbols.len() {
            let symbol = &self.symbols[id.index()];
            match symbol.definition {
                Definition::Alias { unit, target } => {
                    let (is_function, ty, weak) = (symbol.is_function, symbol.ty, symbol.weak);
                    id = self.file_symbol(unit, target).unwrap_or_else(|| {
                        let id = self.external(target, is_function);
                        (self.symbol(id).ty, self.symbol(id).weak) = (ty, weak);
                        id
                    });
                    if self.symbol(id).is_function != is_function {
                        break;
                    }
                }
                _ if symbol.is_function
                    && symbol.is_external
                    && symbol.strength < Strength::Library =>
                {
                    let name = symbol.name.clone();
                    self.load_library(&name)?;
                    return Ok(id);
                }
                _ => return Ok(id),
            }
        }
        let Symbol { name, location, .. } = &self.symbols[id.index()];
        Err(self.files.error(*location, format!("the alias of `{name}` leads to no definition")))
    }
}
