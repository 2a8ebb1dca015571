//! The syntax tree of a litmus test, which prints its parts in herd7's spelling.

use crate::error::{Error, Position};
use std::collections::BTreeSet;
use std::fmt;

#[derive(Clone, Copy, Debug, Default)]
pub struct Spot {
    pub line: u32,
    pub column: u32,
}

impl Spot {
    pub fn error(self, file: &str, message: impl Into<String>) -> Error {
        Error::input(message).at(Position {
            file: file.to_owned(),
            line: self.line,
            column: self.column,
        })
    }
}

/// Something that has a final value. The order is that of a state's line.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Register { process: usize, name: String },
    Memory(String),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Value {
    Integer(i64),
    Address { name: String, offset: i64 },
}

#[derive(Clone, Debug)]
pub enum Operand {
    Value(Value),
    Place(Place),
}

#[derive(Clone, Debug)]
pub enum Proposition {
    Equal(Place, Operand),
    Not(Box<Proposition>),
    /// Of none, it is true.
    And(Vec<Proposition>),
    /// Of none, it is false.
    Or(Vec<Proposition>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantifier {
    Exists,
    NotExists,
    Forall,
}

#[derive(Clone, Debug)]
pub struct Test {
    pub file: String,
    pub name: String,
    pub(super) initial: Vec<Initial>,
    pub(super) processes: Vec<Process>,
    /// What each state lists: the `locations`, and the places in the condition.
    pub shown: BTreeSet<Place>,
    pub filter: Option<Proposition>,
    pub quantifier: Quantifier,
    pub condition: Proposition,
}

#[derive(Clone, Debug)]
pub struct Initial {
    pub place: Place,
    pub value: Value,
    pub spot: Spot,
}

#[derive(Clone, Debug)]
pub struct Process {
    /// Each points to the location of its name. The number counts the stars of its type.
    pub parameters: Vec<(String, usize)>,
    /// The names that it declares or assigns, with their stars.
    pub locals: Vec<(String, usize)>,
    /// The names that it calls, and the tags that it uses.
    pub mentions: BTreeSet<String>,
    pub body: Vec<Statement>,
    pub spot: Spot,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Evaluate(Expr),
    If(Expr, Vec<Statement>, Vec<Statement>),
    While(Expr, Vec<Statement>),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub spot: Spot,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Integer(i64),
    Name(String),
    /// The `+` of `__atomic_op(x, +, 1)`.
    Operator(&'static str),
    Unary(&'static str, Box<Expr>),
    Binary(&'static str, Box<Expr>, Box<Expr>),
    Conditional(Box<[Expr; 3]>),
    Assign(Box<Expr>, Box<Expr>),
    Call(Call),
}

/// `name{tag}(arguments)`.
#[derive(Clone, Debug)]
pub struct Call {
    pub name: String,
    pub tag: Option<String>,
    pub arguments: Vec<Expr>,
}

impl Proposition {
    pub(super) fn each_atom<'a>(&'a self, visit: &mut impl FnMut(&'a Place, &'a Operand)) {
        match self {
            Self::Equal(place, operand) => visit(place, operand),
            Self::Not(inner) => inner.each_atom(visit),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.each_atom(visit))
            }
        }
    }

    pub(super) fn places(&self) -> BTreeSet<Place> {
        let mut places = BTreeSet::new();
        self.each_atom(&mut |place, operand| {
            places.insert(place.clone());
            if let Operand::Place(other) = operand {
                places.insert(other.clone());
            }
        });
        places
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Register { process, name } => write!(f, "{process}:{name}"),
            Self::Memory(name) => write!(f, "[{name}]"),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(f, "{value}"),
            Self::Address { name, offset: 0 } => f.write_str(name),
            Self::Address { name, offset } => write!(f, "{name}{offset:+}"),
        }
    }
}

impl fmt::Display for Proposition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (parts, separator, neutral) = match self {
            Self::Equal(place, Operand::Value(value)) => return write!(f, "{place}={value}"),
            Self::Equal(place, Operand::Place(other)) => return write!(f, "{place}={other}"),
            Self::Not(inner) => return write!(f, "not ({inner})"),
            Self::And(parts) => (parts, " /\\ ", "true"),
            Self::Or(parts) => (parts, " \\/ ", "false"),
        };
        if parts.is_empty() {
            return f.write_str(neutral);
        }
        for (index, part) in parts.iter().enumerate() {
            f.write_str(if index == 0 { "" } else { separator })?;
            match (self, part) {
                (Self::And(_), Self::Or(_)) => write!(f, "({part})")?,
                _ => write!(f, "{part}")?,
            }
        }
        Ok(())
    }
}
