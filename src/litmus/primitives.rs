//! herd7's primitives, such as `__load{once}`, as instructions with the tags of every model.

use super::WORD;
use super::lower::{Builder, Scope};
use super::syntax::{Call, ExprKind};
use super::words::{equal, is_true, operator, unequal, widen, word};
use crate::error::Result;
use crate::ir::{Access, Choice, Expr, Instr, Reg, Rmw, RmwOp, Tags};
use crate::term::BinaryOp;

/// The tags of the events of a read-modify-write.
#[derive(Clone, Copy)]
pub struct Ordering {
    pub read: Tags,
    pub write: Tags,
    pub failure: Tags,
    pub fence: Tags,
}

impl Ordering {
    pub const fn new(read: Tags, write: Tags, fence: Tags) -> Self {
        let failure = Tags::RELAXED.with(Tags::RMW);
        Self { read: read.with(Tags::RMW), write: write.with(Tags::RMW), failure, fence }
    }
}

const LOCKING: Ordering = Ordering {
    read: Tags::LOAD_ACQUIRE.with(Tags::LOCK_READ),
    write: Tags::RELAXED.with(Tags::LOCK_WRITE),
    failure: Tags::RELAXED.with(Tags::LOCK_FAIL),
    fence: Tags::NONE,
};

/// Each primitive and the number of its arguments.
const PRIMITIVES: [(&str, usize); 15] = [
    ("__load", 1),
    ("__store", 2),
    ("__fence", 0),
    ("__srcu", 1),
    ("__xchg", 2),
    ("__cmpxchg", 3),
    ("__atomic_op", 3),
    ("__atomic_op_return", 3),
    ("__atomic_fetch_op", 3),
    ("__atomic_add_unless", 3),
    ("atomic_add_unless", 3),
    ("__lock", 1),
    ("__trylock", 1),
    ("__unlock", 1),
    ("__islocked", 1),
];

impl Builder<'_, '_> {
    /// A call of something that is not a macro.
    pub fn primitive(&mut self, call: &Call, scope: Scope) -> Result<Option<Expr>> {
        let name = call.name.as_str();
        let Some(&(_, count)) = PRIMITIVES.iter().find(|primitive| primitive.0 == name) else {
            return self.c11(call, scope);
        };
        // Before Linux 6.4 the unlock of SRCU was `__srcu` with a value.
        if !(name == "__srcu" && call.arguments.len() == 2) {
            self.expect_arguments(call, count)?;
        }
        let tag = call.tag.as_deref();
        if name == "__fence" {
            return self.tagged_fence(tag).map(|()| None);
        }
        let address = match name {
            "__load" | "__store" => self.address(&call.arguments[0], scope)?,
            _ => self.value(&call.arguments[0], scope)?,
        };
        let operand = |this: &mut Self, index: usize| this.value(&call.arguments[index], scope);
        Ok(Some(match name {
            "__load" => self.tagged_load(address, tag)?,
            "__store" => {
                let (value, tags) = (operand(self, 1)?, self.access_tags(tag)?);
                if self.lacks(tags & Tags::SRCU_UNLOCK) {
                    self.srcu_read_unlock(address, value);
                } else {
                    self.store(address, value, tags);
                }
                return Ok(None);
            }
            "__srcu" => {
                let tags = self.tags(tag)?;
                if self.lacks(tags & Tags::SYNC_SRCU) {
                    self.synchronize_srcu(address);
                } else {
                    self.emit(Instr::Fence {
                        tags: self.tags_at(&address, tags),
                        address: Some(address),
                    });
                }
                word(0)
            }
            "__xchg" => {
                let (new, ordering) = (operand(self, 1)?, self.ordering(tag)?);
                self.update(address, RmwOp::Exchange, new, ordering)
            }
            "__cmpxchg" => {
                let (expected, new) = (operand(self, 1)?, operand(self, 2)?);
                let op = RmwOp::CompareExchange { expected, weak: false };
                self.update(address, op, new, self.ordering(tag)?)
            }
            "__atomic_op" | "__atomic_op_return" | "__atomic_fetch_op" => {
                let op = match scope.resolve(&call.arguments[1]).0.kind {
                    ExprKind::Operator(symbol) => operator(symbol),
                    _ => None,
                };
                let op = op.ok_or_else(|| {
                    self.error(format!("`{name}` needs an operator, such as `+`"))
                })?;
                let operand = operand(self, 2)?;
                let ordering =
                    self.ordering(tag.or((name == "__atomic_op").then_some("noreturn")))?;
                let old = self.update(address, RmwOp::Apply(op), operand.clone(), ordering);
                match name {
                    "__atomic_op" => return Ok(None),
                    "__atomic_op_return" => Expr::binary(op, old, operand),
                    _ => old,
                }
            }
            "__atomic_add_unless" | "atomic_add_unless" => {
                let (addend, unless) = (operand(self, 1)?, operand(self, 2)?);
                self.add_unless(&address, &addend, &unless, self.ordering(tag.or(Some("mb")))?)?
            }
            _ => return self.lock_operation(name, address),
        }))
    }

    fn lock_operation(&mut self, name: &str, lock: Expr) -> Result<Option<Expr>> {
        match name {
            "__lock" => {
                let old = self.update(lock, RmwOp::Exchange, word(1), LOCKING);
                self.require(equal(old, word(0)));
                Ok(None)
            }
            "__trylock" => {
                let op = RmwOp::CompareExchange { expected: word(0), weak: false };
                Ok(Some(widen(equal(self.update(lock, op, word(1), LOCKING), word(0)))))
            }
            "__unlock" => {
                self.store(lock, word(0), Tags::STORE_RELEASE | Tags::UNLOCK);
                Ok(None)
            }
            _ => {
                let read = |this: &mut Self, held| {
                    let tag = if held { Tags::READ_LOCKED } else { Tags::READ_UNLOCKED };
                    is_true(this.load(lock.clone(), Tags::RELAXED | tag))
                };
                self.guess(read).map(Some)
            }
        }
    }

    fn add_unless(
        &mut self,
        address: &Expr,
        addend: &Expr,
        unless: &Expr,
        ordering: Ordering,
    ) -> Result<Expr> {
        self.guess(|this, adds| {
            let old = if adds {
                this.update(address.clone(), RmwOp::Apply(BinaryOp::Add), addend.clone(), ordering)
            } else {
                this.load(address.clone(), ordering.failure)
            };
            unequal(old, unless.clone())
        })
    }

    /// For an operation whose events depend on its own outcome: guesses the outcome, makes the
    /// events, and discards the execution if the bit that they give is another.
    fn guess(&mut self, outcome: impl Fn(&mut Self, bool) -> Expr) -> Result<Expr> {
        let dst = self.temporary(1);
        self.emit(Instr::Choose { dst, why: Choice::Spurious });
        self.branch(Expr::Reg(dst), |this, guessed| {
            let actual = outcome(this, guessed);
            this.require(equal(actual.clone(), Expr::constant(guessed.into(), 1)));
            Ok(Some(widen(actual)))
        })
    }

    /// Gives the old value.
    pub fn update(&mut self, address: Expr, op: RmwOp, operand: Expr, ordering: Ordering) -> Expr {
        Expr::Reg(self.rmw(address, op, operand, ordering).0)
    }

    /// Gives the registers of the old value and of the bit that says whether it wrote.
    pub fn rmw(
        &mut self,
        address: Expr,
        op: RmwOp,
        operand: Expr,
        ordering: Ordering,
    ) -> (Reg, Reg) {
        let (old, succeeded) = (self.temporary(WORD), self.temporary(1));
        self.emit(Instr::Rmw(Box::new(Rmw {
            old,
            succeeded: Some(succeeded),
            op,
            operand,
            read_tags: self.tags_at(&address, ordering.read),
            write_tags: self.tags_at(&address, ordering.write),
            failure_tags: self.tags_at(&address, ordering.failure),
            fence_tags: ordering.fence,
            access: Access { address, check: None },
        })));
        (old, succeeded)
    }

    /// Whether these are tags that the model does not read.
    fn lacks(&self, tags: Tags) -> bool {
        let family = if tags.intersects(Tags::RCU_LOCK | Tags::RCU_UNLOCK) {
            Tags::SYNC_RCU
        } else if tags.intersects(Tags::SRCU_LOCK | Tags::SRCU_UNLOCK) {
            Tags::SYNC_SRCU
        } else {
            tags
        };
        !tags.is_empty() && !self.context.known.intersects(family)
    }

    fn tagged_load(&mut self, address: Expr, tag: Option<&str>) -> Result<Expr> {
        if tag == Some("consume") {
            // C11 has no dependencies to rely on, and Alpha needs a barrier to honour them.
            let tags = if self.lacks(Tags::MB) { Tags::RELAXED | Tags::ACQ } else { Tags::RELAXED };
            let value = self.load(address, tags);
            self.fence(self.context.known & Tags::RB_DEP);
            return Ok(value);
        }
        let tags = self.access_tags(tag)?;
        if self.lacks(tags & Tags::SRCU_LOCK) {
            return Ok(self.srcu_read_lock(address));
        }
        Ok(self.load(address, tags))
    }

    fn tagged_fence(&mut self, tag: Option<&str>) -> Result<()> {
        let tags = self.tags(tag)?;
        let lacking = self.lacks(tags);
        // A machine whose atomic instructions are barriers needs none beside them.
        let directional = !self.lacks(Tags::FENCE_WR);
        self.fence(match tags {
            Tags::RCU_LOCK if lacking => return self.rcu_read_lock(),
            Tags::RCU_UNLOCK if lacking => return self.rcu_read_unlock(),
            Tags::SYNC_RCU if lacking => {
                self.synchronize_rcu();
                return Ok(());
            }
            Tags::MB => Tags::FULL_FENCE,
            Tags::RMB => Tags::RMB | Tags::FENCE_RR | Tags::ACQ,
            Tags::WMB => Tags::WMB | Tags::FENCE_WW | Tags::REL,
            Tags::FENCE_RR if lacking => Tags::RMB | Tags::ACQ,
            Tags::FENCE_RW if lacking => Tags::MB | Tags::ACQ,
            Tags::FENCE_WW if lacking => Tags::WMB | Tags::REL,
            Tags::FENCE_WR | Tags::AFTER_SRCU_READ_UNLOCK if lacking => Tags::FULL_FENCE,
            Tags::BEFORE_ATOMIC
            | Tags::AFTER_ATOMIC
            | Tags::AFTER_SPINLOCK
            | Tags::AFTER_UNLOCK_LOCK
                if lacking && !directional =>
            {
                Tags::FULL_FENCE
            }
            _ => tags,
        });
        Ok(())
    }

    /// A built-in tag, or one that the model declares.
    fn tags(&self, tag: Option<&str>) -> Result<Tags> {
        let tag =
            tag.ok_or_else(|| self.error("this primitive needs a tag, as in `__fence{mb}`"))?;
        let declared = &self.context.model.custom_tags;
        let custom =
            || Tags::custom(declared.iter().position(|name| name.eq_ignore_ascii_case(tag))?);
        Tags::named(tag).or_else(custom).ok_or_else(|| {
            self.error(format!("the model declares no tag `'{tag}`"))
                .help("add it to an `enum` in the bell file")
        })
    }

    fn access_tags(&self, tag: Option<&str>) -> Result<Tags> {
        Ok(match self.tags(tag)? {
            Tags::ONCE => Tags::RELAXED,
            Tags::ACQUIRE => Tags::LOAD_ACQUIRE,
            Tags::RELEASE => Tags::STORE_RELEASE,
            other => other,
        })
    }

    fn ordering(&self, tag: Option<&str>) -> Result<Ordering> {
        const NORETURN: Tags = Tags::NORETURN.with(Tags::ATOMIC).with(Tags::RLX);
        Ok(match self.tags(tag)? {
            Tags::MB => Ordering::new(Tags::RELAXED, Tags::RELAXED, Tags::FULL_FENCE),
            Tags::ONCE => Ordering::new(Tags::RELAXED, Tags::RELAXED, Tags::NONE),
            Tags::ACQUIRE => Ordering::new(Tags::LOAD_ACQUIRE, Tags::RELAXED, Tags::NONE),
            Tags::RELEASE => Ordering::new(Tags::RELAXED, Tags::STORE_RELEASE, Tags::NONE),
            Tags::NORETURN => Ordering::new(NORETURN, Tags::RELAXED, Tags::NONE),
            // What any other tag means for each half is the model's business.
            other => {
                Ordering { failure: other | Tags::RMW, ..Ordering::new(other, other, Tags::NONE) }
            }
        })
    }
}
