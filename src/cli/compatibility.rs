//! The flags of CBMC and herd7 that are not fencepost's own.
//!
//! A flag is dropped only if no verdict can depend on it. Any other is refused by name.

use crate::error::{Error, Result};
use std::ffi::OsString;

/// Flags that tune CBMC or ask for what is so anyway. A colon marks one that takes a value.
const IGNORED: &str = "\
    all-claims all-properties arrays-uf-always arrays-uf-never beautify bitwuzla boolector c11 c17 \
    c89 c99 cprover-smt2 cvc3 cvc4 cvc5 drop-unused-functions external-sat-solver: floatbv flush fpa \
    full-slice gcc incremental-smt2-solver: little-endian mathsat max-field-sensitivity-array-size: \
    max-node-refinement: no-array-field-sensitivity no-pointer-primitive-check no-propagation \
    no-sat-preprocessor no-simplify no-simplify-if object-bits: paths: reachability-slice \
    reachability-slice-fb refine refine-arithmetic refine-arrays retain-trivial-checks round-to-even \
    round-to-nearest sat-solver: slice-formula symex-cache-dereferences timestamp: trace-hex \
    trace-json-extended trace-show-code trace-show-function-calls validate-goto-model \
    validate-ssa-equation validate-trace verbosity: yices";

/// Flags that are refused, in groups, each with what to do instead.
const REFUSED: [(&str, &str); 9] = [
    (
        "16 LP32 ILP64 LLP64 big-endian unsigned-char i386-win32 win32 winx64 i386-macos ppc-macos \
         arch os",
        "types are laid out as on x86 Linux: choose --32 or --64",
    ),
    ("c23 cpp98 cpp03 cpp11", "the language is C11 with GNU extensions"),
    (
        "round-to-plus-inf round-to-minus-inf round-to-zero float-overflow-check nan-check \
         float-div-by-zero-check",
        "floating point is evaluated on constants only, rounding to nearest",
    ),
    (
        "conversion-check enum-range-check pointer-overflow-check pointer-primitive-check \
         memory-cleanup-check error-label malloc-fail-assert",
        "there is no such check: state the condition as an assertion",
    ),
    (
        "depth partial-loops incremental-loop unwind-min unwind-max \
         ignore-properties-before-unwind-min symex-complexity-limit \
         symex-complexity-failed-child-loops-limit no-self-loops-to-assumptions",
        "bound loops with --unwind or --unwindset, or give no bound and limit it with --max-depth",
    ),
    (
        "no-assumptions assert-to-assume no-built-in-assertions no-library nondet-static \
         havoc-undefined-functions string-abstraction refine-strings string-printable slice-by-trace \
         max-nondet-tree-depth min-null-tree-depth",
        "it changes the program that is checked: make that change in the source",
    ),
    (
        "cover cover-failed-assertions show-test-suite symex-coverage-report localize-faults",
        "a successful run lists the assertions that no execution reaches",
    ),
    (
        "xml-ui xml-interface json-interface graphml-witness",
        "results for other programs come from --json-ui, --sarif and --summary",
    ),
    (
        "preprocess test-preprocessor program-only show-vcc show-byte-ops show-goto-symex-steps \
         show-points-to-sets show-symex-strategies show-array-constraints show-symbol-table \
         show-parse-tree show-goto-functions list-goto-functions document-subgoals smt1 \
         export-symex-ready-goto dump-smt-formula write-solver-stats-to",
        "see --show-loops, --show-properties, --stats, --dimacs and --smt2",
    ),
];

/// Spellings with one dash, from herd7 and from compilers.
const RENAMED: [(&str, &str); 10] = [
    ("-unroll", "--unroll"),
    ("-conf", "--conf"),
    ("-model", "--mm"),
    ("-cat", "--mm"),
    ("-bell", "--bell"),
    ("-macros", "--macros"),
    ("-variant", "--variant"),
    ("-version", "--version"),
    ("-help", "--help"),
    ("-include", "--include"),
];

/// Rewrites a command line in fencepost's own flags, and returns what the user should know.
pub(super) fn translate(words: &mut Vec<OsString>, as_herd: bool) -> Result<Vec<String>> {
    if words.get(1).is_some_and(|word| word == "suite") {
        return Ok(Vec::new());
    }
    let mut rest = std::mem::take(words).into_iter();
    while let Some(word) = rest.next() {
        let text = word.to_str().unwrap_or_default();
        if text == "--" {
            words.extend([word].into_iter().chain(rest.by_ref()));
        } else if let Some((_, ours)) = RENAMED.iter().find(|(theirs, _)| *theirs == text) {
            words.push(ours.into());
        } else if let Some(flag) = text.strip_prefix("--") {
            match cbmc_flag(flag, &mut rest)? {
                Translation::Keep => words.push(word),
                Translation::Drop => {}
                Translation::Replace(ours) => words.push(ours.into()),
            }
        } else if text.starts_with('-') && (as_herd || is_herd_flag(text)) {
            return Err(Error::usage(format!("the option `{text}` is not supported")).help(
                "of herd7's options, -conf, -model, -cat, -bell, -macros, -variant and -unroll are",
            ));
        } else {
            words.push(word);
        }
    }
    let given = |flag: &str| {
        words.iter().any(|word| word.to_str().is_some_and(|w| w.split('=').next() == Some(flag)))
    };
    let solves_with_smt = given("--smt2") && !given("--outfile");
    let note = "`--smt2` has no effect without `--outfile`; `--solver z3` solves with SMT";
    Ok(solves_with_smt.then(|| note.to_owned()).into_iter().collect())
}

fn is_herd_flag(word: &str) -> bool {
    ["-show", "-through", "-speedcheck"].contains(&word)
}

enum Translation {
    Keep,
    Drop,
    Replace(&'static str),
}

/// Takes the flag's value from `rest` if the flag is not kept.
fn cbmc_flag(flag: &str, rest: &mut impl Iterator<Item = OsString>) -> Result<Translation> {
    let (name, attached) = flag.split_once('=').map_or((flag, None), |(n, v)| (n, Some(v)));
    let mut value = || {
        let next = || rest.next().map(|word| word.to_string_lossy().into_owned());
        let missing = || Error::usage(format!("`--{name}` needs a value"));
        attached.map(str::to_owned).or_else(next).ok_or_else(missing)
    };
    if name == "arch" || name == "os" {
        match (name, value()?.as_str()) {
            ("arch", "i386") => return Ok(Translation::Replace("--32")),
            ("arch", "x86_64") => return Ok(Translation::Replace("--64")),
            ("os", "linux") => return Ok(Translation::Drop),
            _ => {}
        }
    }
    if let Some(entry) = IGNORED.split(' ').find(|entry| entry.trim_end_matches(':') == name) {
        if entry.ends_with(':') {
            value()?;
        }
        return Ok(Translation::Drop);
    }
    match REFUSED.iter().find(|(names, _)| names.split(' ').any(|refused| refused == name)) {
        Some((_, instead)) => {
            Err(Error::usage(format!("CBMC's option `--{name}` is not supported")).help(*instead))
        }
        None => Ok(Translation::Keep),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn translated(line: &str) -> Result<String> {
        let mut words = line.split(' ').map(OsString::from).collect();
        translate(&mut words, false)?;
        Ok(words.join(" ".as_ref()).into_string().unwrap())
    }

    #[test]
    fn tuning_flags_go_with_their_values() {
        let line = "cbmc --object-bits 12 a.c --slice-formula --verbosity=4 --arch i386 -- --gcc";
        assert_eq!(translated(line).unwrap(), "cbmc a.c --32 -- --gcc");
    }

    #[test]
    fn flags_that_change_the_meaning_are_named() {
        for flag in ["--big-endian", "--partial-loops", "--nondet-static", "--arch", "--depth"] {
            let error = translated(&format!("cbmc {flag} 5 a.c")).unwrap_err();
            assert!(error.message.contains(flag), "{error}");
        }
    }
}
