//! Files as people save them.

use crate::check;

const PROGRAM: &str = "/* caf\u{e9} */\nint main(void)\n{\n\tchar text[] = \"ab\";\n\
                       \t__CPROVER_assert(sizeof(text) == 2, \"size\");\n\treturn 0;\n}\n";

#[test]
fn every_spelling_gives_the_same_result() {
    let spellings = [
        PROGRAM.as_bytes().to_vec(),
        format!("\u{feff}{PROGRAM}").into_bytes(),
        PROGRAM.replace('\n', "\r\n").into_bytes(),
        PROGRAM.replace('\n', "\r").into_bytes(),
        PROGRAM.trim_end().as_bytes().to_vec(),
        PROGRAM.chars().map(|c| c as u8).collect(),
    ];
    for bytes in &spellings {
        for name in ["a.c", "a.i", "my caf\u{e9}/the \"file\".c", "-o.c"] {
            let (code, output) = check(&[(name, bytes)], &[]);
            assert_eq!(code, Some(10), "{name}: {output}");
            assert!(output.contains(name) && output.contains("line 5 size: FAILURE"), "{output}");
        }
    }
}

#[test]
fn a_latin_1_string_keeps_its_bytes() {
    let source = b"int main(void) { char s[] = \"\xe97\"; assert(sizeof(s) == 3 && s[0] == -23); }";
    assert_eq!(check(&[("a.c", source)], &[]).0, Some(0));
}

#[test]
fn utf_16_is_named_as_the_cause() {
    let units = || "\u{feff}".encode_utf16().chain(PROGRAM.encode_utf16());
    let little: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = units().flat_map(u16::to_be_bytes).collect();
    for bytes in [&little[..], &big[..], &little[2..]] {
        let header = [("a.c", &b"#include \"b.h\"\n"[..]), ("b.h", bytes)];
        for files in [&[("a.c", bytes)][..], &header[..]] {
            let (code, output) = check(files, &[]);
            assert_eq!(code, Some(6), "{output}");
            assert!(output.contains("is encoded in UTF-16"), "{output}");
        }
    }
}

#[test]
fn a_missing_header_is_reported_at_its_line() {
    let (code, output) = check(&[("a.c", b"\n#include \"absent.h\"\n")], &[]);
    assert_eq!(code, Some(6));
    assert!(output.contains("absent.h") && output.contains("a.c:2"), "{output}");
}
