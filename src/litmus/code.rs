//! Parses the C of a process or of a macro. Types are read and, but for their stars, dropped.

use super::lexer::{Lexer, Token};
use super::syntax::{Call, Expr, ExprKind, Statement};
use crate::error::Result;
use std::collections::BTreeSet;

/// From the loosest to the tightest.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

const TYPE_WORDS: &[&str] = &[
    "_Atomic", "_Bool", "bool", "char", "const", "int", "long", "s32", "s64", "short", "signed",
    "struct", "u16", "u32", "u64", "unsigned", "void", "volatile",
];

const UNSUPPORTED: &[&str] = &["asm", "break", "continue", "do", "for", "goto", "return", "switch"];

pub fn starts_type(lexer: &Lexer) -> bool {
    let Token::Name(word) = lexer.token else { return false };
    let declares =
        || matches!(lexer.peek(), Token::Name(_) | Token::Integer(_) | Token::Symbol("*" | ")"));
    let library = word.ends_with("_t") || word.starts_with("atomic_");
    TYPE_WORDS.contains(&word) || (library && declares())
}

/// Skips a type, if there is one, and counts its stars.
pub fn skip_type(lexer: &mut Lexer) -> Result<usize> {
    let mut stars = 0;
    loop {
        if lexer.eat("struct")? {
            lexer.name()?;
        } else if lexer.eat("*")? {
            stars += 1;
        } else if starts_type(lexer) && (stars == 0 || lexer.at("const") || lexer.at("volatile")) {
            lexer.advance()?;
        } else {
            return Ok(stars);
        }
    }
}

pub struct Code<'l, 'a> {
    lexer: &'l mut Lexer<'a>,
    pub locals: Vec<(String, usize)>,
    pub mentions: BTreeSet<String>,
}

impl<'l, 'a> Code<'l, 'a> {
    pub fn new(lexer: &'l mut Lexer<'a>) -> Self {
        Self { lexer, locals: Vec::new(), mentions: BTreeSet::new() }
    }

    /// From `{` up to `}`, which stays the current token.
    pub fn block(&mut self) -> Result<Vec<Statement>> {
        self.lexer.expect("{")?;
        let mut statements = Vec::new();
        while !self.lexer.at("}") {
            statements.extend(self.statement()?);
        }
        Ok(statements)
    }

    fn statement(&mut self) -> Result<Vec<Statement>> {
        let depth = self.lexer.descend()?;
        let statements = if self.lexer.at("{") {
            let block = self.block()?;
            self.lexer.advance()?;
            block
        } else if self.lexer.eat("if")? {
            let (condition, then) = (self.parenthesised()?, self.statement()?);
            let otherwise = if self.lexer.eat("else")? { self.statement()? } else { Vec::new() };
            vec![Statement::If(condition, then, otherwise)]
        } else if self.lexer.eat("while")? {
            vec![Statement::While(self.parenthesised()?, self.statement()?)]
        } else if let Some(word) = UNSUPPORTED.iter().find(|word| self.lexer.at(word)) {
            return Err(self.lexer.error(format!("`{word}` is not supported in litmus tests")));
        } else {
            let statements = if starts_type(self.lexer) {
                self.declaration()?
            } else if self.lexer.at(";") {
                Vec::new()
            } else {
                vec![Statement::Evaluate(self.expr()?)]
            };
            self.lexer.expect(";")?;
            statements
        };
        self.lexer.ascend(depth);
        Ok(statements)
    }

    fn declaration(&mut self) -> Result<Vec<Statement>> {
        let mut assignments = Vec::new();
        loop {
            let stars = skip_type(self.lexer)?;
            if let Token::Name(name) = self.lexer.token {
                self.locals.push((name.to_owned(), stars));
            }
            if self.lexer.peek() == Token::Symbol("=") {
                assignments.push(Statement::Evaluate(self.expr()?));
            } else {
                self.lexer.name()?;
            }
            if !self.lexer.eat(",")? {
                return Ok(assignments);
            }
        }
    }

    fn parenthesised(&mut self) -> Result<Expr> {
        self.lexer.expect("(")?;
        let expr = self.expr()?;
        self.lexer.expect(")")?;
        Ok(expr)
    }

    pub fn expr(&mut self) -> Result<Expr> {
        let depth = self.lexer.descend()?;
        let left = self.binary(0)?;
        let spot = left.spot;
        let expr = match self.lexer.token {
            Token::Symbol("?") => {
                self.lexer.advance()?;
                let then = self.expr()?;
                self.lexer.expect(":")?;
                Expr { kind: ExprKind::Conditional(Box::new([left, then, self.expr()?])), spot }
            }
            Token::Symbol(symbol @ ("=" | "+=" | "-=" | "&=" | "|=" | "^=")) => {
                self.lexer.advance()?;
                let mut value = self.expr()?;
                if symbol != "=" {
                    // The target is evaluated twice, which must not show.
                    let pointer = if let ExprKind::Unary("*", pointer) = &left.kind {
                        pointer
                    } else {
                        &left
                    };
                    if !matches!(pointer.kind, ExprKind::Name(_)) {
                        return Err(self
                            .lexer
                            .error(format!("`{symbol}` needs `r` or `*p` on its left")));
                    }
                    let kind =
                        ExprKind::Binary(&symbol[..1], Box::new(left.clone()), Box::new(value));
                    value = Expr { kind, spot };
                }
                if let ExprKind::Name(name) = &left.kind {
                    self.locals.push((name.clone(), 0));
                }
                Expr { kind: ExprKind::Assign(Box::new(left), Box::new(value)), spot }
            }
            Token::Symbol(symbol @ ("++" | "--" | "[" | "." | "->")) => {
                return Err(self
                    .lexer
                    .error(format!("`{symbol}` is not supported in litmus tests")));
            }
            _ => left,
        };
        self.lexer.ascend(depth);
        Ok(expr)
    }

    /// Reads the operators of this level and the tighter ones.
    fn binary(&mut self, lowest: usize) -> Result<Expr> {
        let mut left = self.unary()?;
        let depth = self.lexer.depth();
        while let Token::Symbol(symbol) = self.lexer.token
            && let Some(level) =
                (lowest..LEVELS.len()).find(|&level| LEVELS[level].contains(&symbol))
        {
            self.lexer.descend()?;
            self.lexer.advance()?;
            let (spot, right) = (left.spot, self.binary(level + 1)?);
            left = Expr { kind: ExprKind::Binary(symbol, Box::new(left), Box::new(right)), spot };
        }
        self.lexer.ascend(depth);
        Ok(left)
    }

    fn unary(&mut self) -> Result<Expr> {
        let (depth, spot) = (self.lexer.descend()?, self.lexer.spot);
        let kind = match self.lexer.token {
            Token::Integer(value) => {
                self.lexer.advance()?;
                ExprKind::Integer(value)
            }
            Token::Name(_) => self.name_or_call()?,
            Token::Symbol(symbol @ ("+" | "-" | "&" | "|" | "^"))
                if self.lexer.peek() == Token::Symbol(",") =>
            {
                self.lexer.advance()?;
                ExprKind::Operator(symbol)
            }
            Token::Symbol(symbol @ ("*" | "&" | "-" | "~" | "!")) => {
                self.lexer.advance()?;
                ExprKind::Unary(symbol, Box::new(self.unary()?))
            }
            Token::Symbol("(") => {
                self.lexer.advance()?;
                if starts_type(self.lexer) {
                    skip_type(self.lexer)?;
                    self.lexer.expect(")")?;
                    self.unary()?.kind
                } else {
                    let inner = self.expr()?;
                    self.lexer.expect(")")?;
                    inner.kind
                }
            }
            Token::Symbol(_) | Token::End => return Err(self.lexer.expected("an expression")),
        };
        self.lexer.ascend(depth);
        Ok(Expr { kind, spot })
    }

    fn name_or_call(&mut self) -> Result<ExprKind> {
        let name = self.lexer.name()?;
        let tag =
            (name.starts_with("__") && self.lexer.at("{")).then(|| self.lexer.tag()).transpose()?;
        let mut arguments = Vec::new();
        if self.lexer.eat("(")? {
            while !self.lexer.eat(")")? {
                if !arguments.is_empty() {
                    self.lexer.expect(",")?;
                }
                arguments.push(self.expr()?);
            }
        } else if tag.is_none() {
            return Ok(ExprKind::Name(name));
        }
        self.mentions.extend(tag.iter().chain([&name]).cloned());
        Ok(ExprKind::Call(Call { name, tag, arguments }))
    }
}
