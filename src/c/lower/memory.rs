//! Allocation and block operations. They are lowered at the call, so that their objects and
//! properties belong to the caller.

use super::arithmetic::overflows;
use super::builtin::Arguments;
use super::property::Class;
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::types::Type;
use crate::error::Result;
use crate::ir::{Access, AllocKind, Choice, Expr, Instr, Reg};
use crate::term::BinaryOp;
use lang_c::ast::Expression;
use lang_c::span::Node;

const MALLOC_ALIGNMENT: u64 = 16;
/// What `aligned_alloc` gives when its alignment is not a constant.
const PAGE: u64 = 4096;
/// CBMC spends this many bits of a pointer on the object, which bounds an allocation.
const OBJECT_BITS: u32 = 8;

impl Lowerer<'_> {
    pub(super) fn copy(&mut self, to: Access, from: Access, size: Expr) {
        if fold::known(&size) != Some(0) {
            self.emit(Instr::Copy { to, from, size });
        }
    }

    pub(super) fn fill(&mut self, to: Access, byte: Expr, size: Expr) {
        if fold::known(&size) != Some(0) {
            self.emit(Instr::Fill { to, byte, size });
        }
    }

    /// Gives fresh heap memory the type of the first pointer that it is converted to.
    pub(super) fn type_allocation(&mut self, pointer: &Expr, target: Type) {
        if let Some((reg, mark)) = self.cx.frame.allocation
            && *pointer == Expr::Reg(reg)
            && !target.is(Type::VOID)
            && let Instr::Alloc { ty, .. } = self.cx.graph.instr(mark)
        {
            *ty = Some(self.exporter.id(target));
            self.cx.frame.allocation = None;
        }
    }

    fn size_argument(&mut self, argument: &Node<Expression>) -> Result<Expr> {
        Ok(self.value_as(argument, self.types.word(false))?.expr)
    }

    fn pointer_argument(&mut self, argument: &Node<Expression>) -> Result<Expr> {
        let ty = self.types.pointer(Type::VOID);
        Ok(self.value_as(argument, ty)?.expr)
    }

    fn block_argument(&mut self, argument: &Node<Expression>) -> Result<Access> {
        let address = self.pointer_argument(argument)?;
        Ok(Access { address, check: self.pointer_check(argument.span) })
    }

    /// As in CBMC, a null block fails even without the pointer check.
    fn require_block(&mut self, block: &Access, size: &Expr, description: String) {
        if block.check.is_none() && self.checks().assertions && !self.is_in_variable(&block.address)
        {
            let is_empty = fold::not(self.is_nonzero(size.clone()));
            let holds = fold::or(self.is_nonzero(block.address.clone()), is_empty);
            self.check(Class::Precondition, holds, |_| description);
        }
    }

    /// Copying a block onto itself passes, since compilers do that for an assignment.
    fn require_apart(&mut self, a: &Expr, b: &Expr, size: &Expr) {
        if !self.checks().pointer {
            return;
        }
        let runs_into = |first: &Expr, second: &Expr| {
            let distance = fold::binary(BinaryOp::Sub, second.clone(), first.clone());
            let is_before = fold::less(first.clone(), second.clone(), false);
            fold::and(is_before, fold::less(distance, size.clone(), false))
        };
        let overlap = fold::or(runs_into(a, b), runs_into(b, a));
        self.check(Class::Precondition, fold::not(overlap), |_| "memcpy src/dst overlap".into());
    }

    fn is_in_variable(&self, address: &Expr) -> bool {
        match address {
            Expr::Binary(BinaryOp::Add, base, _) => self.is_in_variable(base),
            Expr::Reg(reg) => self.cx.frame.locals.iter().rev().any(|local| local.address == *reg),
            other => matches!(other, Expr::Global(_)),
        }
    }

    fn new_object(&mut self, dst: Reg, kind: AllocKind, size: Expr, align: u64, zeroed: bool) {
        let name = if kind == AllocKind::Heap { "heap" } else { "alloca" }.to_owned();
        let instr = Instr::Alloc { dst, kind, size, align, zeroed, escapes: true, name, ty: None };
        self.cx.frame.allocation = Some((dst, self.cx.graph.emit(instr, self.cx.location)));
    }

    /// A new heap object, or null if `fails` or the options say so.
    fn heap(&mut self, size: Expr, align: u64, zeroed: bool, mut fails: Expr) -> Result<Expr> {
        if self.options.malloc_fail_null {
            let largest = self.word_constant(1 << (self.types.pointer_width() - OBJECT_BITS - 1));
            fails = fold::or(fails, fold::less(largest, size.clone(), false));
        }
        if self.options.malloc_may_fail {
            let dst = self.register(1);
            self.emit(Instr::Choose { dst, why: Choice::Input });
            fails = fold::or(fails, Expr::Reg(dst));
        }
        let dst = self.word_register();
        if fold::known(&fails) != Some(0) {
            self.assign(dst, self.word_constant(0));
        }
        self.when(fold::not(fails), |this| {
            this.new_object(dst, AllocKind::Heap, size, align, zeroed);
            Ok(())
        })?;
        Ok(Expr::Reg(dst))
    }

    fn free(&mut self, address: Expr) {
        let check = self.free_check();
        self.emit(Instr::Free(Access { address, check }));
    }

    fn reallocate(&mut self, old: Expr, size: Expr) -> Result<Expr> {
        let new = self.heap(size.clone(), MALLOC_ALIGNMENT, false, fold::FALSE)?;
        let moves = fold::and(self.is_nonzero(old.clone()), self.is_nonzero(new.clone()));
        self.when(moves, |this| {
            let dst = this.word_register();
            this.emit(Instr::ObjectSize { dst, address: old.clone() });
            let kept =
                fold::select(fold::less(size.clone(), Expr::Reg(dst), false), size, Expr::Reg(dst));
            let [to, from] =
                [new.clone(), old.clone()].map(|address| Access { address, check: None });
            this.copy(to, from, kept);
            this.free(old);
            Ok(())
        })?;
        Ok(new)
    }

    pub(super) fn memory_builtin(
        &mut self,
        name: &str,
        arguments: &Arguments,
    ) -> Result<Option<Value>> {
        let name = name.strip_prefix("__builtin_").unwrap_or(name);
        let expr = match name {
            "malloc" => {
                let [size] = self.exactly(arguments)?;
                let size = self.size_argument(size)?;
                self.heap(size, MALLOC_ALIGNMENT, false, fold::FALSE)?
            }
            "calloc" => {
                let [count, size] = self.exactly(arguments)?;
                let (count, size) = (self.size_argument(count)?, self.size_argument(size)?);
                let wraps =
                    overflows(BinaryOp::Mul, &count, &size, self.types.pointer_width(), false);
                self.heap(fold::binary(BinaryOp::Mul, count, size), MALLOC_ALIGNMENT, true, wraps)?
            }
            "aligned_alloc" | "memalign" => {
                let [align, size] = self.exactly(arguments)?;
                let (align, size) = (self.size_argument(align)?, self.size_argument(size)?);
                let known =
                    fold::known(&align).filter(|align| align.is_power_of_two() && *align < 1 << 30);
                let align_bytes = known.map_or(PAGE, |align| MALLOC_ALIGNMENT.max(align as u64));
                self.when(fold::less(self.word_constant(align_bytes), align, false), |this| {
                    let message = format!("an alignment above {PAGE} must be a constant");
                    this.unsupported(Type::VOID, message, None);
                    Ok(())
                })?;
                self.heap(size, align_bytes, false, fold::FALSE)?
            }
            "realloc" => {
                let [old, size] = self.exactly(arguments)?;
                let (old, size) = (self.pointer_argument(old)?, self.size_argument(size)?);
                self.reallocate(old, size)?
            }
            "alloca" => {
                let [size] = self.exactly(arguments)?;
                let (size, dst) = (self.size_argument(size)?, self.word_register());
                self.new_object(dst, AllocKind::Stack, size, MALLOC_ALIGNMENT, false);
                Expr::Reg(dst)
            }
            "free" => {
                let [pointer] = self.exactly(arguments)?;
                let address = self.pointer_argument(pointer)?;
                self.free(address);
                return Ok(Some(Value::VOID));
            }
            "memcpy" | "memmove" => {
                let [to, from, size] = self.exactly(arguments)?;
                let (to, from) = (self.block_argument(to)?, self.block_argument(from)?);
                let (size, result) = (self.size_argument(size)?, to.address.clone());
                self.require_block(&from, &size, format!("{name} source region readable"));
                self.require_block(&to, &size, format!("{name} destination region writeable"));
                if name == "memcpy" {
                    self.require_apart(&to.address, &from.address, &size);
                }
                self.copy(to, from, size);
                result
            }
            "memset" => {
                let [to, byte, size] = self.exactly(arguments)?;
                let (to, byte) = (self.block_argument(to)?, self.value_as(byte, Type::CHAR)?.expr);
                let (size, result) = (self.size_argument(size)?, to.address.clone());
                self.require_block(&to, &size, "memset destination region writeable".to_owned());
                self.fill(to, byte, size);
                result
            }
            _ => return Ok(None),
        };
        Ok(Some(Value { ty: self.types.pointer(Type::VOID), expr }))
    }
}
