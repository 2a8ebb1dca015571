//! Copying and filling blocks of memory.
//!
//! A small block, or one that threads race on, is split into accesses of the sizes that are used
//! there anyway, so that a pointer is copied whole. Any other block is one layer of the contents.

use super::DepId;
use super::cells::Writing;
use super::contents::{Bytes, repeat_byte};
use super::executor::Executor;
use super::pointer::{Target, Targets};
use super::state::{State, Value};
use crate::error::{Error, Result};
use crate::ir::{Access, Expr, Tags};
use crate::term::{BinaryOp, TermId};

/// A larger block is left whole where it can be.
const SMALL: u64 = 256;

/// The most bytes that one operation may cover in memory that threads race on.
const MAX_SPLIT: u64 = 1 << 16;

/// One side of a copy or a fill.
struct Block {
    targets: Targets,
    address_dep: DepId,
    after_free: Vec<TermId>,
}

impl Executor<'_> {
    fn block(&mut self, state: &State, access: &Access, size: TermId) -> Result<Block> {
        let address = self.evaluate(state, &access.address)?;
        let mut targets = self.resolve(state, address.term, size);
        let terms = self.terms();
        let some = !terms.eq_constant(size, 0);
        for fault in [&mut targets.null, &mut targets.invalid, &mut targets.bounds] {
            *fault = terms.and(*fault, some);
        }
        targets.list.iter_mut().for_each(|target| target.when = terms.and(target.when, some));
        targets.list.retain(|target| target.when != TermId::FALSE);
        Ok(Block { targets, address_dep: address.dep, after_free: Vec::new() })
    }

    /// Whether the block can be handled as a whole.
    fn stays_whole(&mut self, block: &Block, size: TermId, writes: bool) -> bool {
        self.terms().as_constant(size).is_none_or(|size| size > SMALL.into())
            && block.targets.list.iter().all(|target| self.is_uncontended(target.object, writes))
    }

    /// The offset and size of each access that the blocks are split into.
    fn chunks(
        &mut self,
        state: &State,
        blocks: [&Block; 2],
        size: TermId,
    ) -> Result<Vec<(u64, u64)>> {
        let exact = self.terms().as_constant(size).map(|size| size as u64);
        let sizes = self
            .terms()
            .value_set(size)
            .map(|set| set.into_iter().map(|case| case.1 as u64).collect::<Vec<_>>());
        let room = |block: &Block| {
            block.targets.list.iter().map(|t| self.layout.get(t.object).capacity).max().unwrap_or(0)
        };
        let most = exact
            .unwrap_or(self.round.terms.possible_bits(size) as u64)
            .min(room(blocks[0]))
            .min(room(blocks[1]));
        if most > MAX_SPLIT {
            return Err(Error::limit(format!(
                "more than {MAX_SPLIT} bytes that threads race on are written at once"
            )));
        }
        let mut cuts = sizes.unwrap_or_else(|| (1..most).collect());
        let mut phase = None;
        for target in blocks.iter().flat_map(|block| &block.targets.list) {
            let Some(start) = self.terms().as_constant(target.offset).map(|start| start as u64)
            else {
                continue;
            };
            let view = self.view(&state.memory, target.object)?;
            let shared = self.sharing.shared_cells(target.object, start, most.max(1));
            let ends = shared.into_iter().flat_map(|(offset, size)| [offset, offset + size]);
            let entries = view.contents.boundaries(&self.round.terms, start, most.max(1));
            cuts.extend(ends.chain(entries).map(|offset| offset.saturating_sub(start)));
            phase.get_or_insert(start);
        }
        let word = u64::from(self.program.pointer_width / 8);
        cuts.extend(
            (word - phase.unwrap_or(0) % word..most).step_by(word as usize).chain([0, most]),
        );
        cuts.retain(|&cut| cut <= most);
        cuts.sort_unstable();
        cuts.dedup();
        Ok(cuts.windows(2).map(|pair| (pair[0], pair[1] - pair[0])).collect())
    }

    /// The targets of one chunk, each with the number of the block's target that it belongs to.
    fn chunk_targets(
        &mut self,
        block: &Block,
        (start, length): (u64, u64),
        when: TermId,
        writes: bool,
    ) -> Result<Vec<(usize, Target)>> {
        let mut all = Vec::new();
        for (index, target) in block.targets.list.iter().enumerate() {
            let terms = self.terms();
            let (when, offset) =
                (terms.and(target.when, when), terms.add_constant(target.offset, start.into()));
            let end = terms.as_constant(offset).map(|offset| offset as u64 + length);
            if when != TermId::FALSE
                && end.is_none_or(|end| end <= self.layout.get(target.object).capacity)
            {
                let mut one = Targets {
                    list: [Target { when, offset, ..*target }].into(),
                    ..block.targets.clone()
                };
                self.spread(&mut one, length, writes)?;
                all.extend(one.list.into_iter().map(|target| (index, target)));
            }
        }
        self.thread.interruptible = true;
        Ok(all)
    }

    fn covers(&mut self, size: TermId, start: u64, proceeds: TermId) -> TermId {
        let start = self.pointer(start);
        let inside = self.terms().binary(BinaryOp::ULt, start, size);
        self.terms().and(inside, proceeds)
    }

    fn note_free(&mut self, block: &mut Block, index: usize, when: TermId, after_free: TermId) {
        block.after_free.resize(block.targets.list.len(), TermId::FALSE);
        let hit = self.terms().and(when, after_free);
        block.after_free[index] = self.terms().or(block.after_free[index], hit);
    }

    fn write_chunk(
        &mut self,
        state: &mut State,
        to: &mut Block,
        chunk: (u64, u64),
        when: TermId,
        value: Value,
    ) -> Result<()> {
        for (index, target) in self.chunk_targets(to, chunk, when, true)? {
            let after_free =
                self.put(state, target, value, Writing::new(Tags::NONE, to.address_dep))?;
            self.note_free(to, index, target.when, after_free);
        }
        Ok(())
    }

    fn read_chunk(
        &mut self,
        state: &State,
        from: &mut Block,
        chunk: (u64, u64),
        when: TermId,
    ) -> Result<Option<Value>> {
        let mut value = None;
        for (index, target) in self.chunk_targets(from, chunk, when, false)? {
            let fetched = self.fetch(state, target, chunk.1, Tags::NONE)?;
            let (_, dep) = self.emit_read(state, target, &fetched, (Tags::NONE, from.address_dep));
            let here = Value { term: fetched.value.term, dep };
            value = Some(value.map_or(here, |other| self.select(target.when, here, other)));
            self.note_free(from, index, target.when, fetched.after_free);
        }
        Ok(value)
    }

    pub fn copy(
        &mut self,
        state: &mut State,
        to: &Access,
        from: &Access,
        size: &Expr,
    ) -> Result<()> {
        let size = self.evaluate(state, size)?.term;
        let mut source = self.block(state, from, size)?;
        let mut destination = self.block(state, to, size)?;
        let strays = [&source, &destination].map(|block| block.targets.stray(self.terms()));
        let (stray, first) = (self.terms().any(strays), self.next_event().0);
        if self.stays_whole(&source, size, false) && self.stays_whole(&destination, size, true) {
            let before = state.memory.clone();
            for origin in &source.targets.list {
                let from = self.view(&before, origin.object)?.contents;
                for target in &destination.targets.list {
                    let when = self.terms().and(origin.when, target.when);
                    let bytes = Bytes::Copied { from: from.clone(), offset: origin.offset, size };
                    self.view_mut(&mut state.memory, target.object)?.contents.overlay(
                        when,
                        target.offset,
                        bytes,
                    );
                }
            }
        } else {
            let mut read = Vec::new();
            for chunk in self.chunks(state, [&source, &destination], size)? {
                let when = self.covers(size, chunk.0, !stray);
                read.extend(
                    self.read_chunk(state, &mut source, chunk, when)?
                        .map(|value| (chunk, when, value)),
                );
            }
            for (chunk, when, value) in read {
                self.write_chunk(state, &mut destination, chunk, when, value)?;
            }
        }
        self.log_memory(state.guard(), first, stray, TermId::FALSE, TermId::FALSE);
        self.check_access(state, from.check, &source.targets, &source.after_free);
        self.check_access(state, to.check, &destination.targets, &destination.after_free);
        Ok(())
    }

    pub fn fill(&mut self, state: &mut State, to: &Access, byte: &Expr, size: &Expr) -> Result<()> {
        let (byte, size) = (self.evaluate(state, byte)?, self.evaluate(state, size)?.term);
        let mut block = self.block(state, to, size)?;
        let (stray, first) = (block.targets.stray(self.terms()), self.next_event().0);
        if self.stays_whole(&block, size, true) {
            for target in &block.targets.list {
                let bytes = Bytes::Repeated { byte: byte.term, size };
                self.view_mut(&mut state.memory, target.object)?.contents.overlay(
                    target.when,
                    target.offset,
                    bytes,
                );
            }
        } else {
            for chunk in self.chunks(state, [&block; 2], size)? {
                let when = self.covers(size, chunk.0, TermId::TRUE);
                let value = Value { term: repeat_byte(self.terms(), byte.term, chunk.1), ..byte };
                self.write_chunk(state, &mut block, chunk, when, value)?;
            }
        }
        self.log_memory(state.guard(), first, stray, TermId::FALSE, TermId::FALSE);
        self.check_access(state, to.check, &block.targets, &block.after_free);
        Ok(())
    }
}
