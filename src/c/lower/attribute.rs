//! The attributes that change what a program means. All others are hints, and are passed over.

use super::Lowerer;
use crate::c::syntax::{Attribute, Wrapper};
use crate::c::types::{Kind, Packing, Type};
use crate::error::Result;
use lang_c::ast::{Expression, ExternalDeclaration, Initializer};
use std::rc::Rc;

const DEFAULT_PRIORITY: u64 = 65535;
const BIGGEST_ALIGNMENT: u64 = 16;
const MAX_ALIGNMENT: u64 = 1 << 28;

#[derive(Clone, Copy, Debug, Default)]
pub struct Attributes<'a> {
    pub packing: Packing,
    pub weak: bool,
    pub artificial: bool,
    pub gnu_inline: bool,
    pub transparent: bool,
    pub alias: Option<&'a str>,
    /// From `asm("name")` after a declarator.
    pub assembly_name: Option<&'a str>,
    pub cleanup: Option<&'a str>,
    pub mode: Option<&'a str>,
    pub vector_size: Option<u64>,
    pub constructor: Option<u64>,
    pub destructor: Option<u64>,
}

impl<'a> Lowerer<'a> {
    /// Adds the attributes that stand before a token.
    pub(super) fn read_attributes(
        &mut self,
        token: usize,
        into: &mut Attributes<'a>,
    ) -> Result<()> {
        let tokens = Rc::clone(&self.cx.source.tokens);
        for attribute in tokens.attributes_before(token) {
            let arguments = attribute.arguments.clone();
            let first = (!arguments.is_empty()).then(|| tokens.text(arguments.start));
            let string = first.map(|text| text.trim_matches('"'));
            match attribute.name {
                "packed" => into.packing.packed = true,
                "aligned" | "_Alignas" => {
                    let bytes = self.attribute_number(attribute, BIGGEST_ALIGNMENT)?.max(1);
                    if !bytes.is_power_of_two() || bytes > MAX_ALIGNMENT {
                        return Err(self.error(format!("{bytes} is not a valid alignment")));
                    }
                    into.packing.aligned = into.packing.aligned.max(Some(bytes));
                }
                "weak" => into.weak = true,
                "weakref" => (into.weak, into.alias) = (true, string.or(into.alias)),
                "alias" => into.alias = string,
                "gnu_inline" => into.gnu_inline = true,
                "artificial" => into.artificial = true,
                "transparent_union" => into.transparent = true,
                "cleanup" => into.cleanup = first,
                "mode" => into.mode = first.map(|mode| mode.trim_matches('_')),
                "vector_size" => into.vector_size = Some(self.attribute_number(attribute, 0)?),
                "constructor" => {
                    into.constructor = Some(self.attribute_number(attribute, DEFAULT_PRIORITY)?);
                }
                "destructor" => {
                    into.destructor = Some(self.attribute_number(attribute, DEFAULT_PRIORITY)?);
                }
                "section" if string.is_some_and(is_run_by_loader) => {
                    let error = self.error("a section that the loader runs is not supported");
                    return Err(error.help("use the attribute `constructor` or `destructor`"));
                }
                name @ ("ifunc" | "ms_struct" | "scalar_storage_order") => {
                    return Err(self.error(format!("the attribute `{name}` is not supported")));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The value of an attribute's argument, which for a type is its alignment.
    fn attribute_number(&mut self, attribute: &Attribute, default: u64) -> Result<u64> {
        if attribute.arguments.is_empty() {
            return Ok(default);
        }
        let outer = Rc::clone(&self.cx.source);
        let number =
            self.parse(attribute.arguments.clone(), Wrapper::Operand).and_then(
                |tree| match operand(&tree) {
                    Some(Expression::SizeOfVal(operand)) => {
                        Ok(self.integer_constant(&operand.node.0)? as u64)
                    }
                    Some(Expression::SizeOfTy(operand)) => {
                        self.type_name(&operand.node.0).map(|ty| self.types.align(ty))
                    }
                    _ => Err(self.error(format!("invalid argument of `{}`", attribute.name))),
                },
            );
        self.cx.source = outer;
        number
    }

    /// Applies `mode` and `vector_size`.
    pub(super) fn adjust_type(&mut self, ty: Type, attributes: &Attributes) -> Result<Type> {
        if let Some(size) = attributes.vector_size {
            if !size.is_power_of_two() || size > MAX_ALIGNMENT {
                return Err(self.error(format!("{size} is not a valid vector size")));
            }
            let align = size.min(BIGGEST_ALIGNMENT);
            return Ok(self.types.intern(Kind::Opaque { name: "vector", size, align }));
        }
        let Some(mode) = attributes.mode else { return Ok(ty) };
        let bytes = match mode {
            "QI" | "byte" => 1,
            "HI" => 2,
            "SI" => 4,
            "DI" => 8,
            "TI" => 16,
            "word" | "pointer" | "unwind_word" => u64::from(self.types.pointer_width() / 8),
            "TC" => {
                return Ok(self.types.intern(Kind::Opaque {
                    name: "complex",
                    size: 32,
                    align: 16,
                }));
            }
            _ => 0,
        };
        let signed = self.types.integer(ty).map(|integer| integer.signed);
        match signed.and_then(|signed| self.types.integer_of_size(bytes, signed)) {
            Some(integer) => Ok(self.types.qualify(integer.ty(), ty.qualifiers)),
            None => Err(self.error(format!("the machine mode `{mode}` is not supported here"))),
        }
    }
}

fn is_run_by_loader(section: &str) -> bool {
    let sections = [".preinit_array", ".init_array", ".fini_array", ".ctors", ".dtors"];
    sections.iter().any(|start| section.starts_with(start))
}

fn operand(tree: &ExternalDeclaration) -> Option<&Expression> {
    let ExternalDeclaration::Declaration(declaration) = tree else { return None };
    match &declaration.node.declarators.first()?.node.initializer.as_ref()?.node {
        Initializer::Expression(expression) => Some(&expression.node),
        Initializer::List(_) => None,
    }
}
