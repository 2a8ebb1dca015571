//! The syntax tree of a cat or bell file.

use crate::error::{Error, Position};
use crate::model::Test;
use std::rc::Rc;

pub type Name = Rc<str>;

#[derive(Clone, Debug)]
pub struct Place {
    pub file: Name,
    pub line: u32,
    pub column: u32,
}

impl Place {
    pub fn error(&self, message: impl Into<String>) -> Error {
        let position =
            Position { file: self.file.to_string(), line: self.line, column: self.column };
        Error::input(message).at(position)
    }

    pub fn unsupported(&self, construct: &str) -> Error {
        self.error(format!("{construct} is not supported in cat files"))
    }
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub place: Place,
}

#[derive(Debug)]
pub enum ExprKind {
    Name(Name),
    Tag(Name),
    /// `0`.
    Empty,
    /// `{a, b}`.
    List(Vec<Expr>),
    Tuple(Vec<Expr>),
    Unary(Unary, Box<Expr>),
    Binary(Binary, Box<Expr>, Box<Expr>),
    Apply(Box<Expr>, Box<Expr>),
    Function(Rc<Function>),
    Let(Bindings, Box<Expr>),
    Try(Box<Expr>, Box<Expr>),
    If(Condition, Box<Expr>, Box<Expr>),
    /// Each arm has a tag, or none for the default.
    Match(Box<Expr>, Vec<(Option<Name>, Expr)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Plus,
    Star,
    Optional,
    Inverse,
    Complement,
    Identity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Union,
    Sequence,
    Difference,
    Intersection,
    Product,
}

/// A test of the variants that a configuration switches on.
#[derive(Debug)]
pub enum Condition {
    Variant(Name),
    Not(Box<Condition>),
    And(Box<Condition>, Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
}

/// One name, or a tuple of them.
pub type Pattern = Vec<Name>;

#[derive(Debug)]
pub struct Function {
    pub parameters: Pattern,
    pub body: Expr,
}

#[derive(Debug)]
pub struct Bindings {
    pub recursive: bool,
    pub list: Vec<(Pattern, Expr)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Axiom,
    Flag,
    UndefinedUnless,
}

#[derive(Debug)]
pub struct Check {
    pub role: Role,
    pub negated: bool,
    pub test: Test,
    pub expr: Expr,
    pub name: Option<Name>,
}

#[derive(Debug)]
pub struct Procedure {
    pub parameters: Pattern,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub enum Statement {
    Let(Bindings),
    Check(Check),
    Include(Name, Place),
    Enum(Name, Vec<Name>, Place),
    Procedure(Name, Rc<Procedure>),
    Call { procedure: Expr, argument: Expr, name: Option<Name> },
    Forall(Name, Expr, Vec<Statement>),
    If(Condition, Vec<Statement>, Vec<Statement>),
}
