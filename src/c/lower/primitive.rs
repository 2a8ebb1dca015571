//! The verifiers' own primitives: CBMC's, SV-COMP's, `fencepost.h`'s and the library's.

use super::atomic::operation;
use super::builtin::Arguments;
use super::call::callee;
use super::start::DESTRUCTORS;
use super::symbol::{Strength, SymbolId};
use super::{Lowerer, Value};
use crate::c::fold;
use crate::c::types::{Rank, Type};
use crate::error::Result;
use crate::ir::{Choice, Expr, Instr, Order, Reg, Rmw, RmwOp, Tags, Terminator};
use lang_c::ast::Expression;
use lang_c::span::Node;

/// Output, which no property can observe.
const PRINTING: [&str; 9] = [
    "printf",
    "fprintf",
    "dprintf",
    "vprintf",
    "vfprintf",
    "wprintf",
    "__printf_chk",
    "__fprintf_chk",
    "perror",
];

/// Whether a format has `%n`, the one conversion that writes to memory.
fn stores_count(format: &str) -> bool {
    let is_modifier = |c: char| c.is_ascii_digit() || "hljzt$".contains(c);
    let format = format.replace("%%", "");
    format.split('%').skip(1).any(|rest| rest.trim_start_matches(is_modifier).starts_with('n'))
}

impl Lowerer<'_> {
    pub(super) fn verifier_builtin(
        &mut self,
        name: &str,
        arguments: &Arguments,
    ) -> Result<Option<Value>> {
        match name {
            "assert" | "__VERIFIER_assert" => {
                let [condition] = self.exactly(arguments)?;
                let (holds, text) =
                    (self.condition(condition)?, self.cx.source.spell(condition.span));
                self.assertion(holds, format!("assertion {text}"));
            }
            "__CPROVER_assert" | "__CPROVER_precondition" | "__CPROVER_postcondition" => {
                let [condition, description] = self.exactly(arguments)?;
                let holds = self.condition(condition)?;
                let spelled = |_| self.cx.source.spell(description.span);
                self.assertion(holds, self.string_argument(description).unwrap_or_else(spelled));
            }
            "__assert_fail" | "__assert" | "__assert_perror_fail" => {
                self.assertion(fold::FALSE, self.failure_text(arguments));
            }
            "reach_error" | "__VERIFIER_error" => {
                self.assertion(fold::FALSE, format!("{name} is not called"));
                self.emit(Instr::Assume(fold::FALSE));
                self.end(Terminator::Halt);
            }
            "__CPROVER_assume" | "__VERIFIER_assume" | "__builtin_assume" => {
                let [condition] = self.exactly(arguments)?;
                self.emit(Instr::BeginWait);
                let holds = self.condition(condition)?;
                self.emit(Instr::Assume(holds));
            }
            "__CPROVER_atomic_begin" | "__VERIFIER_atomic_begin" => self.emit(Instr::AtomicBegin),
            "__CPROVER_atomic_end" | "__VERIFIER_atomic_end" => self.emit(Instr::AtomicEnd),
            "__CPROVER_fence" => self.directional_fence(arguments)?,
            "__builtin_ia32_mfence" => self.fence(Tags::FULL_FENCE),
            "__builtin_ia32_lfence" => self.fence(Tags::RMB | Tags::FENCE_RR),
            "__builtin_ia32_sfence" => self.fence(Tags::WMB | Tags::FENCE_WW),
            "__fencepost_unwind" | "__VERIFIER_loop_bound" => {
                let [bound] = self.exactly(arguments)?;
                let bound = u32::try_from(self.integer_constant(bound)?);
                let bound = bound.map_err(|_| self.error("this loop bound is out of range"))?;
                if name.starts_with("__VERIFIER") {
                    // Dartagnan's annotation stands before its loop.
                    self.cx.frame.next_bound = Some(bound);
                } else if self.cx.frame.enclosing.next_round.is_some() {
                    self.cx.frame.enclosing.bound = Some(bound);
                } else {
                    return Err(self.error("`fencepost_unwind` is outside any loop"));
                }
            }
            "__CPROVER_input"
            | "__CPROVER_output"
            | "__CPROVER_printf"
            | "__CPROVER_cover"
            | "__VERIFIER_loop_begin"
            | "__VERIFIER_spin_start"
            | "__VERIFIER_spin_end" => self.discard(arguments)?,
            "abort" | "__builtin_abort" | "_exit" | "_Exit" | "quick_exit" => {
                self.discard(arguments)?;
                if name.ends_with("abort") {
                    self.emit(Instr::Assume(fold::FALSE));
                }
                self.end(Terminator::Halt);
            }
            _ if PRINTING.contains(&name.strip_prefix("__builtin_").unwrap_or(name)) => {
                self.discard(arguments)?;
                let mut texts = arguments.iter().take(3).flat_map(|a| self.string_argument(a));
                if name != "perror" && texts.next().is_some_and(|text| stores_count(&text)) {
                    self.unsupported(Type::VOID, "`%n` has no model".to_owned(), None);
                }
                return self.any_value(Type::INT, Choice::Uninitialised).map(Some);
            }
            _ => return Ok(None),
        }
        Ok(Some(Value::VOID))
    }

    fn failure_text(&self, arguments: &Arguments) -> String {
        let text = arguments.first().and_then(|text| self.string_argument(text).ok());
        format!("assertion {}", text.as_deref().unwrap_or("0"))
    }

    /// glibc's `assert` calls `__assert_fail` unless the condition holds. If `otherwise` is that call,
    /// lowers the two as one assertion, which an execution reaches even if it passes.
    pub(super) fn expanded_assertion(
        &mut self,
        condition: &Node<Expression>,
        otherwise: &Node<Expression>,
    ) -> Result<bool> {
        let Expression::Call(call) = &otherwise.node else { return Ok(false) };
        let name = self.word(call.node.callee.span);
        let is_defined = |id: &SymbolId| self.symbols[id.index()].strength != Strength::Undefined;
        if name != "__assert_fail" || self.externals.get(name).is_some_and(is_defined) {
            return Ok(false);
        }
        let holds = self.condition(condition)?;
        self.assertion(holds, self.failure_text(&call.node.arguments));
        Ok(true)
    }

    fn directional_fence(&mut self, arguments: &Arguments) -> Result<()> {
        let mut tags = Tags::NONE;
        for argument in arguments {
            tags |= match self.string_argument(argument)?.as_str() {
                "RRfence" => Tags::FENCE_RR,
                "RWfence" => Tags::FENCE_RW,
                "WRfence" => Tags::FENCE_WR,
                "WWfence" => Tags::FENCE_WW,
                "RRcumul" | "RWcumul" | "WRcumul" | "WWcumul" => Tags::NONE,
                other => {
                    return Err(
                        self.error_at(argument.span, format!("`{other}` is not a kind of fence"))
                    );
                }
            };
        }
        let directions = Tags::FENCE_RR | Tags::FENCE_RW | Tags::FENCE_WR | Tags::FENCE_WW;
        let c11 = [Order::AcquireRelease, Order::Acquire, Order::Release].map(Order::fence);
        let implied = c11.into_iter().find(|fence| (fence.0 & directions.0 & !tags.0) == 0);
        self.fence(
            tags | if tags == directions {
                Tags::FULL_FENCE
            } else {
                implied.unwrap_or(Tags::NONE)
            },
        );
        Ok(())
    }

    fn word_argument(&mut self, argument: &Node<Expression>) -> Result<Expr> {
        Ok(self.value_as(argument, Type::UNSIGNED_LONG)?.expr)
    }

    /// Emits an instruction that gives a value of a type.
    fn produce(&mut self, ty: Type, instr: impl FnOnce(Reg) -> Instr) -> Value {
        let dst = self.register(self.types.width(ty));
        self.emit(instr(dst));
        Value { ty, expr: Expr::Reg(dst) }
    }

    pub(super) fn thread_builtin(
        &mut self,
        name: &str,
        arguments: &Arguments,
    ) -> Result<Option<Value>> {
        const HANDLE: Type = Type::UNSIGNED_LONG;
        Ok(Some(match name {
            "fencepost_thread_self" => self.produce(HANDLE, Instr::CurrentThread),
            "fencepost_irq_register" | "fencepost_irq_raise" => {
                let mut arguments = arguments;
                let mut target = None;
                if name == "fencepost_irq_raise" {
                    target = Some(self.word_argument(&self.exactly::<4>(arguments)?[0])?);
                    arguments = &arguments[1..];
                }
                let [handler, arg, priority] = self.exactly(arguments)?;
                let (callee, arg) =
                    (callee(self.word_argument(handler)?), self.word_argument(arg)?);
                let priority = self.value_as(priority, Type::INT)?;
                if self.known_integer(&priority).is_some_and(|priority| priority < 1) {
                    return Err(self.error("the priority of an interrupt is at least 1"));
                }
                let priority = priority.expr;
                self.produce(HANDLE, |dst| Instr::Interrupt {
                    dst: Some(dst),
                    target,
                    callee,
                    arg,
                    priority,
                })
            }
            "fencepost_irq_mask" => {
                let [level] = self.exactly(arguments)?;
                let level = Some(self.value_as(level, Type::INT)?.expr);
                self.produce(Type::INT, |dst| Instr::InterruptMask { dst: Some(dst), level })
            }
            "fencepost_irq_level" => {
                self.produce(Type::INT, |dst| Instr::InterruptMask { dst: Some(dst), level: None })
            }
            "fencepost_irq_wait" | "__fencepost_join" => {
                let [handle] = self.exactly(arguments)?;
                let (handle, ty) = (self.word_argument(handle)?, self.types.pointer(Type::VOID));
                self.produce(ty, |dst| Instr::Join { dst: Some(dst), handle })
            }
            "__fencepost_spawn" => {
                let [function] = self.at_least(arguments)?;
                let callee = callee(self.word_argument(function)?);
                let args = arguments[1..]
                    .iter()
                    .map(|arg| self.word_argument(arg))
                    .collect::<Result<_>>()?;
                self.produce(HANDLE, |dst| Instr::Spawn { dst: Some(dst), callee, args })
            }
            "__fencepost_exit_thread" => {
                let [result] = self.exactly(arguments)?;
                let result = self.word_argument(result)?;
                self.end(Terminator::ExitThread(result));
                Value::VOID
            }
            "__fencepost_spurious" => {
                let dst = self.register(1);
                self.emit(Instr::Choose { dst, why: Choice::Spurious });
                Value::flag(Expr::Reg(dst))
            }
            "__fencepost_any" => self.any_value(Type::unsigned(Rank::LongLong), Choice::Input)?,
            "__fencepost_refuse" => {
                let [message] = self.exactly(arguments)?;
                self.unsupported(Type::VOID, self.string_argument(message)?, None)
            }
            "__fencepost_mentions" => {
                let [identifier] = self.exactly(arguments)?;
                Value::int(self.program_mentions(&self.string_argument(identifier)?).into())
            }
            DESTRUCTORS => {
                self.call_destructors();
                Value::VOID
            }
            _ => return Ok(None),
        }))
    }

    fn tags(&mut self, argument: &Node<Expression>) -> Result<Tags> {
        let mut tags = Tags::NONE;
        for name in self.string_argument(argument)?.split_whitespace() {
            let tag = Tags::named(name).or_else(|| {
                let known = self.custom_tags.iter().position(|custom| custom == name);
                Tags::custom(known.unwrap_or_else(|| {
                    self.custom_tags.push(name.to_owned());
                    self.custom_tags.len() - 1
                }))
            });
            tags |= tag.ok_or_else(|| {
                self.error_at(argument.span, format!("no room for the tag `{name}`"))
            })?;
        }
        Ok(tags)
    }

    /// The builtins that make one event with given tags.
    pub(super) fn event_builtin(
        &mut self,
        name: &str,
        arguments: &Arguments,
    ) -> Result<Option<Value>> {
        match name.strip_prefix("__fencepost_").unwrap_or("") {
            "load" => {
                let [pointer, tags] = self.exactly(arguments)?;
                let (place, tags) = (self.pointee(pointer)?, self.tags(tags)?);
                if place.register.is_some() {
                    return self.load(place).map(Some);
                }
                let (dst, access) =
                    (self.register(self.whole_width(place.ty)?), self.access(&place));
                self.emit(Instr::Load { dst, access, tags });
                return self.value_of_bits(place.ty.unqualified(), Expr::Reg(dst)).map(Some);
            }
            "store" => {
                let [pointer, value, tags] = self.exactly(arguments)?;
                let place = self.pointee(pointer)?;
                let (value, tags) = (self.operand_bits(&place, value)?, self.tags(tags)?);
                let access = self.access(&place);
                self.emit(Instr::Store { access, value, tags });
            }
            "rmw" => {
                let [pointer, op, operand, read, write, fence] = self.exactly(arguments)?;
                let op = operation(&self.string_argument(op)?)
                    .ok_or_else(|| self.error_at(op.span, "unknown operation"))?;
                let place = self.pointee(pointer)?;
                let operand = self.operand_bits(&place, operand)?;
                let rmw = self.untagged_rmw(&place, op, operand)?;
                return self.tagged_rmw(rmw, place.ty, [read, write, read, fence]).map(Some);
            }
            kind @ ("cmpxchg" | "try_cmpxchg") => {
                let [pointer, expected, desired, read, write, failure, fence] =
                    self.exactly(arguments)?;
                let place = self.pointee(pointer)?;
                let (expected, desired) =
                    (self.operand_bits(&place, expected)?, self.operand_bits(&place, desired)?);
                let rmw = self.untagged_rmw(
                    &place,
                    RmwOp::CompareExchange { expected, weak: false },
                    desired,
                )?;
                let succeeded = rmw.succeeded.filter(|_| kind == "try_cmpxchg");
                let old = self.tagged_rmw(rmw, place.ty, [read, write, failure, fence])?;
                return Ok(Some(succeeded.map_or(old, |bit| Value::flag(Expr::Reg(bit)))));
            }
            "fence" => {
                let [tags] = self.exactly(arguments)?;
                let tags = self.tags(tags)?;
                self.fence(tags);
            }
            "fence_at" => {
                let [pointer, tags] = self.exactly(arguments)?;
                let (address, tags) = (Some(self.word_argument(pointer)?), self.tags(tags)?);
                self.emit(Instr::Fence { tags, address });
            }
            _ => return Ok(None),
        }
        Ok(Some(Value::VOID))
    }

    /// Emits a read-modify-write with the tags of its read, its write, its failure and its fences.
    fn tagged_rmw(&mut self, rmw: Rmw, ty: Type, tags: [&Node<Expression>; 4]) -> Result<Value> {
        let [read, write, failure, fence] = tags.map(|tags| self.tags(tags));
        let (read_tags, write_tags, failure_tags, fence_tags) = (read?, write?, failure?, fence?);
        let old = Expr::Reg(rmw.old);
        self.emit(Instr::Rmw(Box::new(Rmw {
            read_tags,
            write_tags,
            failure_tags,
            fence_tags,
            ..rmw
        })));
        self.value_of_bits(ty.unqualified(), old)
    }
}
