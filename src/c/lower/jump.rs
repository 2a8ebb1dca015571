//! Labels and the jumps to them. Each backward `goto` is a loop.

use super::scope::LocalId;
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::graph::Cursor;
use crate::c::types::Type;
use crate::error::Result;
use crate::ir::{BlockId, Expr, Location, Terminator};
use crate::term::index;

index!(LabelId);

/// The addresses of a function's labels count up from here, below all functions and objects.
const LABEL_BASE: u64 = 0x0400_0000;

/// A block with the variables that are in scope at its start.
#[derive(Clone, Copy, Debug)]
pub struct Exit {
    pub block: BlockId,
    pub innermost: Option<LocalId>,
}

/// What the loops and switches around a statement offer it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Enclosing {
    pub leave: Option<Exit>,
    pub next_round: Option<Exit>,
    /// Set by an annotation in the innermost loop.
    pub bound: Option<u32>,
}

pub struct Label<'a> {
    name: &'a str,
    block: BlockId,
    /// Once it is defined: the scope at the label, and how many jumps were pending by then.
    defined: Option<(Option<LocalId>, usize)>,
    /// Where its address is taken.
    addressed: Option<Location>,
}

enum Target {
    Label(LabelId),
    Computed(Expr),
}

/// A jump whose block stays open until all labels are known.
pub struct PendingJump {
    cursor: Cursor,
    innermost: Option<LocalId>,
    location: Location,
    target: Target,
}

impl<'a> Lowerer<'a> {
    fn new_label(&mut self, name: &'a str) -> LabelId {
        let block = self.label();
        self.cx.frame.labels.push(Label { name, block, defined: None, addressed: None });
        LabelId::new(self.cx.frame.labels.len() - 1)
    }

    pub(super) fn declare_local_label(&mut self, name: &'a str) {
        let id = self.new_label(name);
        self.scope().labels.push((name, id));
    }

    fn find_label(&mut self, name: &'a str) -> LabelId {
        let local = self.scopes().flat_map(|scope| &scope.labels).find(|label| label.0 == name);
        let known = local.map(|label| label.1).or(self.cx.frame.label_names.get(name).copied());
        known.unwrap_or_else(|| {
            let id = self.new_label(name);
            self.cx.frame.label_names.insert(name, id);
            id
        })
    }

    pub(super) fn define_label(&mut self, name: &'a str) -> Result<()> {
        let id = self.find_label(name);
        let frame = &mut self.cx.frame;
        let label = &mut frame.labels[id.index()];
        if label.defined.is_some() {
            // CBMC lets a macro that spawns a thread be used twice.
            return match name.starts_with("__CPROVER_") {
                true => Ok(()),
                false => Err(self.error(format!("the label `{name}` is defined twice"))),
            };
        }
        label.defined = Some((frame.innermost, frame.pending.len()));
        let block = label.block;
        self.place_label(block);
        Ok(())
    }

    pub(super) fn label_address(&mut self, name: &'a str) -> Value {
        let id = self.find_label(name);
        self.cx.frame.labels[id.index()].addressed = Some(self.cx.location);
        Value {
            ty: self.types.pointer(Type::VOID),
            expr: self.word_constant(LABEL_BASE + u64::from(id.0)),
        }
    }

    /// `break` or `continue`.
    pub(super) fn exit(&mut self, exit: Option<Exit>, keyword: &str) -> Result<()> {
        let exit =
            exit.ok_or_else(|| self.error(format!("this `{keyword}` has nothing to leave")))?;
        self.cross_scopes(self.cx.frame.innermost, exit.innermost)?;
        self.end(Terminator::Jump(exit.block));
        Ok(())
    }

    pub(super) fn goto(&mut self, name: &'a str) -> Result<()> {
        let id = self.find_label(name);
        if self.cx.frame.labels[id.index()].defined.is_some() {
            return self.jump(self.cx.frame.innermost, id, usize::MAX);
        }
        self.postpone(Target::Label(id));
        Ok(())
    }

    pub(super) fn computed_goto(&mut self, address: Expr) {
        self.postpone(Target::Computed(address));
    }

    fn postpone(&mut self, target: Target) {
        let (location, innermost) = (self.cx.location, self.cx.frame.innermost);
        let cursor = self.cx.graph.suspend(location);
        self.cx.frame.pending.push(PendingJump { cursor, innermost, location, target });
    }

    /// Jumps to a label, from a point before which `number` jumps were postponed.
    fn jump(&mut self, from: Option<LocalId>, id: LabelId, number: usize) -> Result<()> {
        let Label { name, block, defined, .. } = self.cx.frame.labels[id.index()];
        let (to, jumps_before) =
            defined.ok_or_else(|| self.error(format!("the label `{name}` is not defined")))?;
        self.cross_scopes(from, to)?;
        if jumps_before <= number {
            self.repeat(block, None);
        } else {
            self.end(Terminator::Jump(block));
        }
        Ok(())
    }

    /// Finishes the postponed jumps, at the end of a function.
    pub(super) fn resolve_jumps(&mut self) -> Result<()> {
        let labels = self.cx.frame.labels.iter().enumerate();
        let addressed: Vec<_> =
            labels.filter(|(_, l)| l.addressed.is_some()).map(|(id, _)| LabelId::new(id)).collect();
        for (number, pending) in std::mem::take(&mut self.cx.frame.pending).into_iter().enumerate()
        {
            self.cx.graph.move_to(pending.cursor);
            self.cx.location = pending.location;
            match pending.target {
                Target::Label(id) => self.jump(pending.innermost, id, number)?,
                Target::Computed(address) => {
                    for &id in &addressed {
                        let own = self.word_constant(LABEL_BASE + u64::from(id.0));
                        let matches = fold::equal(address.clone(), own);
                        self.when(matches, |this| this.jump(pending.innermost, id, number))?;
                    }
                    let message = "a computed `goto` leads to no label of this function".to_owned();
                    self.unsupported(Type::VOID, message, None);
                    self.end(Terminator::Halt);
                }
            }
        }
        Ok(())
    }
}
