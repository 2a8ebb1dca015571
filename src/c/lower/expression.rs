//! Lowers an expression to the instructions that evaluate it and an operand for its result.
//!
//! Operands are evaluated from left to right. A result may read a variable's register directly,
//! which is sound because C does not let an unsequenced operand assign that variable.

use super::arithmetic::Operator;
use super::initializer::Image;
use super::place::{Operand, Place};
use super::scope::Binding;
use super::symbol::SymbolId;
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::syntax::literal::{self, Encoding, Number};
use crate::c::syntax::{TokenKind, UNKNOWN_NAME_HELP};
use crate::c::types::{Integer, Kind, Length, Precision, Rank, Type};
use crate::error::Result;
use crate::ir::Expr;
use lang_c::ast::{
    BinaryOperator, BinaryOperatorExpression, Expression, GenericAssociation, GenericSelection,
    MemberExpression, MemberOperator, OffsetMember, OffsetOfExpression, UnaryOperator,
    UnaryOperatorExpression,
};
use lang_c::span::{Node, Span};

/// Larger expressions go through a register, so that no later phase meets a deep one.
const MAX_EXPRESSION_SIZE: usize = 48;

impl<'a> Lowerer<'a> {
    pub(super) fn value(&mut self, expression: &Node<Expression>) -> Result<Value> {
        let operand = self.operand(expression)?;
        self.at(expression.span, |this| this.rvalue(operand))
    }

    pub(super) fn operand(&mut self, expression: &Node<Expression>) -> Result<Operand> {
        self.at(expression.span, |this| {
            let mut operand = this.evaluate(expression)?;
            let (Operand::Value(Value { expr, .. }) | Operand::Place(Place { address: expr, .. })) =
                &mut operand;
            if fold::size(expr) > MAX_EXPRESSION_SIZE {
                let dst = this.register(this.width(expr));
                this.assign(dst, std::mem::replace(expr, Expr::Reg(dst)));
            }
            Ok(operand)
        })
    }

    fn evaluate(&mut self, expression: &Node<Expression>) -> Result<Operand> {
        let value = match &expression.node {
            Expression::Identifier(name) => return self.identifier(self.word(name.span)),
            Expression::StringLiteral(string) => {
                return self.string(string.span).map(Operand::Place);
            }
            Expression::CompoundLiteral(literal) => {
                return self.compound_literal(&literal.node).map(Operand::Place);
            }
            Expression::Member(member) => return self.member_access(member).map(Operand::Place),
            Expression::GenericSelection(selection) => return self.generic(&selection.node),
            Expression::Call(call) => return self.call(call),
            Expression::UnaryOperator(unary) => return self.unary_expression(unary),
            Expression::BinaryOperator(binary) => return self.binary_expression(binary),
            Expression::Constant(constant) => self.literal(constant.span)?,
            Expression::Conditional(conditional) => self.conditional(&conditional.node)?,
            Expression::Statement(statement) => self.statement_expression(statement)?,
            Expression::OffsetOf(offset) => self.offset_of(&offset.node)?,
            Expression::VaArg(argument) => self.next_argument(&argument.node)?,
            Expression::SizeOfTy(operand) => {
                let ty = match self.word(operand.span) {
                    "sizeof" => self.type_name(&operand.node.0)?,
                    _ => self.unevaluated(|this| this.type_name(&operand.node.0))?.0,
                };
                self.measure(operand.span, ty, None)?
            }
            Expression::SizeOfVal(operand) => {
                let is_size = self.word(operand.span) == "sizeof";
                let (ty, align) = self.typed_operand(&operand.node.0, |this, ty| {
                    is_size && matches!(this.types.kind(ty), Kind::Array(_, Length::Variable(_)))
                })?;
                self.measure(operand.span, ty, align)?
            }
            Expression::AlignOf(_) => return Err(self.error("syntax error in `_Alignof`")),
            Expression::Cast(cast) => {
                let ty = self.type_name(&cast.node.type_name)?;
                let value = self.value(&cast.node.expression)?;
                self.cast(value, ty)?
            }
            Expression::Comma(list) => {
                list.iter().try_fold(Value::VOID, |_, item| self.value(item))?
            }
        };
        Ok(Operand::Value(value))
    }

    /// The type and declared alignment of an operand, which is evaluated only if its type asks.
    pub(super) fn typed_operand(
        &mut self,
        expression: &Node<Expression>,
        is_evaluated: impl Fn(&Self, Type) -> bool,
    ) -> Result<(Type, Option<u64>)> {
        let describe = |operand| match operand {
            Operand::Place(Place { ty, align, .. }) => (ty, align),
            Operand::Value(Value { ty, .. }) => (ty, None),
        };
        let found = describe(self.unevaluated(|this| this.operand(expression))?.0);
        if is_evaluated(self, found.0) { self.operand(expression).map(describe) } else { Ok(found) }
    }

    /// `sizeof` or an `alignof`, as the first token of `span` says.
    fn measure(&mut self, span: Span, ty: Type, declared: Option<u64>) -> Result<Value> {
        let expr = match self.word(span) {
            "__alignof__" => self.word_constant(declared.unwrap_or(self.types.preferred_align(ty))),
            "_Alignof" => self.word_constant(declared.unwrap_or(self.types.align(ty))),
            _ => self.size_of(ty)?,
        };
        Ok(Value { ty: self.types.word(false), expr })
    }

    fn identifier(&mut self, name: &'a str) -> Result<Operand> {
        let place = match self.lookup(name) {
            Some(Binding::Enumerator(ty, value)) => {
                return Ok(Operand::Value(self.constant(ty, value as u128)));
            }
            Some(Binding::Local(id)) => self.local_place(id),
            Some(Binding::Parameter(ty)) => Place::memory(ty, Expr::Reg(self.word_register())),
            Some(Binding::Symbol(id, ty)) => self.symbol_place(id, ty),
            Some(Binding::Deferred(id, item)) => {
                let ty = self.item_type(self.cx.unit, item)?;
                self.units[self.cx.unit].scope.names.insert(name, Binding::Symbol(id, ty));
                self.symbol_place(id, ty)
            }
            Some(Binding::Typedef(..)) => {
                return Err(self.error(format!("`{name}` is a type, not a value")));
            }
            None if matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                let function = self.cx.frame.name;
                let units = function.bytes().map(u32::from).chain([0]).collect();
                self.string_object(Type::CHAR, units, format!("\"{function}\""))?
            }
            None => {
                return Err(self
                    .error(format!("`{name}` is not declared"))
                    .help(UNKNOWN_NAME_HELP));
            }
        };
        Ok(Operand::Place(place))
    }

    pub(super) fn symbol_place(&mut self, id: SymbolId, ty: Type) -> Place {
        let natural = self.types.preferred_align(ty);
        let symbol = self.symbol(id);
        if symbol.is_function {
            symbol.ty = ty;
            return Place::memory(ty, id.function());
        }
        Place { align: Some(symbol.align.max(natural)), ..Place::memory(ty, id.object()) }
    }

    fn literal(&mut self, span: Span) -> Result<Value> {
        let token = self.cx.source.tokens[self.cx.source.first(span)];
        if token.kind == TokenKind::Character {
            return self.character(token.text);
        }
        let invalid = || self.error(format!("`{}` is not a valid number", token.text));
        let (precision, bits) = match literal::number(token.text).ok_or_else(invalid)? {
            Number::Integer { value, decimal, unsigned, longs } => {
                let ranks = [Rank::Int, Rank::Long, Rank::LongLong].into_iter().skip(longs);
                let candidates =
                    ranks.flat_map(|rank| [true, false].map(|signed| Integer { rank, signed }));
                let fits = |integer: &Integer| {
                    let bits = self.types.width(integer.ty()) - u32::from(integer.signed);
                    let allowed = if integer.signed { !unsigned } else { unsigned || !decimal };
                    allowed && u128::from(value) >> bits == 0
                };
                let widest = match self.types.pointer_width() {
                    64 => Type::signed(Rank::Int128),
                    _ => Type::signed(Rank::LongLong),
                };
                let ty = candidates.into_iter().find(fits).map_or(widest, Integer::ty);
                return Ok(self.constant(ty, value.into()));
            }
            Number::Float(value) => (Precision::Single, value.to_bits().into()),
            Number::Double(value) => (Precision::Double, value.to_bits().into()),
            Number::LongDouble => (Precision::Extended, 0),
        };
        let ty = self.types.intern(Kind::Float(precision));
        Ok(if precision == Precision::Extended {
            self.long_double(ty)
        } else {
            self.constant(ty, bits)
        })
    }

    fn character(&mut self, token: &str) -> Result<Value> {
        let encoding = literal::encoding(token);
        Ok(match (encoding, &literal::units(token, encoding)[..]) {
            (_, []) => return Err(self.error("empty character constant")),
            (Encoding::Narrow, &[unit]) => Value::int((unit as i8).into()),
            (Encoding::Narrow, units) => {
                Value::int(units.iter().fold(0, |all, unit| all << 8 | unit & 0xff).into())
            }
            (_, &[.., unit]) => self.constant(element_type(encoding), unit.into()),
        })
    }

    fn string_encoding(&self, span: Span) -> Encoding {
        let mut encodings = self.cx.source.words(span).map(literal::encoding);
        encodings.find(|&encoding| encoding != Encoding::Narrow).unwrap_or(Encoding::Narrow)
    }

    pub(super) fn string_element(&self, span: Span) -> Type {
        element_type(self.string_encoding(span))
    }

    /// The elements of a string literal, with its terminator.
    pub(super) fn string_units(&self, span: Span) -> Vec<u32> {
        let encoding = self.string_encoding(span);
        self.cx
            .source
            .words(span)
            .flat_map(|token| literal::units(token, encoding))
            .chain([0])
            .collect()
    }

    pub(super) fn string_text(&self, span: Span) -> String {
        String::from_utf8_lossy(&literal::bytes(self.cx.source.words(span))).into_owned()
    }

    fn string(&mut self, span: Span) -> Result<Place> {
        self.string_object(
            self.string_element(span),
            self.string_units(span),
            self.cx.source.spell(span),
        )
    }

    /// Equal strings share one object, as they do with gcc.
    fn string_object(&mut self, element: Type, units: Vec<u32>, name: String) -> Result<Place> {
        let ty = self.fixed_array(element, units.len() as u64)?;
        let key = (element, units);
        if let Some(id) = self.strings.get(&key) {
            return Ok(Place::memory(ty, id.object()));
        }
        let (mut image, width) = (Image::default(), self.types.width(element));
        let size = u64::from(width / 8);
        for (index, &unit) in key.1.iter().enumerate() {
            image.set(index as u64 * size, Expr::constant(unit.into(), width), size);
        }
        let id = self.anonymous_object(name, ty, image);
        self.strings.insert(key, id);
        Ok(Place::memory(ty, id.object()))
    }

    fn member_access(&mut self, node: &Node<MemberExpression>) -> Result<Place> {
        let MemberExpression { operator, expression, identifier } = &node.node;
        let record = match operator.node {
            MemberOperator::Direct => match self.operand(expression)? {
                Operand::Place(place) => place,
                Operand::Value(value) => Place::memory(value.ty, value.expr),
            },
            MemberOperator::Indirect => self.pointed_to(expression, node.span)?,
        };
        self.member(record, identifier.span, node.span)
    }

    fn offset_of(&mut self, node: &OffsetOfExpression) -> Result<Value> {
        let (designator, span) = (&node.designator.node, node.designator.span);
        let record = Place::memory(self.type_name(&node.type_name)?, self.word_constant(0));
        let mut place = self.member(record, designator.base.span, span)?;
        for step in &designator.members {
            place = match &step.node {
                OffsetMember::Member(name) => self.member(place, name.span, span)?,
                OffsetMember::IndirectMember(name) => {
                    let first = self.element(place, Value::int(0), span, span)?;
                    self.member(first, name.span, span)?
                }
                OffsetMember::Index(index) => {
                    let index = self.value(index)?;
                    self.element(place, index, span, span)?
                }
            };
        }
        Ok(Value { ty: self.types.word(false), expr: self.address_of(place)?.expr })
    }

    fn generic(&mut self, selection: &GenericSelection) -> Result<Operand> {
        let ty = self.unevaluated(|this| this.value(&selection.expression))?.0.ty;
        let mut default = None;
        for association in &selection.associations {
            match &association.node {
                GenericAssociation::Default(expression) => default = Some(expression),
                GenericAssociation::Type(case) => {
                    let candidate = self.type_name(&case.node.type_name)?;
                    if self.types.compatible(ty, candidate) {
                        return self.operand(&case.node.expression);
                    }
                }
            }
        }
        let no_match =
            || self.error(format!("`_Generic` has no case for `{}`", self.types.name(ty)));
        self.operand(default.ok_or_else(no_match)?)
    }

    fn unary_expression(&mut self, node: &Node<UnaryOperatorExpression>) -> Result<Operand> {
        let (operand, span) = (&node.node.operand, node.span);
        let mut step = |op, gives_old| {
            let place = self.modifiable(operand)?;
            self.update(place, op, Value::int(1), gives_old, span)
        };
        let value = match &node.node.operator.node {
            UnaryOperator::PostIncrement => step(Operator::Add, true)?,
            UnaryOperator::PostDecrement => step(Operator::Subtract, true)?,
            UnaryOperator::PreIncrement => step(Operator::Add, false)?,
            UnaryOperator::PreDecrement => step(Operator::Subtract, false)?,
            UnaryOperator::Address => {
                let place = self.lvalue(operand)?;
                self.address_of(place)?
            }
            UnaryOperator::Indirection => {
                return self.pointed_to(operand, span).map(Operand::Place);
            }
            UnaryOperator::Negate => Value::flag(fold::not(self.condition(operand)?)),
            op @ (UnaryOperator::Plus | UnaryOperator::Minus | UnaryOperator::Complement) => {
                let value = self.value(operand)?;
                self.unary(op, value, span)?
            }
        };
        Ok(Operand::Value(value))
    }

    fn modifiable(&mut self, expression: &Node<Expression>) -> Result<Place> {
        let place = self.lvalue(expression)?;
        if place.ty.qualifiers.constant {
            let text = self.cx.source.spell(expression.span);
            return Err(self.error(format!("cannot assign to `{text}`, which is const")));
        }
        Ok(place)
    }

    fn binary_expression(&mut self, node: &Node<BinaryOperatorExpression>) -> Result<Operand> {
        let BinaryOperatorExpression { operator, lhs, rhs } = &node.node;
        let value = match (&operator.node, Operator::of(&operator.node)) {
            (_, Some((op, false))) => {
                let (a, b) = (self.value(lhs)?, self.value(rhs)?);
                self.binary(op, a, b, node.span)?
            }
            (_, Some((op, true))) => {
                let (place, operand) = (self.modifiable(lhs)?, self.value(rhs)?);
                self.update(place, op, operand, false, node.span)?
            }
            (BinaryOperator::Index, None) => {
                return self.subscript(lhs, rhs, node.span).map(Operand::Place);
            }
            (BinaryOperator::Assign, None) => self.assignment(&node.node, false)?,
            (op, None) => {
                let first = self.condition(lhs)?;
                self.logical(*op == BinaryOperator::LogicalAnd, first, rhs)?
            }
        };
        Ok(Operand::Value(value))
    }

    /// In a chain of assignments a struct is read once, as another thread may change it.
    fn assignment(&mut self, node: &BinaryOperatorExpression, is_inner: bool) -> Result<Value> {
        let place = self.modifiable(&node.lhs)?;
        let is_struct = self.types.is_by_address(place.ty);
        let value = match &node.rhs.node {
            Expression::BinaryOperator(inner)
                if is_struct && inner.node.operator.node == BinaryOperator::Assign =>
            {
                self.at(inner.span, |this| this.assignment(&inner.node, true))?
            }
            _ if is_inner => self.value(&node.rhs).and_then(|value| self.preserve(value))?,
            _ => self.value(&node.rhs)?,
        };
        self.store(place, value)
    }

    fn subscript(
        &mut self,
        base: &Node<Expression>,
        index: &Node<Expression>,
        span: Span,
    ) -> Result<Place> {
        let (array, name, index) = match (self.array_or_value(base)?, self.array_or_value(index)?) {
            (Operand::Place(array), other) => (array, base.span, self.rvalue(other)?),
            (Operand::Value(other), Operand::Place(array)) => (array, index.span, other),
            (Operand::Value(a), Operand::Value(b)) => {
                let pointer = self.binary(Operator::Add, a, b, span)?;
                return self.dereference(pointer, span);
            }
        };
        let is_unsized = matches!(self.types.kind(array.ty), Kind::Array(_, Length::Unknown));
        let indirect = (array.indirect.is_some() || is_unsized).then_some(span);
        Ok(Place { indirect, ..self.element(array, index, name, span)? })
    }

    fn array_or_value(&mut self, expression: &Node<Expression>) -> Result<Operand> {
        match self.operand(expression)? {
            Operand::Place(array) if matches!(self.types.kind(array.ty), Kind::Array(..)) => {
                Ok(Operand::Place(array))
            }
            other => self.at(expression.span, |this| this.rvalue(other)).map(Operand::Value),
        }
    }

    /// A compound assignment, an increment or a decrement.
    fn update(
        &mut self,
        place: Place,
        op: Operator,
        operand: Value,
        gives_old: bool,
        span: Span,
    ) -> Result<Value> {
        if place.ty.qualifiers.atomic && place.register.is_none() {
            return self.atomic_update(place, op, operand, gives_old, span);
        }
        let mut old = self.load(place.clone())?;
        if gives_old && place.register.is_some() {
            old = self.preserve(old)?;
        }
        let new = self.binary(op, old.clone(), operand, span)?;
        let new = self.store(Place { bounds: Vec::new(), ..place }, new)?;
        Ok(if gives_old { old } else { new })
    }
}

fn element_type(encoding: Encoding) -> Type {
    match encoding {
        Encoding::Narrow => Type::CHAR,
        Encoding::Wide => Type::INT,
        Encoding::Utf16 => Type::unsigned(Rank::Short),
        Encoding::Utf32 => Type::unsigned(Rank::Int),
    }
}
