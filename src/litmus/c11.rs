//! The functions of C11's `<stdatomic.h>`, with the tags of every model.

use super::lower::{Builder, Scope};
use super::primitives::Ordering;
use super::syntax::{self, Call, ExprKind};
use super::words::widen;
use crate::error::{Error, Result};
use crate::ir::{Expr, Order, RmwOp, Tags};
use crate::term::BinaryOp;

#[derive(Clone, Copy)]
enum Operation {
    Load,
    Store,
    Exchange,
    Fetch(BinaryOp),
    CompareExchange { weak: bool },
}

impl Operation {
    fn named(name: &str) -> Option<Self> {
        Some(match name.strip_prefix("atomic_")? {
            "load" => Self::Load,
            "store" => Self::Store,
            "exchange" => Self::Exchange,
            "fetch_add" => Self::Fetch(BinaryOp::Add),
            "fetch_sub" => Self::Fetch(BinaryOp::Sub),
            "fetch_and" => Self::Fetch(BinaryOp::And),
            "fetch_or" => Self::Fetch(BinaryOp::Or),
            "fetch_xor" => Self::Fetch(BinaryOp::Xor),
            "compare_exchange_strong" => Self::CompareExchange { weak: false },
            "compare_exchange_weak" => Self::CompareExchange { weak: true },
            _ => return None,
        })
    }

    /// How many operands it has, and how many orders in its `_explicit` form.
    fn arity(self) -> (usize, usize) {
        match self {
            Self::Load => (1, 1),
            Self::Store | Self::Exchange | Self::Fetch(_) => (2, 1),
            Self::CompareExchange { .. } => (3, 2),
        }
    }
}

impl Builder<'_, '_> {
    pub fn c11(&mut self, call: &Call, scope: Scope) -> Result<Option<Expr>> {
        if call.name == "atomic_thread_fence" {
            self.expect_arguments(call, 1)?;
            self.fence(self.order(&call.arguments[0], scope)?.fence());
            return Ok(None);
        }
        let explicit = call.name.strip_suffix("_explicit");
        let operation = Operation::named(explicit.unwrap_or(&call.name));
        let operation = operation.ok_or_else(|| self.unknown(&call.name))?;
        let (operands, orders) = operation.arity();
        self.expect_arguments(call, operands + explicit.map_or(0, |_| orders))?;
        let order = |index: usize| {
            let given = call.arguments.get(operands + index);
            given.map_or(Ok(Order::Sequential), |expr| self.order(expr, scope))
        };
        let (order, on_failure) = (order(0)?, order(1)?);
        let ordering = Ordering {
            failure: on_failure.read() | Tags::RMW,
            ..Ordering::new(order.read(), order.write(), order.barrier())
        };
        let address = self.value(&call.arguments[0], scope)?;
        if matches!(operation, Operation::Load) {
            return Ok(Some(self.load(address, order.read())));
        }
        let operand = self.value(&call.arguments[operands - 1], scope)?;
        Ok(match operation {
            Operation::Load | Operation::Store => {
                self.store(address, operand, order.write());
                self.fence(order.barrier());
                None
            }
            Operation::Exchange => Some(self.update(address, RmwOp::Exchange, operand, ordering)),
            Operation::Fetch(op) => Some(self.update(address, RmwOp::Apply(op), operand, ordering)),
            Operation::CompareExchange { weak } => {
                let expected = &call.arguments[1];
                Some(self.compare_exchange(address, (expected, scope), operand, weak, ordering)?)
            }
        })
    }

    /// The expected value is in memory, or in a register whose address is given.
    fn compare_exchange(
        &mut self,
        address: Expr,
        (pointer, scope): (&syntax::Expr, Scope),
        new: Expr,
        weak: bool,
        ordering: Ordering,
    ) -> Result<Expr> {
        if let ExprKind::Unary("&", target) = &pointer.kind
            && let Some(register) = self.register(target, scope)
        {
            let op = RmwOp::CompareExchange { expected: Expr::Reg(register), weak };
            let (old, succeeded) = self.rmw(address, op, new, ordering);
            self.assign(register, Expr::Reg(old));
            return Ok(widen(Expr::Reg(succeeded)));
        }
        let pointer = self.value(pointer, scope)?;
        let op = RmwOp::CompareExchange { expected: self.load(pointer.clone(), Tags::NONE), weak };
        let (old, succeeded) = self.rmw(address, op, new, ordering);
        self.branch(Expr::Reg(succeeded), |this, succeeded| {
            if !succeeded {
                this.store(pointer.clone(), Expr::Reg(old), Tags::NONE);
            }
            Ok(None)
        })?;
        Ok(widen(Expr::Reg(succeeded)))
    }

    fn order(&self, expr: &syntax::Expr, scope: Scope) -> Result<Order> {
        let name = match &scope.resolve(expr).0.kind {
            ExprKind::Name(name) => name.strip_prefix("memory_order_"),
            _ => None,
        };
        match name {
            Some("relaxed") => Ok(Order::Relaxed),
            Some("consume" | "acquire") => Ok(Order::Acquire),
            Some("release") => Ok(Order::Release),
            Some("acq_rel") => Ok(Order::AcquireRelease),
            Some("seq_cst") => Ok(Order::Sequential),
            _ => Err(self.error("expected a memory order, such as `memory_order_relaxed`")),
        }
    }

    /// The kernel's scripts look for these words of herd7's.
    fn unknown(&self, name: &str) -> Error {
        let error = self.error(format!("Unknown macro {name}"));
        let distances =
            self.context.macros.names().map(|known| (strsim::levenshtein(name, known), known));
        match distances.min() {
            Some((distance, near)) if distance * 4 <= name.len() => {
                error.help(format!("did you mean `{near}`?"))
            }
            _ => error,
        }
    }
}
