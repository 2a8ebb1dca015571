//! Memory and values in the words of the source: `state.node[0].mask`, `&x.f`, `IDLE`.
//!
//! A heap object takes its type from the first typed pointer that holds its address, and is named
//! after that type and the order of allocation: `node#2`.

use crate::ir::{Field, Program, Type, TypeId, TypeKind};
use crate::symex::{ObjectId, ThreadId};
use crate::term::{Width, mask, to_signed};
use crate::witness::{Action, Span, Step, Storage, Trace};
use rustc_hash::{FxHashMap, FxHashSet};

/// A scalar within an object. Its place counts in bits from the start of the object.
#[derive(Clone, Debug)]
struct Leaf {
    path: String,
    ty: TypeId,
    start: u128,
    width: u128,
}

/// Some bytes of memory, and how to print what they hold.
#[derive(Clone, Debug)]
pub(super) struct Place {
    pub name: String,
    /// The type of a scalar that it covers exactly.
    pub ty: Option<TypeId>,
    pub width: Width,
    /// If it covers several scalars, each with its bits counted from the first of the place.
    parts: Vec<Leaf>,
}

pub(super) struct Names<'a> {
    program: &'a Program,
    trace: &'a Trace,
    by_address: Vec<ObjectId>,
    inferred: FxHashMap<ObjectId, TypeId>,
    renamed: FxHashMap<ObjectId, String>,
}

impl<'a> Names<'a> {
    pub fn new(program: &'a Program, trace: &'a Trace) -> Self {
        let ids = (0..trace.objects.len()).map(ObjectId::new);
        let mut by_address: Vec<_> =
            ids.filter(|id| !trace.objects[id.index()].zone.is_empty()).collect();
        by_address.sort_unstable_by_key(|id| trace.objects[id.index()].zone.start);
        let (inferred, renamed) = Default::default();
        let mut names = Self { program, trace, by_address, inferred, renamed };
        trace.steps.iter().for_each(|step| names.infer(step));
        names.number_heap_objects();
        names.tell_namesakes_apart();
        names
    }

    fn ty(&self, id: TypeId) -> &'a Type {
        &self.program.types[id.index()]
    }

    fn near(&self, address: u128) -> Option<ObjectId> {
        let address = u64::try_from(address).ok()?;
        let zone = |id: ObjectId| &self.trace.objects[id.index()].zone;
        let above = self.by_address.partition_point(|&id| zone(id).start <= address);
        self.by_address[..above].last().copied().filter(|&id| zone(id).contains(&address))
    }

    fn type_of(&self, id: ObjectId) -> Option<TypeId> {
        let ty = self.trace.objects[id.index()].ty.or_else(|| self.inferred.get(&id).copied());
        ty.filter(|&ty| self.ty(ty).size > 0 || matches!(self.ty(ty).kind, TypeKind::Array { .. }))
    }

    /// The variable that a register of the step's frame stands for.
    pub fn variable(
        &self,
        step: &Step,
        register: crate::ir::Reg,
    ) -> Option<(&'a str, TypeId, Width)> {
        let function = self.program.function(self.trace.frame(step.frame).function);
        let register = function.registers.get(register.index())?;
        register.variable.as_ref().map(|(name, ty)| (name.as_str(), *ty, register.width))
    }

    fn infer(&mut self, step: &Step) {
        let value = match (step.action, step.action.written()) {
            (Action::Assign { value, .. }, _) | (_, Some((_, value))) => value,
            _ => return,
        };
        let is_new = |id: &ObjectId| {
            u128::from(self.trace.objects[id.index()].base) == value && self.type_of(*id).is_none()
        };
        let Some(object) = self.near(value).filter(is_new) else { return };
        let holder = match step.action {
            Action::Assign { register, .. } => self.variable(step, register).map(|(_, ty, _)| ty),
            action => action.span().and_then(|span| self.place(span).ty),
        };
        if let Some(TypeKind::Pointer { target }) = holder.map(|ty| &self.ty(ty).kind) {
            self.inferred.insert(object, *target);
        }
    }

    fn number_heap_objects(&mut self) {
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        for step in &self.trace.steps {
            let Action::Allocate(id) = step.action else { continue };
            let ty = self.type_of(id).map(|ty| self.ty(ty));
            let record = ty.filter(|ty| matches!(ty.kind, TypeKind::Record { .. }));
            let word = record.and_then(|ty| ty.name.rsplit(' ').next());
            let word = word.filter(|word| word.chars().all(|c| c.is_alphanumeric() || c == '_'));
            let word = word.unwrap_or("heap");
            let number = counts.entry(word).or_default();
            *number += 1;
            self.renamed.insert(id, format!("{word}#{number}"));
        }
    }

    /// Objects that threads share get a thread or a number if they have one name.
    fn tell_namesakes_apart(&mut self) {
        let spans =
            self.trace.steps.iter().filter(|step| step.shared).filter_map(|s| s.action.span());
        let mut seen = FxHashSet::default();
        let mut namesakes: FxHashMap<&str, Vec<ObjectId>> = FxHashMap::default();
        for id in spans.filter_map(|span| self.near(span.address.into())) {
            if !self.renamed.contains_key(&id) && seen.insert(id) {
                namesakes.entry(&self.trace.objects[id.index()].name).or_default().push(id);
            }
        }
        for (name, ids) in namesakes.into_iter().filter(|(_, ids)| ids.len() > 1) {
            for (index, id) in ids.into_iter().enumerate() {
                let renamed = match self.trace.objects[id.index()].storage {
                    Storage::ThreadLocal(Some(thread)) => format!("{name}@{}", thread.0),
                    _ => format!("{name}#{}", index + 1),
                };
                self.renamed.insert(id, renamed);
            }
        }
    }

    pub fn object(&self, id: ObjectId) -> String {
        let object = &self.trace.objects[id.index()];
        match (self.renamed.get(&id), object.storage) {
            (Some(name), _) => name.clone(),
            (None, Storage::Handle(Some(thread))) => self.thread(thread),
            (None, _) if object.name.is_empty() => "<unnamed>".to_owned(),
            (None, _) => object.name.clone(),
        }
    }

    /// `thread 1`, or `interrupt 2` for a handler.
    pub fn thread(&self, id: ThreadId) -> String {
        let kind =
            if self.trace.threads[id.index()].host.is_some() { "interrupt" } else { "thread" };
        format!("{kind} {}", id.0)
    }

    /// The object near an address, with its size.
    pub fn neighbour(&self, address: u64) -> Option<(String, Span)> {
        let id = self.near(address.into())?;
        let object = &self.trace.objects[id.index()];
        Some((self.object(id), Span { address: object.base, size: object.size }))
    }

    /// The outermost part of an object that starts the search for an offset. An object that is
    /// larger than its type is an array of it, unless the type ends in a flexible array.
    fn root(&self, id: ObjectId, offset: i64) -> Option<(String, TypeId, i64)> {
        let (name, ty) = (self.object(id), self.type_of(id)?);
        let size = self.ty(ty).size as i64;
        let flexible = match &self.ty(ty).kind {
            TypeKind::Record { fields } => fields.last().is_some_and(|f| self.ty(f.ty).size == 0),
            kind => matches!(kind, TypeKind::Array { .. }),
        };
        if flexible || self.trace.objects[id.index()].size < 2 * size as u64 {
            return Some((name, ty, offset));
        }
        Some((format!("{name}[{}]", offset.div_euclid(size)), ty, offset.rem_euclid(size)))
    }

    /// The member or element of `ty` that holds all of `size` bytes at `offset`.
    fn inner(&self, ty: TypeId, offset: i64, size: u64) -> Option<(String, TypeId, i64)> {
        match &self.ty(ty).kind {
            TypeKind::Array { element } => {
                let stride = Some(self.ty(*element).size as i64).filter(|&stride| stride > 0)?;
                let within = offset.rem_euclid(stride);
                let step = (format!("[{}]", offset.div_euclid(stride)), *element, within);
                (within as u64 + size <= stride as u64).then_some(step)
            }
            TypeKind::Record { fields } => {
                let offset = u64::try_from(offset).ok()?;
                let holds = |field: &&Field| {
                    let room = self.ty(field.ty).size;
                    let flexible =
                        room == 0 && fields.last().is_some_and(|f| std::ptr::eq(f, *field));
                    let ends_after = flexible || offset + size.max(1) <= field.offset + room;
                    field.bits.is_none() && field.offset <= offset && ends_after
                };
                // Of a union's members, one that has a part of just this size is meant.
                let exact =
                    |field: &&Field| self.is_exact(field.ty, (offset - field.offset) as i64, size);
                let mut holders = fields.iter().filter(holds);
                let first = holders.next()?;
                let mut others = holders.peekable();
                let field = if others.peek().is_none() || exact(&first) {
                    first
                } else {
                    others.find(exact).unwrap_or(first)
                };
                Some((member(field), field.ty, (offset - field.offset) as i64))
            }
            _ => None,
        }
    }

    fn is_exact(&self, ty: TypeId, offset: i64, size: u64) -> bool {
        match self.inner(ty, offset, size) {
            Some((_, ty, offset)) => self.is_exact(ty, offset, size),
            None => offset == 0 && self.ty(ty).size == size && self.is_scalar(ty),
        }
    }

    fn is_scalar(&self, ty: TypeId) -> bool {
        !matches!(self.ty(ty).kind, TypeKind::Array { .. } | TypeKind::Record { .. })
    }

    /// Names the bytes of a load or a store.
    pub fn place(&self, span: Span) -> Place {
        self.describe(span, false)
    }

    /// Names bytes by the largest thing that they cover exactly, as a copy does.
    pub fn region(&self, span: Span) -> String {
        self.describe(span, true).name
    }

    fn describe(&self, span: Span, outermost: bool) -> Place {
        let width = (span.size.min(16) * 8) as Width;
        let raw = |name| Place { name, ty: None, width, parts: Vec::new() };
        let Some(id) = self.near(span.address.into()) else {
            return raw(format!("*{}", self.pointer(span.address.into(), None)));
        };
        let object = &self.trace.objects[id.index()];
        let offset = span.address.wrapping_sub(object.base) as i64;
        let whole = offset == 0 && span.size == object.size;
        let Some((mut name, mut ty, mut offset)) =
            self.root(id, offset).filter(|_| !(whole && outermost))
        else {
            return raw(if whole {
                self.object(id)
            } else {
                bytes(&self.object(id), offset, span.size)
            });
        };
        let covers = |ty: TypeId, offset: i64| offset == 0 && self.ty(ty).size == span.size;
        while let Some((step, inner, within)) = self.inner(ty, offset, span.size) {
            if outermost && covers(ty, offset) {
                break;
            }
            (name, ty, offset) = (name + &step, inner, within);
        }
        if covers(ty, offset) && (outermost || self.is_scalar(ty)) {
            return Place { ty: Some(ty), ..raw(name) };
        }
        let mut parts = Vec::new();
        if let (Ok(offset), false) = (u64::try_from(offset), outermost) {
            let start = u128::from(offset) * 8;
            self.leaves(
                Leaf { path: String::new(), ty, start: 0, width: 0 },
                start..start + u128::from(width),
                &mut parts,
            );
        }
        if parts.is_empty() && !covers(ty, offset) {
            name = bytes(&name, offset, span.size);
        }
        Place { parts, ..raw(name) }
    }

    /// Collects the scalars of `outer` that lie wholly within some bits, and counts from the first.
    fn leaves(&self, outer: Leaf, bits: std::ops::Range<u128>, found: &mut Vec<Leaf>) {
        let ty = self.ty(outer.ty);
        let part = |step: String, ty: TypeId, start: u128, width: u128| Leaf {
            path: outer.path.clone() + &step,
            ty,
            start: outer.start + start,
            width,
        };
        match &ty.kind {
            TypeKind::Array { element } => {
                let stride = u128::from(self.ty(*element).size.max(1)) * 8;
                let length =
                    if ty.size == 0 { u128::MAX } else { u128::from(ty.size) * 8 / stride };
                let end = bits.end.saturating_sub(outer.start).div_ceil(stride).min(length);
                for index in bits.start.saturating_sub(outer.start) / stride..end {
                    self.leaves(
                        part(format!("[{index}]"), *element, index * stride, 0),
                        bits.clone(),
                        found,
                    );
                }
            }
            TypeKind::Record { fields } => {
                for field in fields.iter().filter(|f| f.bits.is_none() || !f.name.is_empty()) {
                    let (first, width) = field.bits.unwrap_or((0, 0));
                    let start = u128::from(field.offset) * 8 + u128::from(first);
                    self.leaves(
                        part(member(field), field.ty, start, width.into()),
                        bits.clone(),
                        found,
                    );
                }
            }
            _ => {
                let width = if outer.width > 0 { outer.width } else { u128::from(ty.size) * 8 };
                let from = found.last().map_or(0, |last| last.start + last.width) + bits.start;
                if width > 0 && from <= outer.start && outer.start + width <= bits.end {
                    found.push(Leaf { start: outer.start - bits.start, width, ..outer });
                }
            }
        }
    }

    /// What a place holds.
    pub fn contents(&self, place: &Place, value: u128) -> String {
        if place.parts.is_empty() {
            return self.value(value, place.width, place.ty);
        }
        let part = |leaf: &Leaf| {
            let width = leaf.width as Width;
            format!(
                "{} = {}",
                leaf.path,
                self.value(value >> leaf.start & mask(width), width, Some(leaf.ty))
            )
        };
        format!("{{{}}}", place.parts.iter().map(part).collect::<Vec<_>>().join(", "))
    }

    pub fn value(&self, value: u128, width: Width, ty: Option<TypeId>) -> String {
        match ty.map(|ty| &self.ty(ty).kind) {
            Some(TypeKind::Pointer { target }) => self.pointer(value, Some(*target)),
            Some(TypeKind::Float) if width == 32 => format!("{:?}", f32::from_bits(value as u32)),
            Some(TypeKind::Float) if width == 64 => format!("{:?}", f64::from_bits(value as u64)),
            Some(TypeKind::Enum { signed, values }) => {
                let named = values.iter().find(|(_, known)| *known as u128 & mask(width) == value);
                named.map_or_else(|| integer(value, width, *signed), |(name, _)| name.clone())
            }
            // In 32 bits too many numbers look like addresses.
            _ if width == self.program.pointer_width && self.is_address(value, width) => {
                self.pointer(value, None)
            }
            Some(TypeKind::Integer { signed }) => integer(value, width, *signed),
            _ => integer(value, width, width >= 32),
        }
    }

    fn is_address(&self, value: u128, width: Width) -> bool {
        self.near(value).is_some_and(|id| {
            let object = &self.trace.objects[id.index()];
            let offset = (value as u64).wrapping_sub(object.base);
            offset < if width == 32 { 4 } else { object.size.min(1 << 20) }
        })
    }

    /// `NULL`, `&x.f`, a function's name, or a number.
    pub fn pointer(&self, value: u128, target: Option<TypeId>) -> String {
        if let Some(function) =
            u64::try_from(value).ok().and_then(|at| self.program.function_at(at))
        {
            return self.program.function(function).name.clone();
        }
        let Some(id) = self.near(value) else {
            return if value == 0 { "NULL".to_owned() } else { format!("{value:#x}") };
        };
        let object = &self.trace.objects[id.index()];
        if let Storage::Handle(_) = object.storage {
            return self.object(id);
        }
        let offset = (value as u64).wrapping_sub(object.base) as i64;
        let wanted = target.map(|ty| self.ty(ty)).filter(|ty| ty.size > 0);
        let mut best = (self.object(id), offset);
        let mut next = self.root(id, offset);
        let mut aligned = offset == 0;
        while let Some((name, ty, offset)) = next.take() {
            let fits = wanted.is_some_and(|wanted| {
                wanted.size == self.ty(ty).size && same_kind(wanted, self.ty(ty))
            });
            if !aligned || (fits && offset == 0) {
                (best, aligned) = ((name.clone(), offset), offset == 0);
            }
            let inner = self.inner(ty, offset, 0).filter(|_| !(fits && offset == 0));
            next = inner.map(|(step, ty, offset)| (name + &step, ty, offset));
        }
        match best {
            (name, 0) => format!("&{name}"),
            (name, offset) => format!(
                "(char *)&{name} {} {}",
                if offset < 0 { '-' } else { '+' },
                offset.unsigned_abs()
            ),
        }
    }
}

/// Types of one size are told apart by name only if they are records, since typedefs and
/// qualifiers change a name.
fn same_kind(a: &Type, b: &Type) -> bool {
    match (&a.kind, &b.kind) {
        (TypeKind::Record { fields: a }, TypeKind::Record { fields: b }) => {
            a.iter().map(|field| &field.name).eq(b.iter().map(|field| &field.name))
        }
        (a, b) => std::mem::discriminant(a) == std::mem::discriminant(b),
    }
}

fn member(field: &Field) -> String {
    if field.name.is_empty() { String::new() } else { format!(".{}", field.name) }
}

fn bytes(name: &str, offset: i64, size: u64) -> String {
    match size {
        0 | 1 => format!("{name}<byte {offset}>"),
        _ => format!("{name}<bytes {offset}..{}>", i128::from(offset) + i128::from(size) - 1),
    }
}

/// Large unsigned numbers are masks or counters about to wrap, and decimal hides both.
fn integer(value: u128, width: Width, signed: bool) -> String {
    let negative = to_signed(value, width.max(1));
    match signed {
        true => negative.to_string(),
        false if value <= 0xffff => value.to_string(),
        false if (-0xffff..0).contains(&negative) && width >= 32 => format!("{negative}u"),
        false => format!("{value:#x}"),
    }
}
