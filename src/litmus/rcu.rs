//! RCU and SRCU for the models that lack them: the algorithms of `kernel-stubs`, in which a grace
//! period really waits for its readers.

use super::lower::Builder;
use super::primitives::Ordering;
use super::words::{arithmetic, equal, unequal, word};
use crate::error::Result;
use crate::ir::{Expr, RmwOp, Tags};
use crate::term::BinaryOp;

/// An SRCU domain counts its started sections from this bit up, and has a bit below it for each
/// finished one.
const STARTED: i64 = 48;

impl Builder<'_, '_> {
    /// It is odd while the process reads.
    fn reader_counter(&mut self, process: usize) -> Expr {
        Expr::Global(self.context.memory(&format!("{process}:rcu")))
    }

    /// Adds to one of the process's own counts, and gives the sum.
    fn count(&mut self, name: &'static str, step: i64) -> Expr {
        let count = self.hidden(name);
        self.assign(count, arithmetic("+", Expr::Reg(count), word(step)));
        Expr::Reg(count)
    }

    pub fn rcu_read_lock(&mut self) -> Result<()> {
        let outermost = equal(self.count("nesting", 1), word(1));
        let enter = |this: &mut Self, outermost| {
            if outermost {
                let (counter, odd) = (this.reader_counter(this.index), this.count("sections", 1));
                let ordering = Ordering::new(
                    Tags::LOAD_ACQUIRE | Tags::UNFENCED,
                    Tags::RELAXED | Tags::UNFENCED,
                    Tags::NONE,
                );
                this.update(counter, RmwOp::Exchange, odd, ordering);
            }
            Ok(None)
        };
        self.branch(outermost, enter).map(drop)
    }

    pub fn rcu_read_unlock(&mut self) -> Result<()> {
        let outermost = equal(self.count("nesting", -1), word(0));
        let leave = |this: &mut Self, outermost| {
            if outermost {
                let (counter, even) = (this.reader_counter(this.index), this.count("sections", 1));
                this.store(counter, even, Tags::STORE_RELEASE);
            }
            Ok(None)
        };
        self.branch(outermost, leave).map(drop)
    }

    pub fn synchronize_rcu(&mut self) {
        self.fence(Tags::FULL_FENCE);
        let mut seen = Vec::new();
        for reader in self.context.readers() {
            let counter = self.reader_counter(reader);
            let ordering = Ordering::new(Tags::RELAXED, Tags::RELAXED, Tags::NONE);
            seen.push((
                counter.clone(),
                self.update(counter, RmwOp::Apply(BinaryOp::Or), word(0), ordering),
            ));
        }
        for (counter, before) in seen {
            let was_idle = equal(arithmetic("&", before.clone(), word(1)), word(0));
            let moved_on = unequal(self.load(counter, Tags::RELAXED), before);
            self.require(Expr::binary(BinaryOp::Or, was_idle, moved_on));
        }
        self.fence(Tags::FULL_FENCE);
    }

    /// Gives the number of the section.
    pub fn srcu_read_lock(&mut self, domain: Expr) -> Expr {
        let ordering = Ordering::new(Tags::LOAD_ACQUIRE, Tags::RELAXED, Tags::NONE);
        let old = self.update(domain, RmwOp::Apply(BinaryOp::Add), word(1 << STARTED), ordering);
        arithmetic(">>", old, word(STARTED))
    }

    pub fn srcu_read_unlock(&mut self, domain: Expr, number: Expr) {
        let ordering = Ordering::new(Tags::RELAXED, Tags::STORE_RELEASE, Tags::NONE);
        self.update(
            domain,
            RmwOp::Apply(BinaryOp::Or),
            arithmetic("<<", word(1), number),
            ordering,
        );
    }

    pub fn synchronize_srcu(&mut self, domain: Expr) {
        let ordering = Ordering::new(Tags::RELAXED, Tags::RELAXED, Tags::FULL_FENCE);
        let old = self.update(domain.clone(), RmwOp::Apply(BinaryOp::Or), word(0), ordering);
        let started = arithmetic(">>", old, word(STARTED));
        let earlier = self.keep(arithmetic("-", arithmetic("<<", word(1), started), word(1)));
        let finished = arithmetic("&", self.load(domain, Tags::RELAXED), earlier.clone());
        self.require(equal(finished, earlier));
        self.fence(Tags::FULL_FENCE);
    }
}
