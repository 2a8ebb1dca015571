//! A recursive-descent parser for cat and bell files. No tree is deeper than [`MAX_DEPTH`].

use super::lexer::{Token, tokens};
use super::syntax::{
    Binary, Bindings, Check, Condition, Expr, ExprKind, Function, Name, Pattern, Place, Procedure,
    Role, Statement, Unary,
};
use crate::error::{Error, Result};
use crate::model::Test;
use std::rc::Rc;

const MAX_DEPTH: u32 = 200;

/// From the loosest to the tightest.
const INFIX: [(&str, Binary); 5] = [
    ("|", Binary::Union),
    (";", Binary::Sequence),
    ("\\", Binary::Difference),
    ("&", Binary::Intersection),
    ("*", Binary::Product),
];

pub fn parse(file: &str, text: &str) -> Result<Vec<Statement>> {
    let mut parser = Parser { tokens: tokens(&file.into(), text)?, at: 0, depth: 0 };
    // The title is a string, or words on one line.
    let line = parser.place().line;
    while matches!(parser.peek(), Token::Name(_) | Token::Text(_)) && parser.place().line == line {
        parser.at += 1;
    }
    if matches!(parser.peek(), Token::Text(_)) {
        parser.at += 1;
    }
    let statements = parser.statements()?;
    if parser.peek() == Token::End { Ok(statements) } else { Err(parser.expected("a statement")) }
}

struct Parser<'a> {
    tokens: Vec<(Token<'a>, Place)>,
    at: usize,
    depth: u32,
}

impl<'a> Parser<'a> {
    fn ahead(&self, distance: usize) -> Token<'a> {
        self.tokens.get(self.at + distance).map_or(Token::End, |token| token.0)
    }

    fn peek(&self) -> Token<'a> {
        self.ahead(0)
    }

    fn place(&self) -> Place {
        self.tokens[self.at].1.clone()
    }

    fn eat(&mut self, fixed: &str) -> bool {
        let found = self.peek() == Token::Fixed(fixed);
        self.at += usize::from(found);
        found
    }

    fn expected(&self, what: &str) -> Error {
        let found = match self.peek() {
            Token::Name(text) | Token::Fixed(text) => format!("`{text}`"),
            Token::Tag(text) => format!("`'{text}`"),
            Token::Text(_) => "a string".to_owned(),
            Token::End => "the end of the file".to_owned(),
        };
        self.place().error(format!("expected {what}, found {found}"))
    }

    fn expect(&mut self, fixed: &str) -> Result<()> {
        if self.eat(fixed) { Ok(()) } else { Err(self.expected(&format!("`{fixed}`"))) }
    }

    fn name(&mut self) -> Result<Name> {
        let Token::Name(name) = self.peek() else { return Err(self.expected("a name")) };
        self.at += 1;
        Ok(name.into())
    }

    fn tag(&mut self) -> Result<Name> {
        let Token::Tag(name) = self.peek() else { return Err(self.expected("a tag")) };
        self.at += 1;
        Ok(name.into())
    }

    fn text(&mut self) -> Result<Name> {
        let Token::Text(text) = self.peek() else { return Err(self.expected("a string")) };
        self.at += 1;
        Ok(text.into())
    }

    fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            Err(self.place().error("this is nested too deeply"))
        } else {
            Ok(())
        }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let depth = self.depth;
        self.deepen()?;
        let result = parse(self);
        self.depth = depth;
        result
    }

    fn separated<T>(
        &mut self,
        separator: &str,
        item: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Items between commas, up to and including `close`.
    fn list<T>(&mut self, close: &str, item: impl Fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        if self.eat(close) {
            return Ok(Vec::new());
        }
        let items = self.separated(",", item)?;
        self.expect(close)?;
        Ok(items)
    }

    fn statements(&mut self) -> Result<Vec<Statement>> {
        let mut statements = Vec::new();
        while !matches!(self.peek(), Token::End | Token::Fixed("end" | "else")) {
            statements.extend(self.nested(Self::statement)?);
        }
        Ok(statements)
    }

    fn block(&mut self) -> Result<Vec<Statement>> {
        let body = self.statements()?;
        self.expect("end")?;
        Ok(body)
    }

    /// Gives nothing for a statement that only concerns herd7's pictures or its input checks.
    fn statement(&mut self) -> Result<Option<Statement>> {
        let place = self.place();
        let statement = if self.eat("let") {
            Statement::Let(self.bindings()?)
        } else if self.eat("include") {
            Statement::Include(self.text()?, place)
        } else if self.eat("enum") {
            let name = self.name()?;
            self.expect("=")?;
            self.eat("||");
            Statement::Enum(name, self.separated("||", Self::tag)?, place)
        } else if self.eat("procedure") {
            let (name, parameters) = (self.name()?, self.pattern()?);
            self.expect("=")?;
            Statement::Procedure(name, Rc::new(Procedure { parameters, body: self.block()? }))
        } else if self.eat("call") {
            let (procedure, argument) = (self.atom()?, self.atom()?);
            Statement::Call { procedure, argument, name: self.label()? }
        } else if self.eat("forall") {
            let name = self.name()?;
            self.expect("in")?;
            let tags = self.expr()?;
            self.expect("do")?;
            Statement::Forall(name, tags, self.block()?)
        } else if self.eat("if") {
            let condition = self.condition()?;
            self.eat("then");
            let then = self.statements()?;
            self.eat("else");
            Statement::If(condition, then, self.block()?)
        } else if self.eat("with") {
            let help = "fencepost chooses rf and co itself: include \"cos.cat\" and use `co`";
            return Err(place.unsupported("`with ... from`").help(help));
        } else if self.eat("show") || self.eat("unshow") || self.eat("debug") {
            self.separated(",", Self::expr)?;
            return self.label().map(|_| None);
        } else if self.eat("instructions") {
            self.name()?;
            self.expect("[")?;
            return self.list("]", Self::expr).map(|_| None);
        } else if self.eat("catdep") {
            return Ok(None);
        } else if self.eat("assert") {
            return self.check(Role::Axiom).map(|_| None);
        } else if self.eat("flag") {
            Statement::Check(self.check(Role::Flag)?)
        } else if self.eat("undefined_unless") {
            Statement::Check(self.check(Role::UndefinedUnless)?)
        } else if matches!(self.peek(), Token::Fixed("~" | "acyclic" | "irreflexive" | "empty")) {
            Statement::Check(self.check(Role::Axiom)?)
        } else {
            return Err(self.expected("a statement"));
        };
        Ok(Some(statement))
    }

    fn label(&mut self) -> Result<Option<Name>> {
        self.eat("as").then(|| self.name()).transpose()
    }

    fn check(&mut self, role: Role) -> Result<Check> {
        let negated = self.eat("~");
        let test = match self.peek() {
            Token::Fixed("acyclic") => Test::Acyclic,
            Token::Fixed("irreflexive") => Test::Irreflexive,
            Token::Fixed("empty") => Test::Empty,
            _ => return Err(self.expected("`acyclic`, `irreflexive` or `empty`")),
        };
        self.at += 1;
        Ok(Check { role, negated, test, expr: self.expr()?, name: self.label()? })
    }

    fn condition(&mut self) -> Result<Condition> {
        self.nested(|parser| {
            let left = parser.conjunction()?;
            if !parser.eat("||") {
                return Ok(left);
            }
            Ok(Condition::Or(Box::new(left), Box::new(parser.condition()?)))
        })
    }

    fn conjunction(&mut self) -> Result<Condition> {
        let negated = self.peek() == Token::Name("not");
        self.at += usize::from(negated);
        self.at += usize::from(self.peek() == Token::Name("variant"));
        let mut left = if self.eat("(") {
            let inner = self.condition()?;
            self.expect(")")?;
            inner
        } else if matches!(self.peek(), Token::Text(_)) {
            Condition::Variant(self.text()?)
        } else {
            return Err(self.place().unsupported("`if` on anything but a variant"));
        };
        if negated {
            left = Condition::Not(Box::new(left));
        }
        if !self.eat("&&") {
            return Ok(left);
        }
        Ok(Condition::And(Box::new(left), Box::new(self.nested(Self::conjunction)?)))
    }

    fn pattern(&mut self) -> Result<Pattern> {
        let name = |parser: &mut Self| if parser.eat("_") { Ok("_".into()) } else { parser.name() };
        if self.eat("(") { self.list(")", name) } else { Ok(vec![name(self)?]) }
    }

    fn bindings(&mut self) -> Result<Bindings> {
        let recursive = self.eat("rec");
        let binding = |parser: &mut Self| Ok((parser.pattern()?, parser.definition("=")?));
        Ok(Bindings { recursive, list: self.separated("and", binding)? })
    }

    /// Any parameters, the `arrow`, and the body.
    fn definition(&mut self, arrow: &str) -> Result<Expr> {
        if self.eat(arrow) {
            return self.expr();
        }
        if !matches!(self.peek(), Token::Name(_) | Token::Fixed("(" | "_")) {
            return Err(self.expected(&format!("`{arrow}`")));
        }
        let (place, parameters) = (self.place(), self.pattern()?);
        let body = self.nested(|parser| parser.definition(arrow))?;
        Ok(Expr { kind: ExprKind::Function(Rc::new(Function { parameters, body })), place })
    }

    fn expr(&mut self) -> Result<Expr> {
        let expr = self.nested(|parser| parser.infix(0))?;
        if self.peek() == Token::Fixed("++") {
            return Err(self.place().unsupported("adding an element with `++`"));
        }
        Ok(expr)
    }

    fn infix(&mut self, level: usize) -> Result<Expr> {
        let Some(&(symbol, operator)) = INFIX.get(level) else { return self.unary() };
        let mut left = self.infix(level + 1)?;
        let depth = self.depth;
        while self.peek() == Token::Fixed(symbol) {
            let place = self.place();
            self.at += 1;
            self.deepen()?;
            let right = self.infix(level + 1)?;
            left =
                Expr { kind: ExprKind::Binary(operator, Box::new(left), Box::new(right)), place };
        }
        self.depth = depth;
        Ok(left)
    }

    /// Whether an operand starts at this distance, which tells a product from a closure.
    fn starts_operand(&self, distance: usize) -> bool {
        match self.ahead(distance) {
            Token::Name(_)
            | Token::Tag(_)
            | Token::Fixed("(" | "[" | "{" | "_" | "0" | "begin") => true,
            Token::Fixed("~") => !matches!(
                self.ahead(distance + 1),
                Token::Fixed("acyclic" | "irreflexive" | "empty")
            ),
            Token::Fixed(_) | Token::Text(_) | Token::End => false,
        }
    }

    fn unary(&mut self) -> Result<Expr> {
        let place = self.place();
        if self.eat("~") {
            let operand = Box::new(self.nested(Self::unary)?);
            return Ok(Expr { kind: ExprKind::Unary(Unary::Complement, operand), place });
        }
        let mut expr = self.atom()?;
        let depth = self.depth;
        loop {
            let operator = match self.peek() {
                Token::Fixed("+" | "^+") => Some(Unary::Plus),
                Token::Fixed("*") if !self.starts_operand(1) => Some(Unary::Star),
                Token::Fixed("^*") => Some(Unary::Star),
                Token::Fixed("?") => Some(Unary::Optional),
                Token::Fixed("^-1") => Some(Unary::Inverse),
                token if token != Token::Fixed("~") && self.starts_operand(0) => None,
                _ => break,
            };
            self.deepen()?;
            let kind = if let Some(operator) = operator {
                self.at += 1;
                ExprKind::Unary(operator, Box::new(expr))
            } else {
                ExprKind::Apply(Box::new(expr), Box::new(self.atom()?))
            };
            expr = Expr { kind, place: place.clone() };
        }
        self.depth = depth;
        Ok(expr)
    }

    /// An expression, and then the keyword or bracket that ends it.
    fn before(&mut self, end: &str) -> Result<Box<Expr>> {
        let expr = self.expr()?;
        self.expect(end)?;
        Ok(Box::new(expr))
    }

    fn atom(&mut self) -> Result<Expr> {
        let place = self.place();
        let kind = if matches!(self.peek(), Token::Name(_)) {
            ExprKind::Name(self.name()?)
        } else if matches!(self.peek(), Token::Tag(_)) {
            ExprKind::Tag(self.tag()?)
        } else if self.eat("_") {
            ExprKind::Name("_".into())
        } else if self.eat("0") {
            ExprKind::Empty
        } else if self.eat("(") {
            match <[Expr; 1]>::try_from(self.list(")", Self::expr)?) {
                Ok([only]) => return Ok(only),
                Err(items) => ExprKind::Tuple(items),
            }
        } else if self.eat("begin") {
            return Ok(*self.before("end")?);
        } else if self.eat("[") {
            ExprKind::Unary(Unary::Identity, self.before("]")?)
        } else if self.eat("{") {
            ExprKind::List(self.list("}", Self::expr)?)
        } else if self.eat("fun") {
            return self.definition("->");
        } else if self.eat("let") {
            let bindings = self.bindings()?;
            self.expect("in")?;
            ExprKind::Let(bindings, Box::new(self.expr()?))
        } else if self.eat("try") {
            ExprKind::Try(self.before("with")?, Box::new(self.expr()?))
        } else if self.eat("if") {
            let condition = self.condition()?;
            self.expect("then")?;
            ExprKind::If(condition, self.before("else")?, Box::new(self.expr()?))
        } else if self.eat("match") {
            let subject = self.before("with")?;
            self.eat("||");
            let arms = self.separated("||", Self::arm)?;
            self.expect("end")?;
            ExprKind::Match(subject, arms)
        } else {
            return Err(self.expected("an expression"));
        };
        Ok(Expr { kind, place })
    }

    fn arm(&mut self) -> Result<(Option<Name>, Expr)> {
        if matches!(self.peek(), Token::Fixed("{") | Token::Name(_)) {
            return Err(self.place().unsupported("`match` on the elements of a set"));
        }
        let tag = if self.eat("_") { None } else { Some(self.tag()?) };
        self.expect("->")?;
        Ok((tag, self.expr()?))
    }
}
