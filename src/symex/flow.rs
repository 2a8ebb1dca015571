//! What symbolic execution needs to know about a function's control flow.

use crate::ir::{BlockId, Function, LoopId, Reg, Terminator};

/// A set of registers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Registers(Vec<u64>);

impl Registers {
    pub fn contains(&self, reg: Reg) -> bool {
        self.0.get(reg.index() / 64).is_some_and(|word| word >> (reg.0 % 64) & 1 == 1)
    }

    fn insert(&mut self, reg: Reg) {
        self.0.resize(self.0.len().max(reg.index() / 64 + 1), 0);
        self.0[reg.index() / 64] |= 1 << (reg.0 % 64);
    }

    fn remove(&mut self, reg: Reg) {
        if let Some(word) = self.0.get_mut(reg.index() / 64) {
            *word &= !(1 << (reg.0 % 64));
        }
        while self.0.last() == Some(&0) {
            self.0.pop();
        }
    }

    fn extend(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(word, more)| *word |= more);
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct BlockFlow {
    /// The registers that may be read before they are written.
    pub live: Registers,
    /// The first block that every path from this one comes to, with a back edge taken to lead
    /// past its loop. One past the last block stands for the return.
    pub join: u32,
    /// Whether its branch decides if a loop goes on.
    pub leaves_loop: bool,
    /// The loops that start here, each with the block that holds its back edge.
    pub loops: Vec<(LoopId, BlockId)>,
}

pub(super) fn analyse(function: &Function) -> Vec<BlockFlow> {
    let count = function.blocks.len();
    let mut flow = vec![BlockFlow::default(); count];
    for (index, block) in function.blocks.iter().enumerate().rev() {
        flow[index].join = match block.terminator {
            Terminator::Jump(target) => target.0,
            Terminator::Branch { then: BlockId(mut a), otherwise: BlockId(mut b), .. } => {
                while a != b {
                    (a, b) = (flow[a.min(b) as usize].join, a.max(b));
                }
                a
            }
            Terminator::Repeat { head, id } => {
                flow[head.index()].loops.push((id, BlockId::new(index)));
                index as u32 + 1
            }
            Terminator::Return(_) | Terminator::ExitThread(_) | Terminator::Halt => count as u32,
        };
    }
    for (latch, block) in function.blocks.iter().enumerate() {
        if let Terminator::Repeat { head, .. } = block.terminator {
            for inside in &mut flow[head.index()..=latch] {
                inside.leaves_loop |= inside.join as usize > latch;
            }
        }
    }
    find_live_registers(function, &mut flow);
    flow
}

fn find_live_registers(function: &Function, flow: &mut [BlockFlow]) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, block) in function.blocks.iter().enumerate().rev() {
            let mut live = Registers::default();
            match &block.terminator {
                Terminator::Jump(next) | Terminator::Repeat { head: next, .. } => {
                    live.extend(&flow[next.index()].live);
                }
                Terminator::Branch { condition, then, otherwise } => {
                    live.extend(&flow[then.index()].live);
                    live.extend(&flow[otherwise.index()].live);
                    condition.registers(&mut |reg| live.insert(reg));
                }
                Terminator::Return(Some(value)) | Terminator::ExitThread(value) => {
                    value.registers(&mut |reg| live.insert(reg));
                }
                Terminator::Return(None) | Terminator::Halt => {}
            }
            for (instr, _) in block.instrs.iter().rev() {
                instr.results().into_iter().flatten().for_each(|reg| live.remove(reg));
                instr.operands(&mut |expr| expr.registers(&mut |reg| live.insert(reg)));
            }
            if live != flow[index].live {
                changed |= !flow[index].loops.is_empty();
                flow[index].live = live;
            }
        }
    }
}
