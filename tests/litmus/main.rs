//! Litmus tests: herd7's output, bad input, and random tests against a brute-force enumeration.

mod brute_force;
mod generate;

use fastrand::Rng;
use fencepost::check::litmus::{Observation, Options, Outcome, check};
use fencepost::litmus::{self, Macros};
use fencepost::model::Model;
use fencepost::report::{Style, herd};
use std::collections::BTreeSet;

const MESSAGE_PASSING: &str = "C MP
(* Result: Never *)
{ p = z; int x = 0; }
P0(int *x, int **p) {
	WRITE_ONCE(*x, 1);
	rcu_assign_pointer(*p, x);
}
P1(int **p) {
	int *r0 = rcu_dereference(*p);
	int r1 = READ_ONCE(*r0);
}
locations [x]
exists (1:r0=x /\\ 1:r1=0)";

fn run(model: &str, text: &str, options: &Options) -> Outcome {
    let outcome = check("t.litmus", text, &Model::load(model).unwrap(), options);
    outcome.unwrap_or_else(|error| panic!("{error} under {model} in\n{text}"))
}

/// The output without its line of time.
fn printed(model: &str, text: &str, options: &Options) -> String {
    let output = herd::results(&run(model, text, options), &Style::default());
    output.lines().filter(|line| !line.starts_with("Time ")).flat_map(|line| [line, "\n"]).collect()
}

/// A test on `x`, `y` and `s` with these processes.
fn test(processes: &[&str], condition: &str) -> String {
    let process = |(index, body)| format!("P{index}(int *x, int *y, int *s) {{ {body} }}\n");
    format!(
        "C t\n{{}}\n{}{condition}",
        processes.iter().enumerate().map(process).collect::<String>()
    )
}

/// The bundled models under which the condition can hold.
fn allowing(processes: &[&str], condition: &str) -> String {
    let text = test(processes, &format!("exists ({condition})"));
    let options = Options { trace: true, explain: true, ..Options::default() };
    let allows = |model: &&str| run(model, &text, &options).observation() != Observation::Never;
    Model::bundled().iter().map(|model| model.0).filter(allows).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_output_is_herds() {
    let expected = "Test MP Allowed\nStates 2\n1:r0=x; 1:r1=1; [x]=1;\n1:r0=z; 1:r1=0; [x]=1;\nNo\n\
        Witnesses\nPositive: 0 Negative: 2\nCondition exists (1:r0=x /\\ 1:r1=0)\n\
        Observation MP Never 0 2\n\n";
    assert_eq!(printed("lkmm", MESSAGE_PASSING, &Options::default()), expected);
    let brief =
        printed("lkmm", MESSAGE_PASSING, &Options { no_states: true, ..Options::default() });
    assert!(!brief.contains("States") && brief.contains("Observation MP Never 0 1"));
}

#[test]
fn quantifiers_filters_flags_and_loops_show_in_the_output() {
    let output = |processes: &[&str], condition| {
        printed("lkmm", &test(processes, condition), &Options::default())
    };
    let racy = ["*x = 1;", "r = *x;"];
    let forbidden = output(&racy, "~exists (1:r=2 \\/ ~x=1)");
    assert!(forbidden.contains("Forbidden\nStates 2\n"), "{forbidden}");
    assert!(forbidden.contains("Ok\nWitnesses\nPositive: 2 Negative: 0\nFlag data-race\n"));
    assert!(forbidden.contains("Condition ~exists (1:r=2 \\/ not ([x]=1))"));
    assert!(
        output(&racy, "filter (1:r=1) forall (1:r=1)").contains("Required\nStates 1\n1:r=1;\nOk")
    );
    assert!(!output(&racy, "filter (1:r=2) exists (x=1)").contains("Flag"));
    assert!(output(&["spin_lock(s); spin_lock(s);"], "").contains("Never 0 0"));
    assert!(output(&["spin_lock(s);"], "exists (s=1)").contains("Flag lock-final"));
    assert!(output(&["spin_unlock(s);"], "").contains("Flag unmatched-unlock"));
    assert!(output(&["rcu_read_lock();"], "").contains("Flag unmatched-rcu-lock"));
    let cookie = "r = srcu_read_lock(s); srcu_read_unlock(s, r + 1);";
    assert!(output(&[cookie], "").contains("Flag srcu-bad-value-match"));
    let waiting = ["WRITE_ONCE(*x, 1);", "while (!READ_ONCE(*x)) n += 1;"];
    assert!(
        output(&waiting, "exists (1:n=2)").contains("States 3\n1:n=0;\n1:n=1;\n1:n=2;\nLoop Ok")
    );
}

#[test]
fn an_access_to_no_location_is_left_out_with_a_warning() {
    let text =
        test(&["WRITE_ONCE(*x, y);", "p = READ_ONCE(*x); r = READ_ONCE(*p);"], "exists (1:p=0)");
    let outcome = run("lkmm", &text, &Options::default());
    assert_eq!((outcome.positive, outcome.negative, outcome.warnings.len()), (0, 1, 1));
}

#[test]
fn plain_accesses_may_make_values_out_of_thin_air() {
    let copies = ["a = *x; *y = a;", "b = *y; *x = b;"];
    assert_eq!(allowing(&copies, "0:a=42"), "lkmm");
    let outcome = run("lkmm", &test(&copies, "exists (0:a=42)"), &Options::default());
    assert_eq!((outcome.positive, outcome.warnings.len()), (1, 1));
}

#[test]
fn an_explanation_names_the_axiom_and_each_edge() {
    let options = Options { explain: true, ..Options::default() };
    let output = printed("lkmm", MESSAGE_PASSING, &options);
    for part in ["axiom `happens-before`", "P0:5", "W x=1", "-fre->", "-rfe->", "po-rel", "addr"] {
        assert!(output.contains(part), "{part} is missing from\n{output}");
    }
    let impossible = printed("sc", &test(&["r = READ_ONCE(*x);"], "exists (0:r=7)"), &options);
    assert!(impossible.contains("No candidate execution"));
}

#[test]
fn the_classic_tests_tell_the_models_apart() {
    let (x, y) = ("WRITE_ONCE(*x, 1);", "WRITE_ONCE(*y, 1);");
    let (a, b) = ("a = READ_ONCE(*x);", "b = READ_ONCE(*y);");
    let pair = |first: [&str; 3], second: [&str; 3], condition| {
        allowing(&[&first.concat(), &second.concat()], condition)
    };
    let store_buffering = |fence| pair([x, fence, b], [y, fence, a], "0:b=0 /\\ 1:a=0");
    assert_eq!(store_buffering(""), "ibm370 tso pso rmo alpha rc11 lkmm");
    assert_eq!(store_buffering("smp_mb();"), "");
    assert_eq!(store_buffering("smp_mb_wr();"), "");
    assert_eq!(store_buffering("smp_wmb(); smp_rmb();"), "ibm370 tso pso rmo alpha rc11 lkmm");
    assert_eq!(pair([x, a, b], [y, b, a], "0:b=0 /\\ 1:a=0"), "tso pso rmo alpha rc11 lkmm");

    let message = |write, read| pair([x, write, y], [b, read, a], "1:b=1 /\\ 1:a=0");
    assert_eq!(message("", ""), "pso rmo alpha rc11 lkmm");
    assert_eq!(message("smp_wmb();", ""), "rmo alpha rc11 lkmm");
    assert_eq!(message("smp_wmb();", "smp_rmb();"), "");
    assert_eq!(message("smp_wmb();", "x = x + (b ^ b);"), "alpha rc11");
    let fences =
        ["release", "acquire"].map(|order| format!("atomic_thread_fence(memory_order_{order});"));
    assert_eq!(message(&fences[0], &fences[1]), "");

    assert_eq!(pair([a, "", y], [b, "", x], "0:a=1 /\\ 1:b=1"), "rmo alpha lkmm");
    assert_eq!(pair([a, "if (a)", y], [b, "if (b)", x], "0:a=1 /\\ 1:b=1"), "");
    assert_eq!(allowing(&["a = *x; if (a) *y = 1;", "b = *y; if (b) *x = 1;"], "0:a=1"), "lkmm");
    assert_eq!(allowing(&[x, "a = *x; b = *x;"], "1:a=1 /\\ 1:b=0"), "rmo");

    let updated = "xchg_relaxed(y, 2); c = smp_load_acquire(y);";
    let read_back = pair([x, "smp_wmb();", y], ["b = ", updated, a], "1:b=1 /\\ 1:a=0");
    assert_eq!(read_back, "lkmm");

    let independent = |load: &str| {
        let reader = |first, second| format!("a = {load}({first}); b = {load}({second});");
        let processes =
            ["atomic_store(x, 1);", "atomic_store(y, 1);", &reader("x", "y"), &reader("y", "x")];
        allowing(&processes, "2:a=1 /\\ 2:b=0 /\\ 3:a=1 /\\ 3:b=0")
    };
    assert_eq!(independent("smp_load_acquire"), "rc11 lkmm");
    assert_eq!(independent("atomic_load"), "lkmm");
}

#[test]
fn a_grace_period_waits_for_readers_under_every_model() {
    let flavours = [
        ["rcu_read_lock();", "rcu_read_unlock();", "synchronize_rcu();"],
        ["i = srcu_read_lock(s);", "srcu_read_unlock(s, i);", "synchronize_srcu(s);"],
    ];
    for [lock, unlock, wait] in flavours {
        let reader = format!("{lock} a = READ_ONCE(*x); b = READ_ONCE(*y); {unlock}");
        let updater = format!("WRITE_ONCE(*x, 1); {wait} WRITE_ONCE(*y, 1);");
        assert_eq!(allowing(&[&reader, &updater], "0:a=0 /\\ 0:b=1"), "");
        assert_eq!(allowing(&[&reader, &updater], "0:a=1 /\\ 0:b=0").split(' ').count(), 8);
    }
}

#[test]
fn bad_tests_get_their_line_and_cause() {
    let model = Model::load("lkmm").unwrap();
    let error =
        |text: &str| check("t.litmus", text, &model, &Options::default()).unwrap_err().to_string();
    assert_eq!(
        error("AArch64 MP\n{}"),
        "t.litmus:1:1: this litmus test is in the assembly dialect AArch64"
    );
    assert_eq!(error(&test(&["smp_bm();"], "")), "t.litmus:3:30: Unknown macro smp_bm");
    assert!(error("").contains("starts with `C`"));
    assert!(error(&test(&["r = READ_ONCE(x);"], "")).contains("expected a location"));
    assert!(error(&test(&["r = READ_ONCE(*z);"], "")).contains("`z` is not declared in P0"));
    assert!(error(&test(&["r = smp_mb();"], "")).contains("has no value"));
    assert!(error(&test(&["xchg(x);"], "")).contains("takes 2 arguments"));
    assert!(error(&test(&["for (;;);"], "")).contains("`for` is not supported"));
    assert!(error(&test(&[""], "exists (3:r=1)")).contains("no process P3"));
    assert!(error(&test(&[&"(".repeat(9999)], "")).contains("nested too deeply"));
    assert!(error(&test(&[&("while (1) ".repeat(30) + ";")], "")).contains("too large"));
}

#[test]
fn damaged_tests_and_macros_never_panic() {
    let model = Model::load("lkmm").unwrap();
    let kernel = Macros::of(&model).unwrap();
    let mut rng = Rng::with_seed(1);
    let pieces: Vec<_> =
        "( ) { } (* *) * ; , = : [ ] é \" 0x 99999999999999999999 & + __load{ P1 int struct"
            .split(' ')
            .collect();
    let damage = |rng: &mut Rng, text: &str| {
        let mut words: Vec<_> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        for _ in 0..rng.usize(1..3) {
            let (at, other) = (rng.usize(..words.len()), words[rng.usize(..words.len())]);
            words[at] = ["", other, pieces[rng.usize(..pieces.len())]][rng.usize(..3)];
        }
        words.concat()
    };
    let mut lowered = 0;
    for round in 0..4000 {
        let text = generate::Test::random(&mut rng, true).to_string();
        let text = damage(&mut rng, if round % 4 == 0 { MESSAGE_PASSING } else { &text });
        let edited = (round % 10 == 0)
            .then(|| damage(&mut rng, include_str!("../../src/litmus/kernel.def")));
        let edited = edited.and_then(|text| Macros::parse("t.def", &text).ok());
        if let Ok(test) = litmus::parse("t.litmus", &text) {
            lowered += usize::from(
                litmus::lower(&test, edited.as_ref().unwrap_or(&kernel), &model, 2).is_ok(),
            );
        }
    }
    assert!(lowered > 200);
}

#[test]
fn a_configuration_brings_its_own_tags_and_macros() {
    let directory = tempfile::tempdir().unwrap();
    let files = [
        ("my.cfg", "graph columns\nmacros my.def\nbell my.bell\nmodel my.cat\nvariant strict"),
        ("my.def", "get(P) __load{once}(*P)\nput(P, V) { __store{once}(*P, V); __fence{drain}; }"),
        ("my.bell", "\"Tags\"\nenum Fences = 'drain\ninstructions F[Fences]"),
        ("my.cat", "include \"cos.cat\"\ninclude \"part.cat\"\nacyclic order | rf | co | fr"),
        ("part.cat", "let order = if \"strict\" then fencerel(Drain) else 0"),
    ];
    for (name, text) in files {
        std::fs::write(directory.path().join(name), text).unwrap();
    }
    let text =
        test(&["put(x, 1); r = get(y);", "put(y, 1); r = get(x);"], "exists (0:r=0 /\\ 1:r=0)");
    let path = directory.path().join("my.cfg");
    let observe = || run(path.to_str().unwrap(), &text, &Options::default()).observation();
    assert_eq!(observe(), Observation::Never);
    std::fs::write(&path, files[0].1.replace("strict", "lax")).unwrap();
    assert_eq!(observe(), Observation::Sometimes);
}

#[test]
fn the_kernels_own_files_agree_with_the_bundled_model() {
    let Some(kernel) = std::env::var_os("KERNEL_SRC") else {
        return eprintln!("skipped: KERNEL_SRC does not name a Linux 6.12 tree");
    };
    let directory = std::path::Path::new(&kernel).join("tools/memory-model");
    let theirs = Model::load_configuration(&directory.join("linux-kernel.cfg")).unwrap();
    let ours = Model::load("lkmm").unwrap();
    let files = std::fs::read_dir(directory.join("litmus-tests"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let files =
        files.filter(|path| path.extension().is_some_and(|extension| extension == "litmus"));
    let random = (0..4 * seeds())
        .map(|seed| generate::Test::random(&mut Rng::with_seed(seed), true).to_string());
    // Only the bundled model knows C11's fences.
    let random = random.filter(|text| !text.contains("atomic_thread_fence"));
    for text in files.map(|path| std::fs::read_to_string(path).unwrap()).chain(random) {
        let answer = |model| {
            let outcome = check("t.litmus", &text, model, &Options::default()).unwrap();
            (outcome.states, outcome.flags.into_iter().map(|flag| flag.name).collect::<Vec<_>>())
        };
        assert_eq!(answer(&ours), answer(&theirs), "{text}");
    }
}

/// `LITMUS_SEEDS=5000` makes a longer run.
fn seeds() -> u64 {
    std::env::var("LITMUS_SEEDS").map_or(60, |count| count.parse().unwrap())
}

#[test]
fn random_tests_agree_with_brute_force_under_every_model() {
    for (name, _) in Model::bundled() {
        let model = Model::load(name).unwrap().with_race_flag().unwrap();
        let has_rcu = model.tags().intersects(fencepost::ir::Tags::SYNC_RCU);
        for seed in 0..seeds() {
            let test = generate::Test::random(&mut Rng::with_seed(seed), has_rcu);
            let (text, context) = (test.to_string(), format!("seed {seed} under {name}"));
            let options = Options { trace: true, ..Options::default() };
            let outcome = check("t.litmus", &text, &model, &options);
            let outcome = outcome.unwrap_or_else(|error| panic!("{error}, {context}:\n{text}"));
            let spell = |state: &Vec<litmus::Value>| {
                state.iter().map(|value| format!("{value} ")).collect()
            };
            let states: BTreeSet<String> = outcome.states.unwrap().iter().map(spell).collect();
            let flags: BTreeSet<_> = outcome.flags.into_iter().map(|flag| flag.name).collect();
            assert_eq!(
                (states, flags),
                brute_force::enumerate(&test, &model),
                "{context}:\n{text}"
            );
        }
    }
}
