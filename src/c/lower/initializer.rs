//! Initialisers: designators and elided braces, for stores to a local or for a static image.

use super::place::Place;
use super::scope::{Local, LocalId};
use super::symbol::{Definition, SymbolId};
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::types::{BitField, Kind, Length, Precision, Type};
use crate::error::Result;
use crate::ir::{Access, Expr, Instr};
use crate::term::{BinaryOp, mask};
use lang_c::ast::{CompoundLiteral, Designator, Expression, Initializer, InitializerListItem};
use lang_c::span::{Node, Span};
use std::collections::BTreeMap;

/// The most elements that one range designator may set to something other than zero.
const MAX_RANGE: u64 = 1 << 20;

/// The first contents of an object with static storage.
#[derive(Clone, Debug, Default)]
pub struct Image {
    /// Disjoint values by offset, each with its size. All else is zero.
    pub values: BTreeMap<u64, (Expr, u64)>,
    /// The end of the last initialised byte, which a flexible array puts past the type's size.
    pub extent: u64,
}

impl Image {
    fn clear(&mut self, offset: u64, size: u64) {
        let overlaps = |entry: &(&u64, &(Expr, u64))| entry.0 + entry.1.1 > offset && size > 0;
        while let Some((&start, _)) =
            self.values.range(..offset + size).next_back().filter(overlaps)
        {
            self.values.remove(&start);
        }
    }

    pub fn set(&mut self, offset: u64, value: Expr, size: u64) {
        self.clear(offset, size);
        self.extent = self.extent.max(offset + size);
        if fold::known(&value) != Some(0) {
            self.values.insert(offset, (value, size));
        }
    }

    /// The value at exactly this place, if nothing else overlaps it.
    pub fn get(&self, offset: u64, size: u64) -> Option<Expr> {
        match self.values.range(..offset.checked_add(size)?).next_back() {
            Some((&start, (value, own))) if (start, *own) == (offset, size) => Some(value.clone()),
            Some((&start, (_, own))) if start + own > offset => None,
            _ => Some(Expr::constant(0, size as u32 * 8)),
        }
    }

    /// Bit-fields are kept byte by byte.
    fn set_bits(&mut self, offset: u64, bits: BitField, value: u128) {
        let field = mask(bits.width) << bits.first;
        for byte in 0..u64::from(bits.bytes) {
            let old = self.get(offset + byte, 1).as_ref().and_then(fold::known).unwrap_or(0);
            let (own, new) = (field >> (8 * byte), value << bits.first >> (8 * byte));
            self.set(offset + byte, Expr::constant(old & !own | new & own, 8), 1);
        }
    }
}

/// Where the values go.
enum Sink {
    Image(Image),
    /// Zeroed memory, written as far as `extent`.
    Memory {
        address: Expr,
        extent: u64,
    },
}

/// A subobject.
#[derive(Clone, Copy)]
struct Slot {
    ty: Type,
    offset: u64,
    bits: Option<BitField>,
}

/// An aggregate, and which of its elements or members comes next.
struct Level {
    slot: Slot,
    index: u64,
}

type Items = [Node<InitializerListItem>];

impl Lowerer<'_> {
    /// The image of a static object, and its type with any array length filled in.
    pub(super) fn static_image(
        &mut self,
        ty: Type,
        initializer: &Node<Initializer>,
    ) -> Result<(Image, Type)> {
        self.build_image(ty, |this, sink, slot| this.initialise(sink, slot, initializer))
    }

    fn build_image(
        &mut self,
        ty: Type,
        fill: impl FnOnce(&mut Self, &mut Sink, Slot) -> Result<u64>,
    ) -> Result<(Image, Type)> {
        let mut sink = Sink::Image(Image::default());
        let outer = std::mem::replace(&mut self.cx.is_static, true);
        let length =
            self.unevaluated(|this| fill(this, &mut sink, Slot { ty, offset: 0, bits: None }));
        self.cx.is_static = outer;
        let ty = self.completed(ty, length?.0)?;
        Ok((if let Sink::Image(image) = sink { image } else { Image::default() }, ty))
    }

    fn completed(&mut self, ty: Type, length: u64) -> Result<Type> {
        match self.types.kind(ty) {
            Kind::Array(element, Length::Unknown) => self.fixed_array(element, length),
            _ => self.size_of(ty).map(|_| ty),
        }
    }

    /// Gives a new variable its storage and a value.
    pub(super) fn initialise_local(&mut self, id: LocalId, value: Value) -> Result<()> {
        let local = self.local(id);
        if local.register.is_none() {
            self.allocate_local(id, self.size_of(local.ty)?, false);
        }
        self.first_store(self.local_place(id), value)
    }

    /// Initialisation is no atomic operation, even on an atomic object.
    fn first_store(&mut self, mut place: Place, value: Value) -> Result<()> {
        place.ty.qualifiers.atomic = false;
        self.store(place, value).map(drop)
    }

    pub(super) fn initialise_variable(
        &mut self,
        id: LocalId,
        initializer: &Node<Initializer>,
    ) -> Result<()> {
        let local = self.local(id);
        let is_array = matches!(self.types.kind(local.ty), Kind::Array(..));
        match &initializer.node {
            Initializer::Expression(expression) if !is_array => {
                if local.register.is_none() {
                    self.allocate_local(id, self.size_of(local.ty)?, false);
                } else if self.cx.source.words(expression.span).any(|word| word == local.name) {
                    // `int x = x;` is an idiom that silences a warning.
                    self.leave_uninitialised(id)?;
                }
                let value = self.value(expression)?;
                self.first_store(self.local_place(id), value)
            }
            Initializer::List(items) if local.register.is_some() => {
                match self.written(items).first() {
                    Some(item) => self.initialise_variable(id, &item.node.initializer),
                    None => self.initialise_local(id, Value::int(0)),
                }
            }
            _ => self.fill_local(id, |this, sink, slot| this.initialise(sink, slot, initializer)),
        }
    }

    /// Gives a variable a zeroed object, fills that, and completes the variable's type.
    fn fill_local(
        &mut self,
        id: LocalId,
        fill: impl FnOnce(&mut Self, &mut Sink, Slot) -> Result<u64>,
    ) -> Result<()> {
        let Local { address: dst, ty, .. } = self.local(id);
        let allocation = self.allocate_local(id, self.word_constant(0), true);
        let mut sink = Sink::Memory { address: Expr::Reg(dst), extent: 0 };
        let length = fill(self, &mut sink, Slot { ty, offset: 0, bits: None })?;
        let complete = self.completed(ty, length)?;
        let (bytes, exported) = (self.size_of(complete)?, self.exporter.id(complete));
        if let (Sink::Memory { extent, .. }, Some(size)) = (sink, self.types.size(complete))
            && extent > size
        {
            return Err(self.error("only a static object may initialise a flexible array"));
        }
        if let Instr::Alloc { size, ty, .. } = self.cx.graph.instr(allocation) {
            (*size, *ty) = (bytes, Some(exported));
        }
        self.cx.frame.locals[id.index()].ty = complete;
        Ok(())
    }

    pub(super) fn compound_literal(&mut self, literal: &CompoundLiteral) -> Result<Place> {
        const NAME: &str = "compound literal";
        let ty = self.type_name(&literal.type_name)?;
        let fill = |this: &mut Self, sink: &mut Sink, slot| {
            this.braces(sink, slot, &literal.initializer_list)
        };
        if self.cx.is_static {
            let (image, ty) = self.build_image(ty, fill)?;
            return Ok(Place::memory(
                ty,
                self.anonymous_object(NAME.to_owned(), ty, image).object(),
            ));
        }
        let id = self.declare_local(NAME, ty, 1, true);
        self.fill_local(id, fill)?;
        Ok(self.local_place(id))
    }

    /// Returns the number of elements that an array was given.
    fn initialise(
        &mut self,
        sink: &mut Sink,
        slot: Slot,
        initializer: &Node<Initializer>,
    ) -> Result<u64> {
        match &initializer.node {
            Initializer::List(items) => self.braces(sink, slot, items),
            Initializer::Expression(expression) => match self.string_for(slot, expression) {
                Some(span) => self.string_elements(sink, slot, span),
                None => {
                    let value = self.value(expression)?;
                    self.at(expression.span, |this| this.put(sink, slot, value)).map(|()| 1)
                }
            },
        }
    }

    /// The items without the one that the token pass puts into empty braces.
    fn written<'t>(&self, items: &'t Items) -> &'t Items {
        if items.first().is_some_and(|item| self.word(item.span) == "}") { &[] } else { items }
    }

    /// The span of the expression if it is a string that initialises the slot as a whole.
    fn string_for(&self, slot: Slot, expression: &Node<Expression>) -> Option<Span> {
        let Expression::StringLiteral(string) = &expression.node else { return None };
        let Kind::Array(element, _) = self.types.kind(slot.ty) else { return None };
        let same_size =
            self.types.size(element) == self.types.size(self.string_element(string.span));
        (self.types.integer(element).is_some() && same_size).then_some(string.span)
    }

    fn string_elements(&mut self, sink: &mut Sink, slot: Slot, span: Span) -> Result<u64> {
        self.clear(sink, slot);
        let units = self.string_units(span);
        for (index, &unit) in units.iter().enumerate() {
            let Some(element) = self.child(&Level { slot, index: index as u64 }) else { break };
            self.put(sink, element, self.constant(element.ty, unit.into()))?;
        }
        Ok(units.len() as u64)
    }

    fn child(&self, level: &Level) -> Option<Slot> {
        let Level { slot, index } = *level;
        match self.types.kind(slot.ty) {
            Kind::Array(_, Length::Fixed(length)) if index >= length => None,
            Kind::Array(ty, _) => {
                let offset =
                    index.checked_mul(self.types.size(ty)?).filter(|bytes| bytes >> 56 == 0)?;
                Some(Slot { ty, offset: slot.offset + offset, bits: None })
            }
            _ => {
                let member =
                    *self.types.layout(slot.ty)?.members.get(usize::try_from(index).ok()?)?;
                Some(Slot { ty: member.ty, offset: slot.offset + member.offset, bits: member.bits })
            }
        }
    }

    fn advance(&self, level: &mut Level) {
        let is_union = self.types.record(level.slot.ty).is_some_and(|record| record.is_union);
        level.index = if is_union { u64::MAX } else { level.index + 1 };
    }

    /// The next subobject, after leaving the aggregates that are full.
    fn next_slot(&self, path: &mut Vec<Level>) -> Option<Slot> {
        loop {
            let slot = self.child(path.last()?);
            if slot.is_some() || path.len() == 1 {
                return slot;
            }
            path.pop();
            self.advance(path.last_mut()?);
        }
    }

    fn is_aggregate(&self, ty: Type) -> bool {
        matches!(self.types.kind(ty), Kind::Array(..) | Kind::Record(_))
    }

    fn braces(&mut self, sink: &mut Sink, slot: Slot, items: &Items) -> Result<u64> {
        let items = self.written(items);
        let is_whole = |item: &&Node<InitializerListItem>| match &item.node.initializer.node {
            _ if !self.is_aggregate(slot.ty) => true,
            Initializer::Expression(first) => {
                item.node.designation.is_empty() && self.string_for(slot, first).is_some()
            }
            Initializer::List(_) => false,
        };
        if let Some(item) = items.first().filter(is_whole) {
            return self.initialise(sink, slot, &item.node.initializer);
        }
        if let Kind::Array(_, Length::Variable(_)) = self.types.kind(slot.ty)
            && !items.is_empty()
        {
            return Err(self.error("a variable-length array cannot be initialised"));
        }
        self.clear(sink, slot);
        let (mut path, mut length) = (vec![Level { slot, index: 0 }], 0);
        for item in items {
            self.options.stop.check()?;
            let placed = self.at(item.span, |this| this.item(sink, &mut path, &item.node))?;
            if let Some(level) = path.last_mut().filter(|_| placed) {
                self.advance(level);
                length = length.max(path[0].index.saturating_add(u64::from(path.len() > 1)));
            }
        }
        Ok(length)
    }

    /// Places one item and leaves the path at its subobject. Items in excess are dropped.
    fn item(
        &mut self,
        sink: &mut Sink,
        path: &mut Vec<Level>,
        item: &InitializerListItem,
    ) -> Result<bool> {
        let repeats = self.designate(path, &item.designation)?;
        let Some(mut slot) = self.next_slot(path) else { return Ok(false) };
        let mut value = None;
        if let Initializer::Expression(expression) = &item.initializer.node {
            if !matches!(expression.node, Expression::StringLiteral(_)) {
                value = Some(self.value(expression)?);
            }
            let fits = |this: &Self, slot: Slot| match &value {
                _ if !this.is_aggregate(slot.ty) => true,
                Some(value) => this.types.compatible(value.ty.unqualified(), slot.ty.unqualified()),
                None => this.string_for(slot, expression).is_some(),
            };
            while !fits(self, slot) {
                path.push(Level { slot, index: 0 });
                let Some(inner) = self.next_slot(path) else { return Ok(false) };
                slot = inner;
            }
        }
        let count = repeats.iter().fold(1_u64, |count, repeat| count.saturating_mul(repeat.0));
        if count > MAX_RANGE {
            if value.is_some_and(|value| fold::known(&value.expr) == Some(0)) && sink.is_untouched()
            {
                return Ok(true);
            }
            return Err(self.error(format!("a range is past the limit of {MAX_RANGE} elements")));
        }
        for mut number in 0..count {
            let mut copy = slot;
            for &(length, stride) in &repeats {
                copy.offset -= (length - 1 - number % length) * stride;
                number /= length;
            }
            match value.clone() {
                Some(value) => self.put(sink, copy, value)?,
                None => drop(self.initialise(sink, copy, &item.initializer)?),
            }
        }
        Ok(true)
    }

    /// Moves the path to the last designated subobject. Returns each range's length and stride.
    fn designate(
        &mut self,
        path: &mut Vec<Level>,
        designators: &[Node<Designator>],
    ) -> Result<Vec<(u64, u64)>> {
        let mut repeats = Vec::new();
        let Some(mut slot) = path.first().map(|level| level.slot) else { return Ok(repeats) };
        if !designators.is_empty() {
            path.clear();
        }
        for designator in designators {
            let (first, last) = match &designator.node {
                Designator::Member(name) => {
                    for index in self.find_member(slot.ty, name.span)? {
                        path.push(Level { slot, index: index as u64 });
                        slot = self.next_slot(path).unwrap_or(slot);
                    }
                    continue;
                }
                Designator::Index(index) => {
                    self.integer_constant(index).map(|index| (index, index))?
                }
                Designator::Range(range) => (
                    self.integer_constant(&range.node.from)?,
                    self.integer_constant(&range.node.to)?,
                ),
            };
            let level = Level { slot, index: u64::try_from(last).unwrap_or(u64::MAX) };
            let is_array = matches!(self.types.kind(slot.ty), Kind::Array(..));
            let Some(element) =
                self.child(&level).filter(|_| is_array && (0..=last).contains(&first))
            else {
                let ty = self.types.name(slot.ty);
                return Err(self.error(format!("this index designates no element of `{ty}`")));
            };
            repeats.push(((last - first) as u64 + 1, self.types.size(element.ty).unwrap_or(0)));
            path.push(level);
            slot = element;
        }
        Ok(repeats)
    }

    /// Takes back what earlier items gave a subobject that is initialised again.
    fn clear(&mut self, sink: &mut Sink, slot: Slot) {
        let size = self.types.size(slot.ty).filter(|_| slot.bits.is_none()).unwrap_or(0);
        match sink {
            Sink::Image(image) => image.clear(slot.offset, size),
            Sink::Memory { address, extent } if slot.offset < *extent && size > 0 => {
                let to = Access { address: self.offset(address.clone(), slot.offset), check: None };
                self.fill(to, Expr::constant(0, 8), self.word_constant(size));
            }
            Sink::Memory { .. } => {}
        }
    }

    fn put(&mut self, sink: &mut Sink, slot: Slot, value: Value) -> Result<()> {
        if let Kind::Array(..) = self.types.kind(slot.ty) {
            return Err(self.error("an array needs braces or a string as its initialiser"));
        }
        let value = self.convert(value, slot.ty)?;
        let size =
            slot.bits.map_or(self.types.size(slot.ty).unwrap_or(0), |bits| bits.bytes.into());
        let image = match sink {
            Sink::Image(image) => image,
            Sink::Memory { address, extent } => {
                let is_fresh = slot.offset >= *extent;
                *extent = (slot.offset + size).max(*extent);
                if is_fresh && fold::known(&value.expr) == Some(0) && self.types.is_scalar(slot.ty)
                {
                    return Ok(());
                }
                let place = Place::memory(slot.ty, self.offset(address.clone(), slot.offset));
                return self.first_store(Place { bits: slot.bits, ..place }, value);
            }
        };
        let not_constant = || match self.types.precision(slot.ty) {
            Some(Precision::Extended) => self.error("`long double` arithmetic has no model"),
            _ => self.error("this initialiser of a static object is not constant"),
        };
        if self.types.is_by_address(slot.ty) {
            let (source, start) = self.image_at(&value.expr).ok_or_else(not_constant)?;
            image.clear(slot.offset, size);
            for (offset, (value, size)) in source.values.range(start..start + size) {
                image.set(slot.offset + offset - start, value.clone(), *size);
            }
        } else if let Some(bits) = slot.bits {
            image.set_bits(slot.offset, bits, fold::known(&value.expr).ok_or_else(not_constant)?);
        } else if fold::reads_registers(&value.expr) {
            return Err(not_constant());
        } else {
            image.set(slot.offset, value.expr, size);
        }
        Ok(())
    }

    /// The image that a constant address points into, and the offset.
    pub(super) fn image_at(&self, address: &Expr) -> Option<(&Image, u64)> {
        let (Expr::Global(id), offset) = fold::split_offset(address) else { return None };
        match &self.symbols[SymbolId(id.0).index()].definition {
            Definition::Object(Ok(image)) if offset >> 56 == 0 => Some((image, offset as u64)),
            _ => None,
        }
    }

    pub(super) fn offset(&self, address: Expr, bytes: u64) -> Expr {
        fold::binary(BinaryOp::Add, address, self.word_constant(bytes))
    }
}

impl Sink {
    fn is_untouched(&self) -> bool {
        matches!(self, Self::Image(Image { extent: 0, .. }) | Self::Memory { extent: 0, .. })
    }
}
