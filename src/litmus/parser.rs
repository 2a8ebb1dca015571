//! Parses the frame of a litmus test: its header, initial state, processes and final clauses.

use super::code::{Code, skip_type};
use super::lexer::{Lexer, Token};
use super::syntax::{Initial, Operand, Place, Process, Proposition, Quantifier, Test, Value};
use crate::error::Result;
use std::collections::BTreeSet;

const ASSEMBLY: &[&str] = &[
    "AArch64", "ARM", "ASL", "BPF", "LISA", "MIPS", "PPC", "PTX", "RISCV", "VULKAN", "X86",
    "X86_64",
];

/// `file` is the test's name in errors.
pub fn parse(file: &str, text: &str) -> Result<Test> {
    let mut lexer = Lexer::new(file, text);
    let name = header(&mut lexer)?;
    let mut parser = Parser { lexer, processes: None };
    let initial = parser.initial_state()?;
    let mut processes = Vec::new();
    while !["locations", "filter", "exists", "~", "forall"].iter().any(|word| parser.lexer.at(word))
        && parser.lexer.token != Token::End
        || processes.is_empty()
    {
        processes.push(parser.process(processes.len())?);
    }
    parser.processes = Some(processes.len());
    for Initial { place, spot, .. } in &initial {
        if let Place::Register { process, .. } = place
            && *process >= processes.len()
        {
            return Err(spot.error(file, format!("there is no process P{process}")));
        }
    }
    let (mut shown, mut filter) = (BTreeSet::new(), None);
    loop {
        if parser.lexer.eat("locations")? {
            shown.extend(parser.locations()?);
        } else if filter.is_none() && parser.lexer.eat("filter")? {
            filter = Some(parser.proposition()?);
        } else {
            break;
        }
    }
    let (quantifier, condition) = parser.condition()?;
    shown.extend(condition.places());
    Ok(Test {
        file: file.to_owned(),
        name,
        initial,
        processes,
        shown,
        filter,
        quantifier,
        condition,
    })
}

/// Reads up to the initial state, and gives the test's name.
fn header(lexer: &mut Lexer) -> Result<String> {
    let mut words = lexer.header_line()?.split_whitespace();
    let name = match (words.next(), words.next()) {
        (Some("C"), Some(name)) => name,
        (Some(dialect), _) if ASSEMBLY.iter().any(|known| known.eq_ignore_ascii_case(dialect)) => {
            let message = format!("this litmus test is in the assembly dialect {dialect}");
            return Err(lexer.error(message).help("fencepost reads only the C dialect"));
        }
        _ => return Err(lexer.error("a litmus test starts with `C` and its name")),
    };
    while !lexer.header_line()?.is_empty() {}
    lexer.advance()?;
    Ok(name.strip_suffix(".litmus").unwrap_or(name).to_owned())
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    /// Their number, once it is known.
    processes: Option<usize>,
}

impl Parser<'_> {
    fn initial_state(&mut self) -> Result<Vec<Initial>> {
        if !self.lexer.eat("{")? {
            return Err(self.lexer.expected("the initial state, as in `{}`"));
        }
        let mut entries = Vec::new();
        while !self.lexer.eat("}")? {
            if self.lexer.eat(";")? {
                continue;
            }
            skip_type(&mut self.lexer)?;
            let (spot, place) = (self.lexer.spot, self.place()?);
            if self.lexer.at("[") {
                return Err(self.lexer.error("arrays are not supported in litmus tests"));
            }
            let value = if self.lexer.eat("=")? { self.value()? } else { Value::Integer(0) };
            entries.push(Initial { place, value, spot });
            if !self.lexer.at("}") {
                self.lexer.expect(";")?;
            }
        }
        self.lexer.eat(";")?;
        Ok(entries)
    }

    fn process(&mut self, index: usize) -> Result<Process> {
        self.lexer.eat("void")?;
        let spot = self.lexer.spot;
        self.lexer.expect(&format!("P{index}"))?;
        self.lexer.expect("(")?;
        let mut parameters = Vec::new();
        while !self.lexer.eat(")")? {
            if !parameters.is_empty() {
                self.lexer.expect(",")?;
            }
            let stars = skip_type(&mut self.lexer)?;
            if !(self.lexer.at(")") && parameters.is_empty()) {
                parameters.push((self.lexer.name()?, stars));
            }
        }
        self.lexer.in_code = true;
        let mut code = Code::new(&mut self.lexer);
        let body = code.block()?;
        let Code { locals, mentions, .. } = code;
        self.lexer.in_code = false;
        self.lexer.advance()?;
        Ok(Process { parameters, locals, mentions, body, spot })
    }

    fn at_register(&self) -> bool {
        self.lexer.peek() == Token::Symbol(":")
    }

    fn place(&mut self) -> Result<Place> {
        if self.lexer.eat("[")? {
            let name = self.lexer.name()?;
            self.lexer.expect("]")?;
            return Ok(Place::Memory(name));
        }
        if !self.at_register() {
            return self.lexer.name().map(Place::Memory);
        }
        let process = match self.lexer.token {
            Token::Integer(number) => usize::try_from(number).ok(),
            Token::Name(name) => name.strip_prefix('P').and_then(|number| number.parse().ok()),
            Token::Symbol(_) | Token::End => None,
        };
        let process = process.ok_or_else(|| self.lexer.expected("the number of a process"))?;
        if self.processes.is_some_and(|count| process >= count) {
            return Err(self.lexer.error(format!("there is no process P{process}")));
        }
        self.lexer.advance()?;
        self.lexer.expect(":")?;
        Ok(Place::Register { process, name: self.lexer.name()? })
    }

    fn value(&mut self) -> Result<Value> {
        if self.lexer.eat("ATOMIC_INIT")? {
            self.lexer.expect("(")?;
            let value = self.integer()?;
            self.lexer.expect(")")?;
            return Ok(value);
        }
        if self.lexer.eat("NULL")? {
            return Ok(Value::Integer(0));
        }
        if self.lexer.eat("&")? || matches!(self.lexer.token, Token::Name(_)) {
            return Ok(Value::Address { name: self.lexer.name()?, offset: 0 });
        }
        self.integer()
    }

    fn integer(&mut self) -> Result<Value> {
        let negative = self.lexer.eat("-")?;
        let Token::Integer(value) = self.lexer.token else {
            return Err(self.lexer.expected("a value"));
        };
        self.lexer.advance()?;
        Ok(Value::Integer(if negative { value.wrapping_neg() } else { value }))
    }

    fn locations(&mut self) -> Result<Vec<Place>> {
        self.lexer.expect("[")?;
        let mut places = Vec::new();
        while !self.lexer.eat("]")? {
            places.push(self.place()?);
            // herd7 allows a type here.
            skip_type(&mut self.lexer)?;
            if !self.lexer.at("]") {
                self.lexer.expect(";")?;
            }
        }
        Ok(places)
    }

    fn condition(&mut self) -> Result<(Quantifier, Proposition)> {
        let quantifier = if self.lexer.token == Token::End {
            return Ok((Quantifier::Forall, Proposition::And(Vec::new())));
        } else if self.lexer.eat("forall")? {
            Quantifier::Forall
        } else {
            let negated = self.lexer.eat("~")?;
            self.lexer.expect("exists")?;
            if negated { Quantifier::NotExists } else { Quantifier::Exists }
        };
        let condition = self.proposition()?;
        self.lexer.eat(";")?;
        // `<< ... >>` holds directions for herd7's pictures.
        if self.lexer.token != Token::End && !self.lexer.at("<<") {
            return Err(self.lexer.expected("the end of the test"));
        }
        Ok((quantifier, condition))
    }

    fn proposition(&mut self) -> Result<Proposition> {
        let depth = self.lexer.descend()?;
        let conjunction = |parser: &mut Self| parser.joined("/\\", Self::literal, Proposition::And);
        let mut whole = self.joined("\\/", conjunction, Proposition::Or)?;
        if self.lexer.eat("=>")? {
            whole = Proposition::Or(vec![Proposition::Not(Box::new(whole)), self.proposition()?]);
        }
        self.lexer.ascend(depth);
        Ok(whole)
    }

    fn joined(
        &mut self,
        symbol: &str,
        part: impl Fn(&mut Self) -> Result<Proposition>,
        join: fn(Vec<Proposition>) -> Proposition,
    ) -> Result<Proposition> {
        let mut parts = vec![part(self)?];
        while self.lexer.eat(symbol)? {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    fn literal(&mut self) -> Result<Proposition> {
        let depth = self.lexer.descend()?;
        let literal = if self.lexer.eat("~")? || self.lexer.eat("not")? {
            Proposition::Not(Box::new(self.literal()?))
        } else if self.lexer.eat("true")? {
            Proposition::And(Vec::new())
        } else if self.lexer.eat("false")? {
            Proposition::Or(Vec::new())
        } else if self.lexer.eat("(")? {
            let inner = self.proposition()?;
            self.lexer.expect(")")?;
            inner
        } else {
            self.comparison()?
        };
        self.lexer.ascend(depth);
        Ok(literal)
    }

    fn comparison(&mut self) -> Result<Proposition> {
        let place = self.place()?;
        let negated = self.lexer.eat("!=")?;
        if !negated && !self.lexer.eat("==")? {
            self.lexer.expect("=")?;
        }
        let operand = if self.at_register() || self.lexer.at("[") {
            Operand::Place(self.place()?)
        } else {
            Operand::Value(self.value()?)
        };
        let equal = Proposition::Equal(place, operand);
        Ok(if negated { Proposition::Not(Box::new(equal)) } else { equal })
    }
}
