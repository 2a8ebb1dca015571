//! Follows references from the entry function, lowering and numbering what they reach.

use super::Lowerer;
use super::property::Class;
use super::symbol::{Definition, Strength, SymbolId};
use crate::c::graph::walk::{self, Operand};
use crate::c::types::{Kind, Length};
use crate::c::{Compiled, Warning};
use crate::error::Result;
use crate::ir::{Expr, Function, FunctionId, Global, GlobalId, Program, Terminator};
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

/// The length that is assumed of an array that is declared without one and never defined.
const UNKNOWN_LENGTH: u64 = 1 << 16;

/// What has been reached, in the order of the program's own numbers.
#[derive(Default)]
struct Reached {
    functions: IndexSet<SymbolId>,
    globals: IndexSet<SymbolId>,
    escaping: FxHashSet<SymbolId>,
    items: FxHashSet<(usize, usize)>,
}

impl Lowerer<'_> {
    pub(super) fn link(mut self) -> Result<Compiled> {
        let mut reached = Reached::default();
        reached.functions.insert(self.entry()?);
        let (mut functions, mut globals) = (Vec::new(), Vec::new());
        loop {
            if let Some(&symbol) = reached.functions.get_index(functions.len()) {
                let id = FunctionId::new(functions.len());
                functions.push(self.link_function(symbol, id, &mut reached)?);
            } else if let Some(&symbol) = reached.globals.get_index(globals.len()) {
                globals.push(self.link_global(symbol, &mut reached)?);
            } else {
                break;
            }
        }
        self.check_unused_syntax(&reached.items)?;
        for (global, symbol) in globals.iter_mut().zip(&reached.globals) {
            global.escapes = reached.escaping.contains(symbol);
        }
        let leak_check = self.options.checks.memory_leak.then(|| {
            self.cx.location = functions[0].location;
            self.property(Class::Leak, "dynamically allocated memory never freed".to_owned())
        });
        self.name_loops_and_properties(&mut functions, &reached);
        let symbols = self.symbols.iter().enumerate();
        let unreached = symbols.filter(|(index, symbol)| {
            matches!(symbol.definition, Definition::Function { unit, .. } if !self.units[unit].is_library)
                && !reached.functions.contains(&SymbolId::new(*index))
        });
        let unreached = unreached.map(|(_, symbol)| symbol.name.to_string()).collect();
        let program = Program {
            pointer_width: self.types.pointer_width(),
            files: self.files.into_names(),
            types: self.exporter.finish(&self.types),
            globals,
            functions,
            entry: FunctionId(0),
            loops: self.loops,
            properties: self.properties,
            leak_check,
            unreached,
            custom_tags: self.custom_tags,
        };
        Ok(Compiled { program, warnings: self.warnings })
    }

    fn link_function(
        &mut self,
        symbol: SymbolId,
        id: FunctionId,
        reached: &mut Reached,
    ) -> Result<Function> {
        let mut function = match &self.symbols[symbol.index()].definition {
            &Definition::Function { unit, item } => {
                reached.items.insert((unit, item));
                self.lower_function(symbol, id, unit, item)?
            }
            Definition::Generated(function) => Function::clone(function),
            Definition::None | Definition::Object(_) | Definition::Alias { .. } => {
                self.undefined_function(symbol)?
            }
        };
        let mut result = Ok(());
        walk::operands(&mut function.blocks, &mut |operand| {
            let linked = match operand {
                Operand::Register(_) => Ok(()),
                Operand::Value(expr) => self.link_expr(expr, false, reached),
                Operand::Address(expr) => self.link_expr(expr, true, reached),
                Operand::Callee(callee) => self.resolve(SymbolId(callee.0)).map(|symbol| {
                    *callee = FunctionId::new(reached.functions.insert_full(symbol).0);
                }),
            };
            if result.is_ok() {
                result = linked;
            }
        });
        result.map(|()| function)
    }

    fn link_expr(&mut self, expr: &mut Expr, accessed: bool, reached: &mut Reached) -> Result<()> {
        let mut result = Ok(());
        walk::leaves(expr, accessed, &mut |leaf, accessed| {
            let (Expr::Global(GlobalId(number)) | Expr::Function(FunctionId(number))) = *leaf
            else {
                return;
            };
            let id = match self.resolve(SymbolId(number)) {
                Ok(id) => id,
                Err(error) => return result = Err(error),
            };
            let symbol = &self.symbols[id.index()];
            *leaf = if symbol.weak && symbol.strength == Strength::Undefined {
                self.word_constant(0)
            } else if symbol.is_function {
                Expr::Function(FunctionId::new(reached.functions.insert_full(id).0))
            } else {
                reached.escaping.extend((!accessed).then_some(id));
                Expr::Global(GlobalId::new(reached.globals.insert_full(id).0))
            };
        });
        result
    }

    fn link_global(&mut self, id: SymbolId, reached: &mut Reached) -> Result<Global> {
        let symbol = &self.symbols[id.index()];
        let (name, ty, location) = (symbol.name.to_string(), symbol.ty, symbol.location);
        let (align, thread_local) =
            (symbol.align.max(self.types.preferred_align(ty)), symbol.thread_local);
        let image = match &symbol.definition {
            Definition::Object(image) => Some(image.clone()?),
            _ => None,
        };
        let size = match (self.types.size(ty), self.types.kind(ty), &image) {
            (Some(size), _, image) => size.max(image.as_ref().map_or(0, |image| image.extent)),
            (None, Kind::Array(element, Length::Unknown), image) => {
                let length = if image.is_some() { 1 } else { UNKNOWN_LENGTH };
                self.types.size(element).unwrap_or(1).saturating_mul(length)
            }
            (None, _, None) => 1,
            (None, _, Some(_)) => {
                return Err(self
                    .files
                    .error(location, format!("the type of `{name}` is incomplete")));
            }
        };
        if image.is_none() && !matches!(&name[..], "stdin" | "stdout" | "stderr") {
            let message = format!("`{name}` is never defined, so it starts with any value");
            self.warnings.push(Warning { message, position: Some(self.files.position(location)) });
        }
        let values =
            image.map(|image| image.values.into_iter().map(|(offset, (value, _))| (offset, value)));
        let mut init: Option<Vec<_>> = values.map(Iterator::collect);
        for (_, value) in init.iter_mut().flatten() {
            self.link_expr(value, false, reached)?;
        }
        Ok(Global {
            name,
            ty: self.exporter.id(ty),
            size,
            align,
            init,
            thread_local,
            escapes: true,
            location,
        })
    }

    /// As in CBMC, a second function of the same name becomes `name$link1`.
    fn name_loops_and_properties(&mut self, functions: &mut [Function], reached: &Reached) {
        let mut order: Vec<_> = reached.functions.iter().enumerate().collect();
        order.sort_by_key(|&(_, id)| (!self.symbols[id.index()].is_external, *id));
        let mut namesakes = FxHashMap::default();
        for (index, id) in order {
            if !matches!(self.symbols[id.index()].definition, Definition::Generated(_)) {
                let name = &mut functions[index].name;
                let count =
                    *namesakes.entry(name.clone()).and_modify(|count| *count += 1).or_insert(0);
                if count > 0 {
                    *name = format!("{name}$link{count}");
                }
            }
        }
        let mut counts = FxHashMap::default();
        let mut next = |function: FunctionId, class: &'static str| {
            *counts.entry((function, class)).and_modify(|count| *count += 1).or_insert(0)
        };
        for each in &mut self.loops {
            each.name =
                format!("{}.{}", functions[each.function.index()].name, next(each.function, ""));
        }
        for property in &mut self.properties {
            let (class, number) = (property.class, next(property.function, property.class) + 1);
            let function = match class {
                "memory-leak" => super::start::START,
                _ => &functions[property.function.index()].name,
            };
            property.name = format!("{function}.{class}.{number}");
        }
        // A loop in an asynchronous statement has its parent's name but lies in the thread.
        for (index, function) in functions.iter().enumerate() {
            for block in &function.blocks {
                if let Terminator::Repeat { id, .. } = block.terminator {
                    self.loops[id.index()].function = FunctionId::new(index);
                }
            }
        }
    }
}
