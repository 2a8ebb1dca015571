//! The address space. Each object has a concrete base and a margin on either side, so that a
//! pointer is a plain bit-vector and one that is slightly off still names its object.
//!
//! An object keeps its number and address from one round of the fixpoint to the next.

use super::{ObjectId, Origin};
use crate::error::{Error, Result};
use crate::ir::{AllocKind, GlobalId, Program};
use crate::term::Width;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// Addresses below this are null pointers with an offset.
pub const NULL_PAGE: u64 = 4096;

/// Handles are consecutive from here, which `fencepost_thread_index` relies on.
const HANDLE_BASE: u64 = 0x0c00_0000;
const HANDLE_SIZE: u64 = 16;
const OBJECT_BASE: u64 = 0x1000_0000;

#[derive(Clone, Debug)]
pub(super) struct Placed {
    pub origin: Origin,
    pub kind: Option<AllocKind>,
    pub base: u64,
    pub capacity: u64,
    /// It may be smaller than its capacity.
    pub symbolic_size: bool,
    pub zone: Range<u64>,
    pub zeroed: bool,
    pub escapes: bool,
    /// The handle of the thread that allocates it.
    pub owner: Option<ObjectId>,
}

impl Placed {
    /// Whether another thread could get at it.
    pub fn reachable(&self) -> bool {
        self.escapes || self.kind.is_none()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Layout {
    pub objects: Vec<Placed>,
    handles: Vec<ObjectId>,
    /// Every other object, in the order of their addresses.
    by_address: Vec<(u64, ObjectId)>,
    /// What was allocated after the first spawn, by the dynamic instruction that allocates it.
    by_key: FxHashMap<u64, ObjectId>,
    thread_locals: FxHashMap<(GlobalId, ObjectId), ObjectId>,
    pointer_width: Width,
    next: u64,
}

impl Layout {
    /// Global number `n` is object number `n`.
    pub fn new(program: &Program) -> Result<Self> {
        let mut layout = Self {
            objects: Vec::new(),
            handles: Vec::new(),
            by_address: Vec::new(),
            by_key: FxHashMap::default(),
            thread_locals: FxHashMap::default(),
            pointer_width: program.pointer_width,
            next: OBJECT_BASE,
        };
        for index in 0..program.globals.len() {
            layout.place_global(
                program,
                GlobalId::new(index),
                Origin::Global(GlobalId::new(index)),
            )?;
        }
        Ok(layout)
    }

    fn place_global(
        &mut self,
        program: &Program,
        id: GlobalId,
        origin: Origin,
    ) -> Result<ObjectId> {
        let global = &program.globals[id.index()];
        let template = global.thread_local && origin == Origin::Global(id);
        let placed = Placed {
            origin,
            kind: None,
            base: 0,
            capacity: global.size,
            symbolic_size: false,
            zone: 0..0,
            zeroed: global.init.is_some(),
            escapes: global.escapes && !template,
            owner: None,
        };
        self.place(placed, global.align)
            .map_err(|error| error.at(program.position(global.location)))
    }

    pub fn get(&self, object: ObjectId) -> &Placed {
        &self.objects[object.index()]
    }

    /// No object lies at or above this address.
    pub fn ceiling(&self) -> u64 {
        if self.pointer_width == 64 { 1 << 63 } else { 0xf000_0000 }
    }

    /// The room that an object of unknown size gets.
    pub fn open_capacity(&self) -> u64 {
        if self.pointer_width == 64 { 1 << 48 } else { 1 << 24 }
    }

    /// Gives `placed` its base and zone.
    pub fn place(&mut self, mut placed: Placed, align: u64) -> Result<ObjectId> {
        let margin = match (self.pointer_width, self.next) {
            (64, _) => (1 << 36) + NULL_PAGE,
            (_, ..0x8000_0000) => NULL_PAGE,
            _ => 64,
        };
        placed.base = (self.next + margin).next_multiple_of(align.max(16));
        let end = placed.base.saturating_add(placed.capacity).saturating_add(margin);
        if end > self.ceiling() {
            return Err(Error::limit("the program's objects do not fit in its address space"));
        }
        placed.zone = self.next..end;
        let id = ObjectId::new(self.objects.len());
        self.by_address.push((end, id));
        self.objects.push(placed);
        self.next = end;
        Ok(id)
    }

    /// The object that `key` stood for in earlier rounds, or else the one that `make` adds.
    pub fn remembered(
        &mut self,
        key: u64,
        make: impl FnOnce(&mut Self) -> Result<ObjectId>,
    ) -> Result<ObjectId> {
        if let Some(&known) = self.by_key.get(&key) {
            return Ok(known);
        }
        let object = make(self)?;
        self.by_key.insert(key, object);
        Ok(object)
    }

    pub fn new_handle(&mut self) -> ObjectId {
        let base = HANDLE_BASE + HANDLE_SIZE * self.handles.len() as u64;
        let id = ObjectId::new(self.objects.len());
        self.objects.push(Placed {
            origin: Origin::Handle,
            kind: None,
            base,
            capacity: HANDLE_SIZE,
            symbolic_size: false,
            zone: base..base + HANDLE_SIZE,
            zeroed: true,
            escapes: false,
            owner: None,
        });
        self.handles.push(id);
        id
    }

    pub fn handles(&self) -> &[ObjectId] {
        &self.handles
    }

    pub fn thread_local(
        &mut self,
        program: &Program,
        id: GlobalId,
        thread: ObjectId,
    ) -> Result<ObjectId> {
        if let Some(&known) = self.thread_locals.get(&(id, thread)) {
            return Ok(known);
        }
        let object = self.place_global(program, id, Origin::ThreadLocal(id, thread))?;
        self.thread_locals.insert((id, thread), object);
        Ok(object)
    }

    /// Those of a thread that a pointer may point to, in order.
    pub fn thread_locals_of(&self, thread: ObjectId) -> Vec<ObjectId> {
        let own =
            self.thread_locals.iter().filter(|(key, id)| key.1 == thread && self.get(**id).escapes);
        let mut objects: Vec<ObjectId> = own.map(|(_, &id)| id).collect();
        objects.sort_unstable();
        objects
    }

    /// Whether a number looks like a pointer to an object or a function.
    pub fn is_address(&self, program: &Program, value: u128) -> bool {
        self.find(value).is_some()
            || u64::try_from(value).is_ok_and(|value| program.function_at(value).is_some())
    }

    /// The object in whose zone an address lies.
    pub fn find(&self, address: u128) -> Option<ObjectId> {
        let address = u64::try_from(address).ok()?;
        if address < OBJECT_BASE {
            let index = address.checked_sub(HANDLE_BASE)? / HANDLE_SIZE;
            return self.handles.get(index as usize).copied();
        }
        let index = self.by_address.partition_point(|&(end, _)| end <= address);
        self.by_address.get(index).map(|&(_, object)| object)
    }
}
