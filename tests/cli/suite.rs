//! `fencepost suite`.

use crate::{HARD, LITMUS, STORE_BUFFERING, Sandbox};

const MANIFEST: &str = r#"
title = "Buffers <&>"
[defaults]
file = "sb.c"
models = ["sc"]

[[check]]
name = "it's \"fenced\""
defines = ["FENCE"]
models = ["sc", "tso"]
matrix = { N = [1, "$HOME"] }
expect = "safe"
reachable = true

[[check]]
name = "bare </table>"
models = ["tso"]
expect = "unsafe"
fails = "saw_x || saw_y"
output = ["y = 1"]
tags = ["weak"]

[[check]]
name = "litmus"
file = "SB.litmus"
expect = "never"

[[check]]
name = "long"
expect = "safe"
tags = ["slow"]
"#;

fn sandbox() -> Sandbox {
    Sandbox::new(&[
        ("all/buffers/suite.toml", MANIFEST),
        ("all/buffers/sb.c", STORE_BUFFERING),
        ("all/buffers/SB.litmus", LITMUS),
    ])
}

/// Runs the first command, or the second on a machine without GNU parallel.
fn in_parallel(sandbox: &Sandbox, command: &str, without: &str) {
    let has_it = sandbox.run("parallel --version").stdout.starts_with("GNU parallel");
    sandbox.run(if has_it { command } else { without }).exits(0);
}

#[test]
fn rows_are_selected() {
    let sandbox = sandbox();
    sandbox
        .run("fencepost suite all")
        .ends(0, "6 passed, 0 failed")
        .prints("slow rows left out: 1");
    for (options, rows) in [
        ("--all all/buffers", 7),
        ("--tag slow", 1),
        ("--tag weak --tag slow", 2),
        ("--filter 'fenced*[tso]' --filter litmus", 3),
        ("--row 'buffers/long [sc]'", 1),
    ] {
        let run = sandbox.run(&format!("fencepost suite all --list {options}")).exits(0);
        assert_eq!(run.stdout.lines().count(), rows, "{options}");
    }
    sandbox.run("fencepost suite all --filter absent").exits(1).complains("no row");
    sandbox.run("fencepost suite .bin").exits(6).complains("no suite.toml");
}

#[test]
fn reports_keep_names_as_text_and_link_to_traces() {
    let sandbox = sandbox();
    sandbox
        .run("mkdir out; fencepost suite all --json r.json --junit r.xml --html 'out/a b.html'")
        .exits(0);
    assert!(sandbox.read("r.xml").contains("name=\"bare &lt;/table&gt; [tso]\""));
    let row = &sandbox.json("r.json")["rows"][4];
    assert_eq!(row["failures"][0], "main.assertion.1");
    assert!(row["peak_kb"].as_u64() > Some(0) && row["counts"]["variables"].as_u64() > Some(0));
    let (page, trace) = (sandbox.read("out/a b.html"), row["trace"].as_str().unwrap());
    assert!(sandbox.read(trace).contains("saw_x"));
    assert!(page.contains(&trace.replace("out/a b", "href=\"a%20b")), "{page}");
    assert!(page.contains("Buffers &lt;&amp;&gt;") && page.matches("</table>").count() == 1);
}

#[test]
fn shards_merge_only_when_all_are_there() {
    let sandbox = sandbox();
    let shard = "fencepost suite all --shard {}/4 --json {}.json --traces t";
    in_parallel(
        &sandbox,
        &format!("seq 4 | parallel {shard}"),
        &format!("seq 4 | xargs -I{{}} {shard}"),
    );
    let run =
        sandbox.run("fencepost suite --merge 4.json [123].json --json all.json --html all.html");
    run.ends(0, "6 passed, 0 failed");
    assert_eq!(sandbox.json("all.json")["rows"][5]["name"], "litmus");
    assert!(sandbox.read("all.html").contains("href=\"t/buffers-bare"));
    sandbox.run("fencepost suite --merge [124].json").exits(6).complains("shard 3/4");
    sandbox.run("fencepost suite --merge ?.json 1.json").exits(6).complains("twice");
    sandbox.run("fencepost suite --merge all/buffers/sb.c").exits(6).complains("suite --json");
}

#[test]
fn listed_commands_run_anywhere() {
    let sandbox = sandbox();
    sandbox.run("mkdir away; fencepost suite all --list > away/rows").exits(0);
    in_parallel(
        &sandbox,
        "cd away; parallel '{} --json {#}.json' < rows",
        r#"cd away; awk '{ print $0 " --json " NR ".json" }' rows | sh -e"#,
    );
    sandbox.run("fencepost suite --merge away/*.json").ends(0, "6 passed, 0 failed");
}

#[test]
fn each_wrong_row_fails_alone() {
    let source = "int main() { int x = 0; __CPROVER_assert(x == N, \"first\"); if (x) __CPROVER_assert(1, \"dead\"); }";
    let rows = [
        (
            "expect = 'safe'\ndefines = ['N=1']",
            "expected safe, found unsafe: [main.assertion.1] first",
        ),
        ("expect = 'unsafe'\nfails = 'dead'\ndefines = ['N=1']", "`dead` does not fail"),
        ("expect = 'safe'\nreachable = true\ndefines = ['N=0']", "reach [main.assertion.2] dead"),
        ("expect = 'safe'\nreachable = ['typo']\ndefines = ['N=0']", "no assertion `typo`"),
        ("expect = 'safe'\noutput = ['absent']\ndefines = ['N=0']", "lacks `absent`"),
        ("expect = 'unsafe'\nfails = 'first'", "found error"),
        ("expect = 'safe'\nflags = ['--bogus']", "without an answer"),
        ("expect = 'safe'\nfile = 'hard.c'\ntimeout = 0.3", "time limit"),
        ("expect = 'safe'\nfile = 'hard.c'\nmax_memory = 1", "memory limit"),
        ("expect = 'safe'\nreachable = ['first']\ndefines = ['N=0']", "1 passed"),
    ];
    let checks =
        rows.iter().enumerate().map(|(n, (keys, _))| format!("[[check]]\nname = '{n}'\n{keys}\n"));
    let manifest = format!("defaults.file = 'a.c'\n{}", checks.collect::<String>());
    let sandbox = Sandbox::new(&[("suite.toml", &manifest), ("a.c", source), ("hard.c", HARD)]);
    let run = sandbox.run("fencepost suite . --junit r.xml").ends(10, "1 passed, 9 failed");
    rows.iter().fold(run, |run, (_, reason)| run.prints(reason));
    assert_eq!(sandbox.read("r.xml").matches("<failure ").count(), 9);
}

#[test]
fn a_row_that_is_killed_fails_alone() {
    let manifest = "[[check]]\nname = 'a'\nfile = 'hard.c'\nexpect = 'safe'\n\
                    [[check]]\nname = 'b'\nfile = 'SB.litmus'\nexpect = 'sometimes'\n";
    let sandbox =
        Sandbox::new(&[("suite.toml", manifest), ("hard.c", HARD), ("SB.litmus", LITMUS)]);
    sandbox.run("ulimit -t 1; fencepost suite .").ends(10, "1 passed, 1 failed").prints("SIGKILL");
}

#[test]
fn a_wrong_manifest_is_refused_with_its_line() {
    let check = "[[check]]\nname = 'a'\nfile = 'a.c'\n";
    for (rest, text) in [
        ("expcet = 'safe'", "suite.toml:4"),
        ("expect = 'unsafe'", "needs `fails`"),
        ("expect = 'never'", "safe, unsafe or inconclusive"),
        ("expect = 'safe'\nmodels = []", "`models` is empty"),
        ("expect = 'safe'\nmodels = ['sc', 'sc']", "two rows"),
        ("expect = 'safe'\ntimeout = -1", "positive"),
        ("expect = 'safe'\nflags = ['-I${FENCEPOST_UNSET}']", "FENCEPOST_UNSET"),
    ] {
        let sandbox = Sandbox::new(&[("suite.toml", &format!("{check}{rest}\n"))]);
        sandbox.run("fencepost suite .").exits(6).complains(text);
    }
}

#[test]
fn mutations_reach_headers_and_leave_the_tree_alone() {
    let header = "#define LIMIT(x) \\\n\t((x) + 1)\nstatic int twice(int x) { return x + x; }\n";
    let check = |name, expect, file, within, find| {
        format!(
            "[[check]]\nname = '{name}'\n{expect}\n[[check.mutate]]\nroot = '${{TREE}}'\n\
             file = '{file}'\nwithin = '{within}'\nfind = {find}\nreplace = '0'\n"
        )
    };
    let (fails, safe) = ("expect = 'unsafe'\nfails = 'three'", "expect = 'safe'");
    let manifest = [
        "requires.TREE = 'plant one'\ndefaults = { file = 'main.c', flags = ['-I', '${TREE}'] }\n"
            .into(),
        "[[check]]\nname = 'intact'\nexpect = 'safe'\n".into(),
        check("macro", fails, "include/h.h", "LIMIT", "'(x)+1'"),
        check("function", fails, "include/h.h", "twice", "['2 * x', 'x + x']"),
        check("ambiguous", safe, "include/h.h", "twice", "'x'"),
        check("unread", safe, "unused.c", "unused", "'1'"),
        check("bypassed", "expect = 'safe'\nfile = 'direct.c'", "include/h.h", "twice", "'x + x'"),
    ];
    let main = "int main() { __CPROVER_assert(three() == 3, \"three\"); }\n";
    let sandbox = Sandbox::new(&[
        ("s/suite.toml", &manifest.concat()),
        ("s/main.c", &format!("#include <lib/code.c>\n{main}")),
        ("s/direct.c", &format!("#include \"../tree/lib/code.c\"\n{main}")),
        ("tree/include/h.h", header),
        (
            "tree/lib/code.c",
            "#include \"../include/h.h\"\nint three(void) { return LIMIT(twice(1)); }\n",
        ),
        ("tree/unused.c", "int unused(void) { return 1; }\n"),
    ]);
    sandbox.run("fencepost suite s").ends(0, "0 passed, 0 failed, 6 skipped").prints("plant one");
    let run = sandbox.run("TREE=tree fencepost suite s").ends(10, "3 passed, 3 failed");
    run.prints("occurs 3 times").prints("does not read that file").prints("reaches the original");
    sandbox.run("TREE=tree fencepost suite s --list --filter macro | (cd /; sh)").exits(0);
    assert_eq!(sandbox.read("tree/include/h.h"), header);
}
