//! Ten times the input should cost about ten times as much.

use crate::Result;
use crate::measure::{Bench, COLUMNS, Sample, ratio, table};
use fencepost::suite::Answer;
use std::fs;

/// A program of the given size whose assertion holds.
type Shape = fn(u32) -> String;

const SHAPES: [(&str, [u32; 3], Shape); 4] = [
    ("statements", [1_000, 10_000, 100_000], statements),
    ("functions", [200, 2_000, 20_000], functions),
    ("loop rounds", [10_000, 100_000, 1_000_000], rounds),
    ("array elements written", [1_000, 10_000, 100_000], elements),
];

pub fn run(bench: &Bench) -> Result<()> {
    let remark = "Sequential programs on constants, which never reach the solver.";
    table("Scaling", remark, &format!("what grows | size | {COLUMNS} | times the row above"));
    let scratch = tempfile::tempdir()?;
    for (name, sizes, shape) in SHAPES.into_iter().filter(|(name, ..)| bench.wants(name)) {
        let mut previous = Sample { failed: true, ..Sample::default() };
        for size in sizes {
            fs::write(scratch.path().join("main.c"), shape(size))?;
            let sample = bench.check(scratch.path(), "main.c")?;
            let cells = bench.cells(&sample, Answer::Safe);
            println!("| {name} | {size} | {cells} | {} |", ratio(&sample, &previous));
            previous = sample;
        }
    }
    Ok(())
}

/// `body` must do `x = x * 31 + i` for each `i` below `size`.
fn program(size: u32, declarations: &str, body: &str) -> String {
    let result = (0..size).fold(0u32, |x, i| x.wrapping_mul(31).wrapping_add(i));
    format!(
        "unsigned x;\n{declarations}\nint main(void)\n{{\n{body}\n\
         __CPROVER_assert(x == {result}u, \"result\");\n}}\n"
    )
}

fn statements(size: u32) -> String {
    program(size, "", &(0..size).map(|i| format!("x = x * 31 + {i};\n")).collect::<String>())
}

fn functions(size: u32) -> String {
    let define = |i| format!("static void f{i}(unsigned *p) {{ *p = *p * 31 + {i}; }}\n");
    let calls: String = (0..size).map(|i| format!("f{i}(&x);\n")).collect();
    program(size, &(0..size).map(define).collect::<String>(), &calls)
}

fn rounds(size: u32) -> String {
    program(size, "", &format!("for (unsigned i = 0; i < {size}; i++) x = x * 31 + i;"))
}

fn elements(size: u32) -> String {
    let each = format!("for (unsigned i = 0; i < {size}; i++)");
    let body = format!("{each} a[i] = i;\n{each} x = x * 31 + a[i];");
    program(size, &format!("unsigned a[{size}];"), &body)
}
