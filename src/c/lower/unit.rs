//! Reads the file scope of a translation unit, the user's or the library's.
//!
//! Types and objects are declared in order. Functions are only named, and parsed on first use.

use super::Lowerer;
use super::attribute::Attributes;
use super::scope::{Binding, Scope};
use super::symbol::{Definition, Strength, SymbolId};
use crate::c::syntax::{self, Files, Fragment, Item, ItemKind, TokenKind, Tokens, Wrapper};
use crate::c::types::{Rank, Type};
use crate::c::{Warning, bundle};
use crate::error::Result;
use lang_c::ast::{ExternalDeclaration, FunctionDefinition};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::rc::Rc;

pub struct Unit<'a> {
    pub tokens: Rc<Tokens<'a>>,
    pub items: Vec<Item>,
    pub scope: Scope<'a>,
    pub is_library: bool,
    /// The records and enums that are defined at file scope, by their first token. The head of a
    /// function is read more than once.
    pub tag_definitions: FxHashMap<usize, Type>,
    /// The symbols that it declares weak, and those that it defines.
    pub weak: FxHashSet<SymbolId>,
    pub defined: FxHashSet<SymbolId>,
}

impl<'a> Unit<'a> {
    pub fn new(name: &str, text: &'a str, files: &mut Files) -> Result<Self> {
        let tokens = Rc::new(Tokens::new(name, text, files)?);
        let items = syntax::items(&tokens);
        let (scope, tag_definitions, weak, defined) = Default::default();
        Ok(Self { tokens, items, scope, is_library: false, tag_definitions, weak, defined })
    }
}

/// The library's files that have not been read yet, by the functions that they define.
pub struct Library(FxHashMap<&'static str, (&'static str, &'static str)>);

impl Library {
    /// In the library, the head of each exported function begins a line and does not end in `;`.
    pub fn new() -> Self {
        let mut files = FxHashMap::default();
        for file in bundle::library() {
            let heads = file.1.lines().filter(|line| {
                line.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
                    && !line.starts_with("static")
                    && !line.starts_with("typedef")
                    && !line.ends_with(';')
            });
            let names = heads.filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next());
            files.extend(names.map(|name| (name, file)));
        }
        Self(files)
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn load_library(&mut self, function: &str) -> Result<()> {
        let Some(&(name, text)) = self.library.0.get(function) else { return Ok(()) };
        self.library.0.retain(|_, file| file.0 != name);
        let unit = Unit::new(&format!("{}{name}", bundle::PREFIX), text, &mut self.files)?;
        self.units.push(Unit { is_library: true, ..unit });
        self.declare_unit(self.units.len() - 1)
    }

    pub(super) fn declare_unit(&mut self, unit: usize) -> Result<()> {
        let size = self.types.word(false);
        let builtin_types = [
            ("__builtin_va_list", self.types.pointer(Type::CHAR)),
            ("__int128_t", Type::signed(Rank::Int128)),
            ("__uint128_t", Type::unsigned(Rank::Int128)),
            ("__CPROVER_bool", Type::BOOL),
            ("__CPROVER_size_t", size),
            ("__CPROVER_ssize_t", self.types.word(true)),
        ];
        let library_types = self.units[unit].is_library.then_some(("size_t", size));
        for (name, ty) in builtin_types.into_iter().chain(library_types) {
            self.units[unit].scope.names.insert(name, Binding::Typedef(ty, 0));
        }
        for item in 0..self.units[unit].items.len() {
            self.options.stop.check()?;
            self.in_file_scope(unit, |this| this.declare_item(item))?;
        }
        Ok(())
    }

    /// Parses some tokens of the current unit, which become the current source.
    pub(super) fn parse(
        &mut self,
        range: Range<usize>,
        wrapper: Wrapper,
    ) -> Result<ExternalDeclaration> {
        let tokens = &self.units[self.cx.unit].tokens;
        let is_typedef = |name: &str| matches!(self.lookup(name), Some(Binding::Typedef(_, token)) if token < range.end);
        let (fragment, tree) =
            Fragment::parse(tokens, range.clone(), wrapper, &is_typedef, &self.files)?;
        self.cx.source = Rc::new(fragment);
        Ok(tree)
    }

    pub(super) fn parse_function(
        &mut self,
        range: Range<usize>,
        wrapper: Wrapper,
    ) -> Result<FunctionDefinition> {
        match self.parse(range, wrapper)? {
            ExternalDeclaration::FunctionDefinition(definition) => Ok(definition.node),
            _ => Err(self.error("syntax error: expected a function definition")),
        }
    }

    fn declare_item(&mut self, index: usize) -> Result<()> {
        let tokens = Rc::clone(&self.units[self.cx.unit].tokens);
        let Item { kind, tokens: range } = self.units[self.cx.unit].items[index].clone();
        self.cx.location = tokens[range.start].location;
        match kind {
            ItemKind::Assembly => {
                let message = "assembly at file scope is ignored".to_owned();
                let position = Some(self.files.position(self.cx.location));
                self.warnings.push(Warning { message, position });
            }
            ItemKind::Declaration => match self.parse(range, Wrapper::Declaration)? {
                ExternalDeclaration::Declaration(declaration) => self.declaration(&declaration)?,
                ExternalDeclaration::StaticAssert(assertion) => self.static_assert(&assertion)?,
                ExternalDeclaration::FunctionDefinition(_) => {
                    return Err(self.error("syntax error in this function definition"));
                }
            },
            ItemKind::Prototype { name } => self.name_function(index, name, range.end - 1)?,
            ItemKind::Definition { name: Some(name), body } => {
                self.name_function(index, name, body)?;
            }
            ItemKind::Definition { name: None, body } => {
                let head = self.parse_function(range.start..body, Wrapper::Head)?;
                self.function_head(&head)?;
                let name = self.declared_name(&head.declarator);
                let name = name.ok_or_else(|| self.error("this function has no name"))?;
                self.name_function(index, name, body)?;
            }
        }
        Ok(())
    }

    /// Declares the function of an item from its tokens alone. Its head ends before `head_end`.
    fn name_function(&mut self, item: usize, name_token: usize, head_end: usize) -> Result<()> {
        let unit = self.cx.unit;
        let tokens = Rc::clone(&self.units[unit].tokens);
        let Item { kind, tokens: range } = self.units[unit].items[item].clone();
        let name = tokens.text(name_token);
        self.cx.location = tokens[name_token].location;
        let mut attributes = Attributes::default();
        for token in (range.start..=name_token).chain([head_end]) {
            self.read_attributes(token, &mut attributes)?;
        }
        let has = |keyword| (range.start..name_token).any(|index| tokens.text(index) == keyword);
        let symbol = self.linked_symbol(name, has("static"), true, &attributes)?;
        let mut gives_type = match self.lookup(name) {
            Some(Binding::Symbol(..) | Binding::Deferred(..)) => {
                tokens.text(name_token + 2) != ")" && !self.units[unit].defined.contains(&symbol)
            }
            _ => true,
        };
        if let ItemKind::Definition { .. } = kind {
            let strength = match has("inline") && self.symbol(symbol).is_external {
                true if attributes.gnu_inline && has("extern") => Strength::Inline,
                true => Strength::Weak,
                false => Strength::Strong,
            };
            self.define(symbol, Definition::Function { unit, item }, strength)?;
            gives_type = true;
        }
        if gives_type {
            self.bind(name, Binding::Deferred(symbol, item));
        }
        Ok(())
    }

    /// The type of the function that an item declares or defines.
    pub(super) fn item_type(&mut self, unit: usize, item: usize) -> Result<Type> {
        let Item { kind, tokens: range } = self.units[unit].items[item].clone();
        let end = if let ItemKind::Definition { body, .. } = kind { body } else { range.end - 1 };
        self.in_file_scope(unit, |this| {
            this.cx.location = this.units[unit].tokens[range.start].location;
            let head = this.parse_function(range.start..end, Wrapper::Head)?;
            Ok(this.function_head(&head)?.ty)
        })
    }

    /// Parses the unused functions of the files on the command line, so that a syntax error in
    /// what the user wrote never goes unseen.
    pub(super) fn check_unused_syntax(&mut self, used: &FxHashSet<(usize, usize)>) -> Result<()> {
        for unit in 0..self.options.files.len() {
            let tokens = Rc::clone(&self.units[unit].tokens);
            for (index, item) in self.units[unit].items.clone().into_iter().enumerate() {
                let (start, end) = (item.tokens.start, item.tokens.end);
                if tokens[start].location.file != tokens.main_file || used.contains(&(unit, index))
                {
                    continue;
                }
                self.options.stop.check()?;
                self.in_file_scope(unit, |this| match item.kind {
                    ItemKind::Definition { body, .. } => {
                        this.cx.location = tokens[start].location;
                        let head = this.parse_function(start..body, Wrapper::Head)?;
                        this.cx.scopes.push(Scope::default());
                        for name in this.parameter_names(&head) {
                            this.bind(name, Binding::Parameter(Type::INT));
                        }
                        this.parse(body..end, Wrapper::Body).map(drop)
                    }
                    ItemKind::Prototype { .. } => {
                        this.parse(start..end, Wrapper::Declaration).map(drop)
                    }
                    ItemKind::Declaration | ItemKind::Assembly => Ok(()),
                })?;
            }
        }
        Ok(())
    }

    /// Whether any function body or initialiser of the user's files has the identifier.
    pub(super) fn program_mentions(&self, name: &str) -> bool {
        self.units.iter().filter(|unit| !unit.is_library).any(|unit| {
            let items = unit.items.iter().filter(|i| !matches!(i.kind, ItemKind::Prototype { .. }));
            items.flat_map(|item| item.tokens.clone()).any(|index| {
                unit.tokens[index].kind == TokenKind::Identifier && unit.tokens.text(index) == name
            })
        })
    }
}
