//! Types syntax trees and lowers them to the IR, in one pass.
//!
//! Until a function is linked, its `GlobalId`s and `FunctionId`s are symbol numbers. Dead code is
//! lowered like any other and pruned before linking, so it keeps its place in the numbering of
//! loops and properties but makes nothing reachable.

mod arithmetic;
mod assembly;
mod atomic;
mod attribute;
mod bits;
mod builtin;
mod call;
mod condition;
mod convert;
mod declaration;
mod declarator;
mod expression;
mod function;
mod initializer;
mod jump;
mod link;
mod memory;
mod place;
mod primitive;
mod property;
mod scope;
mod specifier;
mod start;
mod statement;
mod symbol;
mod unit;

use super::graph::Graph;
use super::preprocess::Source;
use super::syntax::{Files, Fragment};
use super::types::{Exporter, Type, Types};
use super::{Compiled, Options, Warning, fold};
use crate::error::{Error, Result};
use crate::ir::{BlockId, Expr, Instr, Location, Loop, Property, Reg, Terminator};
use crate::term::Width;
use function::Frame;
use lang_c::span::Span;
use rustc_hash::FxHashMap;
use scope::Scope;
use std::rc::Rc;
use symbol::{Symbol, SymbolId};
use unit::Unit;

/// An rvalue. A struct or union is represented by the address of its bytes.
#[derive(Clone, Debug)]
struct Value {
    ty: Type,
    expr: Expr,
}

impl Value {
    const VOID: Self = Self { ty: Type::VOID, expr: fold::FALSE };

    fn int(value: i128) -> Self {
        Self { ty: Type::INT, expr: Expr::constant(value as u128, 32) }
    }

    /// A one-bit condition as an `int`.
    fn flag(condition: Expr) -> Self {
        Self { ty: Type::INT, expr: fold::resize(condition, 1, 32, false) }
    }
}

/// Where the lowering stands. Looking at a deferred declaration swaps in another context.
struct Context<'a> {
    unit: usize,
    /// What the spans of the current tree refer to.
    source: Rc<Fragment<'a>>,
    location: Location,
    /// The first token of what is being lowered.
    token: usize,
    /// The block scopes, innermost last.
    scopes: Vec<Scope<'a>>,
    graph: Graph,
    frame: Frame<'a>,
    /// Inside the initialiser of an object with static storage.
    is_static: bool,
}

struct Lowerer<'a> {
    options: &'a Options,
    files: Files,
    types: Types<'a>,
    exporter: Exporter,
    units: Vec<Unit<'a>>,
    symbols: Vec<Symbol<'a>>,
    externals: FxHashMap<&'a str, SymbolId>,
    strings: FxHashMap<(Type, Vec<u32>), SymbolId>,
    library: unit::Library,
    loops: Vec<Loop>,
    properties: Vec<Property>,
    custom_tags: Vec<String>,
    warnings: Vec<Warning>,
    cx: Context<'a>,
}

pub(super) fn lower(
    options: &Options,
    sources: &[Source],
    mut files: Files,
    warnings: Vec<Warning>,
) -> Result<Compiled> {
    let units = sources.iter().map(|source| Unit::new(&source.name, &source.text, &mut files));
    let units = units.collect::<Result<Vec<_>>>()?;
    let first = units.first().ok_or_else(|| Error::usage("no C file was given"))?;
    let cx = Context::at_file_scope(0, first);
    let mut lowerer = Lowerer {
        options,
        files,
        types: Types::new(options.data_model),
        exporter: Exporter::default(),
        units,
        symbols: Vec::new(),
        externals: FxHashMap::default(),
        strings: FxHashMap::default(),
        library: unit::Library::new(),
        loops: Vec::new(),
        properties: Vec::new(),
        custom_tags: Vec::new(),
        warnings,
        cx,
    };
    for unit in 0..sources.len() {
        lowerer.declare_unit(unit)?;
    }
    lowerer.link()
}

impl<'a> Context<'a> {
    fn at_file_scope(index: usize, unit: &Unit<'a>) -> Self {
        Self {
            unit: index,
            source: Rc::new(Fragment::empty(Rc::clone(&unit.tokens))),
            location: Location { file: unit.tokens.main_file, line: 0, column: 0 },
            token: 0,
            scopes: Vec::new(),
            graph: Graph::new(),
            frame: Frame::default(),
            is_static: false,
        }
    }
}

impl<'a> Lowerer<'a> {
    fn in_file_scope<T>(&mut self, unit: usize, body: impl FnOnce(&mut Self) -> T) -> T {
        let fresh = Context::at_file_scope(unit, &self.units[unit]);
        let outer = std::mem::replace(&mut self.cx, fresh);
        let result = body(self);
        self.cx = outer;
        result
    }

    /// Runs `body` with instructions and errors located at `span`.
    fn at<T>(&mut self, span: Span, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.cx.location, self.cx.token);
        (self.cx.location, self.cx.token) =
            (self.cx.source.location(span), self.cx.source.first(span));
        let result = body(self);
        (self.cx.location, self.cx.token) = outer;
        result
    }

    /// Runs `body` where no execution goes. Also says whether it added no instruction.
    fn unreachable<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, bool)> {
        let (outer, start) = self.cx.graph.detach();
        let result = body(self);
        let pure = self.cx.graph.is_at_start_of(start);
        self.cx.graph.move_to(outer);
        Ok((result?, pure))
    }

    /// As `unreachable`, for code that C does not evaluate and that has no loops or properties.
    fn unevaluated<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, bool)> {
        let (loops, properties) = (self.loops.len(), self.properties.len());
        let innermost = self.cx.frame.innermost;
        let result = self.unreachable(body);
        self.cx.frame.innermost = innermost;
        self.loops.truncate(loops);
        self.properties.truncate(properties);
        result
    }

    fn error(&self, message: impl Into<String>) -> Error {
        self.files.error(self.cx.location, message)
    }

    fn error_at(&self, span: Span, message: impl Into<String>) -> Error {
        self.files.error(self.cx.source.location(span), message)
    }

    fn word(&self, span: Span) -> &'a str {
        self.cx.source.word(span)
    }

    fn emit(&mut self, instr: Instr) {
        self.cx.graph.emit(instr, self.cx.location);
    }

    fn end(&mut self, terminator: Terminator) {
        self.cx.graph.end(terminator, self.cx.location);
    }

    fn label(&mut self) -> BlockId {
        self.cx.graph.label()
    }

    fn place_label(&mut self, label: BlockId) {
        self.cx.graph.place(label, self.cx.location);
    }

    fn register(&mut self, width: Width) -> Reg {
        self.cx.graph.register(width)
    }

    fn word_register(&mut self) -> Reg {
        self.register(self.types.pointer_width())
    }

    fn width(&self, expr: &Expr) -> Width {
        self.cx.graph.width(expr, self.types.pointer_width())
    }

    /// A constant as wide as a pointer.
    fn word_constant(&self, value: u64) -> Expr {
        Expr::constant(value.into(), self.types.pointer_width())
    }

    fn constant(&self, ty: Type, value: u128) -> Value {
        Value { ty, expr: Expr::constant(value, self.types.width(ty)) }
    }

    fn assign(&mut self, dst: Reg, value: Expr) {
        self.emit(Instr::Assign { dst, value });
    }

    /// The present value of an expression, unaffected by later assignments.
    fn snapshot(&mut self, expr: Expr) -> Expr {
        if !fold::reads_registers(&expr) {
            return expr;
        }
        let dst = self.register(self.width(&expr));
        self.assign(dst, expr);
        Expr::Reg(dst)
    }

    /// Lowers `body` so that it runs only if the condition holds.
    fn when(&mut self, condition: Expr, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let (then, otherwise) = (self.label(), self.label());
        self.end(Terminator::Branch { condition, then, otherwise });
        self.place_label(then);
        body(self)?;
        self.place_label(otherwise);
        Ok(())
    }

    /// A value of a construct without a model, which is an error if an execution asks for it.
    fn unsupported(&mut self, ty: Type, message: String, help: Option<String>) -> Value {
        self.emit(Instr::Unsupported { message, help });
        Value { ty, expr: Expr::Reg(self.register(self.types.width(ty))) }
    }
}
