//! Deep and long input is either read or refused by name, and never overflows the stack.

use crate::{check, common};

/// A program by the parts `before (open)* middle (close)* after`, with a depth that is read.
const SHAPES: [([&str; 5], usize); 19] = [
    (["int main(void) { return ", "(", "0", ")", "; }"], 500),
    (["int main(void) ", "{", "", "}", ""], 500),
    (["int main(void) { return ", "({", "0", ";})", "; }"], 200),
    (["int main(void) { int x = 0; return ", "- ", "x", "", "; }"], 5000),
    (["int main(void) { int x = 0; return ", "x + ", "x", "", "; }"], 5000),
    (["int main(void) { int x = 0; return ", "x ? 1 : ", "x", "", "; }"], 2000),
    (["int main(void) { int x = 0; return ", "(int)", "x", "", "; }"], 2000),
    (["int main(void) { int x = 0; ", "if (x) x++; else ", ";", "", " }"], 2000),
    (["int main(void) { int x; ", "x = ", "0", "", "; }"], 2000),
    (["int ", "*", "p", "", "; int main(void) { return !p; }"], 2000),
    (["int ", "(", "x", ")", "; int main(void) { return x; }"], 200),
    (["int x = ", "{", "0", "}", "; int main(void) { return x; }"], 200),
    (["", "struct { ", "int x;", "} x;", " int main(void) { return sizeof x; }"], 200),
    (["", "typeof(", "int", ")", " x; int main(void) { return x; }"], 100),
    (["int main(void) { return ", "sizeof(char[", "1", "])", "; }"], 100),
    (["int main(void) { return ", "(long)(char (*)[", "1", "])1", "; }"], 100),
    (["int main(void) { return ", "sizeof(struct { int x : ", "1", "; })", "; }"], 100),
    (["int main(void) { int x = 0; return ", "x ? x, 1 : ", "x", "", "; }"], 2000),
    (["void f(", "void (*)(", "int", ")", "); int main(void) { f(0); }"], 100),
];

fn run([before, open, middle, close, after]: [&str; 5], depth: usize) -> (Option<i32>, String) {
    let source = [before, &open.repeat(depth), middle, &close.repeat(depth), after].concat();
    check(&[("deep.i", source.as_bytes())], &["--timeout", "60"])
}

#[test]
fn deep_programs_are_read() {
    common::check_all(&SHAPES, |&(shape, depth)| match run(shape, depth) {
        (Some(0), _) => Ok(()),
        (code, output) => Err(format!("{shape:?}: {code:?} {output:.300}")),
    });
}

#[test]
fn an_error_deep_inside_is_found() {
    common::check_all(&SHAPES, |&(mut shape, depth)| {
        shape[2] = "1 ->";
        match run(shape, depth) {
            (Some(6), output) if output.contains("syntax error") => Ok(()),
            (code, output) => Err(format!("{shape:?}: {code:?} {output:.300}")),
        }
    });
}

#[test]
fn programs_past_the_limits_are_refused() {
    common::check_all(&SHAPES, |&(shape, _)| match run(shape, 100_000) {
        (Some(6), output) if output.contains("past the limit") && output.contains("deep.i:1") => {
            Ok(())
        }
        (code, output) => Err(format!("{shape:?}: {code:?} {output:.300}")),
    });
}
