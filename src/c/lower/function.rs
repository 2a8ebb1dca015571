//! Lowers one function definition, with the threads that its `__CPROVER_ASYNC` statements start.
//!
//! Every scalar variable is first taken to live in a register. If live code turns out to use the
//! address of one, the function is lowered again with that variable in memory.

use super::declarator::{Declared, derivations};
use super::jump::{Enclosing, Label, LabelId, PendingJump};
use super::place::Place;
use super::scope::{Binding, Local, LocalId, Scope};
use super::statement::Case;
use super::symbol::{Definition, SymbolId};
use super::{Lowerer, Value};
use crate::c::graph::{Graph, Mark, walk};
use crate::c::syntax::{ItemKind, Wrapper};
use crate::c::types::Type;
use crate::error::{Error, Result};
use crate::ir::{
    Block, BlockId, Callee, Expr, Function, FunctionId, Instr, Location, Reg, Terminator,
};
use indexmap::IndexSet;
use lang_c::ast::{DerivedDeclarator, FunctionDefinition, Statement};
use lang_c::span::Node;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::rc::Rc;

/// A statement that runs as a thread of its own, with a copy of the registers that it mentions.
pub struct Thread {
    symbol: SymbolId,
    entry: BlockId,
    spawn: Mark,
    /// Registers below this number are its parent's.
    first_own: usize,
    location: Location,
}

/// The state of the function that is being lowered.
pub struct Frame<'a> {
    pub id: FunctionId,
    pub name: &'a str,
    pub result: Type,
    pub result_address: Option<Reg>,
    pub variable_arguments: Option<Reg>,
    /// Whether the whole body is one atomic section.
    pub is_atomic: bool,
    pub locals: Vec<Local<'a>>,
    pub innermost: Option<LocalId>,
    pub has_cleanups: bool,
    pub in_memory: FxHashSet<LocalId>,
    /// The variables in registers, by the register that stands for their address.
    pub by_address: FxHashMap<Reg, LocalId>,
    pub labels: Vec<Label<'a>>,
    pub label_names: FxHashMap<&'a str, LabelId>,
    pub pending: Vec<PendingJump>,
    pub enclosing: Enclosing,
    /// An annotated bound for the next loop.
    pub next_bound: Option<u32>,
    pub switches: Vec<Vec<Case>>,
    /// Inner ones come first.
    pub threads: Vec<Thread>,
    /// The last heap allocation, while it has no type.
    pub allocation: Option<(Reg, Mark)>,
}

impl Default for Frame<'_> {
    fn default() -> Self {
        Self {
            id: FunctionId(0),
            name: "",
            result: Type::VOID,
            result_address: None,
            variable_arguments: None,
            is_atomic: false,
            locals: Vec::new(),
            innermost: None,
            has_cleanups: false,
            in_memory: FxHashSet::default(),
            by_address: FxHashMap::default(),
            labels: Vec::new(),
            label_names: FxHashMap::default(),
            pending: Vec::new(),
            enclosing: Enclosing::default(),
            next_bound: None,
            switches: Vec::new(),
            threads: Vec::new(),
            allocation: None,
        }
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn function_head(&mut self, head: &FunctionDefinition) -> Result<Declared<'a>> {
        let base = self.specifiers(&head.specifiers)?;
        let declared = self.declarator(&base, Some(&head.declarator))?;
        match self.types.signature(declared.ty) {
            Some(_) => Ok(declared),
            None => {
                Err(self.error("syntax error: a body follows something that is not a function"))
            }
        }
    }

    pub(super) fn parameter_names(&self, head: &FunctionDefinition) -> Vec<&'a str> {
        match derivations(&head.declarator).last() {
            Some(DerivedDeclarator::Function(list)) => {
                let declarators =
                    list.node.parameters.iter().filter_map(|p| p.node.declarator.as_ref());
                let tokens = declarators.filter_map(|declarator| self.declared_name(declarator));
                tokens.map(|token| self.cx.source.tokens.text(token)).collect()
            }
            Some(DerivedDeclarator::KRFunction(names)) => {
                names.iter().map(|name| self.word(name.span)).collect()
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn lower_function(
        &mut self,
        symbol: SymbolId,
        id: FunctionId,
        unit: usize,
        item: usize,
    ) -> Result<Function> {
        let item = self.units[unit].items[item].clone();
        let ItemKind::Definition { body, .. } = item.kind else {
            return Err(Error::internal("a function's item has no body"));
        };
        let location = self.symbol(symbol).location;
        let (head, head_source, signature, name, body, body_source) =
            self.in_file_scope(unit, |this| {
                this.cx.location = location;
                let head = this.parse_function(item.tokens.start..body, Wrapper::Head)?;
                let Declared { name, ty, .. } = this.function_head(&head)?;
                let head_source = Rc::clone(&this.cx.source);
                this.cx.scopes.push(Scope::default());
                for name in this.parameter_names(&head) {
                    this.bind(name, Binding::Parameter(Type::INT));
                }
                let body = this.parse_function(body..item.tokens.end, Wrapper::Body)?.statement;
                Ok((
                    head,
                    head_source,
                    this.types.signature(ty),
                    name.unwrap_or(""),
                    body,
                    Rc::clone(&this.cx.source),
                ))
            })?;
        let (result, variadic) = signature.map_or((Type::VOID, false), |s| (s.result, s.variadic));
        let is_atomic = name.starts_with("__VERIFIER_atomic_");
        let (loops, properties) = (self.loops.len(), self.properties.len());
        let mut in_memory = FxHashSet::default();
        loop {
            let (function, addressed) = self.in_file_scope(unit, |this| {
                this.cx.frame = Frame {
                    id,
                    name,
                    result,
                    is_atomic,
                    in_memory: in_memory.clone(),
                    ..Frame::default()
                };
                (this.cx.location, this.cx.source) = (location, Rc::clone(&head_source));
                this.cx.scopes.push(Scope::default());
                let parameters = this.prologue(&head, variadic)?;
                this.cx.source = Rc::clone(&body_source);
                this.body(&body)?;
                this.finish(&parameters, location)
            })?;
            if addressed.is_empty() {
                let library = function.library || self.symbol(symbol).artificial;
                return Ok(Function { library, ..function });
            }
            in_memory.extend(addressed);
            self.loops.truncate(loops);
            self.properties.truncate(properties);
        }
    }

    /// Declares the parameters and returns the registers in which they arrive.
    fn prologue(&mut self, head: &FunctionDefinition, variadic: bool) -> Result<Vec<Reg>> {
        if self.types.is_by_address(self.cx.frame.result) {
            self.cx.frame.result_address = Some(self.word_register());
        }
        let mut registers = Vec::from_iter(self.cx.frame.result_address);
        match derivations(&head.declarator).last() {
            Some(DerivedDeclarator::Function(list)) => {
                for parameter in &list.node.parameters {
                    if let Some(Declared { name, ty, .. }) = self.parameter(parameter)? {
                        registers.push(self.receive(name.unwrap_or(""), ty, ty)?);
                    }
                }
            }
            _ => registers.extend(self.old_style_parameters(head)?),
        }
        if variadic {
            self.cx.frame.variable_arguments = Some(self.word_register());
        }
        registers.extend(self.cx.frame.variable_arguments);
        Ok(registers)
    }

    fn old_style_parameters(&mut self, head: &FunctionDefinition) -> Result<Vec<Reg>> {
        let mut declared = FxHashMap::default();
        for declaration in &head.declarations {
            let base = self.specifiers(&declaration.node.specifiers)?;
            for declarator in &declaration.node.declarators {
                let Declared { name, ty, .. } =
                    self.parameter_declarator(&base, Some(&declarator.node.declarator))?;
                let passed = if self.types.precision(ty).is_some() {
                    self.promoted_argument_type(ty)
                } else {
                    ty
                };
                declared.insert(name, self.receive(name.unwrap_or(""), ty, passed)?);
            }
        }
        let names = self.parameter_names(head).into_iter();
        let register = |name| match declared.get(&Some(name)) {
            Some(&register) => Ok(register),
            None => self.receive(name, Type::INT, Type::INT),
        };
        names.map(register).collect()
    }

    fn receive(&mut self, name: &'a str, ty: Type, passed: Type) -> Result<Reg> {
        self.size_of(ty)?;
        let id = self.declare_local(name, ty, 1, false);
        match self.local(id).register {
            Some(register) if passed == ty => Ok(register),
            _ => {
                let incoming = self.register(self.types.width(passed));
                self.initialise_local(
                    id,
                    Value { ty: passed.unqualified(), expr: Expr::Reg(incoming) },
                )?;
                Ok(incoming)
            }
        }
    }

    fn body(&mut self, body: &Node<Statement>) -> Result<()> {
        if self.cx.frame.is_atomic {
            self.emit(Instr::AtomicBegin);
        }
        if let Statement::Compound(items) = &body.node {
            self.block_items(items)?;
        }
        self.cx.location = self.closing_location(body);
        self.return_nothing()?;
        self.resolve_jumps()
    }

    pub(super) fn asynchronous(&mut self, statement: &Node<Statement>) -> Result<()> {
        let (symbol, location) = (self.new_symbol(self.cx.frame.name, true), self.cx.location);
        let callee = Callee::Direct(FunctionId(symbol.0));
        let spawn =
            self.cx.graph.emit(Instr::Spawn { dst: None, callee, args: Vec::new() }, location);
        let first_own = self.cx.graph.registers.len();
        let (parent, entry) = self.cx.graph.detach();
        let frame = &mut self.cx.frame;
        let outer =
            (frame.innermost.take(), frame.result_address.take(), frame.result, frame.is_atomic);
        (frame.result, frame.is_atomic) = (Type::VOID, false);
        self.statement(statement)?;
        self.end(Terminator::Return(None));
        let frame = &mut self.cx.frame;
        (frame.innermost, frame.result_address, frame.result, frame.is_atomic) = outer;
        frame.threads.push(Thread { symbol, entry, spawn, first_own, location });
        self.cx.graph.move_to(parent);
        Ok(())
    }

    fn extract(&mut self, entry: BlockId, location: Location) -> Result<Vec<Block>> {
        self.cx.graph.extract(entry, location).map_err(|jump| {
            let message = "this jump crosses the edge of a thread or of an unevaluated operand";
            self.files.error(jump, message)
        })
    }

    /// Takes the function out of the graph. Also returns the variables that need an address.
    pub(super) fn finish(
        &mut self,
        parameters: &[Reg],
        location: Location,
    ) -> Result<(Function, Vec<LocalId>)> {
        let mut addressed = Vec::new();
        for Thread { symbol, entry, spawn, first_own, location } in
            std::mem::take(&mut self.cx.frame.threads)
        {
            let mut blocks = self.extract(entry, location)?;
            let mut inherited = IndexSet::new();
            walk::registers(&mut blocks, &mut |reg, _| {
                inherited.extend((reg.index() < first_own).then_some(*reg))
            });
            let inherited = Vec::from_iter(inherited);
            if let Instr::Spawn { args, .. } = self.cx.graph.instr(spawn) {
                *args = inherited.iter().copied().map(Expr::Reg).collect();
            }
            let function = self.assemble(blocks, &inherited, location, &mut addressed);
            self.symbol(symbol).definition = Definition::Generated(Box::new(function));
        }
        let blocks = self.extract(Graph::ENTRY, location)?;
        Ok((self.assemble(blocks, parameters, location, &mut addressed), addressed))
    }

    /// Numbers the registers that are in use, parameters first, and finds the objects that escape.
    fn assemble(
        &self,
        mut blocks: Vec<Block>,
        parameters: &[Reg],
        location: Location,
        addressed: &mut Vec<LocalId>,
    ) -> Function {
        let mut used: IndexSet<Reg, FxBuildHasher> = parameters.iter().copied().collect();
        let mut escaping = FxHashSet::default();
        walk::registers(&mut blocks, &mut |reg, escapes| {
            *reg = Reg::new(used.insert_full(*reg).0);
            escaping.extend(escapes.then_some(*reg));
        });
        addressed.extend(used.iter().filter_map(|reg| self.cx.frame.by_address.get(reg)));
        for (instr, _) in blocks.iter_mut().flat_map(|block| &mut block.instrs) {
            if let Instr::Alloc { dst, escapes, .. } = instr {
                *escapes = escaping.contains(dst);
            }
        }
        Function {
            name: self.cx.frame.name.to_owned(),
            params: parameters.len() as u32,
            registers: used
                .iter()
                .map(|reg| self.cx.graph.registers[reg.index()].clone())
                .collect(),
            blocks,
            library: self.in_library(),
            undefined: false,
            location,
        }
    }

    /// `va_start`.
    pub(super) fn start_arguments(&mut self, list: Place) -> Result<()> {
        let Some(buffer) = self.cx.frame.variable_arguments else {
            return Err(self.error("`va_start` in a function without variable arguments"));
        };
        let ty = self.types.pointer(Type::CHAR);
        self.store(list, Value { ty, expr: Expr::Reg(buffer) }).map(drop)
    }
}
