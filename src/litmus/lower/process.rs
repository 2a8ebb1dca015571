//! Lowers the statements and expressions of one process, expanding macros on the way.

use super::{Context, INTEGER, POINTER, location};
use crate::error::{Error, Result};
use crate::ir::{
    Access, Block, BlockId, Expr, Function, GlobalId, Instr, Reg, Register, Tags, Terminator,
};
use crate::litmus::WORD;
use crate::litmus::macros::Body;
use crate::litmus::syntax::{self, Call, ExprKind, Place, Spot, Statement};
use crate::litmus::words::{arithmetic, equal, is_true, widen, word};
use crate::term::{BinaryOp, Width};
use std::collections::BTreeMap;

const MAX_DEPTH: u32 = 500;
const MAX_STEPS: u32 = 200_000;

/// The arguments of the macro that is being expanded. They are evaluated where they are used.
#[derive(Clone, Copy, Default)]
pub struct Scope<'s> {
    parameters: &'s [String],
    arguments: &'s [syntax::Expr],
    caller: Option<&'s Scope<'s>>,
}

impl<'s> Scope<'s> {
    /// Looks through the parameters of macros.
    pub fn resolve(self, expr: &'s syntax::Expr) -> (&'s syntax::Expr, Self) {
        let ExprKind::Name(name) = &expr.kind else { return (expr, self) };
        match (self.parameters.iter().position(|parameter| parameter == name), self.caller) {
            (Some(index), Some(caller)) => caller.resolve(&self.arguments[index]),
            _ => (expr, self),
        }
    }
}

pub struct Builder<'c, 'a> {
    pub(in crate::litmus) context: &'c mut Context<'a>,
    pub index: usize,
    registers: Vec<Register>,
    blocks: Vec<Block>,
    /// The names that the process reads: a register, or the address of a location.
    names: BTreeMap<String, Expr>,
    /// The registers that the lowering keeps for itself.
    hidden: BTreeMap<&'static str, Reg>,
    /// The place in the test that is being lowered, which is never inside a macro.
    spot: Spot,
    depth: u32,
    steps: u32,
}

impl<'c, 'a> Builder<'c, 'a> {
    pub(super) fn process(context: &'c mut Context<'a>, index: usize) -> Result<Function> {
        let process = &context.test.processes[index];
        let (registers, blocks, names, hidden) = Default::default();
        let spot = Spot::default();
        let mut builder =
            Self { context, index, registers, blocks, names, hidden, spot, depth: 0, steps: 0 };
        builder.start_block();
        builder.declare_names();
        builder.statements(&process.body, Scope::default())?;
        builder.spot = Spot::default();
        builder.publish();
        Ok(Function {
            name: format!("P{index}"),
            params: 0,
            registers: builder.registers,
            blocks: builder.blocks,
            library: false,
            undefined: false,
            location: location(process.spot),
        })
    }

    fn declare_names(&mut self) {
        let test = self.context.test;
        let process = &test.processes[self.index];
        for (name, stars) in &process.locals {
            self.variable(name, *stars > 0);
        }
        for (name, _) in &process.parameters {
            let address = Expr::Global(self.context.memory(name));
            if let Some(&Expr::Reg(dst)) = self.names.get(name) {
                self.assign(dst, address);
            } else {
                self.names.insert(name.clone(), address);
            }
        }
        for initial in &test.initial {
            if let Place::Register { process, name } = &initial.place
                && *process == self.index
            {
                let value = self.context.value(&initial.value);
                let dst = self.variable(name, matches!(value, Expr::Global(_)));
                self.assign(dst, value);
            }
        }
    }

    fn variable(&mut self, name: &str, pointer: bool) -> Reg {
        if let Some(&Expr::Reg(reg)) = self.names.get(name) {
            return reg;
        }
        let reg = self.temporary(WORD);
        let ty = if pointer { POINTER } else { INTEGER };
        self.registers[reg.index()].variable = Some((name.to_owned(), ty));
        self.names.insert(name.to_owned(), Expr::Reg(reg));
        reg
    }

    /// Stores what the test wants to know of this process where it outlives the process.
    fn publish(&mut self) {
        for place in self.context.observed.clone() {
            if let Place::Register { process, name } = &place
                && *process == self.index
            {
                // As in herd7, a register that is never mentioned is zero.
                let value = self.names.get(name).cloned().unwrap_or(word(0));
                let global = self.result(place.to_string(), value);
                self.context.lowered.places.insert(place, global);
            }
        }
        if let Some(&reg) = self.hidden.get("discarded") {
            let global = self.result(format!("{}:discarded", self.index), Expr::Reg(reg));
            self.context.lowered.discarded.push(global);
        }
        if let Some(&reg) = self.hidden.get("cut") {
            let global = self.result(format!("{}:cut", self.index), Expr::Reg(reg));
            self.context.lowered.cut.push(global);
        }
    }

    fn result(&mut self, name: String, value: Expr) -> GlobalId {
        let global = self.context.global(name, false);
        if let Expr::Reg(reg) = value
            && let Some((_, ty)) = self.registers[reg.index()].variable
        {
            self.context.lowered.program.globals[global.index()].ty = ty;
        }
        let access = Access { address: Expr::Global(global), check: None };
        self.emit(Instr::Store { access, value, tags: Tags::NONE });
        global
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        self.spot.error(&self.context.test.file, message)
    }

    pub fn temporary(&mut self, width: Width) -> Reg {
        self.registers.push(Register { width, variable: None });
        Reg::new(self.registers.len() - 1)
    }

    /// A word that starts as zero and keeps its value from one call to the next.
    pub fn hidden(&mut self, name: &'static str) -> Reg {
        let reg = self.hidden.get(name).copied().unwrap_or_else(|| self.temporary(WORD));
        self.hidden.insert(name, reg);
        reg
    }

    fn start_block(&mut self) -> BlockId {
        let (terminator, terminator_location) = (Terminator::Return(None), location(self.spot));
        self.blocks.push(Block { instrs: Vec::new(), terminator, terminator_location });
        BlockId::new(self.blocks.len() - 1)
    }

    pub fn emit(&mut self, instr: Instr) {
        let last = self.blocks.len() - 1;
        self.blocks[last].instrs.push((instr, location(self.spot)));
    }

    pub fn assign(&mut self, dst: Reg, value: Expr) {
        self.emit(Instr::Assign { dst, value });
    }

    /// Keeps a word, in case what it is computed from changes, and so that it is cheap to copy.
    pub fn keep(&mut self, value: Expr) -> Expr {
        if matches!(value, Expr::Const { .. } | Expr::Global(_)) {
            return value;
        }
        let dst = self.temporary(WORD);
        self.assign(dst, value);
        Expr::Reg(dst)
    }

    /// The execution counts only if this one-bit condition holds.
    pub fn require(&mut self, condition: Expr) {
        self.note("discarded", Expr::Not(Box::new(condition)));
    }

    fn note(&mut self, name: &'static str, condition: Expr) {
        let dst = self.hidden(name);
        self.assign(dst, Expr::binary(BinaryOp::Or, Expr::Reg(dst), widen(condition)));
    }

    /// Adds `Observed` to the tags of a direct access to a location that the test asks about.
    pub fn tags_at(&self, address: &Expr, tags: Tags) -> Tags {
        let Context { known, observed, lowered, .. } = &*self.context;
        let is_here =
            |place| lowered.places.get(place).is_some_and(|&id| *address == Expr::Global(id));
        let wanted = !tags.is_empty() && known.intersects(Tags::OBSERVED);
        if wanted && observed.iter().any(is_here) { tags | Tags::OBSERVED } else { tags }
    }

    pub fn load(&mut self, address: Expr, tags: Tags) -> Expr {
        self.context.lowered.has_plain_access |= tags.is_empty();
        let (dst, tags) = (self.temporary(WORD), self.tags_at(&address, tags));
        self.emit(Instr::Load { dst, access: Access { address, check: None }, tags });
        Expr::Reg(dst)
    }

    pub fn store(&mut self, address: Expr, value: Expr, tags: Tags) {
        self.context.lowered.has_plain_access |= tags.is_empty();
        let tags = self.tags_at(&address, tags);
        self.emit(Instr::Store { access: Access { address, check: None }, value, tags });
    }

    pub fn fence(&mut self, tags: Tags) {
        if !tags.is_empty() {
            self.emit(Instr::Fence { tags, address: None });
        }
    }

    /// Lowers `arm(true)` and `arm(false)` as the two sides of a branch, and gives their value.
    pub fn branch(
        &mut self,
        condition: Expr,
        mut arm: impl FnMut(&mut Self, bool) -> Result<Option<Expr>>,
    ) -> Result<Expr> {
        let (head, result) = (self.blocks.len() - 1, self.temporary(WORD));
        self.blocks[head].terminator_location = location(self.spot);
        let mut side = |taken| -> Result<_> {
            let first = self.start_block();
            if let Some(value) = arm(self, taken)? {
                self.assign(result, value);
            }
            Ok((first, self.blocks.len() - 1))
        };
        let ((then, then_end), (otherwise, otherwise_end)) = (side(true)?, side(false)?);
        let join = self.start_block();
        self.blocks[head].terminator = Terminator::Branch { condition, then, otherwise };
        self.blocks[then_end].terminator = Terminator::Jump(join);
        self.blocks[otherwise_end].terminator = Terminator::Jump(join);
        Ok(Expr::Reg(result))
    }

    fn nested<T>(&mut self, lower: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.steps += 1;
        if self.depth >= MAX_DEPTH || self.steps > MAX_STEPS {
            return Err(
                self.error("the process is too large once its macros and loops are expanded")
            );
        }
        self.depth += 1;
        let result = lower(self);
        self.depth -= 1;
        result
    }

    fn statements(&mut self, statements: &[Statement], scope: Scope) -> Result<()> {
        statements.iter().try_for_each(|statement| match statement {
            Statement::Evaluate(expr) => self.effect(expr, scope).map(drop),
            Statement::If(condition, then, otherwise) => {
                let condition = self.condition(condition, scope)?;
                let arm = |this: &mut Self, taken| {
                    let statements = if taken { then } else { otherwise };
                    this.nested(|this| this.statements(statements, scope)).map(|()| None)
                };
                self.branch(condition, arm).map(drop)
            }
            Statement::While(condition, body) => {
                self.rounds(condition, body, scope, self.context.unroll)
            }
        })
    }

    fn rounds(
        &mut self,
        test: &syntax::Expr,
        body: &[Statement],
        scope: Scope,
        left: u32,
    ) -> Result<()> {
        let condition = self.condition(test, scope)?;
        if left == 0 {
            self.note("cut", condition);
            return Ok(());
        }
        let arm = |this: &mut Self, taken| {
            if taken {
                this.nested(|this| this.statements(body, scope))?;
                this.nested(|this| this.rounds(test, body, scope, left - 1))?;
            }
            Ok(None)
        };
        self.branch(condition, arm).map(drop)
    }

    /// The test of an `if` or a `while`.
    fn condition(&mut self, expr: &syntax::Expr, scope: Scope) -> Result<Expr> {
        if scope.caller.is_none() {
            self.spot = expr.spot;
        }
        self.value(expr, scope).map(is_true)
    }

    pub fn value(&mut self, expr: &syntax::Expr, scope: Scope) -> Result<Expr> {
        let user = self.spot;
        let value = self.effect(expr, scope)?.ok_or_else(|| self.error("this has no value"))?;
        self.spot = user;
        Ok(value)
    }

    /// The address of `*p`.
    pub fn address(&mut self, expr: &syntax::Expr, scope: Scope) -> Result<Expr> {
        match scope.resolve(expr) {
            (syntax::Expr { kind: ExprKind::Unary("*", pointer), .. }, scope) => {
                self.value(pointer, scope)
            }
            _ => Err(self
                .error("expected a location in memory")
                .help("a parameter `x` is a pointer, and `*x` is the location")),
        }
    }

    /// The register that an expression names, if it does.
    pub fn register(&self, expr: &syntax::Expr, scope: Scope) -> Option<Reg> {
        let ExprKind::Name(name) = &scope.resolve(expr).0.kind else { return None };
        if let Some(&Expr::Reg(reg)) = self.names.get(name) { Some(reg) } else { None }
    }

    fn effect(&mut self, expr: &syntax::Expr, scope: Scope) -> Result<Option<Expr>> {
        let (expr, scope) = scope.resolve(expr);
        if scope.caller.is_none() {
            self.spot = expr.spot;
        }
        self.nested(|this| match &expr.kind {
            ExprKind::Call(call) => this.call(call, scope),
            kind => this.operation(kind, scope).map(Some),
        })
    }

    fn operation(&mut self, kind: &ExprKind, scope: Scope) -> Result<Expr> {
        match kind {
            ExprKind::Integer(value) => Ok(word(*value)),
            ExprKind::Name(name) => self.named(name),
            ExprKind::Operator(symbol) => Err(self.error(format!("`{symbol}` lacks its operands"))),
            ExprKind::Unary("&", place) => self.address(place, scope),
            ExprKind::Unary(symbol, operand) => {
                let operand = self.value(operand, scope)?;
                Ok(match *symbol {
                    "*" => self.load(operand, Tags::NONE),
                    "-" => Expr::binary(BinaryOp::Sub, word(0), operand),
                    "~" => Expr::Not(Box::new(operand)),
                    _ => widen(equal(operand, word(0))),
                })
            }
            ExprKind::Binary(symbol @ ("&&" | "||"), a, b) => {
                let (first, is_and) = (is_true(self.value(a, scope)?), *symbol == "&&");
                if is_pure(b, scope) {
                    let operator = if is_and { BinaryOp::And } else { BinaryOp::Or };
                    return Ok(widen(Expr::binary(
                        operator,
                        first,
                        is_true(self.value(b, scope)?),
                    )));
                }
                let first = self.keep(widen(first));
                self.branch(is_true(first.clone()), |this, taken| {
                    if taken != is_and {
                        return Ok(Some(first.clone()));
                    }
                    Ok(Some(widen(is_true(this.value(b, scope)?))))
                })
            }
            ExprKind::Binary(symbol, a, b) => {
                Ok(arithmetic(symbol, self.value(a, scope)?, self.value(b, scope)?))
            }
            ExprKind::Conditional(parts) => {
                let condition = is_true(self.value(&parts[0], scope)?);
                self.branch(condition, |this, taken| {
                    this.value(&parts[if taken { 1 } else { 2 }], scope).map(Some)
                })
            }
            ExprKind::Assign(target, value) => {
                if let Some(dst) = self.register(target, scope) {
                    let value = self.value(value, scope)?;
                    self.assign(dst, value);
                    return Ok(Expr::Reg(dst));
                }
                let (address, value) = (self.address(target, scope)?, self.value(value, scope)?);
                self.store(address, value.clone(), Tags::NONE);
                Ok(value)
            }
            ExprKind::Call(_) => Err(Error::internal("a call is not an operation")),
        }
    }

    fn named(&self, name: &str) -> Result<Expr> {
        match (self.names.get(name), name) {
            (Some(value), _) => Ok(value.clone()),
            (None, "NULL" | "false") => Ok(word(0)),
            (None, "true") => Ok(word(1)),
            (None, _) => Err(self
                .error(format!("`{name}` is not declared in P{}", self.index))
                .help(format!("a shared location is a parameter, as in `int *{name}`"))),
        }
    }

    fn call(&mut self, call: &Call, scope: Scope) -> Result<Option<Expr>> {
        let macros = self.context.macros;
        let Some(definition) = macros.get(&call.name) else { return self.primitive(call, scope) };
        self.expect_arguments(call, definition.parameters.len())?;
        let parameters = &definition.parameters;
        let inner = Scope { parameters, arguments: &call.arguments, caller: Some(&scope) };
        match &definition.body {
            Body::Value(expr) => self.effect(expr, inner),
            Body::Block(statements) => self.statements(statements, inner).map(|()| None),
        }
    }

    pub fn expect_arguments(&self, call: &Call, count: usize) -> Result<()> {
        match call.arguments.len() {
            given if given == count => Ok(()),
            given => {
                let plural = if count == 1 { "" } else { "s" };
                Err(self
                    .error(format!("`{}` takes {count} argument{plural}, not {given}", call.name)))
            }
        }
    }
}

/// Whether evaluating it touches no memory and changes nothing.
fn is_pure(expr: &syntax::Expr, scope: Scope) -> bool {
    let (expr, scope) = scope.resolve(expr);
    match &expr.kind {
        ExprKind::Integer(_) | ExprKind::Name(_) | ExprKind::Operator(_) => true,
        ExprKind::Unary(symbol, operand) => *symbol != "*" && is_pure(operand, scope),
        ExprKind::Binary(_, a, b) => is_pure(a, scope) && is_pure(b, scope),
        ExprKind::Conditional(_) | ExprKind::Assign(..) | ExprKind::Call(_) => false,
    }
}
