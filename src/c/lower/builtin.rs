//! Calls that are lowered in place: the compiler's builtins, and the way to the other families.
//!
//! A family answers `None` for a name that is not its own, before it evaluates any argument.

use super::place::{Operand, Place};
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::types::{Kind, Precision, Rank, Type};
use crate::error::Result;
use crate::ir::Instr;
use lang_c::ast::{Expression, UnaryOperator};
use lang_c::span::Node;

pub type Arguments = [Node<Expression>];

impl<'a> Lowerer<'a> {
    pub(super) fn builtin(&mut self, name: &str, arguments: &Arguments) -> Result<Option<Operand>> {
        type Family<'a> = fn(&mut Lowerer<'a>, &str, &Arguments) -> Result<Option<Value>>;
        if name == "__builtin_choose_expr" {
            let [condition, first, second] = self.exactly(arguments)?;
            let chosen = if self.integer_constant(condition)? != 0 { first } else { second };
            return self.operand(chosen).map(Some);
        }
        let families: [Family; 9] = [
            Self::absolute_value,
            Self::compiler_builtin,
            Self::label_builtin,
            Self::bit_builtin,
            Self::atomic_builtin,
            Self::memory_builtin,
            Self::verifier_builtin,
            Self::thread_builtin,
            Self::event_builtin,
        ];
        for family in families {
            if let Some(value) = family(self, name, arguments)? {
                return Ok(Some(Operand::Value(value)));
            }
        }
        Ok(None)
    }

    pub(super) fn exactly<'t, const N: usize>(
        &self,
        arguments: &'t Arguments,
    ) -> Result<&'t [Node<Expression>; N]> {
        let wrong =
            |_| self.error(format!("this call needs {N} arguments but has {}", arguments.len()));
        arguments.try_into().map_err(wrong)
    }

    pub(super) fn at_least<'t, const N: usize>(
        &self,
        arguments: &'t Arguments,
    ) -> Result<&'t [Node<Expression>; N]> {
        self.exactly(&arguments[..N.min(arguments.len())])
    }

    pub(super) fn value_as(&mut self, expression: &Node<Expression>, ty: Type) -> Result<Value> {
        let value = self.value(expression)?;
        self.at(expression.span, |this| this.convert(value, ty))
    }

    /// What a pointer argument points to.
    pub(super) fn pointee(&mut self, pointer: &Node<Expression>) -> Result<Place> {
        self.at(pointer.span, |this| this.pointed_to(pointer, pointer.span))
    }

    pub(super) fn string_argument(&self, argument: &Node<Expression>) -> Result<String> {
        match &argument.node {
            Expression::StringLiteral(string) => Ok(self.string_text(string.span)),
            _ => Err(self.error_at(argument.span, "expected a string literal")),
        }
    }

    /// Evaluates arguments for their effects alone.
    pub(super) fn discard(&mut self, arguments: &Arguments) -> Result<()> {
        arguments.iter().try_for_each(|argument| self.value(argument).map(drop))
    }

    fn compiler_builtin(&mut self, name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        let Some(name) = name.strip_prefix("__builtin_") else { return Ok(None) };
        Ok(Some(match name {
            "expect" | "expect_with_probability" | "assume_aligned" | "speculation_safe_value" => {
                let [first] = self.at_least(arguments)?;
                let value = self.value(first)?;
                self.discard(&arguments[1..])?;
                match name.starts_with("expect") {
                    true => self.convert(value, Type::signed(Rank::Long))?,
                    false => value,
                }
            }
            "constant_p" => {
                let [operand] = self.exactly(arguments)?;
                let (value, is_pure) = self.unevaluated(|this| this.value(operand))?;
                let is_string = matches!(operand.node, Expression::StringLiteral(_));
                Value::int((is_string || is_pure && fold::known(&value.expr).is_some()).into())
            }
            "types_compatible_p" => {
                let [a, b] = self.exactly(arguments)?;
                let (a, b) = (self.wrapped_type(a)?, self.wrapped_type(b)?);
                let (a, b) = (self.without_qualifiers(a), self.without_qualifiers(b));
                Value::int(self.types.compatible(a, b).into())
            }
            "classify_type" => {
                let [operand] = self.exactly(arguments)?;
                let ty = self.unevaluated(|this| this.value(operand))?.0.ty;
                Value::int(match self.types.kind(ty) {
                    Kind::Void => 0,
                    Kind::Integer(_) | Kind::Enum(_) => 1,
                    Kind::Pointer(_) | Kind::Array(..) | Kind::Function(_) => 5,
                    Kind::Float(_) => 8,
                    Kind::Opaque { .. } => 9,
                    Kind::Record(id) => 12 + i128::from(self.types.records[id.index()].is_union),
                })
            }
            "object_size" | "dynamic_object_size" => {
                // The answer of a compiler that cannot tell.
                let [_, mode] = self.exactly(arguments)?;
                let size = if self.integer_constant(mode)? & 2 == 0 { u128::MAX } else { 0 };
                self.constant(self.types.word(false), size)
            }
            "strlen" if matches!(arguments, [Node { node: Expression::StringLiteral(_), .. }]) => {
                let length =
                    self.string_units(arguments[0].span).iter().position(|&unit| unit == 0);
                self.constant(self.types.word(false), length.unwrap_or(0) as u128)
            }
            "unreachable" | "trap" => {
                self.assertion(fold::FALSE, format!("__builtin_{name} is not reached"));
                self.emit(Instr::Assume(fold::FALSE));
                Value::VOID
            }
            "prefetch" | "ia32_pause" | "va_end" => {
                self.discard(arguments).map(|()| Value::VOID)?
            }
            "return_address" | "frame_address" => {
                let ty = self.types.pointer(Type::VOID);
                self.any_value(ty, crate::ir::Choice::Uninitialised)?
            }
            "va_start" => {
                let [list] = self.at_least(arguments)?;
                let list = self.lvalue(list)?;
                self.start_arguments(list).map(|()| Value::VOID)?
            }
            "va_copy" => {
                let [to, from] = self.exactly(arguments)?;
                let (to, from) = (self.lvalue(to)?, self.value(from)?);
                self.store(to, from).map(|_| Value::VOID)?
            }
            "LINE" => Value::int(self.cx.location.line.into()),
            "inf" | "huge_val" => self.float_constant(Precision::Double, f64::INFINITY.to_bits()),
            "inff" | "huge_valf" => {
                self.float_constant(Precision::Single, f32::INFINITY.to_bits().into())
            }
            "nan" => self.float_constant(Precision::Double, f64::NAN.to_bits()),
            "nanf" => self.float_constant(Precision::Single, f32::NAN.to_bits().into()),
            _ => return Ok(None),
        }))
    }

    /// With the overflow check `abs` is lowered at the call, so that the check is the caller's.
    fn absolute_value(&mut self, name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        let rank = match name.strip_prefix("__builtin_").unwrap_or(name) {
            _ if !self.checks().signed_overflow => return Ok(None),
            "abs" => Rank::Int,
            "labs" => Rank::Long,
            "llabs" => Rank::LongLong,
            _ => return Ok(None),
        };
        let ([operand], ty) = (self.exactly(arguments)?, Type::signed(rank));
        let value = self.value_as(operand, ty)?;
        let negated = self.unary(&UnaryOperator::Minus, value.clone(), operand.span)?;
        let is_negative = fold::less(value.expr.clone(), self.constant(ty, 0).expr, true);
        Ok(Some(Value { ty, expr: fold::select(is_negative, negated.expr, value.expr) }))
    }

    fn float_constant(&mut self, precision: Precision, bits: u64) -> Value {
        let ty = self.types.intern(Kind::Float(precision));
        self.constant(ty, bits.into())
    }

    fn without_qualifiers(&mut self, ty: Type) -> Type {
        let Kind::Array(element, length) = self.types.kind(ty) else { return ty.unqualified() };
        let element = self.without_qualifiers(element);
        self.types.intern(Kind::Array(element, length))
    }

    /// What the token pass makes of `&&label`, `goto *p` and `__label__`.
    fn label_builtin(&mut self, name: &str, arguments: &Arguments) -> Result<Option<Value>> {
        match name {
            "__fencepost_label_address" => {
                let [label] = self.exactly(arguments)?;
                return Ok(Some(self.label_address(self.word(label.span))));
            }
            "__fencepost_goto" => {
                let ([target], ty) = (self.exactly(arguments)?, self.types.pointer(Type::VOID));
                let target = self.value_as(target, ty)?;
                self.computed_goto(target.expr);
            }
            "__fencepost_local_labels" => {
                arguments.iter().for_each(|label| self.declare_local_label(self.word(label.span)));
            }
            _ => return Ok(None),
        }
        Ok(Some(Value::VOID))
    }
}
