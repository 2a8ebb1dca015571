//! Control-flow graphs with explicit memory operations and source locations.
//!
//! Registers hold bit-vectors and are private to a call. Everything else lives in little-endian
//! memory and is touched only by instructions, so an [`Expr`] never has an effect. Blocks stand in
//! source order: an edge to the same or an earlier block is a [`Terminator::Repeat`].

mod expr;
mod float;
mod instr;
mod order;
mod tags;
mod types;

pub use expr::Expr;
pub use float::FloatOp;
pub use instr::{
    Access, AllocKind, Callee, Choice, Instr, PointerCheck, PointerFault, Rmw, RmwOp, Terminator,
};
pub use order::Order;
pub use tags::Tags;
pub use types::{Field, Type, TypeId, TypeKind};

use crate::error::Position;
use crate::term::{Width, index};

index!(FileId);
index!(FunctionId);
index!(GlobalId);
index!(
    /// A block of one function.
    BlockId
);
index!(
    /// A register of one function. It may be assigned many times.
    Reg
);
index!(LoopId);
index!(PropertyId);

/// A place in the source. Line 0 marks code that has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    pub file: FileId,
    pub line: u32,
    pub column: u32,
}

/// One instruction; `index` is the block's length for its terminator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    pub function: FunctionId,
    pub block: BlockId,
    pub index: u32,
}

#[derive(Clone, Debug)]
pub struct Program {
    pub pointer_width: Width,
    /// File names as the user would type them.
    pub files: Vec<String>,
    pub types: Vec<Type>,
    pub globals: Vec<Global>,
    pub functions: Vec<Function>,
    /// Runs on the first thread, with any value for each parameter.
    pub entry: FunctionId,
    pub loops: Vec<Loop>,
    pub properties: Vec<Property>,
    /// Fails if every thread finishes or calls `exit`, and a heap object is still allocated.
    pub leak_check: Option<PropertyId>,
    /// The functions that are defined but cannot be reached, and so were left out.
    pub unreached: Vec<String>,
    /// Names of the tags that [`Tags::custom`] numbers.
    pub custom_tags: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Global {
    pub name: String,
    pub ty: TypeId,
    pub size: u64,
    pub align: u64,
    /// Register-free values of whole bytes at disjoint offsets, with zero in between. `None` is an
    /// object that is declared but never defined, and so holds any value.
    pub init: Option<Vec<(u64, Expr)>>,
    pub thread_local: bool,
    /// Whether its address is used for anything but a direct access.
    pub escapes: bool,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    /// The first `params` registers. A call truncates or zero-extends its arguments and result to
    /// fit, and a missing one is zero.
    pub params: u32,
    pub registers: Vec<Register>,
    /// Block 0 is the entry. A function without a body has one that returns any value.
    pub blocks: Vec<Block>,
    /// Part of fencepost's own library: reports show its caller instead.
    pub library: bool,
    /// Declared but never defined, which earns a warning when it is called.
    pub undefined: bool,
    pub location: Location,
}

/// A register is zero until it is assigned.
#[derive(Clone, Debug)]
pub struct Register {
    pub width: Width,
    /// The source variable that it stands for, if any.
    pub variable: Option<(String, TypeId)>,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub instrs: Vec<(Instr, Location)>,
    pub terminator: Terminator,
    pub terminator_location: Location,
}

/// One back edge. `do { } while (0)` has a name although no edge is left of it.
#[derive(Clone, Debug)]
pub struct Loop {
    /// `function.N`, as in CBMC.
    pub name: String,
    pub function: FunctionId,
    pub location: Location,
    /// The label on the loop's statement, which names it too.
    pub label: Option<String>,
    /// The bound of a source annotation.
    pub bound: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Property {
    /// `function.class.N`, as in CBMC.
    pub name: String,
    /// CBMC's class: `assertion`, `pointer_dereference`, `overflow` and so on.
    pub class: &'static str,
    pub description: String,
    pub function: FunctionId,
    pub location: Location,
}

/// Functions lie below every object, in a region of their own and a stride apart.
pub(crate) const FUNCTION_BASE: u64 = 0x0800_0000;
pub(crate) const FUNCTION_REGION: u64 = 0x0400_0000;
pub(crate) const FUNCTION_STRIDE: u64 = 16;

impl Loop {
    /// Whether `name` is its `function.N` or its `function.label`.
    pub fn is_named(&self, name: &str) -> bool {
        let function = self.name.rsplit_once('.').map(|(function, _)| function);
        let labelled = function.zip(self.label.as_deref());
        self.name == name || labelled.is_some() && labelled == name.rsplit_once('.')
    }
}

impl FunctionId {
    pub fn address(self) -> u64 {
        FUNCTION_BASE + FUNCTION_STRIDE * u64::from(self.0)
    }
}

impl Program {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.index()]
    }

    pub fn function_at(&self, address: u64) -> Option<FunctionId> {
        let offset = address.checked_sub(FUNCTION_BASE)?;
        let index = offset / FUNCTION_STRIDE;
        (offset % FUNCTION_STRIDE == 0 && index < self.functions.len() as u64)
            .then_some(FunctionId(index as u32))
    }

    /// The functions that a pointer may point to.
    pub fn address_taken(&self) -> std::collections::BTreeSet<FunctionId> {
        let mut taken = std::collections::BTreeSet::new();
        let mut visit = |expr: &Expr| {
            expr.leaves(&mut |leaf| {
                if let Expr::Function(id) = leaf {
                    taken.insert(*id);
                }
            });
        };
        self.globals
            .iter()
            .flat_map(|global| global.init.iter().flatten())
            .for_each(|init| visit(&init.1));
        for block in self.functions.iter().flat_map(|function| &function.blocks) {
            block.instrs.iter().for_each(|instr| instr.0.operands(&mut visit));
            block.terminator.operand().into_iter().for_each(&mut visit);
        }
        taken
    }

    pub fn location(&self, site: Site) -> Location {
        let block = &self.function(site.function).blocks[site.block.index()];
        block.instrs.get(site.index as usize).map_or(block.terminator_location, |instr| instr.1)
    }

    pub fn position(&self, location: Location) -> Position {
        let file = self.files[location.file.index()].clone();
        Position { file, line: location.line, column: location.column }
    }
}
