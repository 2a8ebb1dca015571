//! Runs the statements of cat files, which adds axioms and flags to a model.

use super::coherence;
use super::evaluate::{Primitive, Scope, Value};
use super::parser::parse;
use super::syntax::{Check, Condition, Name, Place, Role, Statement};
use crate::error::{Error, Result};
use crate::ir::Tags;
use crate::model::{Axiom, Base, Flag, Kind, Model, Node, NodeId, Sort, Test, bundled};
use std::path::{Path, PathBuf};

pub struct Compiler<'a> {
    pub(super) model: &'a mut Model,
    variants: &'a [String],
    scope: Scope,
    included: Vec<PathBuf>,
    /// A bundled file includes only bundled files, whatever lies in the working directory.
    in_bundled: bool,
    /// Counts nesting and work, so that runaway recursion ends in an error.
    pub(super) depth: u32,
    pub(super) steps: u32,
}

impl<'a> Compiler<'a> {
    /// Starts with the predefined names.
    pub fn new(model: &'a mut Model, variants: &'a [String]) -> Result<Self> {
        let kinds =
            [("R", Kind::Read), ("W", Kind::Write), ("F", Kind::Fence), ("IW", Kind::Initial)];
        let nodes = (kinds.into_iter().map(|(name, kind)| (name, Node::Kind(kind))))
            .chain(Tags::NAMED.iter().map(|&(name, tag)| (name, Node::Tagged(tag))))
            .chain(Base::ALL.map(|base| (base.name(), Node::Base(base))))
            .chain([("_", Node::All)]);
        let mut scope = Scope::default();
        for (name, node) in nodes {
            scope = scope.bind(name.into(), Value::Node(model.arena.add(node)));
        }
        for (name, primitive) in Primitive::NAMED {
            scope = scope.bind(name.into(), Value::Primitive(primitive));
        }
        let mut compiler = Self {
            model,
            variants,
            scope,
            included: Vec::new(),
            in_bundled: false,
            depth: 0,
            steps: 0,
        };
        compiler.text("stdlib.cat", bundled::PRELUDE)?;
        Ok(compiler)
    }

    pub fn file(&mut self, path: &Path) -> Result<()> {
        let name = path.to_string_lossy();
        let bytes = std::fs::read(path)
            .map_err(|cause| Error::input(format!("cannot read {name}: {cause}")))?;
        self.text(&name, &String::from_utf8_lossy(&bytes))
    }

    pub fn bundled(&mut self, file: &str, text: &str) -> Result<()> {
        let outer = std::mem::replace(&mut self.in_bundled, true);
        let result = self.text(file, text);
        self.in_bundled = outer;
        result
    }

    pub fn text(&mut self, file: &str, text: &str) -> Result<()> {
        self.statements(&parse(file, text)?, None)
    }

    pub(super) fn holds(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Variant(name) => self.variants.iter().any(|variant| **variant == **name),
            Condition::Not(inner) => !self.holds(inner),
            Condition::And(a, b) => self.holds(a) && self.holds(b),
            Condition::Or(a, b) => self.holds(a) || self.holds(b),
        }
    }

    /// `label` names the checks that have no name of their own.
    fn statements(&mut self, statements: &[Statement], label: Option<&Name>) -> Result<()> {
        statements.iter().try_for_each(|statement| self.statement(statement, label))
    }

    fn statement(&mut self, statement: &Statement, label: Option<&Name>) -> Result<()> {
        let scope = self.scope.clone();
        match statement {
            Statement::Let(bindings) => {
                self.scope = self.bind_all(bindings, &scope)?;
                for name in bindings.list.iter().flat_map(|binding| &binding.0) {
                    if let Some(&Value::Node(node)) = self.scope.get(name) {
                        self.model.arena.set_name(node, name);
                    }
                }
            }
            Statement::Check(check) => self.check(check, label)?,
            Statement::Include(name, place) => {
                self.nested(place, |this| this.include(name, place))?;
            }
            Statement::Enum(name, tags, place) => {
                for tag in tags {
                    let set = self.tag_set(tag, place)?;
                    self.scope = self.scope.bind(set_name(tag).into(), Value::Node(set));
                }
                self.scope = self.scope.bind(name.clone(), Value::Tags(tags.as_slice().into()));
            }
            Statement::Procedure(name, procedure) => {
                let value = Value::Procedure(procedure.clone(), scope.clone());
                self.scope = scope.bind(name.clone(), value);
            }
            Statement::Call { procedure, argument, name } => {
                let place = &procedure.place;
                let Value::Procedure(callee, closure) = self.evaluate(procedure, &scope)? else {
                    return Err(place.error("`call` needs a procedure"));
                };
                let argument = self.evaluate(argument, &scope)?;
                self.scope = closure.bind_pattern(&callee.parameters, argument, place)?;
                self.nested(place, |this| this.statements(&callee.body, name.as_ref().or(label)))?;
                self.scope = scope;
            }
            Statement::Forall(name, tags, body) => {
                let list = match self.evaluate(tags, &scope)? {
                    Value::Tags(list) => list,
                    Value::Empty => [].into(),
                    _ => return Err(tags.place.unsupported("`forall` over anything but tags")),
                };
                for tag in list.iter() {
                    self.scope = scope.bind(name.clone(), Value::Tag(tag.clone()));
                    self.nested(&tags.place, |this| this.statements(body, label))?;
                }
                self.scope = scope;
            }
            Statement::If(condition, then, otherwise) => {
                self.statements(if self.holds(condition) { then } else { otherwise }, label)?;
            }
        }
        Ok(())
    }

    /// Looks beside the including file, in the working directory, and among the bundled files.
    /// The files that only enumerate `rf` and `co` are always the bundled ones. As in herd7, a
    /// file is read once.
    fn include(&mut self, name: &str, place: &Place) -> Result<()> {
        let beside = Path::new(&*place.file).with_file_name(name);
        let on_disk = [beside, name.into()]
            .into_iter()
            .find(|path| !self.in_bundled && !bundled::is_built_in(name) && path.is_file());
        let identity = on_disk.as_ref().and_then(|path| path.canonicalize().ok());
        let identity = identity.unwrap_or_else(|| name.into());
        if self.included.contains(&identity) {
            return Ok(());
        }
        self.included.push(identity);
        match (on_disk, bundled::file(name)) {
            (Some(path), _) => self.file(&path),
            (None, Some(text)) => self.bundled(name, text),
            (None, None) => Err(place.error(format!("cannot find the included file \"{name}\""))),
        }
    }

    pub(super) fn tag_set(&mut self, tag: &str, place: &Place) -> Result<NodeId> {
        let custom = &mut self.model.custom_tags;
        let bits = Tags::named(tag).or_else(|| {
            let name = set_name(tag);
            let known = custom.iter().position(|known| *known == name);
            Tags::custom(known.unwrap_or_else(|| {
                custom.push(name);
                custom.len() - 1
            }))
        });
        let bits = bits.ok_or_else(|| place.error(format!("`'{tag}` is one tag too many")))?;
        Ok(self.model.arena.add(Node::Tagged(bits)))
    }

    fn check(&mut self, check: &Check, label: Option<&Name>) -> Result<()> {
        let place = &check.expr.place;
        let value = self.evaluate(&check.expr, &self.scope.clone())?;
        let node = match (check.test, &value) {
            (Test::Empty, &Value::Node(set)) if self.model.arena.sort(set) == Sort::Set => {
                self.model.arena.add(Node::Identity(set))
            }
            _ => self.node(&value, Sort::Relation, place)?,
        };
        let name = check.name.as_ref().or(label);
        let name = name.map_or_else(|| format!("line-{}", place.line), |name| name.to_string());
        match (check.role, check.negated) {
            (Role::Axiom, false) => {
                let test = check.test;
                let parts =
                    (test == Test::Acyclic).then(|| coherence::split(&mut self.model.arena, node));
                let nodes = parts.flatten().map_or(vec![node], Vec::from);
                self.model.axioms.extend(nodes.into_iter().map(|node| Axiom {
                    name: name.clone(),
                    test,
                    node,
                }));
            }
            (Role::Axiom, true) => {
                let failures = self.failures(check.test, node);
                let node = self.unless(failures);
                self.model.axioms.push(Axiom { name, test: Test::Empty, node });
            }
            (Role::Flag | Role::UndefinedUnless, negated) => {
                let undefined = check.role == Role::UndefinedUnless;
                let failures = self.failures(check.test, node);
                let node = if negated == undefined { self.unless(failures) } else { failures };
                let lower = name.to_ascii_lowercase();
                let race = lower.contains("race") || lower.contains("racy") || lower == "dr";
                self.model.flags.push(Flag { name, node, race, undefined });
            }
        }
        Ok(())
    }

    /// A relation that is empty exactly when the test passes.
    fn failures(&mut self, test: Test, node: NodeId) -> NodeId {
        let arena = &mut self.model.arena;
        let loops = match test {
            Test::Empty => return node,
            Test::Irreflexive => node,
            Test::Acyclic => arena.add(Node::Plus(node)),
        };
        let identity = arena.identity();
        arena.add(Node::Intersection(loops, identity))
    }

    /// A relation that is empty exactly when this one is not.
    fn unless(&mut self, node: NodeId) -> NodeId {
        let arena = &mut self.model.arena;
        let (all, sources) = (arena.full(Sort::Set), arena.add(Node::Domain(node)));
        let fan = arena.add(Node::Product(sources, all));
        let all_or_none = arena.add(Node::Range(fan));
        let rest = arena.add(Node::Difference(all, all_or_none));
        arena.add(Node::Identity(rest))
    }
}

/// The set of the events that have a tag is named by the tag with a capital.
fn set_name(tag: &str) -> String {
    let mut name = tag.to_owned();
    name[..1].make_ascii_uppercase();
    name
}
