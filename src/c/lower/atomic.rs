//! C11 atomics, the `__atomic` builtins and the `__sync` builtins.
//!
//! Each event is tagged for C11, for the kernel's model and for hardware at once. A sequentially
//! consistent write also has a fence that only the last two see.

use super::arithmetic::Operator;
use super::builtin::Arguments;
use super::place::Place;
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::types::Type;
use crate::error::Result;
use crate::ir::{Access, Expr, Instr, Order, Rmw, RmwOp, Tags, Terminator};
use crate::term::BinaryOp;
use lang_c::ast::Expression;
use lang_c::span::{Node, Span};

/// What may end the name of a builtin.
const SIZES: [&str; 5] = ["1", "2", "4", "8", "16"];

/// The memory orders by their numbers in `<stdatomic.h>`.
const ORDERS: [Order; 6] = {
    use Order::*;
    [Relaxed, Acquire, Acquire, Release, AcquireRelease, Sequential]
};

impl From<Order> for Expr {
    fn from(order: Order) -> Self {
        Self::constant(ORDERS.iter().position(|&known| known == order).unwrap_or(0) as u128, 32)
    }
}

/// The operation of a read-modify-write by its name in a builtin.
pub fn operation(name: &str) -> Option<RmwOp> {
    Some(match name {
        "xchg" => RmwOp::Exchange,
        "add" => RmwOp::Apply(BinaryOp::Add),
        "sub" => RmwOp::Apply(BinaryOp::Sub),
        "and" => RmwOp::Apply(BinaryOp::And),
        "or" => RmwOp::Apply(BinaryOp::Or),
        "xor" => RmwOp::Apply(BinaryOp::Xor),
        "nand" => RmwOp::Nand,
        _ => return None,
    })
}

fn written(op: &RmwOp, old: Expr, operand: Expr) -> Expr {
    match op {
        RmwOp::Apply(op) => fold::binary(*op, old, operand),
        RmwOp::Nand => fold::not(fold::and(old, operand)),
        RmwOp::Exchange | RmwOp::CompareExchange { .. } => operand,
    }
}

/// How a read-modify-write is ordered.
enum Ordering {
    /// The orders on success and on failure.
    C11(Expr, Expr),
    /// Between two full fences, whatever its outcome.
    Sync,
}

impl Lowerer<'_> {
    pub(super) fn fence(&mut self, tags: Tags) {
        if !tags.is_empty() {
            self.emit(Instr::Fence { tags, address: None });
        }
    }

    /// Lowers `body` for each order that the expression may be. Any other number is `Sequential`.
    fn with_order(
        &mut self,
        order: Expr,
        body: &dyn Fn(&mut Self, Order) -> Result<()>,
    ) -> Result<()> {
        // The upper bits are hints for lock elision.
        let order = fold::and(order, Expr::constant(0xffff, 32));
        if let Some(number) = fold::known(&order) {
            return body(self, ORDERS.get(number as usize).copied().unwrap_or(Order::Sequential));
        }
        let join = self.label();
        for (number, candidate) in (0..5).zip(ORDERS) {
            self.when(fold::equal(order.clone(), Expr::constant(number, 32)), |this| {
                body(this, candidate).map(|()| this.end(Terminator::Jump(join)))
            })?;
        }
        body(self, Order::Sequential)?;
        self.place_label(join);
        Ok(())
    }

    pub(super) fn atomic_load(&mut self, access: Access, ty: Type, order: Expr) -> Result<Value> {
        let dst = self.register(self.whole_width(ty)?);
        self.with_order(order, &|this, order| {
            this.emit(Instr::Load { dst, access: access.clone(), tags: order.read() });
            Ok(())
        })?;
        self.value_of_bits(ty.unqualified(), Expr::Reg(dst))
    }

    pub(super) fn atomic_store(&mut self, access: Access, value: Value, order: Expr) -> Result<()> {
        let value = self.bits_of_value(value)?;
        self.with_order(order, &|this, order| {
            this.emit(Instr::Store {
                access: access.clone(),
                value: value.clone(),
                tags: order.write(),
            });
            this.fence(order.barrier());
            Ok(())
        })
    }

    /// A read-modify-write of a place, without tags yet.
    pub(super) fn untagged_rmw(&mut self, place: &Place, op: RmwOp, operand: Expr) -> Result<Rmw> {
        let old = self.register(self.whole_width(place.ty)?);
        let succeeded = matches!(op, RmwOp::CompareExchange { .. }).then(|| self.register(1));
        let [read_tags, write_tags, failure_tags, fence_tags] = [Tags::NONE; 4];
        let access = self.access(place);
        Ok(Rmw {
            old,
            succeeded,
            access,
            op,
            operand,
            read_tags,
            write_tags,
            failure_tags,
            fence_tags,
        })
    }

    /// Returns the old bits and whether it wrote.
    fn rmw(
        &mut self,
        place: &Place,
        op: RmwOp,
        operand: Expr,
        ordering: Ordering,
    ) -> Result<(Expr, Expr)> {
        let rmw = self.untagged_rmw(place, op, operand)?;
        let emit = |this: &mut Self, success: Order, failure: Order, fence_tags| {
            let tags = [success.read(), success.write(), failure.read()];
            let [read_tags, write_tags, failure_tags] = tags.map(|tags| tags | Tags::RMW);
            this.emit(Instr::Rmw(Box::new(Rmw {
                read_tags,
                write_tags,
                failure_tags,
                fence_tags,
                ..rmw.clone()
            })));
        };
        match ordering {
            Ordering::Sync => {
                self.fence(Tags::FULL_FENCE);
                emit(self, Order::Sequential, Order::Sequential, Tags::NONE);
                self.fence(Tags::FULL_FENCE);
            }
            Ordering::C11(success, failure) => self.with_order(success, &|this, success| {
                this.with_order(failure.clone(), &|this, failure| {
                    emit(this, success, failure, success.barrier());
                    Ok(())
                })
            })?,
        }
        Ok((Expr::Reg(rmw.old), rmw.succeeded.map_or(fold::TRUE, Expr::Reg)))
    }

    /// A compound assignment to an `_Atomic` object.
    pub(super) fn atomic_update(
        &mut self,
        place: Place,
        op: Operator,
        operand: Value,
        gives_old: bool,
        span: Span,
    ) -> Result<Value> {
        use Operator::{Add, And, Or, Subtract, Xor};
        let ty = place.ty.unqualified();
        let is_integer = |ty: Type| self.types.integer(ty).is_some();
        let bits = match op {
            Add | Subtract if self.types.target(ty).is_some() => self.scaled(ty, operand)?,
            Add | Subtract | And | Or | Xor
                if is_integer(ty) && !ty.is(Type::BOOL) && is_integer(operand.ty) =>
            {
                self.convert(operand, ty)?.expr
            }
            _ => {
                // A compiler retries a compare-exchange, of which only the last round counts.
                let access = self.access(&place);
                let old = self.atomic_load(access, ty, Order::Relaxed.into())?;
                let new = self.binary(op, old.clone(), operand, span)?;
                let new = self.convert(new, ty)?;
                let exchange = RmwOp::CompareExchange { expected: old.expr.clone(), weak: false };
                let ordering = Ordering::C11(Order::Sequential.into(), Order::Relaxed.into());
                let place = Place { bounds: Vec::new(), ..place };
                let (_, succeeded) = self.rmw(&place, exchange, new.expr.clone(), ordering)?;
                self.when(fold::not(succeeded), |this| {
                    this.end(Terminator::Halt);
                    Ok(())
                })?;
                return Ok(if gives_old { old } else { new });
            }
        };
        let op = op.on_integers(false).map_or(RmwOp::Exchange, RmwOp::Apply);
        let ordering = Ordering::C11(Order::Sequential.into(), Order::Sequential.into());
        let (old, _) = self.rmw(&place, op.clone(), bits.clone(), ordering)?;
        Ok(Value { ty, expr: if gives_old { old } else { written(&op, old, bits) } })
    }

    pub(super) fn atomic_builtin(
        &mut self,
        name: &str,
        arguments: &Arguments,
    ) -> Result<Option<Value>> {
        let sized = name.rsplit_once('_').filter(|parts| SIZES.contains(&parts.1));
        let is_atomic = name.starts_with("__sync_") || name.starts_with("__atomic_");
        let Some((name, size)) = sized.filter(|_| is_atomic) else {
            return self.generic_atomic(name, arguments);
        };
        // The size in the name is the access's, whatever the pointer's type.
        let [pointer] = self.at_least(arguments)?;
        let ty = self.unevaluated(|this| this.pointee(pointer))?.0.ty;
        if self.types.size(ty) != size.parse().ok() {
            return Ok(None);
        }
        match name.strip_prefix("__atomic_") {
            Some(name @ ("load" | "store" | "exchange" | "compare_exchange")) => {
                self.ordered_builtin(&format!("{name}_n"), arguments)
            }
            _ => self.generic_atomic(name, arguments),
        }
    }

    fn generic_atomic(&mut self, name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        if let Some(name) = name.strip_prefix("__sync_") {
            return self.sync_builtin(name, arguments);
        }
        name.strip_prefix("__atomic_")
            .map_or(Ok(None), |name| self.ordered_builtin(name, arguments))
    }

    fn order(&mut self, argument: &Node<Expression>) -> Result<Expr> {
        Ok(self.value_as(argument, Type::INT)?.expr)
    }

    /// An argument as the bits of the place's type.
    pub(super) fn operand_bits(
        &mut self,
        place: &Place,
        argument: &Node<Expression>,
    ) -> Result<Expr> {
        let value = self.value_as(argument, place.ty)?;
        self.bits_of_value(value)
    }

    /// What a pointer argument points to, as an ordinary object of the place's type.
    fn companion(&mut self, place: &Place, pointer: &Node<Expression>) -> Result<Place> {
        let (value, ty) = (self.value(pointer)?, self.types.pointer(place.ty.unqualified()));
        let value = self.convert(value, ty)?;
        self.dereference(value, pointer.span)
    }

    /// A value argument, which the generic builtins take by pointer.
    fn new_bits(
        &mut self,
        place: &Place,
        argument: &Node<Expression>,
        by_value: bool,
    ) -> Result<Expr> {
        if by_value {
            return self.operand_bits(place, argument);
        }
        let source = self.companion(place, argument)?;
        let value = self.load(source)?;
        self.bits_of_value(value)
    }

    fn ordered_builtin(&mut self, name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        let relaxed = || Expr::from(Order::Relaxed);
        let by_value = name.ends_with("_n");
        Ok(Some(match name {
            "thread_fence" | "signal_fence" => {
                let [order] = self.exactly(arguments)?;
                let order = self.order(order)?;
                self.with_order(order, &|this, order| {
                    let only_compiler = name == "signal_fence" && order != Order::Relaxed;
                    this.fence(if only_compiler { Tags::BARRIER } else { order.fence() });
                    Ok(())
                })?;
                Value::VOID
            }
            "always_lock_free" | "is_lock_free" => {
                let [size, _] = self.exactly(arguments)?;
                let is_free = matches!(self.integer_constant(size)?, 1 | 2 | 4 | 8);
                self.constant(Type::BOOL, is_free.into())
            }
            "load_n" => {
                let [pointer, order] = self.exactly(arguments)?;
                let (place, order) = (self.pointee(pointer)?, self.order(order)?);
                let access = self.access(&place);
                self.atomic_load(access, place.ty, order)?
            }
            "load" => {
                let [pointer, result, order] = self.exactly(arguments)?;
                let place = self.pointee(pointer)?;
                let (result, order) = (self.companion(&place, result)?, self.order(order)?);
                let access = self.access(&place);
                let value = self.atomic_load(access, place.ty, order)?;
                self.store(result, value).map(|_| Value::VOID)?
            }
            "store_n" | "store" => {
                let [pointer, value, order] = self.exactly(arguments)?;
                let place = self.pointee(pointer)?;
                let (expr, order) = (self.new_bits(&place, value, by_value)?, self.order(order)?);
                let access = self.access(&place);
                self.atomic_store(access, Value { ty: Type::INT, expr }, order)
                    .map(|()| Value::VOID)?
            }
            "clear" | "test_and_set" => {
                let [pointer, order] = self.exactly(arguments)?;
                let place = Place { ty: Type::BOOL, ..self.pointee(pointer)? };
                let (order, byte) =
                    (self.order(order)?, self.constant(Type::BOOL, (name != "clear").into()));
                if name == "clear" {
                    let access = self.access(&place);
                    return self.atomic_store(access, byte, order).map(|()| Some(Value::VOID));
                }
                let (old, _) =
                    self.rmw(&place, RmwOp::Exchange, byte.expr, Ordering::C11(order, relaxed()))?;
                self.convert(Value { ty: Type::CHAR, expr: old }, Type::BOOL)?
            }
            "exchange_n" => self.fetch_and_update(RmwOp::Exchange, true, arguments, false)?,
            "exchange" => {
                let [pointer, value, result, order] = self.exactly(arguments)?;
                let place = self.pointee(pointer)?;
                let (bits, result) =
                    (self.new_bits(&place, value, false)?, self.companion(&place, result)?);
                let ordering = Ordering::C11(self.order(order)?, relaxed());
                let (old, _) = self.rmw(&place, RmwOp::Exchange, bits, ordering)?;
                let old = self.value_of_bits(result.ty, old)?;
                self.store(result, old).map(|_| Value::VOID)?
            }
            "compare_exchange_n" | "compare_exchange" => {
                self.compare_exchange(arguments, by_value)?
            }
            _ => {
                let (before, after) = (name.strip_prefix("fetch_"), name.strip_suffix("_fetch"));
                let Some(op) = before.or(after).and_then(operation) else { return Ok(None) };
                self.fetch_and_update(op, before.is_some(), arguments, false)?
            }
        }))
    }

    fn fetch_and_update(
        &mut self,
        op: RmwOp,
        gives_old: bool,
        arguments: &Arguments,
        is_sync: bool,
    ) -> Result<Value> {
        let [pointer, operand] = self.at_least(arguments)?;
        let place = self.pointee(pointer)?;
        let bits = self.operand_bits(&place, operand)?;
        let ordering = match is_sync {
            true => Ordering::Sync,
            false => {
                Ordering::C11(self.order(&self.exactly::<3>(arguments)?[2])?, Order::Relaxed.into())
            }
        };
        let (old, _) = self.rmw(&place, op.clone(), bits.clone(), ordering)?;
        self.value_of_bits(
            place.ty.unqualified(),
            if gives_old { old } else { written(&op, old, bits) },
        )
    }

    fn compare_exchange(&mut self, arguments: &Arguments, by_value: bool) -> Result<Value> {
        let [pointer, expected, desired, weak, success, failure] = self.exactly(arguments)?;
        let place = self.pointee(pointer)?;
        let expected_place = self.companion(&place, expected)?;
        let desired = self.new_bits(&place, desired, by_value)?;
        let is_weak = self.condition(weak)?;
        let (success, failure) = (self.order(success)?, self.order(failure)?);
        let expected = self.load(expected_place.clone())?;
        let expected = self.bits_of_value(expected)?;
        let attempt = |this: &mut Self, weak| {
            let op = RmwOp::CompareExchange { expected: expected.clone(), weak };
            this.rmw(&place, op, desired.clone(), Ordering::C11(success.clone(), failure.clone()))
        };
        let (old, succeeded) = match fold::known(&is_weak) {
            Some(bit) => attempt(self, bit == 1)?,
            // A compiler that inlines the caller may come to know which it is.
            None => {
                let (old, succeeded) = (self.register(self.width(&expected)), self.register(1));
                for (weak, holds) in [(true, is_weak.clone()), (false, fold::not(is_weak))] {
                    self.when(holds, |this| {
                        let outcome = attempt(this, weak)?;
                        this.assign(old, outcome.0);
                        this.assign(succeeded, outcome.1);
                        Ok(())
                    })?;
                }
                (Expr::Reg(old), Expr::Reg(succeeded))
            }
        };
        // After a success the old value is the expected one, so a register needs no branch.
        let writes_back = if expected_place.register.is_some() {
            fold::TRUE
        } else {
            fold::not(succeeded.clone())
        };
        self.when(writes_back, |this| {
            let old = this.value_of_bits(expected_place.ty.unqualified(), old)?;
            this.store(expected_place, old).map(drop)
        })?;
        self.convert(Value::flag(succeeded), Type::BOOL)
    }

    fn sync_builtin(&mut self, name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        Ok(Some(match name {
            "synchronize" => {
                self.fence(Tags::FULL_FENCE);
                Value::VOID
            }
            "lock_release" => {
                let [pointer] = self.at_least(arguments)?;
                let place = self.pointee(pointer)?;
                let (access, zero) = (self.access(&place), self.convert(Value::int(0), place.ty)?);
                self.atomic_store(access, zero, Order::Release.into()).map(|()| Value::VOID)?
            }
            "lock_test_and_set" => {
                let [pointer, value] = self.at_least(arguments)?;
                let place = self.pointee(pointer)?;
                let bits = self.operand_bits(&place, value)?;
                let ordering = Ordering::C11(Order::Acquire.into(), Order::Relaxed.into());
                let (old, _) = self.rmw(&place, RmwOp::Exchange, bits, ordering)?;
                self.value_of_bits(place.ty.unqualified(), old)?
            }
            "bool_compare_and_swap" | "val_compare_and_swap" => {
                let [pointer, expected, desired] = self.at_least(arguments)?;
                let place = self.pointee(pointer)?;
                let (expected, desired) =
                    (self.operand_bits(&place, expected)?, self.operand_bits(&place, desired)?);
                let op = RmwOp::CompareExchange { expected, weak: false };
                match self.rmw(&place, op, desired, Ordering::Sync)? {
                    (_, succeeded) if name.starts_with("bool") => {
                        self.convert(Value::flag(succeeded), Type::BOOL)?
                    }
                    (old, _) => self.value_of_bits(place.ty.unqualified(), old)?,
                }
            }
            _ => {
                let (before, after) =
                    (name.strip_prefix("fetch_and_"), name.strip_suffix("_and_fetch"));
                let Some(op) = before.or(after).and_then(operation) else { return Ok(None) };
                self.fetch_and_update(op, before.is_some(), arguments, true)?
            }
        }))
    }
}
