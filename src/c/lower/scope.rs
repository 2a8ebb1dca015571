//! Names, and the lives of local variables.
//!
//! The variables in scope at any point form a chain through `Local::outer`. Every jump compares
//! the chains at its two ends, so each object is made before it can be named and ends on every
//! way out of its scope.

use super::jump::LabelId;
use super::symbol::SymbolId;
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::graph::Mark;
use crate::c::types::Type;
use crate::error::Result;
use crate::ir::{AllocKind, Callee, Choice, Expr, FunctionId, Instr, Reg};
use crate::term::index;
use rustc_hash::FxHashMap;

index!(
    /// Locals are numbered in order of declaration.
    LocalId
);

#[derive(Clone, Copy, Debug)]
pub enum Binding {
    /// With the token that declares it.
    Typedef(Type, usize),
    Enumerator(Type, i128),
    Local(LocalId),
    /// A parameter of a prototype, which later parameters may mention.
    Parameter(Type),
    /// An object with static storage, or a function.
    Symbol(SymbolId, Type),
    /// A function whose type is in an item that has not been parsed yet.
    Deferred(SymbolId, usize),
}

#[derive(Default)]
pub struct Scope<'a> {
    pub names: FxHashMap<&'a str, Binding>,
    pub tags: FxHashMap<&'a str, Type>,
    /// Declared by `__label__`.
    pub labels: Vec<(&'a str, LabelId)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Local<'a> {
    pub name: &'a str,
    pub ty: Type,
    pub align: u64,
    /// Holds its address. For a variable in a register it is never assigned, and a use of it that
    /// survives pruning has the function lowered again with the variable in memory.
    pub address: Reg,
    pub register: Option<Reg>,
    pub cleanup: Option<SymbolId>,
    pub outer: Option<LocalId>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn scope(&mut self) -> &mut Scope<'a> {
        self.cx.scopes.last_mut().unwrap_or(&mut self.units[self.cx.unit].scope)
    }

    pub(super) fn scopes(&self) -> impl Iterator<Item = &Scope<'a>> {
        self.cx.scopes.iter().rev().chain([&self.units[self.cx.unit].scope])
    }

    pub(super) fn lookup(&self, name: &str) -> Option<Binding> {
        self.scopes().find_map(|scope| scope.names.get(name)).copied()
    }

    pub(super) fn bind(&mut self, name: &'a str, binding: Binding) {
        self.scope().names.insert(name, binding);
    }

    /// Runs `body` in a scope of its own, whose variables end with it.
    pub(super) fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.cx.frame.innermost;
        self.cx.scopes.push(Scope::default());
        let result = body(self);
        self.cx.scopes.pop();
        let inner = std::mem::replace(&mut self.cx.frame.innermost, outer);
        let value = result?;
        self.cross_scopes(inner, outer)?;
        Ok(value)
    }

    pub(super) fn local(&self, id: LocalId) -> Local<'a> {
        self.cx.frame.locals[id.index()]
    }

    /// Brings a variable into scope. It has no storage yet.
    pub(super) fn declare_local(
        &mut self,
        name: &'a str,
        ty: Type,
        align: u64,
        in_memory: bool,
    ) -> LocalId {
        let id = LocalId::new(self.cx.frame.locals.len());
        let in_register = !in_memory
            && self.types.is_scalar(ty)
            && !ty.qualifiers.atomic
            && !self.cx.frame.in_memory.contains(&id);
        let address = self.word_register();
        let register = in_register.then(|| {
            let register = self.register(self.types.width(ty));
            let variable = Some((name.to_owned(), self.exporter.id(ty)));
            self.cx.graph.registers[register.index()].variable = variable;
            self.cx.frame.by_address.insert(address, id);
            register
        });
        let outer = self.cx.frame.innermost.replace(id);
        let align = align.max(self.types.preferred_align(ty));
        self.cx.frame.locals.push(Local {
            name,
            ty,
            align,
            address,
            register,
            cleanup: None,
            outer,
        });
        self.bind(name, Binding::Local(id));
        id
    }

    /// Makes the object of a variable that lives in memory.
    pub(super) fn allocate_local(&mut self, id: LocalId, size: Expr, zeroed: bool) -> Mark {
        let Local { name, ty, align, address, .. } = self.local(id);
        self.allocate(address, name, ty, size, align, zeroed)
    }

    pub(super) fn allocate(
        &mut self,
        dst: Reg,
        name: &str,
        ty: Type,
        size: Expr,
        align: u64,
        zeroed: bool,
    ) -> Mark {
        let (kind, name, ty) = (AllocKind::Stack, name.to_owned(), Some(self.exporter.id(ty)));
        let instr = Instr::Alloc { dst, kind, size, align, zeroed, escapes: true, name, ty };
        self.cx.graph.emit(instr, self.cx.location)
    }

    /// The address of a new object that lives until the function returns.
    pub(super) fn temporary(&mut self, name: &str, ty: Type) -> Result<Expr> {
        let (dst, size) = (self.word_register(), self.size_of(ty)?);
        self.allocate(dst, name, ty, size, self.types.align(ty), false);
        Ok(Expr::Reg(dst))
    }

    /// Gives a variable storage that holds any value.
    pub(super) fn leave_uninitialised(&mut self, id: LocalId) -> Result<()> {
        let Local { ty, register, .. } = self.local(id);
        match register {
            Some(dst) if ty.is(Type::BOOL) => {
                let value = self.any_value(ty, Choice::Uninitialised)?;
                self.assign(dst, value.expr);
            }
            Some(dst) => self.emit(Instr::Choose { dst, why: Choice::Uninitialised }),
            None => {
                let size = self.size_of(ty)?;
                self.allocate_local(id, size, false);
            }
        }
        Ok(())
    }

    pub(super) fn any_value(&mut self, ty: Type, why: Choice) -> Result<Value> {
        if self.types.is_by_address(ty) {
            return Ok(Value { ty, expr: self.temporary("any value", ty)? });
        }
        let width = self.types.width(ty);
        let chosen = if ty.is(Type::BOOL) { 1 } else { width };
        let dst = self.register(chosen);
        self.emit(Instr::Choose { dst, why });
        Ok(Value { ty, expr: fold::resize(Expr::Reg(dst), chosen, width, false) })
    }

    /// Ends the variables that a jump leaves behind and makes those whose declarations it skips.
    pub(super) fn cross_scopes(
        &mut self,
        mut from: Option<LocalId>,
        mut to: Option<LocalId>,
    ) -> Result<()> {
        let mut entered = Vec::new();
        while from != to {
            if let Some(id) = from.filter(|_| from > to) {
                let local = self.local(id);
                self.clean_up(local);
                if local.register.is_none() {
                    self.emit(Instr::EndScope(local.address));
                }
                from = local.outer;
            } else if let Some(id) = to {
                entered.push(id);
                to = self.local(id).outer;
            }
        }
        for id in entered.into_iter().rev() {
            let Local { name, ty, .. } = self.local(id);
            if self.types.size(ty).is_none() {
                let message = format!("jump into the scope of the variable-length array `{name}`");
                return Err(self.error(message));
            }
            self.leave_uninitialised(id)?;
        }
        Ok(())
    }

    /// Runs the cleanup functions of all variables in scope, as a `return` does.
    pub(super) fn clean_up_all(&mut self) {
        let mut next = self.cx.frame.innermost.filter(|_| self.cx.frame.has_cleanups);
        while let Some(local) = next.map(|id| self.local(id)) {
            self.clean_up(local);
            next = local.outer;
        }
    }

    fn clean_up(&mut self, local: Local) {
        if let Some(function) = local.cleanup {
            let callee = Callee::Direct(FunctionId(function.0));
            self.emit(Instr::Call { dst: None, callee, args: vec![Expr::Reg(local.address)] });
        }
    }
}
