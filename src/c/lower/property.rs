//! Makes properties with CBMC's classes and wording. Linking gives them their numbers.

use super::Lowerer;
use crate::c::{Checks, fold};
use crate::ir::{Expr, Instr, PointerCheck, PointerFault, Property, PropertyId};
use lang_c::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Assertion,
    Bounds,
    DivisionByZero,
    Overflow,
    Shift,
    BitCount,
    Pointer,
    /// What a library function demands of its caller.
    Precondition,
    Leak,
}

impl Class {
    fn name(self) -> &'static str {
        match self {
            Self::Assertion => "assertion",
            Self::Bounds => "array_bounds",
            Self::DivisionByZero => "division-by-zero",
            Self::Overflow => "overflow",
            Self::Shift => "undefined-shift",
            Self::BitCount => "bit_count",
            Self::Pointer => "pointer_dereference",
            Self::Precondition => "precondition_instance",
            Self::Leak => "memory-leak",
        }
    }
}

impl Lowerer<'_> {
    /// The checks that are asked for at this point of the source.
    pub(super) fn checks(&self) -> Checks {
        self.cx.source.tokens.settings_at(self.cx.token).checks(self.options.checks)
    }

    pub(super) fn in_library(&self) -> bool {
        self.units[self.cx.unit].is_library
    }

    pub(super) fn property(&mut self, class: Class, description: String) -> PropertyId {
        let (function, location) = (self.cx.frame.id, self.cx.location);
        let (name, class) = (String::new(), class.name());
        self.properties.push(Property { name, class, description, function, location });
        PropertyId::new(self.properties.len() - 1)
    }

    /// One of the program's own assertions.
    pub(super) fn assertion(&mut self, condition: Expr, description: String) {
        if self.checks().assertions {
            let property = self.property(Class::Assertion, description);
            self.emit(Instr::Assert { condition, property });
        }
    }

    /// A generated check, left out if it plainly holds.
    pub(super) fn check(
        &mut self,
        class: Class,
        condition: Expr,
        describe: impl FnOnce(&Self) -> String,
    ) {
        if fold::known(&condition) != Some(1) && !self.in_library() && !self.cx.scopes.is_empty() {
            let property = self.property(class, describe(self));
            self.emit(Instr::Assert { condition, property });
        }
    }

    fn five_properties(
        &mut self,
        class: Class,
        describe: impl Fn(PointerFault) -> String,
    ) -> PointerCheck {
        let properties = PointerFault::ALL.map(|fault| self.property(class, describe(fault)));
        PointerCheck(properties[0])
    }

    /// The check of an access through a pointer, whose source text is `span`.
    pub(super) fn pointer_check(&mut self, span: Span) -> Option<PointerCheck> {
        self.checks().pointer.then(|| {
            let text = self.cx.source.spell(span);
            self.five_properties(Class::Pointer, |fault| {
                let fault = match fault {
                    PointerFault::Null => "pointer NULL",
                    PointerFault::Invalid => "pointer invalid",
                    PointerFault::Freed => "deallocated dynamic object",
                    PointerFault::Dead => "dead object",
                    PointerFault::Bounds => "pointer outside object bounds",
                };
                format!("dereference failure: {fault} in {text}")
            })
        })
    }

    pub(super) fn free_check(&mut self) -> Option<PointerCheck> {
        self.checks().pointer.then(|| {
            self.five_properties(Class::Precondition, |fault| {
                let description = match fault {
                    PointerFault::Null => "free argument may be NULL",
                    PointerFault::Invalid => "free argument must be NULL or valid pointer",
                    PointerFault::Freed => "double free",
                    PointerFault::Dead => "free argument must be dynamic object",
                    PointerFault::Bounds => "free argument has offset zero",
                };
                description.to_owned()
            })
        })
    }
}
