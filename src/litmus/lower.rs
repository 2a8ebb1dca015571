//! Lowers a litmus test to a program whose entry spawns each process.
//!
//! No process ever waits. Where it would, it goes on and notes that the execution does not count,
//! so that taking a lock puts no guard on the events that follow.

mod process;

pub(super) use process::{Builder, Scope};

use super::syntax::{Operand, Place, Spot, Test, Value};
use super::words::word;
use super::{Macros, WORD};
use crate::error::Result;
use crate::ir::{
    Block, Callee, Expr, FileId, Function, FunctionId, Global, GlobalId, Instr, Location, Program,
    Tags, Terminator, Type, TypeId, TypeKind,
};
use crate::model::Model;
use std::collections::{BTreeMap, BTreeSet};

const INTEGER: TypeId = TypeId(0);
const POINTER: TypeId = TypeId(1);

#[derive(Clone, Debug)]
pub struct Lowered {
    pub program: Program,
    /// The global that ends with the value of each location, and of each register that is asked for.
    pub places: BTreeMap<Place, GlobalId>,
    /// An execution counts only if these all end as zero.
    pub discarded: Vec<GlobalId>,
    /// One of these ends as other than zero if a loop wanted more rounds than it was given.
    pub cut: Vec<GlobalId>,
    /// Some access has no tag.
    pub has_plain_access: bool,
}

/// What the processes share while they are lowered.
pub(super) struct Context<'a> {
    pub test: &'a Test,
    pub macros: &'a Macros,
    pub model: &'a Model,
    /// The tags that the model reads.
    pub known: Tags,
    pub unroll: u32,
    /// The places whose final values matter.
    pub observed: BTreeSet<Place>,
    pub lowered: Lowered,
}

/// `unroll` is how many rounds each loop gets.
pub fn lower(test: &Test, macros: &Macros, model: &Model, unroll: u32) -> Result<Lowered> {
    let word = |name: &str, kind| Type { name: name.to_owned(), size: u64::from(WORD / 8), kind };
    let program = Program {
        pointer_width: WORD,
        files: vec![test.file.clone()],
        types: vec![
            word("int", TypeKind::Integer { signed: true }),
            word("int *", TypeKind::Pointer { target: INTEGER }),
        ],
        globals: Vec::new(),
        functions: Vec::new(),
        entry: FunctionId::new(test.processes.len()),
        loops: Vec::new(),
        properties: Vec::new(),
        leak_check: None,
        unreached: Vec::new(),
        custom_tags: model.custom_tags.clone(),
    };
    let mut observed = test.shown.clone();
    observed.extend(test.filter.iter().flat_map(|filter| filter.places()));
    let lowered = Lowered {
        program,
        places: BTreeMap::new(),
        discarded: Vec::new(),
        cut: Vec::new(),
        has_plain_access: false,
    };
    let mut context =
        Context { test, macros, model, known: model.tags(), unroll, observed, lowered };
    context.declare_memory();
    for index in 0..test.processes.len() {
        let function = Builder::process(&mut context, index)?;
        context.lowered.program.functions.push(function);
    }
    context.lowered.program.functions.push(entry(test.processes.len()));
    Ok(context.lowered)
}

fn location(spot: Spot) -> Location {
    Location { file: FileId(0), line: spot.line, column: spot.column }
}

fn entry(processes: usize) -> Function {
    let nowhere = location(Spot::default());
    let spawn = |index| {
        let callee = Callee::Direct(FunctionId::new(index));
        (Instr::Spawn { dst: None, callee, args: Vec::new() }, nowhere)
    };
    let instrs = (0..processes).map(spawn).collect();
    Function {
        name: "main".to_owned(),
        params: 0,
        registers: Vec::new(),
        blocks: vec![Block {
            instrs,
            terminator: Terminator::Return(None),
            terminator_location: nowhere,
        }],
        library: false,
        undefined: false,
        location: nowhere,
    }
}

impl Context<'_> {
    /// Every name that stands for a location anywhere in the test is one.
    fn declare_memory(&mut self) {
        let test = self.test;
        for process in &test.processes {
            for (name, stars) in &process.parameters {
                let global = self.memory(name);
                if *stars > 1 {
                    self.lowered.program.globals[global.index()].ty = POINTER;
                }
            }
        }
        for initial in &test.initial {
            let value = self.value(&initial.value);
            if let Place::Memory(name) = &initial.place {
                let global = self.memory(name);
                let global = &mut self.lowered.program.globals[global.index()];
                if matches!(initial.value, Value::Address { .. }) {
                    global.ty = POINTER;
                }
                global.init = Some(vec![(0, value)]);
                global.location = location(initial.spot);
            }
        }
        for place in self.observed.clone() {
            if let Place::Memory(name) = place {
                self.memory(&name);
            }
        }
        for proposition in test.filter.iter().chain([&test.condition]) {
            proposition.each_atom(&mut |_, operand| {
                if let Operand::Value(value) = operand {
                    self.value(value);
                }
            });
        }
    }

    /// A new word that starts as zero. Only a shared one makes events.
    pub fn global(&mut self, name: String, shared: bool) -> GlobalId {
        let size = u64::from(WORD / 8);
        let globals = &mut self.lowered.program.globals;
        globals.push(Global {
            name,
            ty: INTEGER,
            size,
            align: size,
            init: Some(Vec::new()),
            thread_local: false,
            escapes: shared,
            location: location(Spot::default()),
        });
        GlobalId::new(globals.len() - 1)
    }

    pub fn memory(&mut self, name: &str) -> GlobalId {
        let place = Place::Memory(name.to_owned());
        if let Some(&global) = self.lowered.places.get(&place) {
            return global;
        }
        let global = self.global(name.to_owned(), true);
        self.lowered.places.insert(place, global);
        global
    }

    /// The processes that may enter a read-side critical section of RCU.
    pub fn readers(&self) -> Vec<usize> {
        let processes = self.test.processes.iter().enumerate();
        let readers =
            processes.filter(|(_, process)| self.macros.reach_tag(&process.mentions, "rcu-lock"));
        readers.map(|(index, _)| index).collect()
    }

    fn value(&mut self, value: &Value) -> Expr {
        match value {
            Value::Integer(value) => word(*value),
            Value::Address { name, .. } => Expr::Global(self.memory(name)),
        }
    }
}
