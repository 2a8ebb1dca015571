//! Calls, and the convention that caller and callee share.
//!
//! A struct result is written through a hidden first argument. A struct argument is the address of
//! a copy. The variable arguments lie in one buffer, each in whole slots, and its address follows
//! the named arguments; a `va_list` is a pointer into it.

use super::place::{Operand, Place};
use super::property::Class;
use super::scope::Binding;
use super::symbol::{Definition, Strength, SymbolId};
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::types::{Rank, Signature, Type};
use crate::error::Result;
use crate::ir::{Callee, Expr, FUNCTION_BASE, FUNCTION_REGION, FUNCTION_STRIDE, Instr};
use lang_c::ast::{CallExpression, Expression, VaArgExpression};
use lang_c::span::Node;

const SLOT_BYTES: u64 = 8;

pub fn callee(pointer: Expr) -> Callee {
    match pointer {
        Expr::Function(function) => Callee::Direct(function),
        other => Callee::Indirect(other),
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn call(&mut self, node: &Node<CallExpression>) -> Result<Operand> {
        let CallExpression { callee, arguments } = &node.node;
        let mut function = None;
        if let Expression::Identifier(identifier) = &callee.node {
            let name = self.word(identifier.span);
            let binding = self.lookup(name);
            let symbol = match binding {
                Some(Binding::Symbol(id, _) | Binding::Deferred(id, _)) => Some(id),
                Some(_) => None,
                None => self.externals.get(name).copied(),
            };
            let is_free = symbol.map_or(binding.is_none(), |id| {
                let symbol = &self.symbols[id.index()];
                // In SV-COMP it is the call that is the error, whatever the function does.
                symbol.is_function
                    && (symbol.strength <= Strength::Library || name == "reach_error")
            });
            if is_free && let Some(result) = self.builtin(&identifier.node.name, arguments)? {
                return Ok(result);
            }
            if binding.is_none() {
                function = Some(self.undeclared_function(name)?);
            }
        }
        let function = function.map_or_else(|| self.value(callee), Ok)?;
        let values =
            arguments.iter().map(|argument| self.value(argument)).collect::<Result<_>>()?;
        self.invoke(function, values).map(Operand::Value)
    }

    /// A function that is called without a declaration. `__builtin_f` is `f`, if that is defined.
    pub(super) fn undeclared_function(&mut self, name: &'a str) -> Result<Value> {
        let mut id = self.external(name, true);
        if let Some(plain) = name.strip_prefix("__builtin_") {
            self.load_library(plain)?;
            let is_defined =
                |id: &&SymbolId| self.symbols[id.index()].strength != Strength::Undefined;
            id = self.externals.get(plain).filter(is_defined).copied().unwrap_or(id);
        }
        if !self.symbol(id).is_function {
            return Err(self.error(format!("`{name}` is not a function")));
        }
        let ty = self.defined_type(id)?.unwrap_or_else(|| {
            let result = self.implicit_result(name);
            self.types.function(Signature { result, parameters: None, variadic: false })
        });
        let place = self.symbol_place(id, ty);
        self.address_of(place)
    }

    fn implicit_result(&mut self, name: &str) -> Type {
        match name.strip_prefix("__VERIFIER_nondet_").unwrap_or("int") {
            "bool" | "_Bool" => Type::BOOL,
            "char" => Type::CHAR,
            "uchar" | "u8" => Type::unsigned(Rank::Byte),
            "short" => Type::signed(Rank::Short),
            "ushort" | "u16" => Type::unsigned(Rank::Short),
            "uint" | "unsigned" | "u32" => Type::unsigned(Rank::Int),
            "long" => Type::signed(Rank::Long),
            "ulong" | "size_t" => Type::UNSIGNED_LONG,
            "longlong" => Type::signed(Rank::LongLong),
            "ulonglong" | "u64" => Type::unsigned(Rank::LongLong),
            "pointer" => self.types.pointer(Type::VOID),
            _ => Type::INT,
        }
    }

    /// The type that a function's definition gives it.
    pub(super) fn defined_type(&mut self, id: SymbolId) -> Result<Option<Type>> {
        let id = self.resolve(id)?;
        match self.symbol(id).definition {
            Definition::Function { unit, item } => self.item_type(unit, item).map(Some),
            _ => Ok(None),
        }
    }

    pub(super) fn invoke(&mut self, function: Value, mut arguments: Vec<Value>) -> Result<Value> {
        let signature = self.types.target(function.ty).and_then(|ty| self.types.signature(ty));
        let Some(mut signature) = signature else {
            return Err(self.error(format!("`{}` is not a function", self.types.name(function.ty))));
        };
        let (result, mut undefined) = (signature.result, None);
        if let Expr::Function(id) = function.expr {
            let id = self.resolve(SymbolId(id.0))?;
            undefined = (self.symbol(id).strength == Strength::Undefined).then_some(id);
            // Without a prototype, the definition still knows what the arguments should be.
            if signature.parameters.is_none()
                && let Some(defined) =
                    self.defined_type(id)?.and_then(|ty| self.types.signature(ty))
                && let Some(count) = defined.parameters.as_ref().map(Vec::len)
                && (count == arguments.len() || defined.variadic && count < arguments.len())
            {
                signature = defined;
            }
        }
        let named = signature.parameters.as_ref().map_or(arguments.len(), Vec::len);
        if arguments.len() < named || arguments.len() > named && !signature.variadic {
            return Err(self
                .error(format!("this call needs {named} arguments but has {}", arguments.len())));
        }
        let variable = arguments.split_off(named);
        let returned = self
            .types
            .is_by_address(result)
            .then(|| self.temporary("result", result))
            .transpose()?;
        let mut args: Vec<_> = returned.iter().cloned().collect();
        for (index, argument) in arguments.into_iter().enumerate() {
            let ty = match &signature.parameters {
                Some(parameters) => parameters[index],
                None => self.promoted_argument_type(argument.ty),
            };
            let mut argument = self.cast(argument, ty)?;
            if self.types.is_by_address(ty) {
                argument = self.preserve(argument)?;
            } else if ty.is(Type::VOID) {
                return Err(self.error("an argument has no value"));
            }
            args.push(argument.expr);
        }
        if let Some(id) = undefined {
            self.refuse_hidden_writes(id, &variable);
        } else if signature.variadic {
            args.push(self.pack_arguments(variable)?);
        }
        if self.checks().pointer && !matches!(function.expr, Expr::Function(_)) {
            self.check_function_pointer(&function.expr);
        }
        let dst = self.types.is_scalar(result).then(|| self.register(self.types.width(result)));
        self.emit(Instr::Call { dst, callee: callee(function.expr), args });
        Ok(returned.or(dst.map(Expr::Reg)).map_or(Value::VOID, |expr| Value { ty: result, expr }))
    }

    fn check_function_pointer(&mut self, pointer: &Expr) {
        let is_set = self.is_nonzero(pointer.clone());
        self.check(Class::Pointer, is_set.clone(), |_| {
            "dereferenced function pointer must not be NULL".to_owned()
        });
        let free_bits = self.word_constant(FUNCTION_REGION - FUNCTION_STRIDE);
        let fixed = fold::and(pointer.clone(), fold::not(free_bits));
        let is_function = fold::equal(fixed, self.word_constant(FUNCTION_BASE));
        self.check(Class::Pointer, fold::or(fold::not(is_set), is_function), |_| {
            "dereferenced function pointer must point to a function".to_owned()
        });
    }

    /// Refuses a call such as `ioctl(fd, request, &result)`, whose prototype hides that it writes.
    fn refuse_hidden_writes(&mut self, function: SymbolId, variable: &[Value]) {
        let writes = |argument: &Value| {
            let target = self.types.target(argument.ty);
            target.is_some_and(|target| !target.qualifiers.constant && !target.is(Type::CHAR))
                && fold::known(&argument.expr).is_none()
        };
        if self.is_from_libc(function) && variable.iter().any(writes) {
            let name = self.symbol(function).name.to_string();
            self.refuse_function(&name);
        }
    }

    fn slot_size(&self, ty: Type) -> Result<u64> {
        let incomplete = || self.error(format!("cannot pass `{}`", self.types.name(ty)));
        Ok(self.types.size(ty).ok_or_else(incomplete)?.next_multiple_of(SLOT_BYTES))
    }

    fn pack_arguments(&mut self, arguments: Vec<Value>) -> Result<Expr> {
        if arguments.is_empty() {
            return Ok(self.word_constant(0));
        }
        let types: Vec<_> =
            arguments.iter().map(|value| self.promoted_argument_type(value.ty)).collect();
        let bytes = types.iter().map(|&ty| self.slot_size(ty)).sum::<Result<u64>>()?;
        let slots = self.fixed_array(Type::signed(Rank::LongLong), bytes / SLOT_BYTES)?;
        let buffer = self.temporary("variable arguments", slots)?;
        let mut offset = 0;
        for (argument, ty) in arguments.into_iter().zip(types) {
            self.store(Place::memory(ty, self.offset(buffer.clone(), offset)), argument)?;
            offset += self.slot_size(ty)?;
        }
        Ok(buffer)
    }

    /// `va_arg`.
    pub(super) fn next_argument(&mut self, node: &VaArgExpression) -> Result<Value> {
        let (list, ty) = (self.lvalue(&node.va_list)?, self.type_name(&node.type_name)?);
        let current = self.load(list.clone())?;
        if self.types.target(current.ty).is_none() {
            return Err(self.error("the first operand of `va_arg` is not a `va_list`"));
        }
        let current = self.preserve(current)?;
        let next = self.offset(current.expr.clone(), self.slot_size(ty)?);
        self.store(list, Value { expr: next, ..current })?;
        self.load(Place { indirect: Some(node.va_list.span), ..Place::memory(ty, current.expr) })
    }
}
