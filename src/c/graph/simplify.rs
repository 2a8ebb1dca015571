//! Removes unreachable and needless blocks. The order of the others, and every loop head, stays.

use super::walk::targets;
use crate::c::fold;
use crate::ir::{Block, BlockId, Terminator};

/// Conditions are joined only up to this size, which keeps expressions shallow.
const MAX_JOINED_SIZE: usize = 64;

pub(super) fn simplify(mut blocks: Vec<Block>) -> Vec<Block> {
    blocks = keep_reachable(blocks);
    thread_jumps(&mut blocks);
    blocks = keep_reachable(blocks);
    merge_neighbours(blocks)
}

fn keep_reachable(mut blocks: Vec<Block>) -> Vec<Block> {
    let mut reached = vec![false; blocks.len()];
    let mut pending = vec![0];
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut reached[index], true) {
            pending.extend(targets(&mut blocks[index].terminator).map(|target| target.index()));
        }
    }
    let kept = blocks.into_iter().enumerate().filter(|(index, _)| reached[*index]);
    renumber(kept.collect(), reached.len())
}

/// Closes the gaps between blocks that are given with their old numbers.
fn renumber(kept: Vec<(usize, Block)>, old_count: usize) -> Vec<Block> {
    let mut numbers = vec![BlockId(0); old_count];
    for (new, (old, _)) in kept.iter().enumerate() {
        numbers[*old] = BlockId::new(new);
    }
    let blocks = kept.into_iter().map(|(_, mut block)| {
        targets(&mut block.terminator).for_each(|target| *target = numbers[target.index()]);
        block
    });
    blocks.collect()
}

/// Points forward edges past the empty blocks that only jump on.
fn thread_jumps(blocks: &mut [Block]) {
    let mut is_head = vec![false; blocks.len()];
    for block in blocks.iter() {
        if let Terminator::Repeat { head, .. } = block.terminator {
            is_head[head.index()] = true;
        }
    }
    let mut onward: Vec<_> = (0..blocks.len()).map(BlockId::new).collect();
    for (index, block) in blocks.iter_mut().enumerate().rev() {
        if !matches!(block.terminator, Terminator::Repeat { .. }) {
            targets(&mut block.terminator).for_each(|target| *target = onward[target.index()]);
        }
        if let Terminator::Jump(target) = block.terminator
            && block.instrs.is_empty()
            && !is_head[index]
        {
            onward[index] = target;
        }
    }
}

/// Joins each block to the one before it, if that is the only way into it.
fn merge_neighbours(mut blocks: Vec<Block>) -> Vec<Block> {
    let count = blocks.len();
    let mut entries = vec![0_usize; count];
    for block in &mut blocks {
        targets(&mut block.terminator).for_each(|target| entries[target.index()] += 1);
    }
    let mut kept: Vec<(usize, Block)> = Vec::new();
    for (index, mut block) in blocks.into_iter().enumerate() {
        let id = BlockId::new(index);
        if let Some((_, previous)) = kept.last_mut().filter(|_| entries[index] == 1) {
            if matches!(previous.terminator, Terminator::Jump(target) if target == id) {
                previous.instrs.append(&mut block.instrs);
                previous.terminator = block.terminator;
                previous.terminator_location = block.terminator_location;
                continue;
            }
            if block.instrs.is_empty()
                && let Some((joined, shared)) = join(&previous.terminator, id, &block.terminator)
            {
                previous.terminator = joined;
                entries[shared.index()] -= 1;
                continue;
            }
        }
        kept.push((index, block));
    }
    renumber(kept, count)
}

/// One branch for `a && b` or `a || b`, and the target that the two branches share.
fn join(first: &Terminator, middle: BlockId, second: &Terminator) -> Option<(Terminator, BlockId)> {
    let Terminator::Branch { condition: a, then: a_then, otherwise: a_otherwise } = first else {
        return None;
    };
    let Terminator::Branch { condition: b, then, otherwise } = second else { return None };
    if fold::size(a) + fold::size(b) > MAX_JOINED_SIZE || super::walk::has_float(b) {
        return None;
    }
    let (goes_on, shared) = match (*a_then == middle, *a_otherwise == middle) {
        (true, false) => (a.clone(), *a_otherwise),
        (false, true) => (fold::not(a.clone()), *a_then),
        _ => return None,
    };
    let condition = match shared {
        _ if shared == *otherwise => fold::and(goes_on, b.clone()),
        _ if shared == *then => fold::or(fold::not(goes_on), b.clone()),
        _ => return None,
    };
    Some((Terminator::Branch { condition, then: *then, otherwise: *otherwise }, shared))
}
