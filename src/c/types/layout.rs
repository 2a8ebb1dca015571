//! Sizes, alignments and member offsets, as the System V ABIs for i386 and x86-64 give them.

use super::{Kind, Length, Precision, Rank, RecordId, Type, Types};
use crate::c::DataModel;
use std::rc::Rc;

/// No object is larger, which keeps every offset in bits within 64 bits.
const MAX_SIZE: u64 = 1 << 56;

#[derive(Debug)]
pub struct Layout<'a> {
    /// Unnamed bit-fields are left out.
    pub members: Vec<Member<'a>>,
    pub size: u64,
    pub align: u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Member<'a> {
    /// Empty for an anonymous struct or union.
    pub name: &'a str,
    pub ty: Type,
    pub offset: u64,
    pub align: u64,
    pub bits: Option<BitField>,
}

/// An access to a bit-field covers `bytes` bytes from the member's offset: those that hold it
/// and the bit-fields next to it, and never another member's.
#[derive(Clone, Copy, Debug)]
pub struct BitField {
    pub first: u32,
    pub width: u32,
    pub bytes: u32,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Packing {
    pub packed: bool,
    pub aligned: Option<u64>,
}

/// A member as it is declared.
pub struct Declared<'a> {
    pub name: &'a str,
    pub ty: Type,
    pub width: Option<u32>,
    pub packing: Packing,
}

impl<'a> Types<'a> {
    /// The size of a complete type that is not of variable length.
    pub fn size(&self, ty: Type) -> Option<u64> {
        let word = u64::from(self.pointer_width() / 8);
        Some(match self.kind(ty) {
            Kind::Void | Kind::Function(_) => 1,
            Kind::Integer(_) | Kind::Enum(_) => match self.integer(ty)?.rank {
                Rank::Bool | Rank::Char | Rank::Byte => 1,
                Rank::Short => 2,
                Rank::Int => 4,
                Rank::Long => word,
                Rank::LongLong => 8,
                Rank::Int128 => 16,
            },
            Kind::Float(Precision::Single) => 4,
            Kind::Float(Precision::Double) => 8,
            Kind::Float(Precision::Extended) => 8 + word,
            Kind::Pointer(_) => word,
            Kind::Array(element, Length::Fixed(length)) => {
                self.size(element)?.checked_mul(length).filter(|&size| size <= MAX_SIZE)?
            }
            Kind::Array(_, Length::Unknown | Length::Variable(_)) => return None,
            Kind::Record(id) => self.records[id.index()].layout.as_ref()?.size,
            Kind::Opaque { size, .. } => size,
        })
    }

    /// The alignment of a member of the type, which is what `_Alignof` gives.
    pub fn align(&self, ty: Type) -> u64 {
        let size = self.size(ty).filter(|size| size.is_power_of_two());
        match self.kind(ty) {
            _ if ty.alignment.is_some() => 1 << ty.alignment.unwrap_or(0),
            Kind::Array(element, _) => self.align(element),
            _ if ty.qualifiers.atomic && size.is_some_and(|size| size <= 16) => size.unwrap_or(1),
            Kind::Record(id) => self.records[id.index()].layout.as_ref().map_or(1, |l| l.align),
            Kind::Opaque { align, .. } => align,
            _ if self.model == DataModel::Ilp32 => size.unwrap_or(4).min(4),
            _ => size.unwrap_or(1),
        }
    }

    /// The alignment of a variable of the type, which is what `__alignof__` gives.
    pub fn preferred_align(&self, ty: Type) -> u64 {
        match self.kind(ty) {
            _ if ty.alignment.is_some() => self.align(ty),
            Kind::Array(element, _) => self.preferred_align(element),
            _ if self.is_arithmetic(ty) && self.size(ty) == Some(8) => 8,
            _ => self.align(ty),
        }
    }

    pub fn layout(&self, ty: Type) -> Option<Rc<Layout<'a>>> {
        self.record(ty)?.layout.clone()
    }

    /// The indices that lead to a member, through any anonymous members around it.
    pub fn member_path(&self, ty: Type, name: &str) -> Option<Vec<usize>> {
        let members = &self.record(ty)?.layout.as_ref()?.members;
        members.iter().enumerate().find_map(|(index, member)| match member.name {
            "" => Some([vec![index], self.member_path(member.ty, name)?].concat()),
            own => (own == name).then(|| vec![index]),
        })
    }

    /// Completes a record, or fails if it is too large. `cap` comes from `#pragma pack`.
    pub fn lay_out(
        &mut self,
        id: RecordId,
        declared: &[Declared<'a>],
        packing: Packing,
        cap: Option<u64>,
    ) -> Option<()> {
        let is_union = self.records[id.index()].is_union;
        let capped = |align: u64| cap.map_or(align, |cap| align.min(cap));
        let (mut next_bit, mut end_bit, mut record_align) =
            (0_u64, 0, packing.aligned.unwrap_or(1));
        let mut members = Vec::new();
        let mut run = Run::default();
        for field in declared {
            let packed = packing.packed || field.packing.packed;
            let (size, natural) = (self.size(field.ty).unwrap_or(0), self.align(field.ty));
            let asked = field.packing.aligned.unwrap_or(1);
            let align = capped(if packed { asked } else { natural.max(asked) });
            let mut bit = if is_union { 0 } else { next_bit };
            if is_union || field.width.is_none_or(|width| width == 0) {
                run.close(&mut members, self);
            }
            let bits = match field.width.map(u64::from) {
                None => {
                    bit = bit.next_multiple_of(align * 8);
                    size * 8
                }
                Some(0) => {
                    bit = bit.next_multiple_of(natural * 8);
                    0
                }
                Some(width) => {
                    if field.packing.aligned.is_some() {
                        bit = bit.next_multiple_of(capped(asked) * 8);
                    }
                    if !packed && cap.is_none() && bit % (natural * 8) + width > size * 8 {
                        bit = bit.next_multiple_of(natural * 8);
                    }
                    run.extend(bit, width, members.len());
                    width
                }
            };
            if field.width.is_none() || !field.name.is_empty() {
                let first = (bit % 8) as u32;
                let bits = field.width.map(|width| BitField { first, width, bytes: 0 });
                members.push(Member {
                    name: field.name,
                    ty: field.ty,
                    offset: bit / 8,
                    align,
                    bits,
                });
                // Under `#pragma pack` even a packed bit-field aligns the record.
                let lent = if bits.is_some() && cap.is_some() { capped(natural) } else { 1 };
                record_align = record_align.max(align).max(lent);
            }
            next_bit = Some(bit + bits).filter(|&end| end / 8 <= MAX_SIZE)?;
            end_bit = next_bit.max(end_bit);
        }
        run.close(&mut members, self);
        let size = end_bit.div_ceil(8).next_multiple_of(record_align);
        let layout = Layout { members, size, align: record_align };
        self.records[id.index()].layout = Some(Rc::new(layout));
        Some(())
    }
}

/// A longer run of bit-fields is accessed a storage unit at a time.
const MAX_RUN_BYTES: u64 = 16;

/// Adjacent bit-fields, which C makes one memory location.
#[derive(Default)]
struct Run {
    bytes: Option<(u64, u64)>,
    first_member: usize,
}

impl Run {
    fn extend(&mut self, bit: u64, width: u64, member: usize) {
        if self.bytes.is_none() {
            self.first_member = member;
        }
        let start = self.bytes.map_or(bit / 8, |bytes| bytes.0);
        self.bytes = Some((start, (bit + width).div_ceil(8)));
    }

    fn close(&mut self, members: &mut [Member], types: &Types) {
        let Some((run_start, run_end)) = self.bytes.take() else { return };
        for member in &mut members[self.first_member..] {
            let Some(bits) = &mut member.bits else { continue };
            let size = types.size(member.ty).unwrap_or(1);
            let unit = member.offset / size * size;
            let own_end = member.offset + u64::from(bits.first + bits.width).div_ceil(8);
            let (start, end) = match own_end <= unit + size {
                _ if run_end - run_start <= MAX_RUN_BYTES => (run_start, run_end),
                true => (unit.max(run_start), (unit + size).min(run_end)),
                false => (member.offset, own_end),
            };
            bits.first += (member.offset - start) as u32 * 8;
            (member.offset, bits.bytes) = (start, (end - start) as u32);
        }
    }
}
