//! Random expressions and record layouts. The expected values are read from gcc's assembly, so
//! both data models are covered without a 32-bit C library.

use crate::{check, common, seeds};
use fastrand::Rng;
use std::collections::HashMap;
use std::fmt::Write;
use std::process::Command;

const MODELS: [(&str, &str); 2] = [("-m64", "--LP64"), ("-m32", "--ILP32")];

/// Each integer type with the bits that it has in both data models.
const INTEGERS: [(&str, u32); 12] = [
    ("_Bool", 1),
    ("char", 8),
    ("signed char", 8),
    ("unsigned char", 8),
    ("short", 16),
    ("unsigned short", 16),
    ("int", 32),
    ("unsigned", 32),
    ("long", 32),
    ("unsigned long", 32),
    ("long long", 64),
    ("unsigned long long", 64),
];

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

/// The bytes that gcc gives each global.
fn compiled_data(source: &str, model: &str) -> HashMap<String, Vec<u8>> {
    let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    std::fs::write(&file, source).unwrap();
    let flags = [model, "-w", "-fwrapv", "-fno-common", "-S", "-o", "-"];
    let output = Command::new("cc").args(flags).arg(file.path()).output().unwrap();
    assert!(output.status.success(), "{source}\n{}", String::from_utf8_lossy(&output.stderr));
    let (mut data, mut label) = (HashMap::<_, Vec<u8>>::new(), String::new());
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        let words: Vec<_> = line.split_whitespace().collect();
        let (size, value) = match words[..] {
            [name] if name.ends_with(':') => {
                label = name.trim_end_matches(':').to_owned();
                continue;
            }
            [".zero", count] => (count.parse().unwrap(), "0"),
            [".byte", value] => (1, value),
            [".value" | ".short", value] => (2, value),
            [".long", value] => (4, value),
            [".quad", value] => (8, value),
            _ => continue,
        };
        let bytes = value.parse::<i128>().unwrap().to_le_bytes();
        data.entry(label.clone()).or_default().extend(bytes.into_iter().cycle().take(size));
    }
    data
}

fn number(bytes: &[u8]) -> u64 {
    u64::from_le_bytes(bytes.try_into().unwrap())
}

/// Every assertion must hold but the last, which shows that they are reached.
fn prove(seed: u64, prelude: &str, body: &str, model: &str) -> Result<(), String> {
    let source = format!("{prelude}\nint main(void) {{\n{body}__CPROVER_assert(0, \"end\");\n}}\n");
    let (_, output) = check(&[("test.c", source.as_bytes())], &[model]);
    let failures: Vec<_> = output.lines().filter(|line| line.ends_with("FAILURE")).collect();
    match failures[..] {
        [only] if only.ends_with(" end: FAILURE") => Ok(()),
        [] => Err(format!("seed {seed} {model}: {output}")),
        _ => Err(format!("seed {seed} {model}: {}\n{prelude}", failures.join("\n"))),
    }
}

fn literal(rng: &mut Rng) -> String {
    let bits = pick(rng, &[1, 3, 7, 8, 15, 16, 31, 32, 33, 63]);
    let value = pick(rng, &[rng.clone().u64(..) >> (64 - bits), (1 << bits) - 1, 1 << (bits - 1)]);
    let suffix = pick(rng, &["", "", "u", "l", "ul", "ll", "ull"]);
    match rng.u8(..8) {
        0 => format!("'\\x{:x}'", value & 0xff),
        1 => format!("0{value:o}{suffix}"),
        2..5 => format!("{value:#x}{suffix}"),
        _ => format!("{value}{suffix}"),
    }
}

/// An expression without undefined behaviour, whose leaves are `V(literal)`.
fn expression(rng: &mut Rng, depth: u32) -> String {
    if depth == 0 {
        return format!("V({})", literal(rng));
    }
    let [a, b, c] = [(); 3].map(|()| {
        let depth = rng.u32(..depth);
        expression(rng, depth)
    });
    let ty = pick(rng, &INTEGERS).0;
    match rng.u8(..14) {
        0..3 => format!("({a} {} {b})", pick(rng, &["+", "-", "*", "&", "|", "^"])),
        3..5 => format!("({a} {} {b})", pick(rng, &["<", "<=", ">", ">=", "==", "!=", "&&", "||"])),
        5 => format!("({a} {} (({b} & 62) + 2))", pick(rng, &["/", "%", "/ -"])),
        6 => format!("({a} {} ({b} & 31))", pick(rng, &["<<", ">>"])),
        7 => format!("({}{a})", pick(rng, &["-", "~", "!", "+"])),
        8 => format!("({a} ? {} : {c})", pick(rng, &[&b[..], ""])),
        9 => {
            let name = pick(rng, &["popcount", "parity", "clz", "ctz", "ffs", "clrsb"]);
            format!("__builtin_{name}{}({a} | 256)", pick(rng, &["", "l", "ll"]))
        }
        10 => format!("__builtin_bswap{}({a})", pick(rng, &[16, 32, 64])),
        11 => {
            let (name, ty) = (pick(rng, &["add", "sub", "mul"]), pick(rng, &INTEGERS[1..]).0);
            format!("__builtin_{name}_overflow_p({a}, {b}, ({ty})0)")
        }
        _ => format!("(({ty}){a})"),
    }
}

#[test]
fn expressions_have_the_values_and_types_that_gcc_gives_them() {
    common::check_all(&seeds(6), |&seed| {
        let (mut rng, (gcc_model, model)) = (Rng::with_seed(seed), MODELS[seed as usize % 2]);
        let expressions: Vec<_> = (0..40).map(|_| expression(&mut rng, 4)).collect();
        let claims = expressions.iter().flat_map(|e| {
            [format!("(unsigned long long){e}"), format!("sizeof({e}) * 2 + ((typeof({e}))-1 < 0)")]
        });
        let claims: Vec<_> = claims.collect();
        let table =
            format!("#define V(x) x\nunsigned long long table[] = {{ {} }};", claims.join(",\n"));
        let mut body = String::new();
        // Once for the front end's folding, and once for the instructions that it emits.
        for leaf in ["x", "({ __auto_type v = x; v; })"] {
            writeln!(body, "#undef V\n#define V(x) {leaf}").unwrap();
            for (claim, bytes) in
                claims.iter().zip(compiled_data(&table, gcc_model)["table"].chunks(8))
            {
                writeln!(body, "__CPROVER_assert(({claim}) == {}ULL, {claim:?});", number(bytes))
                    .unwrap();
            }
        }
        prove(seed, "", &body, model)
    });
}

fn attribute(rng: &mut Rng) -> String {
    match rng.u8(..12) {
        0 | 1 => "__attribute__((packed))".to_owned(),
        2 => format!("__attribute__((aligned({})))", 1 << rng.u8(..6)),
        _ => String::new(),
    }
}

/// Defines the type `T{number}`. Returns the names of its bit-fields and of its other members.
fn record(rng: &mut Rng, number: usize, text: &mut String) -> [Vec<String>; 2] {
    let pack = pick(rng, &["", "", "", "", "", "1", "2", "4", "8"]);
    let keyword = pick(rng, &["struct", "struct", "struct", "union"]);
    writeln!(text, "#pragma pack({pack})\ntypedef {keyword} {{").unwrap();
    let (mut bit_fields, mut others) = (Vec::new(), Vec::new());
    for index in 0..rng.usize(1..7) {
        let (name, (integer, bits), attribute) =
            (format!("m{index}"), pick(rng, &INTEGERS), attribute(rng));
        let ty = match rng.u8(..12) {
            0..5 => {
                writeln!(text, "{integer} {name} : {} {attribute};", rng.u32(1..=bits)).unwrap();
                bit_fields.push(name);
                continue;
            }
            5 => {
                writeln!(text, "{integer} : {};", pick(rng, &[0, bits.div_ceil(3)])).unwrap();
                continue;
            }
            6 if number > 0 => format!("T{}", rng.usize(..number)),
            7 => pick(rng, &["void *", "double", "long double", "_Atomic int"]).to_owned(),
            _ => integer.to_owned(),
        };
        writeln!(text, "{ty} {name}{} {attribute};", pick(rng, &["", "", "[3]", "[0]"])).unwrap();
        others.push(name);
    }
    writeln!(text, "}} {} T{number};", attribute(rng)).unwrap();
    [bit_fields, others]
}

#[test]
fn records_are_laid_out_as_gcc_lays_them_out() {
    common::check_all(&seeds(8), |&seed| {
        let (mut rng, (gcc_model, model)) = (Rng::with_seed(seed), MODELS[seed as usize % 2]);
        let (mut prelude, mut claims, mut samples) = (String::new(), Vec::new(), Vec::new());
        for number in 0..10 {
            let [bit_fields, others] = record(&mut rng, number, &mut prelude);
            claims.extend([format!("sizeof(T{number})"), format!("_Alignof(T{number})")]);
            claims
                .extend(others.iter().map(|name| format!("__builtin_offsetof(T{number}, {name})")));
            for name in bit_fields {
                writeln!(prelude, "T{number} s{number}{name} = {{ .{name} = -1 }};").unwrap();
                samples.push((number, name));
            }
        }
        let table = format!("{prelude}unsigned long long table[] = {{ {} }};", claims.join(",\n"));
        let (data, mut body) = (compiled_data(&table, gcc_model), String::new());
        for (claim, bytes) in claims.iter().zip(data["table"].chunks(8)) {
            writeln!(body, "__CPROVER_assert({claim} == {}, {claim:?});", number(bytes)).unwrap();
        }
        for (number, name) in samples {
            let sample = format!("s{number}{name}");
            let bytes: String = data[&sample].iter().map(|byte| format!("\\x{byte:x}")).collect();
            writeln!(body, "{{ static T{number} stored; stored.{name} = {sample}.{name};").unwrap();
            for object in [&sample[..], "stored"] {
                let same = format!("!memcmp(&{object}, \"{bytes}\", {})", data[&sample].len());
                writeln!(body, "__CPROVER_assert({same}, \"{object} of {sample}\");").unwrap();
            }
            body.push_str("}\n");
        }
        prove(seed, &prelude, &body, model)
    });
}
