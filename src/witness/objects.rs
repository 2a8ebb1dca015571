//! Where the objects lie, how large they turn out to be, and what they hold at first.

use super::trace::{Span, StepId};
use super::view::{Run, View};
use super::{Context, mismatch};
use crate::error::Result;
use crate::ir::{AllocKind, Expr, Instr, Program, Site};
use crate::symex::{ObjectId, Origin};
use crate::term::{Width, mask, to_signed};
use rustc_hash::FxHashMap;

/// The instruction at `site`, or `None` for a terminator.
pub(super) fn instruction(program: &Program, site: Site) -> Option<&Instr> {
    let block = &program.function(site.function).blocks[site.block.index()];
    block.instrs.get(site.index as usize).map(|(instr, _)| instr)
}

pub(super) struct Objects<'a> {
    context: Context<'a>,
    by_address: Vec<ObjectId>,
    globals: FxHashMap<Origin, ObjectId>,
    /// The size and the step of each allocation so far.
    pub allocated: FxHashMap<ObjectId, (u64, StepId)>,
    /// The initial contents of the objects in `loaded`. Any other byte of theirs is zero.
    initial: View,
    loaded: Vec<bool>,
}

impl<'a> Objects<'a> {
    pub fn new(context: Context<'a>) -> Self {
        let all = &context.unwinding.objects;
        let mut by_address: Vec<_> = (0..all.len()).map(ObjectId::new).collect();
        by_address.sort_unstable_by_key(|id| all[id.index()].zone.start);
        let globals = (by_address.iter().map(|&id| (all[id.index()].origin, id)))
            .filter(|(origin, _)| matches!(origin, Origin::Global(_) | Origin::ThreadLocal(..)))
            .collect();
        let (allocated, initial) = Default::default();
        Self { context, by_address, globals, allocated, initial, loaded: vec![false; all.len()] }
    }

    /// The object to whose zone an address belongs.
    pub fn near(&self, address: u64) -> Option<ObjectId> {
        let zone = |id: ObjectId| &self.context.object(id).zone;
        let above = self.by_address.partition_point(|&id| zone(id).start <= address);
        self.by_address[..above].last().copied().filter(|&id| zone(id).contains(&address))
    }

    /// The bytes of an object, unless it has not been allocated.
    pub fn extent(&self, id: ObjectId) -> Option<Span> {
        let object = self.context.object(id);
        let size = match object.origin {
            Origin::Global(global) | Origin::ThreadLocal(global, _) => {
                self.context.program.globals[global.index()].size
            }
            Origin::Alloc(_) => self.allocated.get(&id)?.0,
            Origin::Handle => object.capacity,
        };
        Some(Span { address: object.base, size })
    }

    pub fn alloc_kind(&self, id: ObjectId) -> Option<AllocKind> {
        let Origin::Alloc(site) = self.context.object(id).origin else { return None };
        let Instr::Alloc { kind, .. } = instruction(self.context.program, site)? else {
            return None;
        };
        Some(*kind)
    }

    /// Checks that an allocation has room of its own, and notes it.
    pub fn allocate(&mut self, id: ObjectId, site: Site, size: u64, step: StepId) -> Result<()> {
        let fits = self.context.object(id).origin == Origin::Alloc(site);
        if self.allocated.insert(id, (size, step)).is_some() || !fits {
            return Err(mismatch("an allocation is given an object that is not its own"));
        }
        Ok(())
    }

    /// A value of at most 16 bytes as `view` has it, and its latest writer.
    pub fn read(&mut self, view: &View, span: Span) -> (u128, Option<StepId>) {
        view.get(span, |address| self.initial_byte(address))
    }

    fn initial_byte(&mut self, address: u64) -> u8 {
        if let Some(id) = self.near(address).filter(|id| !self.loaded[id.index()]) {
            self.load(id);
        }
        self.initial.get(Span { address, size: 1 }, |_| 0).0 as u8
    }

    fn load(&mut self, id: ObjectId) {
        self.loaded[id.index()] = true;
        let Context { program, values, .. } = self.context;
        let object = self.context.object(id);
        let initialiser =
            |global: crate::ir::GlobalId| program.globals[global.index()].init.as_ref();
        let (init, handle) = match object.origin {
            Origin::Global(global) => (initialiser(global), None),
            Origin::ThreadLocal(global, handle) => (initialiser(global), Some(handle)),
            Origin::Alloc(site) => match instruction(program, site) {
                Some(Instr::Alloc { zeroed: false, .. }) => (None, None),
                _ => return,
            },
            Origin::Handle => return,
        };
        let put = |offset: u64, size: u64, value: u128, initial: &mut View| {
            if offset < object.capacity {
                initial.put(Run::value(Span { address: object.base + offset, size }, value, None));
            }
        };
        if let Some(init) = init {
            for (offset, expr) in init {
                let (value, width) = self.evaluate(expr, handle, &|_| (0, 1));
                put(*offset, u64::from(width / 8), value, &mut self.initial);
            }
        } else {
            for &(offset, byte) in &object.contents {
                put(values.get(offset) as u64, 1, values.get(byte), &mut self.initial);
            }
        }
    }

    /// The value and the width of an expression, on the thread with this handle.
    pub fn evaluate(
        &self,
        expr: &Expr,
        handle: Option<ObjectId>,
        register: &impl Fn(crate::ir::Reg) -> (u128, Width),
    ) -> (u128, Width) {
        let operand = |expr: &Expr| self.evaluate(expr, handle, register);
        let program = self.context.program;
        match expr {
            Expr::Const { value, width } => (*value, *width),
            Expr::Reg(reg) => register(*reg),
            Expr::Global(global) => {
                let origin = match handle.filter(|_| program.globals[global.index()].thread_local) {
                    Some(handle) => Origin::ThreadLocal(*global, handle),
                    None => Origin::Global(*global),
                };
                // A global without an object is one whose address no execution uses.
                let base = self.globals.get(&origin).map_or(0, |&id| self.context.object(id).base);
                (base.into(), program.pointer_width)
            }
            Expr::Function(function) => (function.address().into(), program.pointer_width),
            Expr::Not(value) => {
                let (value, width) = operand(value);
                (!value & mask(width), width)
            }
            Expr::Binary(op, a, b) => {
                let ((a, width), (b, _)) = (operand(a), operand(b));
                (op.apply(a, b, width), op.result_width(width))
            }
            Expr::Resize { value, width, signed } => {
                let (value, from) = operand(value);
                let extended = if *signed { to_signed(value, from) as u128 } else { value };
                (extended & mask(*width), *width)
            }
            Expr::Ite(condition, a, b) => operand(if operand(condition).0 == 1 { a } else { b }),
            Expr::Float(op, operands) => {
                let (a, width) = operand(&operands[0]);
                let b = operands.get(1).map_or(0, |b| operand(b).0);
                (op.apply(a, b, width), op.result_width(width))
            }
        }
    }
}
