//! Blocks, conditionals, loops and `switch`. Code is laid out in source order, as CBMC does it.

use super::arithmetic::Operator;
use super::jump::Exit;
use super::scope::LocalId;
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::types::Type;
use crate::error::Result;
use crate::ir::{BlockId, Expr, Location, Loop, LoopId, Terminator};
use lang_c::ast::{
    BlockItem, Expression, ForInitializer, ForStatement, IfStatement, Label, LabeledStatement,
    Statement, SwitchStatement,
};
use lang_c::span::Node;

const ASYNC_LABEL: &str = "__CPROVER_ASYNC_";

/// A `case` or `default` label.
pub struct Case {
    /// The lowest and highest value.
    range: Option<(Value, Value)>,
    block: BlockId,
    innermost: Option<LocalId>,
    location: Location,
}

impl<'a> Lowerer<'a> {
    pub(super) fn statement(&mut self, statement: &Node<Statement>) -> Result<()> {
        self.options.stop.check()?;
        self.at(statement.span, |this| match &statement.node {
            Statement::Compound(items) => this.scoped(|this| {
                this.block_items(items)?;
                this.cx.location = this.closing_location(statement);
                Ok(())
            }),
            Statement::Expression(None) => Ok(()),
            Statement::Expression(Some(expression)) => this.value(expression).map(drop),
            Statement::Labeled(labeled) => this.labeled(&labeled.node),
            Statement::If(Node { node, .. }) => {
                this.controlled_by(&node.condition, |this| this.if_statement(node))
            }
            Statement::Switch(Node { node, .. }) => {
                this.controlled_by(&node.expression, |this| this.switch(node))
            }
            Statement::While(Node { node, .. }) => this.controlled_by(&node.expression, |this| {
                this.head_tested_loop(Some(&node.expression), &node.statement, None)
            }),
            Statement::DoWhile(node) => this.do_while(&node.node.statement, &node.node.expression),
            Statement::For(node) => this.scoped(|this| this.for_statement(&node.node)),
            Statement::Goto(label) => this.goto(this.word(label.span)),
            Statement::Continue => this.exit(this.cx.frame.enclosing.next_round, "continue"),
            Statement::Break => this.exit(this.cx.frame.enclosing.leave, "break"),
            Statement::Return(result) => this.return_statement(result.as_deref()),
            Statement::Asm(assembly) => this.assembly(&assembly.node),
        })
    }

    /// What a controlling expression declares ends with its statement. That takes a brace.
    fn controlled_by(
        &mut self,
        control: &Node<Expression>,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let declares = self.cx.source.words(control.span).any(|word| word == "{");
        if declares { self.scoped(body) } else { body(self) }
    }

    pub(super) fn closing_location(&self, block: &Node<Statement>) -> Location {
        self.cx.source.tokens[self.cx.source.after(block.span) - 1].location
    }

    pub(super) fn block_items(&mut self, items: &[Node<BlockItem>]) -> Result<()> {
        items.iter().try_for_each(|item| match &item.node {
            BlockItem::Declaration(declaration) => self.declaration(declaration),
            BlockItem::StaticAssert(assertion) => self.static_assert(assertion),
            BlockItem::Statement(statement) => self.statement(statement),
        })
    }

    pub(super) fn statement_expression(&mut self, block: &Node<Statement>) -> Result<Value> {
        let Statement::Compound(items) = &block.node else {
            return self.statement(block).map(|()| Value::VOID);
        };
        if self.cx.scopes.is_empty() {
            return Err(self.error("a statement expression is allowed only inside a function"));
        }
        let (outer, first_own) = (self.cx.frame.innermost, self.cx.graph.registers.len());
        self.scoped(|this| {
            let Some((Node { node: BlockItem::Statement(last), .. }, rest)) = items.split_last()
            else {
                return this.block_items(items).map(|()| Value::VOID);
            };
            this.block_items(rest)?;
            let mut last = last;
            while let Statement::Labeled(labeled) = &last.node
                && let Label::Identifier(name) = &labeled.node.label.node
                && !name.node.name.starts_with(ASYNC_LABEL)
            {
                this.define_label(this.word(name.span))?;
                last = &labeled.node.statement;
            }
            let Statement::Expression(Some(result)) = &last.node else {
                return this.statement(last).map(|()| Value::VOID);
            };
            let value = this.value(result)?;
            let ends_with_block =
                this.types.is_by_address(value.ty) && this.cx.frame.innermost != outer;
            // The statements of a sibling operand may assign the same outer variable.
            let mut may_change = false;
            value
                .expr
                .registers(&mut |reg| may_change |= !rest.is_empty() && reg.index() < first_own);
            if ends_with_block || may_change { this.preserve(value) } else { Ok(value) }
        })
    }

    fn labeled(&mut self, node: &LabeledStatement) -> Result<()> {
        let range = match &node.label.node {
            Label::Identifier(name) => {
                return self.named(self.word(name.span), &node.statement);
            }
            Label::Case(value) => {
                self.case_value(value).map(|value| Some((value.clone(), value)))?
            }
            Label::CaseRange(range) => {
                Some((self.case_value(&range.node.low)?, self.case_value(&range.node.high)?))
            }
            Label::Default => None,
        };
        let block = self.label();
        self.place_label(block);
        let case =
            Case { range, block, innermost: self.cx.frame.innermost, location: self.cx.location };
        match self.cx.frame.switches.last_mut() {
            Some(cases) => cases.push(case),
            None => return Err(self.error("this label is outside any `switch`")),
        }
        self.statement(&node.statement)
    }

    fn named(&mut self, name: &'a str, statement: &Node<Statement>) -> Result<()> {
        self.define_label(name)?;
        if name.starts_with(ASYNC_LABEL) {
            return self.asynchronous(statement);
        }
        self.statement(statement)?;
        let is_loop = matches!(
            statement.node,
            Statement::For(_) | Statement::While(_) | Statement::DoWhile(_)
        );
        if let Some(own) = self.loops.last_mut().filter(|_| is_loop) {
            own.label = Some(name.to_owned());
        }
        Ok(())
    }

    fn case_value(&mut self, expression: &Node<Expression>) -> Result<Value> {
        self.typed_constant(expression).map(|(value, ty)| self.constant(ty, value as u128))
    }

    fn if_statement(&mut self, node: &IfStatement) -> Result<()> {
        if let Statement::Expression(None) = node.then_statement.node
            && let Some(Node { node: Statement::Expression(Some(call)), .. }) =
                node.else_statement.as_deref()
            && self.expanded_assertion(&node.condition, call)?
        {
            return Ok(());
        }
        let (then, otherwise) = (self.label(), self.label());
        self.branch(&node.condition, then, otherwise)?;
        self.place_label(then);
        self.statement(&node.then_statement)?;
        let Some(alternative) = &node.else_statement else {
            self.place_label(otherwise);
            return Ok(());
        };
        let join = self.label();
        self.end(Terminator::Jump(join));
        self.place_label(otherwise);
        self.statement(alternative)?;
        self.place_label(join);
        Ok(())
    }

    fn switch(&mut self, node: &SwitchStatement) -> Result<()> {
        let selector = self.value(&node.expression)?;
        let selector = self.promote(selector)?;
        if self.types.integer(selector.ty).is_none() {
            return Err(self.error(format!("cannot switch on `{}`", self.types.name(selector.ty))));
        }
        let (head, innermost) = (self.cx.graph.suspend(self.cx.location), self.cx.frame.innermost);
        let after = self.label();
        let outer = self.cx.frame.enclosing.leave.replace(Exit { block: after, innermost });
        self.cx.frame.switches.push(Vec::new());
        let result = self.statement(&node.statement);
        let mut cases = self.cx.frame.switches.pop().unwrap_or_default();
        self.cx.frame.enclosing.leave = outer;
        result?;
        self.place_label(after);
        let tail = self.cx.graph.move_to(head);
        cases.sort_by_key(|case| case.range.is_none());
        let mut seen = rustc_hash::FxHashSet::default();
        for case in cases {
            let mut matches = fold::TRUE;
            let mut value = None;
            if let Some((low, high)) = case.range {
                let (low, high) =
                    (self.convert(low, selector.ty)?, self.convert(high, selector.ty)?);
                value = fold::known(&low.expr);
                let mut test = |op, bound: &Value| {
                    let flag =
                        self.binary(op, selector.clone(), bound.clone(), node.expression.span)?;
                    self.truth(flag)
                };
                matches = match low.expr == high.expr {
                    true => test(Operator::Equal, &low)?,
                    false => fold::and(
                        test(Operator::GreaterOrEqual, &low)?,
                        test(Operator::LessOrEqual, &high)?,
                    ),
                };
            }
            if !seen.insert(value) {
                return Err(self.files.error(case.location, "this `switch` has the label already"));
            }
            self.when(matches, |this| {
                this.cross_scopes(innermost, case.innermost)?;
                this.end(Terminator::Jump(case.block));
                Ok(())
            })?;
        }
        self.end(Terminator::Jump(after));
        self.cx.graph.move_to(tail);
        Ok(())
    }

    fn for_statement(&mut self, node: &ForStatement) -> Result<()> {
        match &node.initializer.node {
            ForInitializer::Empty => {}
            ForInitializer::Expression(expression) => drop(self.value(expression)?),
            ForInitializer::Declaration(declaration) => self.declaration(declaration)?,
            ForInitializer::StaticAssert(assertion) => self.static_assert(assertion)?,
        }
        self.head_tested_loop(node.condition.as_deref(), &node.statement, node.step.as_deref())
    }

    fn head_tested_loop(
        &mut self,
        condition: Option<&Node<Expression>>,
        body: &Node<Statement>,
        step: Option<&Node<Expression>>,
    ) -> Result<()> {
        let (head, start, after) = (self.label(), self.label(), self.label());
        self.place_label(head);
        if let Some(condition) = condition {
            self.branch(condition, start, after)?;
        }
        self.place_label(start);
        let bound = self.loop_body(body, after)?;
        step.map(|step| self.value(step)).transpose()?;
        self.repeat(head, bound);
        self.place_label(after);
        Ok(())
    }

    fn do_while(&mut self, body: &Node<Statement>, condition: &Node<Expression>) -> Result<()> {
        let (head, again, after) = (self.label(), self.label(), self.label());
        self.place_label(head);
        let bound = self.loop_body(body, after)?;
        self.branch(condition, again, after)?;
        self.place_label(again);
        // The annotation in a macro's `do { } while (0)` is meant for the loop around it.
        if self.cx.source.words(condition.span).eq(["0"]) {
            self.cx.frame.enclosing.bound = bound.or(self.cx.frame.enclosing.bound);
        }
        self.repeat(head, bound);
        self.place_label(after);
        Ok(())
    }

    /// Lowers a loop's body up to where `continue` goes, and returns its annotated bound.
    fn loop_body(&mut self, body: &Node<Statement>, after: BlockId) -> Result<Option<u32>> {
        let (next, innermost, outer) =
            (self.label(), self.cx.frame.innermost, self.cx.frame.enclosing);
        let enclosing = &mut self.cx.frame.enclosing;
        enclosing.leave = Some(Exit { block: after, innermost });
        enclosing.next_round = Some(Exit { block: next, innermost });
        enclosing.bound = self.cx.frame.next_bound.take();
        let result = self.statement(body);
        let bound = std::mem::replace(&mut self.cx.frame.enclosing, outer).bound;
        result?;
        self.place_label(next);
        Ok(bound)
    }

    /// Ends the current block with a back edge, which is a new loop. Linking names it.
    pub(super) fn repeat(&mut self, head: BlockId, bound: Option<u32>) {
        let (function, location) = (self.cx.frame.id, self.cx.location);
        self.loops.push(Loop { name: String::new(), function, location, label: None, bound });
        self.end(Terminator::Repeat { head, id: LoopId::new(self.loops.len() - 1) });
    }

    fn return_statement(&mut self, result: Option<&Node<Expression>>) -> Result<()> {
        match result.map(|result| self.value(result)).transpose()? {
            Some(value) => self.return_value(value),
            None => self.return_nothing(),
        }
    }

    /// A function that should return a value and does not, returns any.
    pub(super) fn return_nothing(&mut self) -> Result<()> {
        let value = match self.cx.frame.result {
            ty if !self.types.is_scalar(ty) => {
                self.leave_function(None);
                return Ok(());
            }
            ty if self.cx.frame.name == "main" => self.constant(ty, 0),
            ty => self.any_value(ty, crate::ir::Choice::Uninitialised)?,
        };
        self.return_value(value)
    }

    pub(super) fn return_value(&mut self, value: Value) -> Result<()> {
        let ty = self.cx.frame.result;
        let value = self.convert(value, ty)?;
        let result = match self.cx.frame.result_address {
            _ if ty.is(Type::VOID) => None,
            Some(address) => {
                self.store(super::place::Place::memory(ty, Expr::Reg(address)), value)?;
                None
            }
            None => Some(value.expr),
        };
        self.leave_function(result);
        Ok(())
    }

    fn leave_function(&mut self, result: Option<Expr>) {
        self.clean_up_all();
        if self.cx.frame.is_atomic {
            self.emit(crate::ir::Instr::AtomicEnd);
        }
        self.end(Terminator::Return(result));
    }
}
