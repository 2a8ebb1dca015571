//! Inline assembly. Barriers and instructions without effect have a model, and nothing else does.

use super::{Lowerer, Value};
use crate::c::types::Type;
use crate::error::Result;
use crate::ir::{Choice, Order, Tags};
use lang_c::ast::{AsmStatement, GnuExtendedAsmStatement};

/// The fence that an instruction is, given in lower case without spaces.
fn instruction(text: &str) -> Option<Tags> {
    Some(match text {
        "mfence" | "sync" | "hwsync" | "sync0" | "fence" | "fencerw,rw" | "fenceiorw,iorw" => {
            Tags::FULL_FENCE
        }
        "dmb" | "dmbsy" | "dmbish" | "dmbosh" | "dsb" | "dsbsy" | "dsbish" => Tags::FULL_FENCE,
        "lwsync" => Order::AcquireRelease.fence(),
        "dmbld" | "dmbishld" | "dsbld" | "fencer,rw" => Order::Acquire.fence(),
        "fencerw,w" => Order::Release.fence(),
        "lfence" | "fencer,r" => Tags::RMB | Tags::FENCE_RR,
        "sfence" | "dmbst" | "dmbishst" | "dsbst" | "eieio" | "fencew,w" => {
            Tags::WMB | Tags::FENCE_WW
        }
        "" | "nop" | "pause" | "rep" | "repnop" | "yield" | "isb" | "isync" => Tags::NONE,
        _ => return None,
    })
}

/// The fences of a whole template.
fn template(text: &str) -> Option<Vec<Tags>> {
    let text: String = text.chars().filter(|c| !matches!(c, ' ' | '\t')).collect();
    let text = text.to_ascii_lowercase().replace("lock;", "lock").replace("%%", "%");
    let mut pieces = text.split("/*");
    let start = pieces.next();
    let rest = pieces.map(|piece| piece.split_once("*/").map_or(piece, |parts| parts.1));
    let text: String = start.into_iter().chain(rest).collect();
    // After an instruction, `#` begins an operand on Arm.
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    let instructions = lines.flat_map(|line| line.split(';'));
    let fences = instructions.map(|text| {
        // A locked addition of zero to the stack is x86's cheaper full barrier.
        let adds_zero = ["lockaddl$0,", "lockaddq$0,", "lockorl$0,", "lockorq$0,"]
            .iter()
            .any(|start| text.starts_with(start));
        let on_stack = text.ends_with("(%rsp)") || text.ends_with("(%esp)");
        if adds_zero && on_stack { Some(Tags::FULL_FENCE) } else { instruction(text) }
    });
    fences.collect()
}

impl Lowerer<'_> {
    pub(super) fn assembly(&mut self, statement: &AsmStatement) -> Result<()> {
        let (text, extended) = match statement {
            AsmStatement::GnuBasic(text) => (self.string_text(text.span), None),
            AsmStatement::GnuExtended(extended) => {
                (self.string_text(extended.template.span), Some(extended))
            }
        };
        let Some(fences) = template(&text) else {
            let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
            let help =
                format!("give `{}` a C body under `#ifdef __FENCEPOST__`", self.cx.frame.name);
            self.unsupported(
                Type::VOID,
                format!("inline assembly `{text}` has no model"),
                Some(help),
            );
            return Ok(());
        };
        extended.map(|extended| self.assembly_operands(extended)).transpose()?;
        let clobbers_memory = extended.is_none_or(|extended| {
            extended.clobbers.iter().any(|clobber| self.string_text(clobber.span) == "memory")
        });
        if clobbers_memory && fences.iter().all(|tags| tags.is_empty()) {
            self.fence(Tags::BARRIER);
        }
        fences.into_iter().for_each(|tags| self.fence(tags));
        Ok(())
    }

    /// No modelled instruction writes an operand, so an output is its matching input or anything.
    fn assembly_operands(&mut self, statement: &GnuExtendedAsmStatement) -> Result<()> {
        let mut inputs: Vec<(String, Value)> = Vec::new();
        for input in &statement.inputs {
            let constraint = self.string_text(input.node.constraints.span);
            if constraint.contains('m') {
                self.operand(&input.node.variable_name)?;
            } else {
                let value = self.value(&input.node.variable_name)?;
                inputs.push((constraint, self.preserve(value)?));
            }
        }
        for (number, output) in statement.outputs.iter().enumerate() {
            let constraint = self.string_text(output.node.constraints.span);
            let place = self.lvalue(&output.node.variable_name)?;
            let name = output.node.symbolic_name.as_ref();
            let name = name.map(|name| format!("[{}]", self.word(name.span)));
            let is_tied =
                |text: &String| *text == number.to_string() || Some(text) == name.as_ref();
            let value = match inputs.iter().find(|input| is_tied(&input.0)) {
                Some((_, value)) => value.clone(),
                None if constraint.contains('+') || constraint == "=m" => continue,
                None => self.any_value(place.ty, Choice::Input)?,
            };
            self.store(place, value)?;
        }
        Ok(())
    }
}
