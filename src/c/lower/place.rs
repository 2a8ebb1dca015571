//! Lvalues: how they are formed, read and written.
//!
//! Forming a place checks and touches nothing, so `&a[n]` and `&p->f` are only arithmetic. Its
//! checks are made when it is accessed.

use super::property::Class;
use super::scope::LocalId;
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::types::{BitField, Kind, Length, Type};
use crate::error::Result;
use crate::ir::{Access, Expr, Instr, Order, Reg, Tags};
use crate::term::{BinaryOp, MAX_WIDTH, Width, mask};
use lang_c::ast::{Expression, UnaryOperator};
use lang_c::span::{Node, Span};

#[derive(Clone, Debug)]
pub struct Place {
    pub ty: Type,
    pub address: Expr,
    /// Where the value is, if it is not in memory.
    pub register: Option<Reg>,
    pub bits: Option<BitField>,
    /// The alignment that its declaration gives it.
    pub align: Option<u64>,
    /// Its source text, if it is reached through a pointer.
    pub indirect: Option<Span>,
    /// A member that another one follows, so that it cannot be a flexible array.
    pub is_followed: bool,
    pub bounds: Bounds,
}

/// What keeps the indices of a place in bounds, each with a description.
type Bounds = Vec<(Expr, String)>;

/// A larger volatile struct is copied like any other.
const MAX_VOLATILE_BYTES: u64 = 256;

impl Place {
    pub fn memory(ty: Type, address: Expr) -> Self {
        Self {
            ty,
            address,
            register: None,
            bits: None,
            align: None,
            indirect: None,
            is_followed: false,
            bounds: vec![],
        }
    }
}

pub enum Operand {
    Place(Place),
    Value(Value),
}

impl Lowerer<'_> {
    pub(super) fn local_place(&self, id: LocalId) -> Place {
        let local = self.local(id);
        let place = Place::memory(local.ty, Expr::Reg(local.address));
        Place { register: local.register, align: Some(local.align), ..place }
    }

    pub(super) fn lvalue(&mut self, expression: &Node<Expression>) -> Result<Place> {
        match self.operand(expression)? {
            Operand::Place(place) => Ok(place),
            Operand::Value(_) => Err(self.error_at(expression.span, "this is not an lvalue")),
        }
    }

    pub(super) fn address_of(&mut self, place: Place) -> Result<Value> {
        if place.bits.is_some() {
            return Err(self.error("a bit-field has no address"));
        }
        Ok(Value { ty: self.types.pointer(place.ty), expr: place.address })
    }

    pub(super) fn dereference(&mut self, pointer: Value, span: Span) -> Result<Place> {
        let Some(ty) = self.types.target(pointer.ty) else {
            return Err(self.error(format!("`{}` is not a pointer", self.types.name(pointer.ty))));
        };
        // `*(volatile T *)&x` is still the variable.
        if let Expr::Reg(address) = pointer.expr
            && let Some(&id) = self.cx.frame.by_address.get(&address)
            && self.types.is_scalar(ty)
            && self.types.width(ty) == self.types.width(self.local(id).ty)
        {
            return Ok(Place { ty, ..self.local_place(id) });
        }
        Ok(Place { indirect: Some(span), ..Place::memory(ty, pointer.expr) })
    }

    /// What a pointer expression points to. `*(volatile T *)&a[i]` keeps the bounds of `a`.
    pub(super) fn pointed_to(&mut self, pointer: &Node<Expression>, span: Span) -> Result<Place> {
        let (value, bounds) = self.bounded_pointer(pointer)?;
        Ok(Place { bounds, ..self.dereference(value, span)? })
    }

    fn bounded_pointer(&mut self, pointer: &Node<Expression>) -> Result<(Value, Bounds)> {
        self.at(pointer.span, |this| match &pointer.node {
            Expression::Cast(cast) if this.checks().bounds => {
                let ty = this.type_name(&cast.node.type_name)?;
                let (value, bounds) = this.bounded_pointer(&cast.node.expression)?;
                Ok((this.cast(value, ty)?, bounds))
            }
            Expression::UnaryOperator(unary)
                if unary.node.operator.node == UnaryOperator::Address =>
            {
                let mut place = this.lvalue(&unary.node.operand)?;
                let bounds = std::mem::take(&mut place.bounds);
                Ok((this.address_of(place)?, bounds))
            }
            _ => Ok((this.value(pointer)?, Vec::new())),
        })
    }

    pub(super) fn find_member(&self, ty: Type, name: Span) -> Result<Vec<usize>> {
        let member = self.word(name);
        self.types.member_path(ty, member).ok_or_else(|| {
            let incomplete = self.types.record(ty).is_some_and(|record| record.layout.is_none());
            let (ty, why) =
                (self.types.name(ty), if incomplete { " is incomplete and" } else { "" });
            self.error_at(name, format!("`{ty}`{why} has no member `{member}`"))
        })
    }

    pub(super) fn member(&mut self, mut place: Place, name: Span, span: Span) -> Result<Place> {
        for index in self.find_member(place.ty, name)? {
            let Some(layout) = self.types.layout(place.ty) else { break };
            let member = layout.members[index];
            // The kernel puts flexible arrays in unions, and marks offsets with empty ones.
            place.is_followed |= self.types.size(member.ty) != Some(0)
                && layout.members.last().is_some_and(|last| last.offset > member.offset);
            place.ty.qualifiers.atomic = false;
            place.ty = self.types.qualify(member.ty, place.ty.qualifiers);
            place.address = self.offset(place.address, member.offset);
            (place.bits, place.align) = (member.bits, Some(member.align));
        }
        place.indirect = place.indirect.and(Some(span));
        Ok(place)
    }

    /// An element of an array that is itself a place, whose source text is `array`.
    pub(super) fn element(
        &mut self,
        mut place: Place,
        index: Value,
        array: Span,
        span: Span,
    ) -> Result<Place> {
        let Kind::Array(element, length) = self.types.kind(place.ty) else {
            return Err(self.error("this is not an array"));
        };
        if self.checks().bounds && !self.in_library() {
            self.bound_index(&mut place, &index, (element, length), (array, span))?;
        }
        let pointer = Value { ty: self.types.pointer(element), expr: place.address };
        let address = self.advance_pointer(pointer, index, BinaryOp::Add)?.expr;
        Ok(Place {
            ty: element,
            address,
            align: None,
            indirect: place.indirect.and(Some(span)),
            ..place
        })
    }

    fn bound_index(
        &mut self,
        place: &mut Place,
        index: &Value,
        (element, length): (Type, Length),
        (array, span): (Span, Span),
    ) -> Result<()> {
        let (own, word) = (self.types.width(index.ty), self.types.pointer_width());
        let (signed, width) = (self.types.is_signed(index.ty), own.max(word));
        let index = fold::resize(index.expr.clone(), own, width, signed);
        let negative = if signed {
            fold::less(index.clone(), Expr::constant(0, width), true)
        } else {
            fold::FALSE
        };
        let (name, text) = (self.cx.source.spell(array), self.cx.source.spell(span));
        place
            .bounds
            .push((fold::not(negative.clone()), format!("array '{name}' lower bound in {text}")));
        let count = match length {
            // A last member of length 0 or 1 is an older way to write a flexible array.
            Length::Fixed(1) if place.is_followed => self.word_constant(1),
            Length::Unknown | Length::Fixed(0 | 1) if place.indirect.is_some() => {
                let (base, size) = (place.address.clone(), self.size_of(element)?);
                return self.bound_by_object(
                    place,
                    base,
                    size,
                    index,
                    format!("array '{name}' dynamic object upper bound in {text}"),
                );
            }
            Length::Unknown => return Ok(()),
            Length::Fixed(length) => self.word_constant(length),
            Length::Variable(bytes) => {
                fold::binary(BinaryOp::UDiv, Expr::Reg(bytes), self.size_of(element)?)
            }
        };
        let below = fold::less(index, fold::resize(count, word, width, false), false);
        let holds = match fold::known(&negative) {
            Some(1) => fold::TRUE,
            _ => fold::or(negative, below),
        };
        place.bounds.push((holds, format!("array '{name}' upper bound in {text}")));
        Ok(())
    }

    /// An element of a flexible array must at least fit into the object around it.
    fn bound_by_object(
        &mut self,
        place: &mut Place,
        base: Expr,
        size: Expr,
        index: Expr,
        description: String,
    ) -> Result<()> {
        let (dst, word) = (self.word_register(), self.types.pointer_width());
        let (object, offset) = fold::split_offset(&base);
        self.emit(Instr::ObjectSize { dst, address: object.clone() });
        let index = fold::resize(index.clone(), self.width(&index), word, false);
        let start = self.offset(fold::binary(BinaryOp::Mul, index, size.clone()), offset as u64);
        let end = fold::binary(BinaryOp::Add, start, size);
        place.bounds.push((fold::not(fold::less(Expr::Reg(dst), end, true)), description));
        Ok(())
    }

    /// Makes the checks of a place that is about to be accessed.
    pub(super) fn access(&mut self, place: &Place) -> Access {
        for (condition, description) in &place.bounds {
            self.check(Class::Bounds, condition.clone(), |_| description.clone());
        }
        let check = place.indirect.and_then(|span| self.pointer_check(span));
        Access { address: place.address.clone(), check }
    }

    /// The width of a type that one access can move as a whole.
    pub(super) fn access_width(&self, ty: Type) -> Option<Width> {
        let size = self.types.size(ty)?;
        let whole = self.types.is_by_address(ty) && size.is_power_of_two() && size <= 16;
        (whole || self.types.is_scalar(ty)).then(|| size as Width * 8)
    }

    /// Copies a struct. No machine moves a volatile one at once if it is wider than a word.
    fn copy_object(&mut self, to: (Access, Type), from: (Access, Type)) -> Result<()> {
        let is_volatile = to.1.qualifiers.volatile || from.1.qualifiers.volatile;
        let size = self.types.size(to.1).filter(|&size| is_volatile && size <= MAX_VOLATILE_BYTES);
        let Some(size) = size else {
            self.copy(to.0, from.0, self.size_of(to.1)?);
            return Ok(());
        };
        let mut offset = 0;
        while offset < size {
            let width = (8 << (size - offset).ilog2()).min(self.types.pointer_width());
            let [source, target] = [&from.0, &to.0].map(|whole| Access {
                address: self.offset(whole.address.clone(), offset),
                check: whole.check,
            });
            let dst = self.register(width);
            self.emit(Instr::Load { dst, access: source, tags: volatility(from.1) });
            let value = Expr::Reg(dst);
            self.emit(Instr::Store { access: target, value, tags: volatility(to.1) });
            offset += u64::from(width / 8);
        }
        Ok(())
    }

    pub(super) fn rvalue(&mut self, operand: Operand) -> Result<Value> {
        match operand {
            Operand::Place(place) => self.load(place),
            Operand::Value(value) => Ok(value),
        }
    }

    pub(super) fn load(&mut self, place: Place) -> Result<Value> {
        let ty = place.ty.unqualified();
        match self.types.kind(ty) {
            Kind::Void => return Ok(Value::VOID),
            Kind::Function(_) => return self.address_of(place),
            Kind::Array(element, _) => {
                return Ok(Value { ty: self.types.pointer(element), expr: place.address });
            }
            _ => {}
        }
        if let Some(register) = place.register {
            return Ok(Value { ty, expr: Expr::Reg(register) });
        }
        if let Some(expr) = self.static_contents(&place) {
            return Ok(Value { ty, expr });
        }
        self.size_of(ty)?;
        let access = self.access(&place);
        if let Some(bits) = place.bits {
            let unit = self.load_unit(access, bits, place.ty)?;
            let shifted = fold::binary(
                BinaryOp::LShr,
                unit,
                Expr::constant(bits.first.into(), bits.bytes * 8),
            );
            return Ok(self.field_value(ty, shifted, bits));
        }
        if place.ty.qualifiers.atomic {
            return self.atomic_load(access, ty, Order::Sequential.into());
        }
        if self.types.is_scalar(ty) {
            let dst = self.register(self.access_width(ty).unwrap_or(MAX_WIDTH));
            self.emit(Instr::Load { dst, access, tags: volatility(place.ty) });
            return Ok(Value { ty, expr: Expr::Reg(dst) });
        }
        if access.check.is_none() && !place.ty.qualifiers.volatile {
            return Ok(Value { ty, expr: access.address });
        }
        let expr = self.temporary("copy", ty)?;
        self.copy_object((Access { address: expr.clone(), check: None }, ty), (access, place.ty))?;
        Ok(Value { ty, expr })
    }

    /// gcc lets a static initialiser read constants, strings and compound literals.
    fn static_contents(&self, place: &Place) -> Option<Expr> {
        let (image, offset) = self.image_at(&place.address).filter(|_| self.cx.is_static)?;
        if self.types.is_by_address(place.ty) {
            return Some(place.address.clone());
        }
        image.get(offset, self.types.size(place.ty)?).filter(|_| place.bits.is_none())
    }

    fn load_unit(&mut self, access: Access, bits: BitField, ty: Type) -> Result<Expr> {
        if bits.bytes * 8 > MAX_WIDTH {
            return Err(self.error("a bit-field that spans more than 16 bytes is not supported"));
        }
        let dst = self.register(bits.bytes * 8);
        self.emit(Instr::Load { dst, access, tags: volatility(ty) });
        Ok(Expr::Reg(dst))
    }

    /// The value of a bit-field from the low bits of an expression.
    fn field_value(&self, declared: Type, low: Expr, bits: BitField) -> Value {
        let signed = self.types.is_signed(declared);
        let ty = declared.of_field(bits.width);
        let field = fold::resize(low.clone(), self.width(&low), bits.width, false);
        Value { ty, expr: fold::resize(field, bits.width, self.types.width(ty), signed) }
    }

    /// Converts the value to the place's type and writes it. Returns what the place then holds.
    pub(super) fn store(&mut self, place: Place, value: Value) -> Result<Value> {
        let ty = place.ty.unqualified();
        if !self.types.is_scalar(ty) && !self.types.is_by_address(ty) {
            return Err(self.error(format!("cannot assign to `{}`", self.types.name(ty))));
        }
        let value = self.convert(value, ty)?;
        if let Some(register) = place.register {
            let known = fold::known(&value.expr).is_some();
            self.assign(register, value.expr.clone());
            return Ok(if known { value } else { Value { ty, expr: Expr::Reg(register) } });
        }
        let access = self.access(&place);
        if let Some(bits) = place.bits {
            let width = bits.bytes * 8;
            let old = match bits.width == width {
                true => Expr::constant(0, width),
                false => self.load_unit(access.clone(), bits, place.ty)?,
            };
            let own = Expr::constant(mask(bits.width) << bits.first, width);
            let wide = fold::resize(value.expr.clone(), self.types.width(ty), width, false);
            let shifted =
                fold::binary(BinaryOp::Shl, wide, Expr::constant(bits.first.into(), width));
            let unit = fold::or(fold::and(old, fold::not(own.clone())), fold::and(shifted, own));
            self.emit(Instr::Store { access, value: unit, tags: volatility(place.ty) });
            return Ok(self.field_value(ty, value.expr, bits));
        }
        if place.ty.qualifiers.atomic {
            self.atomic_store(access, value.clone(), Order::Sequential.into())?;
        } else if self.types.is_scalar(ty) {
            let value = value.expr.clone();
            self.emit(Instr::Store { access, value, tags: volatility(place.ty) });
        } else {
            let source = Access { address: value.expr.clone(), check: None };
            self.copy_object((access, place.ty), (source, ty))?;
        }
        Ok(value)
    }

    /// The width of a type that must be moved by one access.
    pub(super) fn whole_width(&self, ty: Type) -> Result<Width> {
        self.access_width(ty).ok_or_else(|| {
            let name = self.types.name(ty);
            self.error(format!(
                "no single access moves `{name}`: its size must be 1, 2, 4, 8 or 16"
            ))
        })
    }

    /// A value as one bit-vector, even if it is a small struct.
    pub(super) fn bits_of_value(&mut self, value: Value) -> Result<Expr> {
        if !self.types.is_by_address(value.ty) {
            return Ok(value.expr);
        }
        let dst = self.register(self.whole_width(value.ty)?);
        self.emit(Instr::Load {
            dst,
            access: Access { address: value.expr, check: None },
            tags: Tags::NONE,
        });
        Ok(Expr::Reg(dst))
    }

    pub(super) fn value_of_bits(&mut self, ty: Type, bits: Expr) -> Result<Value> {
        if !self.types.is_by_address(ty) {
            return Ok(Value { ty, expr: bits });
        }
        let expr = self.temporary("copy", ty)?;
        let access = Access { address: expr.clone(), check: None };
        self.emit(Instr::Store { access, value: bits, tags: Tags::NONE });
        Ok(Value { ty, expr })
    }

    /// The value as it is now, whatever happens to the variables that it came from.
    pub(super) fn preserve(&mut self, value: Value) -> Result<Value> {
        let ty = value.ty;
        if !self.types.is_by_address(ty) {
            return Ok(Value { ty, expr: self.snapshot(value.expr) });
        }
        let expr = self.temporary("copy", ty)?;
        self.store(Place::memory(ty, expr.clone()), value)?;
        Ok(Value { ty, expr })
    }
}

fn volatility(ty: Type) -> Tags {
    if ty.qualifiers.volatile { Tags::ONCE } else { Tags::NONE }
}
