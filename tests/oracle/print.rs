//! A program as C, with one statement a line.

use crate::syntax::{
    COUNTERS, Expression, Fence, Label, Operator, Order, POINTERS, Place, Program, Register, Start,
    Statement, Update,
};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};

/// For each probe, the conditions to assert there and their descriptions.
pub type Assertions = BTreeMap<Label, Vec<(String, String)>>;

/// What ends the line of a wait, before its label.
pub const WAIT: &str = "// wait ";

pub fn register(register: Register) -> String {
    match register {
        _ if POINTERS.contains(&register) => format!("p{}", register - POINTERS[0]),
        _ if COUNTERS.contains(&register) => format!("i{}", register - COUNTERS[0]),
        _ => format!("r{register}"),
    }
}

impl Operator {
    fn spelling(self) -> (&'static str, &'static str) {
        match self {
            Self::Add => ("+", "add"),
            Self::Subtract => ("-", "sub"),
            Self::Multiply => ("*", ""),
            Self::And => ("&", "and"),
            Self::Or => ("|", "or"),
            Self::Xor => ("^", "xor"),
            Self::Equal => ("==", ""),
            Self::Unequal => ("!=", ""),
            Self::Less => ("<", ""),
        }
    }
}

impl Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(value) => write!(f, "{value}u"),
            Self::Register(number) => f.write_str(&register(*number)),
            Self::Address(place) => write!(f, "&{place}"),
            Self::Binary(operator, operands) => {
                // A comparison has the type `int`, which must not make the arithmetic signed.
                let [left, right] = &**operands;
                let is_test = |e: &Self| matches!(e, Self::Binary(o, _) if o.compares());
                let cast = if is_test(left) { "(unsigned)" } else { "" };
                write!(f, "({cast}{left} {} {right})", operator.spelling().0)
            }
            Self::Select(parts) => write!(f, "({} ? {} : {})", parts[0], parts[1], parts[2]),
        }
    }
}

impl Operator {
    fn compares(self) -> bool {
        matches!(self, Self::Equal | Self::Unequal | Self::Less)
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let wrapped = |index: &Expression, length: u32| match index {
            Expression::Constant(index) => (index % length).to_string(),
            _ => format!("{index} % {length}"),
        };
        match self {
            Self::Word(number) => f.write_str(["x", "y", "z"][*number]),
            Self::Element(index) => write!(f, "array[{}]", wrapped(index, 3)),
            Self::Part { size: 1, index } => write!(f, "mixed.byte[{}]", wrapped(index, 4)),
            Self::Part { size: 2, index } => write!(f, "mixed.half[{}]", wrapped(index, 2)),
            Self::Part { .. } => f.write_str("mixed.word"),
            Self::Guarded(number) => write!(f, "guarded[{number}].data"),
            Self::LockWord(number) => write!(f, "guarded[{number}].lock"),
            Self::Pointer(number) => write!(f, "pointer{number}"),
            Self::Through(pointer) => write!(f, "*{}", register(*pointer)),
            Self::ThreadLocal => f.write_str("own"),
            Self::Stack => f.write_str("local"),
        }
    }
}

struct Printer<'a> {
    assertions: &'a Assertions,
    /// Each function that something starts, and whether it is a handler.
    started: BTreeMap<usize, bool>,
    handles: BTreeSet<usize>,
}

/// Only the functions that something starts and the variables that something names are printed.
pub fn c(program: &Program, assertions: &Assertions) -> String {
    let started = BTreeMap::from([(0, false)]);
    let mut printer = Printer { assertions, started, handles: BTreeSet::new() };
    let mut functions = Vec::new();
    // A function starts only later ones.
    for (index, body) in program.functions.iter().enumerate() {
        if let Some(&is_handler) = printer.started.get(&index) {
            functions.push((index, is_handler, indented(printer.block(body))));
        }
    }
    let code: String = functions
        .iter()
        .rev()
        .map(|(index, is_handler, body)| {
            let (head, tail) = match (index, is_handler) {
                (0, _) => ("int main(void)".to_owned(), "\treturn 0;\n"),
                (_, true) => (format!("void f{index}(void *arg)"), ""),
                (_, false) => (format!("void *f{index}(void *arg)"), "\treturn 0;\n"),
            };
            let first = if *index == 0 { "0" } else { "(unsigned long)arg" };
            let mut locals = format!("\tunsigned r0 = {first}, r1 = 0, r2 = 0, r3 = 0;\n");
            locals += &used(
                body,
                &[
                    ("p0 p1", "\tword *p0 = 0, *p1 = 0;\n"),
                    ("i0 i1", "\tunsigned i0 = 0, i1 = 0;\n"),
                    ("local", "\tword local = 0;\n"),
                    ("result", "\tvoid *result;\n"),
                ],
            );
            if *index == 0 && printer.handles.contains(&0) {
                locals += "\th0 = fencepost_thread_self();\n";
            }
            format!("\n{head}\n{{\n{locals}{body}{tail}}}\n")
        })
        .collect();

    let volatile = if program.volatile { "volatile " } else { "" };
    let [x, y, z] = program.initial;
    let [first, second] = if program.pointers_set { ["&x", "&y"] } else { ["0", "0"] };
    let handles: String = printer.handles.iter().map(|h| format!("pthread_t h{h};\n")).collect();
    let globals = used(
        &code,
        &[
            ("array", "word array[3];\n"),
            (
                "mixed",
                &format!(
                    "{volatile}union {{ unsigned word; unsigned short half[2]; unsigned char byte[4]; }} mixed;\n"
                ),
            ),
            ("guarded", "struct { word lock, data; } guarded[2];\n"),
            (
                "pointer0 pointer1",
                &format!("word *{volatile}pointer0 = {first}, *{volatile}pointer1 = {second};\n"),
            ),
            ("own", "__thread word own;\n"),
            (
                "mutex",
                "pthread_mutex_t mutex[2] = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER };\n",
            ),
            ("nondet_uint", "unsigned nondet_uint(void);\n"),
        ],
    );
    format!(
        "#include <fencepost.h>\n#include <pthread.h>\n#include <stdlib.h>\n\n\
         typedef {volatile}unsigned word;\nword x = {x}, y = {y}, z = {z};\n{globals}{handles}{code}"
    )
}

/// The declarations of which the code names something.
fn used(code: &str, declarations: &[(&str, &str)]) -> String {
    let words: BTreeSet<_> = code.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    let needed =
        declarations.iter().filter(|(names, _)| names.split(' ').any(|n| words.contains(n)));
    needed.map(|(_, declaration)| *declaration).collect()
}

fn indented(code: String) -> String {
    code.lines().map(|line| format!("\t{line}\n")).collect()
}

fn order(order: Order, ordered: &str) -> String {
    let name = match order {
        Order::Plain | Order::Relaxed => "RELAXED",
        Order::Release => ordered,
        Order::Sequential => "SEQ_CST",
    };
    format!("__ATOMIC_{name}")
}

impl Printer<'_> {
    fn block(&mut self, block: &[Statement]) -> String {
        block.iter().map(|statement| self.statement(statement) + "\n").collect()
    }

    fn braced(&mut self, block: &[Statement]) -> String {
        format!("{{\n{}}}", indented(self.block(block)))
    }

    fn handle(&mut self, context: usize) -> String {
        self.handles.insert(context);
        format!("h{context}")
    }

    fn statement(&mut self, statement: &Statement) -> String {
        use Statement as S;
        let set = |target: &Register, value: String| format!("{} = {value};", register(*target));
        match statement {
            S::Assign(target, value) => set(target, value.to_string()),
            S::Choose(target, limit) => set(target, format!("nondet_uint() % {limit}")),
            S::Load(target, place, Order::Plain) => set(target, place.to_string()),
            S::Load(target, place, how) => {
                set(target, format!("__atomic_load_n(&{place}, {})", order(*how, "ACQUIRE")))
            }
            S::Store(place, value, Order::Plain) => format!("{place} = {value};"),
            S::Store(place, value, how) => {
                format!("__atomic_store_n(&{place}, {value}, {});", order(*how, "RELEASE"))
            }
            S::Update(target, place, update) => set(
                target,
                match update {
                    Update::Exchange(value) => {
                        format!("__sync_lock_test_and_set(&{place}, {value})")
                    }
                    Update::Fetch(operator, value) => {
                        format!("__sync_fetch_and_{}(&{place}, {value})", operator.spelling().1)
                    }
                    Update::CompareExchange { expected, new } => {
                        format!("__sync_val_compare_and_swap(&{place}, {expected}, {new})")
                    }
                },
            ),
            S::Fence(Fence::Full) => "__sync_synchronize();".into(),
            S::Fence(Fence::StoreStore) => "__CPROVER_fence(\"WWfence\");".into(),
            S::Fence(Fence::Compiler) => "__asm__ volatile(\"\" ::: \"memory\");".into(),
            S::If(test, then, otherwise) if otherwise.is_empty() => {
                format!("if ({test}) {}", self.braced(then))
            }
            S::If(test, then, otherwise) => {
                format!("if ({test}) {} else {}", self.braced(then), self.braced(otherwise))
            }
            S::For { counter, rounds, body } => {
                let i = register(*counter);
                format!("for ({i} = 0; {i} < {rounds}; {i}++) {}", self.braced(body))
            }
            S::Break => "break;".into(),
            S::Spin { label, body, again } => {
                let body = self.block(body).replace('\n', " ");
                format!("do {{ {body}}} while ({again}); {WAIT}{label}")
            }
            S::Await { label, place, test, value } => {
                format!("__CPROVER_assume({place} {} {value}u); {WAIT}{label}", test.spelling().0)
            }
            S::Assume(test) => format!("__CPROVER_assume({test});"),
            S::Atomic(body) => {
                let body = indented(self.block(body));
                format!("__CPROVER_atomic_begin();\n{body}__CPROVER_atomic_end();")
            }
            S::Lock(label, mutex) => format!("pthread_mutex_lock(&mutex[{mutex}]); {WAIT}{label}"),
            S::TryLock(target, mutex) => {
                set(target, format!("!pthread_mutex_trylock(&mutex[{mutex}])"))
            }
            S::Unlock(mutex) => format!("pthread_mutex_unlock(&mutex[{mutex}]);"),
            S::Allocate { pointer, zeroed: true } => set(pointer, "calloc(1, sizeof(word))".into()),
            S::Allocate { pointer, zeroed: false } => set(pointer, "malloc(sizeof(word))".into()),
            S::Free(pointer) => format!("free((void *){});", register(*pointer)),
            S::Spawn { start: Start { context, function }, argument, joinable } => {
                self.started.insert(*function, false);
                let argument = format!("(void *)(unsigned long){argument}");
                match joinable {
                    true => format!(
                        "pthread_create(&{}, 0, f{function}, {argument});",
                        self.handle(*context)
                    ),
                    false => format!("__CPROVER_ASYNC_{context}: f{function}({argument});"),
                }
            }
            S::Join(label, context, None) => {
                format!("pthread_join({}, 0); {WAIT}{label}", self.handle(*context))
            }
            S::Join(label, context, Some(target)) => {
                let (handle, copy) =
                    (self.handle(*context), set(target, "(unsigned long)result".into()));
                format!("pthread_join({handle}, &result); {WAIT}{label}\n{copy}")
            }
            S::Return(value) => format!("return (void *)(unsigned long){value};"),
            S::Interrupt { start: Start { context, function }, target, priority } => {
                self.started.insert(*function, true);
                let call = match target {
                    Some(target) => format!("fencepost_irq_raise({}, ", self.handle(*target)),
                    None => "fencepost_irq_register(".into(),
                };
                format!("fencepost_handle_t irq{context} = {call}f{function}, 0, {priority});")
            }
            S::AwaitInterrupt(label, context) => {
                format!("fencepost_irq_wait(irq{context}); {WAIT}{label}")
            }
            S::Mask(level) => format!("fencepost_irq_mask({level});"),
            S::Probe(label, _) => {
                let assertions = self.assertions.get(label).into_iter().flatten();
                let line = |(test, name): &(_, _)| format!("__CPROVER_assert({test}, \"{name}\");");
                assertions.map(line).collect::<Vec<_>>().join("\n")
            }
        }
    }
}
