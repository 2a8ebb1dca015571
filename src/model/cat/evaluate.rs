//! Evaluates cat expressions to nodes of the arena. A call inlines the function.

use super::Compiler;
use super::syntax::{Binary, Bindings, Expr, ExprKind, Function, Name, Place, Procedure, Unary};
use crate::error::{Error, Result};
use crate::model::{Arena, Node, NodeId, Sort};
use rustc_hash::FxHashSet;
use std::rc::Rc;

const MAX_DEPTH: u32 = 400;
const MAX_STEPS: u32 = 1_000_000;
const MAX_NAMES: u32 = 5_000;
/// Sets are tested event by event along their trees, so the trees must stay small.
const MAX_SET_SIZE: u32 = 10_000;

/// Parts of herd7's library that compute with single events or with sets of relations.
const HIGHER_ORDER: &[&str] = &[
    "classes",
    "classes-loc",
    "cross",
    "delift",
    "fold",
    "fulldelift",
    "generate_cos",
    "generate_orders",
    "lift",
    "linearisations",
    "linearizations",
    "map",
    "partition",
    "tag2scope",
];

#[derive(Clone, Copy)]
pub enum Primitive {
    Domain,
    Range,
    TagToEvents,
}

impl Primitive {
    pub const NAMED: [(&str, Self); 4] = [
        ("domain", Self::Domain),
        ("range", Self::Range),
        ("tag2events", Self::TagToEvents),
        ("tag2instrs", Self::TagToEvents),
    ];
}

#[derive(Clone)]
pub enum Value {
    /// An empty set or relation, as its use decides.
    Empty,
    Node(NodeId),
    Tag(Name),
    Tags(Rc<[Name]>),
    Tuple(Rc<[Value]>),
    Function(Rc<Function>, Scope),
    Procedure(Rc<Procedure>, Scope),
    Primitive(Primitive),
}

/// The names in force, latest first.
#[derive(Clone, Default)]
pub struct Scope {
    latest: Option<Rc<(Name, Value, Scope)>>,
    length: u32,
}

impl Scope {
    pub fn bind(&self, name: Name, value: Value) -> Self {
        Self { latest: Some(Rc::new((name, value, self.clone()))), length: self.length + 1 }
    }

    pub fn bind_pattern(&self, pattern: &[Name], value: Value, place: &Place) -> Result<Self> {
        let values = match value {
            _ if pattern.len() == 1 => [value].into(),
            Value::Tuple(values) if values.len() == pattern.len() => values,
            _ => return Err(place.error(format!("expected {} values here", pattern.len()))),
        };
        if self.length > MAX_NAMES {
            return Err(place.error("the model defines too many names"));
        }
        let named = pattern.iter().zip(values.iter()).filter(|(name, _)| &***name != "_");
        Ok(named.fold(self.clone(), |scope, (name, value)| scope.bind(name.clone(), value.clone())))
    }

    fn entries(&self) -> impl Iterator<Item = &(Name, Value, Scope)> {
        std::iter::successors(self.latest.as_deref(), |entry| entry.2.latest.as_deref())
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.entries().find(|entry| &*entry.0 == name).map(|entry| &entry.1)
    }

    fn unknown(&self, name: &str, place: &Place) -> Error {
        if HIGHER_ORDER.contains(&name) {
            return place.unsupported(&format!("`{name}`"));
        }
        let error = place.error(format!("`{name}` is not defined"));
        let distances = self.entries().map(|entry| (strsim::levenshtein(name, &entry.0), &entry.0));
        match distances.min() {
            Some((distance, near)) if distance * 3 <= name.len() => {
                error.help(format!("did you mean `{near}`?"))
            }
            _ => error,
        }
    }
}

impl Compiler<'_> {
    pub(super) fn nested<T>(
        &mut self,
        place: &Place,
        run: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.steps += 1;
        if self.depth >= MAX_DEPTH || self.steps > MAX_STEPS {
            self.steps = MAX_STEPS + 1;
            return Err(place.error("the model grows too large here"));
        }
        self.depth += 1;
        let result = run(self);
        self.depth -= 1;
        result
    }

    pub(super) fn evaluate(&mut self, expr: &Expr, scope: &Scope) -> Result<Value> {
        let value = self.nested(&expr.place, |this| this.evaluate_kind(expr, scope))?;
        if let Value::Node(node) = value {
            let info = self.model.arena.info(node);
            if info.depth > MAX_DEPTH || info.tree_of_sets > MAX_SET_SIZE {
                return Err(expr.place.error("the model grows too large here"));
            }
        }
        Ok(value)
    }

    fn evaluate_kind(&mut self, expr: &Expr, scope: &Scope) -> Result<Value> {
        let place = &expr.place;
        match &expr.kind {
            ExprKind::Name(name) => {
                scope.get(name).cloned().ok_or_else(|| scope.unknown(name, place))
            }
            ExprKind::Tag(tag) => Ok(Value::Tag(tag.clone())),
            ExprKind::Empty => Ok(Value::Empty),
            ExprKind::List(items) if items.is_empty() => Ok(Value::Empty),
            ExprKind::List(items) => {
                let tags = items.iter().map(|item| match self.evaluate(item, scope)? {
                    Value::Tag(tag) => Ok(tag),
                    _ => Err(item.place.unsupported("`{...}` around anything but tags")),
                });
                tags.collect::<Result<_>>().map(Value::Tags)
            }
            ExprKind::Tuple(items) => {
                let values = items.iter().map(|item| self.evaluate(item, scope));
                values.collect::<Result<_>>().map(Value::Tuple)
            }
            ExprKind::Unary(operator, operand) => {
                let operand = self.evaluate(operand, scope)?;
                self.unary(*operator, &operand, place).map(Value::Node)
            }
            ExprKind::Binary(operator, a, b) => {
                let (a, b) = (self.evaluate(a, scope)?, self.evaluate(b, scope)?);
                self.binary(*operator, &a, &b, place)
            }
            ExprKind::Apply(function, argument) => {
                let function = self.evaluate(function, scope)?;
                let argument = self.evaluate(argument, scope)?;
                self.apply(&function, argument, place)
            }
            ExprKind::Function(function) => Ok(Value::Function(function.clone(), scope.clone())),
            ExprKind::Let(bindings, body) => {
                let scope = self.bind_all(bindings, scope)?;
                self.evaluate(body, &scope)
            }
            ExprKind::Try(attempt, fallback) => match self.evaluate(attempt, scope) {
                // herd7 could evaluate what is unsupported here, so that is no reason to fall back.
                Err(error) if !error.message.contains("not supported") => {
                    self.evaluate(fallback, scope)
                }
                result => result,
            },
            ExprKind::If(condition, then, otherwise) => {
                self.evaluate(if self.holds(condition) { then } else { otherwise }, scope)
            }
            ExprKind::Match(subject, arms) => {
                let Value::Tag(tag) = self.evaluate(subject, scope)? else {
                    return Err(place.error("`match` needs a tag"));
                };
                let arm = arms.iter().find(|arm| arm.0.as_ref().is_none_or(|known| *known == tag));
                let arm = arm.ok_or_else(|| place.error(format!("no arm matches `'{tag}`")))?;
                self.evaluate(&arm.1, scope)
            }
        }
    }

    pub(super) fn node(&mut self, value: &Value, sort: Sort, place: &Place) -> Result<NodeId> {
        let describe = |sort| match sort {
            Sort::Set => "a set of events",
            Sort::Relation => "a relation",
        };
        let found = match *value {
            Value::Empty => return Ok(self.model.arena.empty(sort)),
            Value::Node(node) if self.model.arena.sort(node) == sort => return Ok(node),
            Value::Node(node) => describe(self.model.arena.sort(node)),
            Value::Tag(_) => "a tag",
            Value::Tags(_) => "a set of tags",
            Value::Tuple(_) => "a tuple",
            Value::Function(..) | Value::Primitive(_) => "a function",
            Value::Procedure(..) => "a procedure",
        };
        Err(place.error(format!("expected {}, found {found}", describe(sort))))
    }

    fn sort_of(&self, value: &Value) -> Option<Sort> {
        if let Value::Node(node) = *value { Some(self.model.arena.sort(node)) } else { None }
    }

    fn unary(&mut self, operator: Unary, operand: &Value, place: &Place) -> Result<NodeId> {
        let sort = match operator {
            Unary::Identity => Sort::Set,
            Unary::Complement => self.sort_of(operand).unwrap_or(Sort::Relation),
            Unary::Plus | Unary::Star | Unary::Optional | Unary::Inverse => Sort::Relation,
        };
        let operand = self.node(operand, sort, place)?;
        let arena = &mut self.model.arena;
        let node = match operator {
            Unary::Identity => Node::Identity(operand),
            Unary::Complement => Node::Difference(arena.full(sort), operand),
            Unary::Plus => Node::Plus(operand),
            Unary::Star => Node::Union(arena.identity(), arena.add(Node::Plus(operand))),
            Unary::Optional => Node::Union(arena.identity(), operand),
            Unary::Inverse => Node::Inverse(operand),
        };
        Ok(arena.add(node))
    }

    fn binary(&mut self, operator: Binary, a: &Value, b: &Value, place: &Place) -> Result<Value> {
        let sort = match (operator, a, b) {
            (Binary::Sequence, ..) => Sort::Relation,
            (Binary::Product, ..) => Sort::Set,
            (_, Value::Empty, Value::Empty) => return Ok(Value::Empty),
            (_, Value::Tags(a), Value::Tags(b)) => return Ok(combine_tags(operator, a, b)),
            _ => self.sort_of(a).or(self.sort_of(b)).unwrap_or(Sort::Relation),
        };
        let (a, b) = (self.node(a, sort, place)?, self.node(b, sort, place)?);
        Ok(Value::Node(self.model.arena.add(match operator {
            Binary::Union => Node::Union(a, b),
            Binary::Sequence => Node::Sequence(a, b),
            Binary::Difference => Node::Difference(a, b),
            Binary::Intersection => Node::Intersection(a, b),
            Binary::Product => Node::Product(a, b),
        })))
    }

    fn apply(&mut self, function: &Value, argument: Value, place: &Place) -> Result<Value> {
        let node = match (function, &argument) {
            (Value::Function(function, closure), _) => {
                let scope = closure.bind_pattern(&function.parameters, argument, place)?;
                // A mistake that shows inside a predefined function is the caller's.
                return self.evaluate(&function.body, &scope).map_err(|error| {
                    let predefined = &*function.body.place.file == "stdlib.cat";
                    if predefined { place.error(error.message) } else { error }
                });
            }
            (Value::Primitive(Primitive::Domain), _) => {
                Node::Domain(self.node(&argument, Sort::Relation, place)?)
            }
            (Value::Primitive(Primitive::Range), _) => {
                Node::Range(self.node(&argument, Sort::Relation, place)?)
            }
            (Value::Primitive(Primitive::TagToEvents), Value::Tag(tag)) => {
                return self.tag_set(tag, place).map(Value::Node);
            }
            (Value::Primitive(Primitive::TagToEvents), _) => {
                return Err(place.error("`tag2events` needs a tag"));
            }
            _ => {
                return Err(place.error("this is not a function; is an operator missing after it?"));
            }
        };
        Ok(Value::Node(self.model.arena.add(node)))
    }

    pub(super) fn bind_all(&mut self, bindings: &Bindings, outer: &Scope) -> Result<Scope> {
        if bindings.recursive {
            return self.bind_recursive(bindings, outer);
        }
        bindings.list.iter().try_fold(outer.clone(), |scope, (pattern, expr)| {
            scope.bind_pattern(pattern, self.evaluate(expr, outer)?, &expr.place)
        })
    }

    /// One round of a `let rec`. As in herd7, a binding sees the new values of those before it.
    fn round(&mut self, bindings: &Bindings, outer: &Scope, old: &[Value]) -> Result<Vec<Value>> {
        let mut scope = bind_each(bindings, outer, old.iter().cloned())?;
        let mut values = Vec::new();
        for (pattern, expr) in &bindings.list {
            let value = self.evaluate(expr, &scope)?;
            scope = scope.bind_pattern(pattern, value.clone(), &expr.place)?;
            values.push(value);
        }
        Ok(values)
    }

    fn bind_recursive(&mut self, bindings: &Bindings, outer: &Scope) -> Result<Scope> {
        for (pattern, expr) in &bindings.list {
            if pattern.len() != 1 || matches!(expr.kind, ExprKind::Function(_)) {
                return Err(expr.place.unsupported("a recursive function or tuple"));
            }
        }
        // Rounds from nothing tell the sets from the relations.
        let mut values = vec![Value::Empty; bindings.list.len()];
        for _ in 0..values.len() {
            if values.iter().any(|value| matches!(value, Value::Empty)) {
                values = self.round(bindings, outer, &values)?;
            }
        }
        let sorts: Vec<_> =
            values.iter().map(|value| self.sort_of(value).unwrap_or(Sort::Relation)).collect();
        let group = self.model.arena.open_group(sorts.clone());
        let variable = |index| Value::Node(self.model.arena.add(Node::Variable(group, index)));
        let variables: Vec<_> = (0..sorts.len() as u32).map(variable).collect();
        let values = self.round(bindings, outer, &variables)?;
        let mut bodies = Vec::new();
        for ((value, sort), (_, expr)) in values.iter().zip(sorts).zip(&bindings.list) {
            let body = self.node(value, sort, &expr.place)?;
            let arena = &self.model.arena;
            let foreign = |id| matches!(arena.node(id), Node::Variable(other, _) if other != group);
            if open_nodes(arena, body).into_iter().any(foreign) {
                return Err(expr.place.unsupported("a `let rec` that uses an enclosing one"));
            }
            bodies.push(body);
        }
        let results = self.model.arena.close_group(group, bodies);
        bind_each(bindings, outer, results.into_iter().map(Value::Node))
    }
}

/// The nodes under `root` that mention a variable, without looking into finished groups.
fn open_nodes(arena: &Arena, root: NodeId) -> FxHashSet<NodeId> {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![root]);
    while let Some(id) = pending.pop() {
        if arena.info(id).open.is_some() && seen.insert(id) {
            pending.extend(arena.node(id).operands());
        }
    }
    seen
}

fn bind_each(
    bindings: &Bindings,
    outer: &Scope,
    values: impl Iterator<Item = Value>,
) -> Result<Scope> {
    bindings.list.iter().zip(values).try_fold(outer.clone(), |scope, ((pattern, expr), value)| {
        scope.bind_pattern(pattern, value, &expr.place)
    })
}

fn combine_tags(operator: Binary, a: &[Name], b: &[Name]) -> Value {
    let keep = |tag: &&Name| {
        operator == Binary::Union || b.contains(tag) == (operator == Binary::Intersection)
    };
    let added = b.iter().filter(|tag| operator == Binary::Union && !a.contains(tag));
    Value::Tags(a.iter().filter(keep).chain(added).cloned().collect())
}
