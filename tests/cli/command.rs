//! Flags, exit codes, and where output goes.

use crate::{LITMUS, STORE_BUFFERING, Sandbox};
use std::fs;

const SAFE: &str = "VERIFICATION SUCCESSFUL";
const UNSAFE: &str = "VERIFICATION FAILED";

fn sandbox() -> Sandbox {
    Sandbox::new(&[("sb.c", STORE_BUFFERING), ("SB.litmus", LITMUS)])
}

#[test]
fn exit_code_and_last_line_agree() {
    let sandbox = sandbox();
    sandbox.run("fencepost sb.c --stats").ends(0, SAFE).prints("events");
    sandbox.run("fencepost --mm tso sb.c --trace --stats").ends(10, UNSAFE);
    sandbox.run("fencepost --mm tso -D FENCE sb.c").ends(0, SAFE);
    sandbox.run("fencepost --mm tso -DFENCE -UFENCE --solver varisat sb.c").ends(10, UNSAFE);
}

#[test]
fn mistakes_are_named_on_standard_error() {
    let sandbox = sandbox();
    sandbox.write("bad.c", "int main(void) { return 1 +; }\n");
    for (arguments, code, text) in [
        ("", 1, "no input file"),
        ("--unwnid 2 sb.c", 1, "--unwind"),
        ("--unwind many sb.c", 1, "many"),
        ("--timeout 0 sb.c", 1, "positive time"),
        ("--mm tzo sb.c", 1, "tzo"),
        ("--big-endian sb.c", 1, "--big-endian"),
        ("--outfile x sb.c", 1, "--dimacs"),
        ("--explain sb.c", 1, "litmus"),
        ("--property main.assertion.9 sb.c", 1, "main.assertion.9"),
        ("sb.c SB.litmus", 1, "separate runs"),
        ("missing.c", 6, "missing.c"),
        ("bad.c", 6, "return 1 +;"),
        ("--sarif nowhere/out.sarif sb.c", 6, "nowhere/out.sarif"),
    ] {
        let run = sandbox.run(&format!("fencepost {arguments}")).exits(code).complains(text);
        assert_eq!(run.stdout, "", "{arguments}");
    }
}

#[test]
fn a_cbmc_script_runs_as_it_is() {
    let flags =
        "--object-bits 12 --slice-formula --no-unwinding-assertions --little-endian --ILP32";
    sandbox()
        .run(&format!("fencepost {flags} --unwind 1 --unwind 2 --mm tso sb.c"))
        .ends(10, UNSAFE);
}

#[test]
fn standard_checks_can_be_taken_out_one_by_one() {
    let sandbox = Sandbox::new(&[(
        "a.c",
        "unsigned nondet_u(void); int main() { return 1u / nondet_u() > 0; }",
    )]);
    sandbox.run("fencepost a.c").ends(0, SAFE);
    sandbox.run("fencepost --standard-checks a.c").ends(10, UNSAFE);
    sandbox.run("fencepost --standard-checks --no-div-by-zero-check a.c").ends(0, SAFE);
}

#[test]
fn the_model_shows_in_macros() {
    let text = "#ifdef __FENCEPOST_MODEL_SYNC_RCU__\n#error has RCU\n#endif\nint main() {}\n";
    let sandbox = Sandbox::new(&[("a.c", text)]);
    sandbox.run("fencepost --mm tso a.c").ends(0, SAFE);
    sandbox.run("fencepost --mm lkmm a.c").exits(6).complains("has RCU");
}

#[test]
fn json_is_one_document_however_the_run_ends() {
    let sandbox = sandbox();
    for (arguments, code) in
        [("--mm tso --trace --stats sb.c", 10), ("--show-loops sb.c", 0), ("missing.c", 6)]
    {
        sandbox.run(&format!("fencepost --json-ui {arguments} > out.json")).exits(code);
        assert!(sandbox.json("out.json").is_array());
    }
}

#[test]
fn output_files_are_whole_or_untouched() {
    let sandbox = sandbox();
    let files = "--trace-html t.html --trace-dot t.dot --sarif t.sarif --summary t.json";
    sandbox.run(&format!("fencepost --mm tso {files} sb.c")).ends(10, UNSAFE);
    let page = sandbox.read("t.html");
    assert!(page.contains("saw_x") && sandbox.read("t.dot").contains("digraph"));
    assert_eq!(sandbox.json("t.sarif")["version"], "2.1.0");
    assert_eq!(sandbox.json("t.json")["answer"], "unsafe");

    sandbox.run(&format!("fencepost {files} missing.c")).exits(6);
    assert_eq!(sandbox.json("t.json")["answer"], "error");
    sandbox.run(&format!("fencepost {files} sb.c")).ends(0, SAFE).complains("earlier run");
    assert_eq!(sandbox.read("t.html"), page);
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 7, "a temporary file is left");
}

#[test]
fn an_output_never_replaces_an_input() {
    let sandbox = sandbox();
    sandbox.write("other.c", "int other;\n");
    sandbox.run("fencepost --mm tso --trace-html sb.c ./sb.c").exits(1).complains("sb.c");
    sandbox.run("fencepost --mm tso --sarif other.c sb.c").exits(1).complains("other.c");
    assert_eq!(sandbox.read("sb.c"), STORE_BUFFERING);
}

#[test]
fn exported_formulas_are_satisfiable_exactly_for_a_failure() {
    let sandbox = sandbox();
    for (model, satisfiable) in [("sc", false), ("tso", true)] {
        sandbox.run(&format!("fencepost --mm {model} --dimacs --outfile f.cnf sb.c")).exits(0);
        let mut solver = varisat::Solver::new();
        solver.add_dimacs_cnf(sandbox.read("f.cnf").as_bytes()).unwrap();
        assert_eq!(solver.solve().unwrap(), satisfiable, "{model}");
        sandbox
            .run(&format!("fencepost --mm {model} --smt2 --outfile - sb.c"))
            .prints("(check-sat)");
    }
}

#[test]
fn a_closed_pipe_changes_nothing_and_a_full_disk_is_an_error() {
    let sandbox = sandbox();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = sandbox.shell("fencepost --mm tso --trace sb.c").stdout(writer).output().unwrap();
    assert_eq!(crate::Run::from(output).exits(10).stderr, "");
    if cfg!(target_os = "linux") {
        sandbox.run("fencepost sb.c > /dev/full").exits(6).complains("standard output");
    }
}

#[test]
fn colour_is_for_terminals_or_on_request() {
    let sandbox = sandbox();
    assert!(!sandbox.run("fencepost --mm tso --trace sb.c").stdout.contains('\x1b'));
    sandbox.run("NO_COLOR=1 fencepost --color always --mm tso sb.c").prints("\x1b[");
}

#[test]
fn it_answers_to_the_name_herd7() {
    let sandbox = sandbox();
    sandbox.write("my.cfg", "model my.cat\ngraph columns\n");
    sandbox.write("my.cat", "\"mine\"\nacyclic po | rf | co | fr as order\n");
    sandbox.run("herd7 SB.litmus").exits(0).prints("Observation SB Sometimes");
    sandbox.run("herd7 -conf my.cfg SB.litmus").exits(0).prints("Observation SB Never");
    sandbox.run("herd7 -through all SB.litmus").exits(1).complains("-through");
}

#[test]
fn each_file_gets_the_flags_of_its_build() {
    let database = r#"[
        {"directory": "build", "file": "../a.c", "command": "cc -I../inc -D 'N=(1 + 1)' -c ../a.c"},
        {"directory": ".", "file": "b.c", "arguments": ["cc", "-DN=5", "-c", "b.c"]}
    ]"#;
    let sandbox = Sandbox::new(&[
        ("compile_commands.json", database),
        ("build/.keep", ""),
        ("inc/b.h", "int b(void);\n"),
        ("a.c", "#include <b.h>\nint main() { __CPROVER_assert(b() + N == 7, \"sum\"); }\n"),
        ("b.c", "int b(void) { return N; }\n"),
        ("c.c", "int main() {}\n"),
    ]);
    sandbox.run("fencepost --compile-commands compile_commands.json a.c b.c").ends(0, SAFE);
    sandbox.run("fencepost --compile-commands . -UN -DN=1 a.c b.c").ends(10, UNSAFE);
    sandbox.run("fencepost --compile-commands . c.c").exits(6).complains("no entry");
    sandbox
        .run("fencepost --compile-commands a.c a.c")
        .exits(6)
        .complains("not a compilation database");
}

#[test]
fn it_describes_itself() {
    let sandbox = sandbox();
    sandbox.run("fencepost --help").exits(0).prints("Bounds and limits:").prints("Examples:");
    sandbox.run("fencepost --list-models").exits(0).prints("lkmm");
    sandbox.run("fencepost --man").exits(0).prints("\\-\\-unwindset").prints("\\-\\-shard");
    sandbox.run("source <(fencepost --completions bash) && complete -p fencepost").exits(0);
    sandbox.run("test -s \"$(fencepost --print-include-dir)/kernel-stubs/rcu.h\"").exits(0);
}
