//! `&&`, `||` and `?:`: as jumps where they steer control, and as plain expressions where their
//! operands need no instructions.

use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::graph::walk::has_float;
use crate::c::syntax::OMITTED_OPERAND;
use crate::c::types::Type;
use crate::error::Result;
use crate::ir::{BlockId, Expr, Terminator};
use lang_c::ast::{BinaryOperator, ConditionalExpression, Expression, UnaryOperator};
use lang_c::span::Node;

impl Lowerer<'_> {
    /// One bit: whether a scalar expression is not zero.
    pub(super) fn condition(&mut self, expression: &Node<Expression>) -> Result<Expr> {
        let value = self.value(expression)?;
        self.at(expression.span, |this| this.truth(value))
    }

    /// Ends the current block with a jump to one of two labels.
    pub(super) fn branch(
        &mut self,
        expression: &Node<Expression>,
        then: BlockId,
        otherwise: BlockId,
    ) -> Result<()> {
        match &expression.node {
            Expression::UnaryOperator(unary)
                if unary.node.operator.node == UnaryOperator::Negate =>
            {
                self.branch(&unary.node.operand, otherwise, then)
            }
            Expression::BinaryOperator(binary)
                if matches!(
                    binary.node.operator.node,
                    BinaryOperator::LogicalAnd | BinaryOperator::LogicalOr
                ) =>
            {
                let second = self.label();
                match binary.node.operator.node {
                    BinaryOperator::LogicalAnd => {
                        self.branch(&binary.node.lhs, second, otherwise)?
                    }
                    _ => self.branch(&binary.node.lhs, then, second)?,
                }
                self.place_label(second);
                self.branch(&binary.node.rhs, then, otherwise)
            }
            _ => {
                let condition = self.condition(expression)?;
                self.at(expression.span, |this| {
                    this.end(Terminator::Branch { condition, then, otherwise })
                });
                Ok(())
            }
        }
    }

    /// The value of `first && rhs`, or else of `first || rhs`.
    pub(super) fn logical(
        &mut self,
        is_and: bool,
        first: Expr,
        rhs: &Node<Expression>,
    ) -> Result<Value> {
        let goes_on = if is_and { first.clone() } else { fold::not(first.clone()) };
        match fold::known(&goes_on) {
            Some(0) => {
                return self.unreachable(|this| this.condition(rhs)).map(|_| Value::flag(first));
            }
            Some(_) => return self.condition(rhs).map(Value::flag),
            None => {}
        }
        let head = self.cx.graph.suspend(self.cx.location);
        let (start, join) = (self.label(), self.label());
        self.place_label(start);
        let second = self.condition(rhs)?;
        let is_pure = self.cx.graph.is_at_start_of(start) && !has_float(&second);
        // A constant second operand may settle the result although the first is evaluated.
        let settled = fold::known(&second).is_some_and(|bit| (bit == 0) == is_and);
        // A compiler may branch on the first operand, so the result only selects by it.
        let choose = |second| match is_and {
            true => fold::select(first, second, fold::FALSE),
            false => fold::select(first, fold::TRUE, second),
        };
        let result = match is_pure {
            true => choose(second.clone()),
            false => {
                let dst = self.register(1);
                self.assign(dst, second.clone());
                let tail = self.cx.graph.move_to(head);
                self.assign(dst, choose(Expr::constant(is_and.into(), 1)));
                self.end(Terminator::Branch { condition: goes_on, then: start, otherwise: join });
                self.cx.graph.move_to(tail);
                self.place_label(join);
                Expr::Reg(dst)
            }
        };
        if is_pure {
            let tail = self.cx.graph.move_to(head);
            self.end(Terminator::Jump(start));
            self.cx.graph.move_to(tail);
        }
        Ok(Value::flag(if settled { second } else { result }))
    }

    pub(super) fn conditional(&mut self, node: &ConditionalExpression) -> Result<Value> {
        if self.word(node.then_expression.span) == "==>" {
            return self.implication(&node.condition, &node.else_expression);
        }
        let words = self.cx.source.words(node.then_expression.span);
        if words.filter(|word| !matches!(*word, "(" | ")")).eq(["void", "0"])
            && self.expanded_assertion(&node.condition, &node.else_expression)?
        {
            return Ok(Value::VOID);
        }
        let mut tested = self.value(&node.condition)?;
        let is_omitted = matches!(&node.then_expression.node, Expression::Identifier(name) if name.node.name == OMITTED_OPERAND);
        if is_omitted {
            tested = self.preserve(tested)?;
        }
        let condition = self.truth(tested.clone())?;
        let then = |this: &mut Self| {
            if is_omitted { Ok(tested) } else { this.value(&node.then_expression) }
        };
        let otherwise = |this: &mut Self| this.value(&node.else_expression);
        if let Some(bit) = fold::known(&condition) {
            let a = if bit == 1 { then(self)? } else { self.unreachable(then)?.0 };
            let b = if bit == 0 { otherwise(self)? } else { self.unreachable(otherwise)?.0 };
            let ty = self.merged_type(&a, &b)?;
            return self.convert(if bit == 1 { a } else { b }, ty);
        }
        let location = self.cx.location;
        let head = self.cx.graph.suspend(location);
        let (first, second, join) = (self.label(), self.label(), self.label());
        self.place_label(first);
        let a = then(self)?;
        let first_end = self.cx.graph.suspend(location);
        self.place_label(second);
        let b = otherwise(self)?;
        let ty = self.merged_type(&a, &b)?;
        let b = self.convert(b, ty)?.expr;
        let mut is_pure = self.cx.graph.is_at_start_of(second) && !has_float(&b);
        let second_end = self.cx.graph.move_to(first_end);
        let a = self.convert(a, ty)?.expr;
        is_pure &= self.cx.graph.is_at_start_of(first) && !has_float(&a);
        let dst = (!is_pure && !ty.is(Type::VOID)).then(|| self.register(self.types.width(ty)));
        dst.into_iter().for_each(|dst| self.assign(dst, a.clone()));
        self.end(Terminator::Jump(join));
        self.cx.graph.move_to(head);
        let steering = if is_pure { fold::FALSE } else { condition.clone() };
        self.end(Terminator::Branch { condition: steering, then: first, otherwise: second });
        self.cx.graph.move_to(second_end);
        dst.into_iter().for_each(|dst| self.assign(dst, b.clone()));
        self.place_label(join);
        Ok(match dst {
            Some(dst) => Value { ty, expr: Expr::Reg(dst) },
            None if ty.is(Type::VOID) => Value::VOID,
            None => Value { ty, expr: fold::select(condition, a, b) },
        })
    }

    fn implication(
        &mut self,
        premise: &Node<Expression>,
        conclusion: &Node<Expression>,
    ) -> Result<Value> {
        if let Expression::Conditional(inner) = &conclusion.node
            && self.word(inner.node.then_expression.span) != "==>"
            && self.cx.source.after(inner.span) == self.cx.source.after(conclusion.span)
        {
            return Err(self.error("`==>` next to `?:` needs parentheses"));
        }
        let denied = fold::not(self.condition(premise)?);
        self.logical(false, denied, conclusion)
    }

    /// The type of a conditional expression with these two operands.
    fn merged_type(&mut self, a: &Value, b: &Value) -> Result<Type> {
        let is_null = |value: &Value, target: Type| {
            target == Type::VOID && fold::known(&value.expr) == Some(0)
        };
        Ok(match (self.types.target(a.ty), self.types.target(b.ty)) {
            _ if a.ty.is(Type::VOID) || b.ty.is(Type::VOID) => Type::VOID,
            _ if self.types.is_arithmetic(a.ty) && self.types.is_arithmetic(b.ty) => {
                self.types.common(a.ty, b.ty)
            }
            (Some(_), Some(y)) if is_null(b, y) => a.ty,
            (Some(x), Some(_)) if is_null(a, x) => b.ty,
            (Some(x), Some(y)) => {
                let agree = self.types.compatible(x.unqualified(), y.unqualified());
                let target = self.types.qualify(if agree { x } else { Type::VOID }, x.qualifiers);
                let target = self.types.qualify(target, y.qualifiers);
                self.types.pointer(target)
            }
            (None, Some(_)) => b.ty,
            (_, None) => a.ty,
        })
    }
}
