//! Terms as SMT-LIB 2 text in the logic QF_BV.
//!
//! A term of one bit has the sort `Bool`. Node N is defined once as `tN`, and variable N is `vN`.

use crate::term::{BinaryOp, Domain, Node, TermId, Terms, VarId, Width};
use std::collections::BTreeSet;
use std::io::{Result, Write};

/// Writes a script that is satisfiable exactly if all the `assertions` can hold together.
pub(crate) fn write_smt2(terms: &Terms, assertions: &[TermId], out: &mut impl Write) -> Result<()> {
    writeln!(out, "(set-logic QF_BV)")?;
    let mut declared = BTreeSet::new();
    for term in cone(terms, assertions, |_| false) {
        if let Node::Var(var) | Node::Choice { var, .. } = terms.node(term)
            && declared.insert(var)
        {
            declare(terms, var, out)?;
        }
        // Solvers expand a `define-fun` at each use, which takes time in the depth of the term.
        writeln!(out, "(declare-const {} {})", name(term), sort(terms.width(term)))?;
        writeln!(out, "(assert (= {} {}))", name(term), definition(terms, term))?;
    }
    for &assertion in assertions {
        writeln!(out, "(assert {})", name(assertion))?;
    }
    writeln!(out, "(check-sat)\n(exit)")
}

/// The nodes below `roots` that are not `known`, operands first.
pub(super) fn cone(
    terms: &Terms,
    roots: &[TermId],
    known: impl Fn(TermId) -> bool,
) -> BTreeSet<TermId> {
    let (mut cone, mut pending) = (BTreeSet::new(), roots.to_vec());
    while let Some(term) = pending.pop() {
        if !known(term.positive()) && cone.insert(term.positive()) {
            terms.operands(term, |operand| pending.push(operand));
        }
    }
    cone
}

/// The bits of a choice variable.
pub(super) const CHOICE_WIDTH: Width = 7;

fn declare(terms: &Terms, var: VarId, out: &mut impl Write) -> Result<()> {
    match terms.domains()[var.index()] {
        Domain::Bits(width) => writeln!(out, "(declare-const v{} {})", var.0, sort(width)),
        Domain::OneOf(count) => {
            writeln!(out, "(declare-const v{} {})", var.0, sort(CHOICE_WIDTH))?;
            writeln!(out, "(assert (bvult v{} (_ bv{count} {CHOICE_WIDTH})))", var.0)
        }
    }
}

fn sort(width: Width) -> String {
    if width == 1 { "Bool".into() } else { format!("(_ BitVec {width})") }
}

fn name(term: TermId) -> String {
    let index = term.index();
    if term.is_negated() { format!("(not t{index})") } else { format!("t{index}") }
}

fn definition(terms: &Terms, term: TermId) -> String {
    let width = terms.width(term);
    let vector = |operand| match terms.width(operand) {
        1 => format!("(ite {} #b1 #b0)", name(operand)),
        _ => name(operand),
    };
    match terms.node(term) {
        Node::Const(value) if width == 1 => (value == 1).to_string(),
        Node::Const(value) => format!("(_ bv{value} {width})"),
        Node::Var(var) => format!("v{}", var.0),
        Node::Choice { var, among } => {
            let values = (0..u64::BITS).filter(|value| among >> value & 1 == 1);
            let tests = values.map(|value| format!(" (= v{} (_ bv{value} {CHOICE_WIDTH}))", var.0));
            format!("(or false{})", tests.collect::<String>())
        }
        Node::And(a, b) => format!("(and {} {})", name(a), name(b)),
        Node::Ite(c, a, b) => format!("(ite {} {} {})", name(c), name(a), name(b)),
        Node::Binary(op, a, b) => format!("({} {} {})", operator(op), name(a), name(b)),
        Node::Extract { value, low } => {
            let bits = format!("((_ extract {} {low}) {})", low + width - 1, vector(value));
            if width == 1 { format!("(= {bits} #b1)") } else { bits }
        }
        Node::Concat(high, low) => format!("(concat {} {})", vector(high), vector(low)),
        Node::SignExtend(value) => {
            format!("((_ sign_extend {}) {})", width - terms.width(value), vector(value))
        }
        Node::Cases(list) => {
            let cases = terms.cases(list);
            cases[1..].iter().fold(name(cases[0].value), |otherwise, case| {
                format!("(ite {} {} {otherwise})", name(case.guard), name(case.value))
            })
        }
    }
}

fn operator(op: BinaryOp) -> &'static str {
    match op {
        BinaryOp::Add => "bvadd",
        BinaryOp::Sub => "bvsub",
        BinaryOp::Mul => "bvmul",
        BinaryOp::UDiv => "bvudiv",
        BinaryOp::URem => "bvurem",
        BinaryOp::SDiv => "bvsdiv",
        BinaryOp::SRem => "bvsrem",
        BinaryOp::And => "bvand",
        BinaryOp::Or => "bvor",
        BinaryOp::Xor => "bvxor",
        BinaryOp::Shl => "bvshl",
        BinaryOp::LShr => "bvlshr",
        BinaryOp::AShr => "bvashr",
        BinaryOp::Eq => "=",
        BinaryOp::ULt => "bvult",
        BinaryOp::SLt => "bvslt",
    }
}
