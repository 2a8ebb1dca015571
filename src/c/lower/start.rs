//! The functions that have no source: what runs around the entry function, and what stands in for
//! a function without a body.

use super::place::Place;
use super::scope::Scope;
use super::symbol::{Definition, Strength, SymbolId};
use super::{Lowerer, Value};
use crate::c::types::{Signature, Type};
use crate::c::{bundle, fold};
use crate::error::{Error, Result};
use crate::ir::{Callee, Choice, Expr, Function, FunctionId, Instr, Reg, Terminator};
use crate::term::BinaryOp;

pub const START: &str = "__CPROVER__start";
/// What the library's `exit` calls to run the destructors.
pub const DESTRUCTORS: &str = "__fencepost_destructors";

/// CBMC's limit on `argc`.
const MAX_ARGUMENTS: u128 = 1 << 24;

/// Families of functions whose effects matter, so that returning any value would be a guess.
const REFUSED_PREFIXES: &str = "__builtin_ __CPROVER_ __fencepost_ __sync_ __atomic_ __c11_ \
    __VERIFIER_ pthread_ __pthread_ thrd_ mtx_ cnd_ tss_";
const REFUSED: &str = "setjmp _setjmp sigsetjmp __sigsetjmp longjmp _longjmp siglongjmp fork vfork \
    clone syscall signal sigaction raise kill alarm mmap munmap getcontext setcontext swapcontext \
    scanf fscanf sscanf getenv read fread fgets gets readv preadv getline getdelim asprintf \
    at_quick_exit on_exit execl execlp execv execve execvp sem_open";

impl<'a> Lowerer<'a> {
    /// The function that runs on the first thread.
    pub(super) fn entry(&mut self) -> Result<SymbolId> {
        let name = self.options.entry.as_deref().unwrap_or("main");
        let is_defined = |id: &SymbolId| {
            let symbol = &self.symbols[id.index()];
            symbol.is_function && symbol.strength != Strength::Undefined
        };
        let statics = (0..self.units.len()).filter_map(|unit| self.file_symbol(unit, name));
        let Some(entry) =
            self.externals.get(name).copied().into_iter().chain(statics).find(is_defined)
        else {
            let error = Error::input(format!("the entry function `{name}` is not defined"));
            return Err(error.help("name the function to start from with --function"));
        };
        let entry = self.resolve(entry)?;
        let ty = self.defined_type(entry)?;
        let Some((ty, signature)) = ty.and_then(|ty| Some((ty, self.types.signature(ty)?))) else {
            return Ok(entry);
        };
        let constructors = self.in_priority_order(|this, id| this.symbols[id.index()].constructor);
        let has_exit_work =
            self.program_mentions("atexit") || self.symbols.iter().any(|s| s.destructor.is_some());
        let parameters = signature.parameters.as_deref().unwrap_or_default();
        let needs_values = parameters
            .iter()
            .any(|&ty| name == "main" || ty.is(Type::BOOL) || !self.types.is_scalar(ty));
        if constructors.is_empty()
            && !has_exit_work
            && !needs_values
            && !self.types.is_by_address(signature.result)
        {
            return Ok(entry);
        }
        let start = self.generate(entry, START, |this| {
            this.call_each(constructors);
            let arguments = this.entry_arguments(entry, &signature, name == "main")?;
            let function = this.symbol_place(entry, ty);
            let function = this.address_of(function)?;
            this.invoke(function, arguments)?;
            if has_exit_work {
                let handlers = this.undeclared_function("__fencepost_exit_handlers")?;
                this.invoke(handlers, Vec::new())?;
            }
            this.end(Terminator::Return(None));
            Ok(Vec::new())
        })?;
        let id = self.new_symbol(START, true);
        self.symbol(id).definition =
            Definition::Generated(Box::new(Function { library: true, ..start }));
        Ok(id)
    }

    fn in_priority_order(
        &self,
        priority: impl Fn(&Self, SymbolId) -> Option<u64>,
    ) -> Vec<SymbolId> {
        let mut ids: Vec<_> = (0..self.symbols.len())
            .map(SymbolId::new)
            .filter(|&id| priority(self, id).is_some())
            .collect();
        ids.sort_by_key(|&id| priority(self, id));
        ids
    }

    fn call_each(&mut self, functions: impl IntoIterator<Item = SymbolId>) {
        for function in functions {
            self.emit(Instr::Call {
                dst: None,
                callee: Callee::Direct(FunctionId(function.0)),
                args: Vec::new(),
            });
        }
    }

    pub(super) fn call_destructors(&mut self) {
        let destructors = self.in_priority_order(|this, id| this.symbols[id.index()].destructor);
        self.call_each(destructors.into_iter().rev());
    }

    /// Any values, except that `argc` is not negative and `argv[argc]` is null.
    fn entry_arguments(
        &mut self,
        entry: SymbolId,
        signature: &Signature,
        is_main: bool,
    ) -> Result<Vec<Value>> {
        let types = signature.parameters.as_deref().unwrap_or_default();
        let mut values = types
            .iter()
            .map(|&ty| self.any_value(ty, Choice::Input))
            .collect::<Result<Vec<_>>>()?;
        let [count, vector, ..] = &mut values[..] else { return Ok(values) };
        let Some(element) =
            self.types.target(vector.ty).filter(|_| is_main && count.ty.is(Type::INT))
        else {
            return Ok(values);
        };

        self.emit(Instr::Assume(fold::less(
            count.expr.clone(),
            Expr::constant(MAX_ARGUMENTS, 32),
            false,
        )));
        if self.reads_second_parameter(entry)? {
            let (dst, end) = (self.word_register(), self.scaled(vector.ty, count.clone())?);
            let size = fold::binary(BinaryOp::Add, end.clone(), self.size_of(element)?);
            self.allocate(dst, "argv", element, size, self.types.align(element), false);
            vector.expr = Expr::Reg(dst);
            self.store(
                Place::memory(element, fold::binary(BinaryOp::Add, Expr::Reg(dst), end)),
                Value::int(0),
            )?;
        }
        Ok(values)
    }

    /// Most programs never look at `argv`, and are spared an object of unknown size.
    fn reads_second_parameter(&mut self, symbol: SymbolId) -> Result<bool> {
        let Definition::Function { unit, item } = self.symbol(symbol).definition else {
            return Ok(true);
        };
        let (loops, properties) = (self.loops.len(), self.properties.len());
        let mut function = self.lower_function(symbol, FunctionId(0), unit, item)?;
        self.loops.truncate(loops);
        self.properties.truncate(properties);
        let mut found = false;
        crate::c::graph::walk::registers(&mut function.blocks, &mut |reg, _| {
            found |= *reg == Reg(1)
        });
        Ok(found)
    }

    /// Builds a function at the place of `symbol`. `body` returns its parameters.
    fn generate(
        &mut self,
        symbol: SymbolId,
        name: &'a str,
        body: impl FnOnce(&mut Self) -> Result<Vec<Reg>>,
    ) -> Result<Function> {
        let location = self.symbol(symbol).location;
        self.in_file_scope(0, |this| {
            (this.cx.location, this.cx.frame.name) = (location, name);
            this.cx.scopes.push(Scope::default());
            let parameters = body(this)?;
            Ok(this.finish(&parameters, location)?.0)
        })
    }

    pub(super) fn undefined_function(&mut self, symbol: SymbolId) -> Result<Function> {
        let (name, ty) = (self.symbol(symbol).name.to_string(), self.symbol(symbol).ty);
        let result = self.types.signature(ty).map_or(Type::VOID, |signature| signature.result);
        let is_input = name.starts_with("nondet_") || name.starts_with("__VERIFIER_nondet_");
        let is_refused = !is_input && self.needs_model(symbol);
        let function = self.generate(symbol, "", |this| {
            if is_refused {
                this.refuse_function(&name);
            }
            this.cx.frame.result = result;
            this.cx.frame.result_address =
                this.types.is_by_address(result).then(|| this.word_register());
            let value = if result.is(Type::VOID) {
                Value::VOID
            } else {
                this.any_value(result, Choice::Input)?
            };
            this.return_value(value)?;
            Ok(Vec::from_iter(this.cx.frame.result_address))
        })?;
        Ok(Function { name, library: true, undefined: !is_input && !is_refused, ..function })
    }

    pub(super) fn refuse_function(&mut self, name: &str) {
        let help = Some(format!("define `{name}` under `#ifdef __FENCEPOST__`"));
        self.unsupported(Type::VOID, format!("`{name}` has no model"), help);
    }

    pub(super) fn is_from_libc(&self, id: SymbolId) -> bool {
        let file = self.files.position(self.symbols[id.index()].location).file;
        file.strip_prefix(bundle::PREFIX).is_some_and(|name| name.starts_with("libc/"))
            || file.starts_with("/usr/include/")
    }

    /// Whether an undefined function is one of the C library's or the compiler's, and has effects.
    fn needs_model(&self, id: SymbolId) -> bool {
        let symbol = &self.symbols[id.index()];
        let writes =
            |&ty: &Type| self.types.target(ty).is_some_and(|target| !target.qualifiers.constant);
        let signature = self.types.signature(symbol.ty);
        REFUSED_PREFIXES.split_whitespace().any(|prefix| symbol.name.starts_with(prefix))
            || REFUSED.split_whitespace().any(|name| name == symbol.name)
            || self.is_from_libc(id)
                && signature
                    .is_some_and(|signature| signature.parameters.iter().flatten().any(writes))
    }
}
