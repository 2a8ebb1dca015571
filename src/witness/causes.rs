//! Why a value is what it is: the earlier steps that it was computed from, or chosen by.
//!
//! Causes only pick the steps of a short account and the reads of a wait. A node's operands are
//! older than the node.

use super::trace::StepId;
use crate::ir::{BlockId, Function, Terminator};
use crate::term::index;

index!(CauseId);

impl CauseId {
    pub const NONE: Self = Self(0);
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Cause {
    None,
    Step(StepId),
    Both(CauseId, CauseId),
    /// Through a branch or an address, and so less direct than through a value.
    Indirect(CauseId),
}

#[derive(Debug)]
pub(super) struct Causes(Vec<Cause>);

impl Default for Causes {
    fn default() -> Self {
        Self(vec![Cause::None])
    }
}

impl Causes {
    pub fn get(&self, id: CauseId) -> Cause {
        self.0[id.index()]
    }

    fn add(&mut self, cause: Cause) -> CauseId {
        self.0.push(cause);
        CauseId::new(self.0.len() - 1)
    }

    pub fn step(&mut self, step: StepId) -> CauseId {
        self.add(Cause::Step(step))
    }

    pub fn both(&mut self, a: CauseId, b: CauseId) -> CauseId {
        if a == b || a.min(b) == CauseId::NONE { a.max(b) } else { self.add(Cause::Both(a, b)) }
    }

    /// `direct`, and `indirect` at one remove.
    pub fn with_indirect(&mut self, direct: CauseId, indirect: CauseId) -> CauseId {
        if indirect == CauseId::NONE {
            return direct;
        }
        let indirect = self.add(Cause::Indirect(indirect));
        self.both(direct, indirect)
    }
}

/// For each block, the first one that all forward paths from it pass: where its branch stops
/// mattering. A back edge counts as going on to the next block.
pub(super) fn meeting_points(function: &Function) -> Vec<BlockId> {
    let exit = BlockId::new(function.blocks.len());
    let mut meet = vec![exit; function.blocks.len()];
    for (index, block) in function.blocks.iter().enumerate().rev() {
        meet[index] = match block.terminator {
            Terminator::Jump(target) => target,
            Terminator::Repeat { .. } => BlockId::new(index + 1),
            Terminator::Branch { then: mut a, otherwise: mut b, .. } => {
                while a != b {
                    (a, b) = (meet[a.min(b).index()], a.max(b));
                }
                a
            }
            Terminator::Return(_) | Terminator::ExitThread(_) | Terminator::Halt => exit,
        };
    }
    meet
}
