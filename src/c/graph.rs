//! The control-flow graph of a function under construction.
//!
//! Blocks form a list in source order, and a new block goes right after the current one. A block
//! can be left open and resumed later, so a jump can be finished once its target is known.

mod simplify;
pub(super) mod walk;

use super::fold;
use crate::ir::{Block, BlockId, Expr, Instr, Location, Reg, Register, Terminator};
use crate::term::Width;

#[derive(Default)]
struct Node {
    instrs: Vec<(Instr, Location)>,
    end: Option<(Terminator, Location)>,
    next: Option<BlockId>,
}

/// A point at which code is being added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Cursor {
    block: BlockId,
    /// False after a terminator: what is added then begins a block that nothing falls into.
    open: bool,
}

/// An instruction that was added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Mark(BlockId, usize);

pub(super) struct Graph {
    nodes: Vec<Node>,
    cursor: Cursor,
    pub registers: Vec<Register>,
}

impl Graph {
    pub const ENTRY: BlockId = BlockId(0);

    pub fn new() -> Self {
        let cursor = Cursor { block: Self::ENTRY, open: true };
        Self { nodes: vec![Node::default()], cursor, registers: Vec::new() }
    }

    pub fn register(&mut self, width: Width) -> Reg {
        self.registers.push(Register { width, variable: None });
        Reg::new(self.registers.len() - 1)
    }

    /// A block that has no place yet.
    pub fn label(&mut self) -> BlockId {
        self.nodes.push(Node::default());
        BlockId::new(self.nodes.len() - 1)
    }

    /// Puts a label next, and falls into it.
    pub fn place(&mut self, label: BlockId, location: Location) {
        let node = &mut self.nodes[self.cursor.block.index()];
        if self.cursor.open {
            node.end = Some((Terminator::Jump(label), location));
        }
        self.nodes[label.index()].next = node.next.replace(label);
        self.cursor = Cursor { block: label, open: true };
    }

    fn current(&mut self, location: Location) -> &mut Node {
        if !self.cursor.open {
            let label = self.label();
            self.place(label, location);
        }
        &mut self.nodes[self.cursor.block.index()]
    }

    pub fn emit(&mut self, instr: Instr, location: Location) -> Mark {
        self.current(location).instrs.push((instr, location));
        Mark(self.cursor.block, self.nodes[self.cursor.block.index()].instrs.len() - 1)
    }

    pub fn instr(&mut self, mark: Mark) -> &mut Instr {
        &mut self.nodes[mark.0.index()].instrs[mark.1].0
    }

    pub fn end(&mut self, terminator: Terminator, location: Location) {
        let terminator = match terminator {
            Terminator::Branch { condition, then, otherwise } => match fold::known(&condition) {
                Some(value) => Terminator::Jump(if value == 0 { otherwise } else { then }),
                None => Terminator::Branch { condition, then, otherwise },
            },
            other => other,
        };
        self.current(location).end = Some((terminator, location));
        self.cursor.open = false;
    }

    /// Leaves the current block unfinished, to be continued through [`Graph::move_to`].
    pub fn suspend(&mut self, location: Location) -> Cursor {
        self.current(location);
        let cursor = self.cursor;
        self.cursor.open = false;
        cursor
    }

    /// Continues at another point, and returns the one that was current.
    pub fn move_to(&mut self, cursor: Cursor) -> Cursor {
        std::mem::replace(&mut self.cursor, cursor)
    }

    /// Continues in a list of its own that nothing leads to. Returns the point that was current
    /// and the new list's first block.
    pub fn detach(&mut self) -> (Cursor, BlockId) {
        let block = self.label();
        (self.move_to(Cursor { block, open: true }), block)
    }

    /// Whether nothing has been added since `label` was placed.
    pub fn is_at_start_of(&self, label: BlockId) -> bool {
        self.cursor == Cursor { block: label, open: true }
            && self.nodes[label.index()].instrs.is_empty()
    }

    /// The width of an expression over this function's registers.
    pub fn width(&self, expr: &Expr, pointer: Width) -> Width {
        match expr {
            Expr::Const { width, .. } | Expr::Resize { width, .. } => *width,
            Expr::Reg(reg) => self.registers[reg.index()].width,
            Expr::Global(_) | Expr::Function(_) => pointer,
            Expr::Not(value) | Expr::Ite(_, value, _) => self.width(value, pointer),
            Expr::Binary(op, a, _) => op.result_width(self.width(a, pointer)),
            Expr::Float(op, operands) => op.result_width(self.width(&operands[0], pointer)),
        }
    }

    /// Takes the list that begins at `entry` out of the graph, simplified. Fails with the location
    /// of a jump that leaves the list.
    pub fn extract(&mut self, entry: BlockId, location: Location) -> Result<Vec<Block>, Location> {
        let mut positions = rustc_hash::FxHashMap::default();
        let mut blocks = Vec::new();
        let mut next = Some(entry);
        while let Some(id) = next {
            let node = std::mem::take(&mut self.nodes[id.index()]);
            positions.insert(id, BlockId::new(blocks.len()));
            let (terminator, terminator_location) =
                node.end.unwrap_or((Terminator::Return(None), location));
            blocks.push(Block { instrs: node.instrs, terminator, terminator_location });
            next = node.next;
        }
        for block in &mut blocks {
            for target in walk::targets(&mut block.terminator) {
                *target = *positions.get(target).ok_or(block.terminator_location)?;
            }
        }
        Ok(simplify::simplify(blocks))
    }
}
