//! Visits the operands of instructions, for the passes that renumber or inspect them.

use crate::ir::{Block, BlockId, Callee, Expr, FunctionId, Instr, Reg, RmwOp, Terminator};
use crate::term::BinaryOp;

pub enum Operand<'b> {
    /// A register that is assigned, or whose object's scope ends.
    Register(&'b mut Reg),
    Value(&'b mut Expr),
    /// The address of a memory access.
    Address(&'b mut Expr),
    Callee(&'b mut FunctionId),
}

pub fn targets(terminator: &mut Terminator) -> impl Iterator<Item = &mut BlockId> {
    let (first, second) = match terminator {
        Terminator::Jump(target) | Terminator::Repeat { head: target, .. } => (Some(target), None),
        Terminator::Branch { then, otherwise, .. } => (Some(then), Some(otherwise)),
        Terminator::Return(_) | Terminator::ExitThread(_) | Terminator::Halt => (None, None),
    };
    first.into_iter().chain(second)
}

pub fn operands(blocks: &mut [Block], visit: &mut dyn FnMut(Operand)) {
    for block in blocks {
        block.instrs.iter_mut().for_each(|(instr, _)| instr_operands(instr, visit));
        match &mut block.terminator {
            Terminator::Branch { condition: value, .. }
            | Terminator::Return(Some(value))
            | Terminator::ExitThread(value) => visit(Operand::Value(value)),
            Terminator::Jump(_)
            | Terminator::Repeat { .. }
            | Terminator::Return(None)
            | Terminator::Halt => {}
        }
    }
}

fn callee(callee: &mut Callee) -> Operand<'_> {
    match callee {
        Callee::Direct(function) => Operand::Callee(function),
        Callee::Indirect(pointer) => Operand::Value(pointer),
    }
}

fn instr_operands(instr: &mut Instr, visit: &mut dyn FnMut(Operand)) {
    use Operand::{Address, Register, Value};
    macro_rules! each {
        ($($operand:expr),*) => {{ $(Option::<Operand>::from($operand).map(&mut *visit);)* }};
    }
    match instr {
        Instr::Assign { dst, value } => each!(Register(dst), Value(value)),
        Instr::Choose { dst, .. } | Instr::CurrentThread(dst) | Instr::EndScope(dst) => {
            each!(Register(dst));
        }
        Instr::Load { dst, access, .. } => each!(Register(dst), Address(&mut access.address)),
        Instr::Store { access, value, .. } => each!(Address(&mut access.address), Value(value)),
        Instr::Rmw(rmw) => {
            each!(Register(&mut rmw.old), rmw.succeeded.as_mut().map(Register));
            each!(Address(&mut rmw.access.address), Value(&mut rmw.operand));
            if let RmwOp::CompareExchange { expected, .. } = &mut rmw.op {
                each!(Value(expected));
            }
        }
        Instr::Fence { address, .. } => each!(address.as_mut().map(Address)),
        Instr::Copy { to, from, size } => {
            each!(Address(&mut to.address), Address(&mut from.address), Value(size))
        }
        Instr::Fill { to, byte, size } => each!(Address(&mut to.address), Value(byte), Value(size)),
        Instr::Alloc { dst, size, .. } => each!(Register(dst), Value(size)),
        Instr::Free(access) => each!(Value(&mut access.address)),
        Instr::ObjectSize { dst, address } => each!(Register(dst), Value(address)),
        Instr::Call { dst, callee: target, args } | Instr::Spawn { dst, callee: target, args } => {
            each!(dst.as_mut().map(Register), callee(target));
            args.iter_mut().for_each(|arg| visit(Value(arg)));
        }
        Instr::Assert { condition, .. } | Instr::Assume(condition) => each!(Value(condition)),
        Instr::Join { dst, handle } => each!(dst.as_mut().map(Register), Value(handle)),
        Instr::Interrupt { dst, target, callee: handler, arg, priority } => {
            each!(dst.as_mut().map(Register), target.as_mut().map(Value), callee(handler));
            each!(Value(arg), Value(priority));
        }
        Instr::InterruptMask { dst, level } => {
            each!(dst.as_mut().map(Register), level.as_mut().map(Value));
        }
        Instr::BeginWait | Instr::AtomicBegin | Instr::AtomicEnd | Instr::Unsupported { .. } => {}
    }
}

/// Visits each leaf, saying whether it is the base of an address that is only accessed.
pub fn leaves(expr: &mut Expr, accessed: bool, visit: &mut dyn FnMut(&mut Expr, bool)) {
    match expr {
        Expr::Const { .. } => {}
        Expr::Reg(_) | Expr::Global(_) | Expr::Function(_) => visit(expr, accessed),
        Expr::Not(value) | Expr::Resize { value, .. } => leaves(value, false, visit),
        Expr::Binary(op, a, b) => {
            leaves(a, accessed && *op == BinaryOp::Add, visit);
            leaves(b, false, visit);
        }
        Expr::Ite(c, a, b) => [c, a, b].into_iter().for_each(|e| leaves(e, false, visit)),
        Expr::Float(_, operands) => operands.iter_mut().for_each(|e| leaves(e, false, visit)),
    }
}

/// Visits each mention of a register, saying whether its value may be kept or passed on.
pub fn registers(blocks: &mut [Block], visit: &mut dyn FnMut(&mut Reg, bool)) {
    operands(blocks, &mut |operand| {
        let (expr, accessed) = match operand {
            Operand::Register(reg) => return visit(reg, false),
            Operand::Callee(_) => return,
            Operand::Value(expr) => (expr, false),
            Operand::Address(expr) => (expr, true),
        };
        leaves(expr, accessed, &mut |leaf, accessed| {
            if let Expr::Reg(reg) = leaf {
                visit(reg, !accessed);
            }
        });
    });
}

/// Floating point is refused on unknown operands, so it must not be evaluated ahead of its guard.
pub fn has_float(expr: &Expr) -> bool {
    match expr {
        Expr::Const { .. } | Expr::Reg(_) | Expr::Global(_) | Expr::Function(_) => false,
        Expr::Not(value) | Expr::Resize { value, .. } => has_float(value),
        Expr::Binary(_, a, b) => has_float(a) || has_float(b),
        Expr::Ite(c, a, b) => has_float(c) || has_float(a) || has_float(b),
        Expr::Float(..) => true,
    }
}
