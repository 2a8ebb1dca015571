//! The cat language, the traits, and the checker against a naive evaluator.

mod naive;

use super::*;
use fastrand::Rng;

fn error_of(text: &str) -> String {
    // Without optimisation, the deepest nesting that is allowed outgrows a test's stack.
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(32 << 20);
        let parse = || Model::parse("m.cat", text).expect_err(text).to_string();
        thread.spawn_scoped(scope, parse).unwrap().join().unwrap()
    })
}

/// Whether two expressions compile to the same node.
fn same(a: &str, b: &str) -> bool {
    let model = Model::parse("m.cat", &format!("empty {a}\nempty {b}")).unwrap();
    model.axioms[0].node == model.axioms[1].node
}

#[test]
fn bundled_models_have_the_expected_traits() {
    let traits = |name| {
        let model = Model::load(name).unwrap();
        [
            model.forbids_thin_air(),
            model.forbids_load_buffering(),
            model.orders_writes(),
            model.forwarding_orders(),
            model.uses_dependencies(),
            model.flags.iter().any(|flag| flag.race),
        ]
        .map(u8::from)
    };
    assert_eq!(traits("sc"), [1, 1, 1, 0, 0, 0]);
    assert_eq!(traits("ibm370"), [1, 1, 1, 1, 0, 0]);
    assert_eq!(traits("tso"), [1, 1, 1, 0, 0, 0]);
    assert_eq!(traits("pso"), [1, 1, 1, 0, 0, 0]);
    assert_eq!(traits("rmo"), [1, 0, 1, 0, 1, 0]);
    assert_eq!(traits("alpha"), [1, 0, 1, 0, 1, 0]);
    assert_eq!(traits("rc11"), [1, 1, 1, 0, 0, 1]);
    assert_eq!(traits("lkmm"), [1, 0, 1, 0, 1, 1]);
    let anything = Model::parse("m.cat", "").unwrap();
    assert!(!anything.forbids_thin_air() && !anything.orders_writes());
}

#[test]
fn operators_bind_as_in_herd() {
    assert!(same("po | rf ; co \\ fr & loc", "po | (rf ; (co \\ (fr & loc)))"));
    assert!(same("po \\ rf \\ co", "(po \\ rf) \\ co"));
    assert!(same("rf* ; co", "(rf+ | id) ; co"));
    assert!(same("R * W & loc", "[R] ; loc ; [W]"));
    assert!(same("rf^-1 ; co", "fr"));
    assert!(same("po ; rf^-1 ; co", "po ; fr"));
    assert!(!same("po ; rf", "rf ; po"));
}

#[test]
fn functions_tags_and_fallbacks_are_resolved() {
    assert!(same("let f(a, b) = a ; b in f(po, rf)", "po ; rf"));
    assert!(same("let twice f r = f (f r) in twice (fun r -> r ; co) rf", "rf ; co ; co"));
    assert!(same("try missing with po", "po"));
    assert!(same("match 'b with 'a -> po || _ -> rf end", "rf"));
    assert!(same("tag2events('once)", "Once"));
    assert!(same("if \"variant\" then po else rf", "rf"));
    let text = "enum Kinds = 'mine || 'mb
                procedure ban(tag) = empty tag2events(tag) end
                forall tag in Kinds do call ban(tag) as banned end";
    let model = Model::parse("m.cat", text).unwrap();
    assert_eq!(model.axioms.iter().filter(|axiom| axiom.name == "banned").count(), 2);
    assert_eq!(model.tags(), Tags::MB | Tags::custom(0).unwrap());
    let bound = model.bind(&["Other".into(), "Mine".into()]);
    assert_eq!(bound.tags(), Tags::MB | Tags::custom(1).unwrap());
}

#[test]
fn errors_give_the_line_and_the_cause() {
    assert_eq!(error_of("let a = po\nacyclic a | rff"), "m.cat:2:13: `rff` is not defined");
    assert_eq!(error_of("\nacyclic R"), "m.cat:2:9: expected a relation, found a set of events");
    assert_eq!(
        error_of("acyclic fencerel(po)"),
        "m.cat:1:9: expected a set of events, found a relation"
    );
    assert_eq!(error_of("acyclic (po"), "m.cat:1:12: expected `)`, found the end of the file");
    assert!(error_of("with x from po").contains("`with ... from` is not supported"));
    assert!(
        error_of("let l = linearisations(W, po)").contains("`linearisations` is not supported")
    );
    assert!(error_of("let rec f x = f x").contains("a recursive function"));
    assert!(error_of("let f x = x x\nlet a = f f").contains("grows too large"));
    assert!(error_of("include \"nowhere.cat\"").contains("cannot find"));
    assert!(error_of(&format!("acyclic {}po", "(".repeat(5000))).contains("nested too deeply"));
}

#[test]
fn restriction_drops_what_a_program_cannot_use() {
    let model = Model::load("lkmm").unwrap();
    let marked = model.restrict([(Kind::Read, Tags::ONCE), (Kind::Write, Tags::ONCE)]);
    let live = marked.axioms.iter().filter(|axiom| !marked.arena.is_empty(axiom.node));
    let live: Vec<_> = live.map(|axiom| axiom.name.as_str()).collect();
    assert_eq!(live, ["coherence", "coherence", "atomic", "happens-before"]);
    assert!(marked.flags.iter().all(|flag| marked.arena.is_empty(flag.node)));
}

#[test]
fn splitting_coherence_changes_nothing_for_accesses_of_one_size() {
    let split = Model::parse("m.cat", "acyclic po-loc | (rf | co | fr)+").unwrap();
    let whole = Model::parse("m.cat", "irreflexive (po-loc | rf | co | fr)+").unwrap();
    assert_eq!((split.axioms.len(), whole.axioms.len()), (2, 1));
    let (mut rng, mut coherent) = (Rng::with_seed(5), 0);
    for _ in 0..3000 {
        let events = random_events(&mut rng, 12);
        let graph = random_execution(&mut rng, &events);
        let [a, b] = [&split, &whole].map(|model| model.check(&graph).violations.is_empty());
        assert_eq!(a, b, "{graph:?}");
        coherent += usize::from(a);
    }
    assert!((500..2500).contains(&coherent), "{coherent}");
}

#[test]
fn damaged_cat_files_never_panic() {
    let mut rng = Rng::with_seed(1);
    let words: Vec<_> = bundled::MODELS.iter().flat_map(|model| model.1.split(' ')).collect();
    let extra =
        ["(", ")", "rec", "fun", "->", "'", "\"", "(*", "é", "{", "0", "~", "*", "\n", "end"];
    let mut accepted = 0;
    for _ in 0..1500 {
        let mut text: Vec<_> = rng.choice(bundled::MODELS).unwrap().1.split(' ').collect();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..text.len());
            let pool = if rng.bool() { &words[..] } else { &extra[..] };
            text[at] = rng.choice(pool).unwrap();
        }
        if let Ok(model) = Model::parse("m.cat", &text.join(" ")) {
            model.check(&random_execution(&mut rng, &random_events(&mut Rng::with_seed(2), 8)));
            accepted += 1;
        }
    }
    assert!(accepted > 100);
}

/// Uses every kind of node, also under negation and in both kinds of recursion.
const AWKWARD: &str = "
    let rec a = rf | a ; po ; b and b = co | (a & loc)^-1
    let rec S = Release | range([S] ; rf) | domain(po ; [S & R])
    let rec m = m | singlestep(po \\ m) & ((~range(m)) * W)
    irreflexive a ; b
    acyclic (po \\ a) | rf+ \\ (po ; fr)+ | co
    empty (R * W) \\ (m | [S] ; loc | different-values(fr))
    ~empty rmw | data
    flag ~empty (rf ; po)+ \\ (co* ; b ; addr?) as one
    flag ~empty W \\ domain(m ; rf) \\ range(a) as two
    undefined_unless acyclic ctrl | rf \\ m as three
    flag empty fr & int as four";

fn models() -> Vec<Model> {
    let bundled = bundled::MODELS.iter().map(|model| Model::load(model.0).unwrap());
    let all = bundled.chain([Model::parse("awkward.cat", AWKWARD).unwrap()]);
    all.map(|model| model.with_race_flag().unwrap()).collect()
}

fn random_events(rng: &mut Rng, count: u32) -> Vec<Event> {
    const READS: [Tags; 4] =
        [Tags::NONE, Tags::ONCE, Tags::ACQUIRE.with(Tags::ACQ), Tags::SRCU_LOCK];
    const WRITES: [Tags; 5] =
        [Tags::NONE, Tags::ONCE, Tags::RELEASE.with(Tags::REL), Tags::UNLOCK, Tags::SRCU_UNLOCK];
    const FENCES: [Tags; 5] =
        [Tags::MB.with(Tags::SC), Tags::WMB, Tags::RCU_LOCK, Tags::RCU_UNLOCK, Tags::SYNC_RCU];
    let event = |index: u32| {
        let (kind, tags) = match rng.u8(..3) {
            _ if index < 2 => (Kind::Initial, &[Tags::NONE][..]),
            0 => (Kind::Read, &READS[..]),
            1 => (Kind::Write, &WRITES[..]),
            _ => (Kind::Fence, &FENCES[..]),
        };
        let cell = if index < 2 { index } else { rng.u32(..2) };
        let cells = (kind != Kind::Fence).then_some(cell).into_iter().collect();
        let (thread, tags) = (index * 3 / count, *rng.choice(tags).unwrap());
        Event { key: EventKey(index), thread, kind, tags, value: 0, cells }
    };
    (0..count).map(event).collect()
}

fn universe(events: &[Event]) -> Graph {
    let mut graph = Graph::default();
    for a in events {
        graph.add_event(a.clone());
        for b in events.iter().filter(|b| b.key != a.key) {
            let later = a.kind == Kind::Read && a.thread == b.thread && a.key < b.key;
            let communication =
                [Base::Rf, Base::Co, Base::Fr].into_iter().filter(|_| a.cells == b.cells);
            let local =
                [Base::Rmw, Base::Addr, Base::Data, Base::Ctrl].into_iter().filter(|_| later);
            communication.chain(local).for_each(|base| graph.add_edge(base, a.key, b.key));
        }
    }
    graph
}

fn random_execution(rng: &mut Rng, events: &[Event]) -> Graph {
    let mut graph = Graph::default();
    let events: Vec<_> =
        events.iter().filter(|e| e.kind == Kind::Initial || rng.u8(..8) > 0).collect();
    for (index, &event) in events.iter().enumerate() {
        graph.add_event(Event { value: rng.u128(..2), ..event.clone() });
        let later = events[index + 1..].iter().take(2);
        for next in later.filter(|next| event.kind == Kind::Read && next.thread == event.thread) {
            if let Some(&base) = [Base::Rmw, Base::Addr, Base::Data, Base::Ctrl].get(rng.usize(..9))
            {
                graph.add_edge(base, event.key, next.key);
            }
        }
    }
    for cell in 0..2 {
        let keys = |kind| events.iter().filter(move |e| e.kind == kind && e.cells[..] == [cell]);
        let mut writes: Vec<_> =
            keys(Kind::Initial).chain(keys(Kind::Write)).map(|e| e.key).collect();
        rng.shuffle(&mut writes[1..]);
        let reads: Vec<_> =
            keys(Kind::Read).map(|e| (e.key, rng.choice(&writes).copied())).collect();
        graph.add_cell(&writes, &reads);
    }
    graph
}

#[test]
fn the_checker_agrees_with_naive_evaluation() {
    let mut rng = Rng::with_seed(3);
    for model in models() {
        // The last size needs rows of two words.
        for count in [6, 9, 12, 16].repeat(10).into_iter().chain([80]) {
            let events = random_events(&mut rng, count);
            let graph = random_execution(&mut rng, &events);
            let mut naive = naive::Naive::new(&model.arena, &graph);
            let restricted = model.restrict(events.iter().map(|event| (event.kind, event.tags)));
            let mut checker = Checker::new(&restricted, universe(&events));
            checker.load(&graph);
            for (id, axiom) in model.axiom_ids().zip(&model.axioms) {
                assert_eq!(
                    checker.satisfies(id),
                    naive.satisfies(axiom),
                    "{} {graph:?}",
                    axiom.name
                );
            }
            for (id, flag) in model.flag_ids().zip(&model.flags) {
                let raised = checker.raised(id);
                assert_eq!(raised, naive.pairs(flag.node), "{} {graph:?}", flag.name);
                let candidates = checker.candidates(id);
                assert!(raised.iter().all(|pair| candidates.contains(pair)), "{}", flag.name);
            }
        }
    }
}

#[test]
fn an_explanation_holds_in_every_execution_that_has_its_facts() {
    let mut rng = Rng::with_seed(4);
    let mut transfers = 0;
    for model in models() {
        for _ in 0..12 {
            let events = random_events(&mut rng, 10);
            let graphs: Vec<_> = (0..30).map(|_| random_execution(&mut rng, &events)).collect();
            let mut checker = Checker::new(&model, universe(&events));
            // Each explanation with the axiom that fails, or with the flag, pair and membership.
            let (mut violations, mut pinned) = (Vec::new(), Vec::new());
            for graph in &graphs {
                checker.load(graph);
                let found: Vec<_> =
                    model.axiom_ids().flat_map(|axiom| checker.violations(axiom, 2)).collect();
                for violation in found {
                    assert!(violation.facts.iter().all(|&fact| naive::has(graph, fact)));
                    checker.steps(&violation);
                    violations.push(violation);
                }
                for flag in model.flag_ids() {
                    for pair in rng.choose_multiple(checker.candidates(flag), 2) {
                        let facts = checker.explain_flag(flag, pair);
                        assert!(facts.iter().all(|&fact| naive::has(graph, fact)));
                        pinned.push((facts, flag, pair, checker.raised(flag).contains(&pair)));
                    }
                }
            }
            for graph in &graphs {
                checker.load(graph);
                let has_all = |facts: &[Fact]| facts.iter().all(|&fact| naive::has(graph, fact));
                for violation in violations.iter().filter(|violation| has_all(&violation.facts)) {
                    assert!(!checker.satisfies(violation.axiom), "{violation:?} {graph:?}");
                    transfers += 1;
                }
                for (facts, flag, pair, raised) in pinned.iter().filter(|pin| has_all(&pin.0)) {
                    assert_eq!(
                        checker.raised(*flag).contains(pair),
                        *raised,
                        "{facts:?} {graph:?}"
                    );
                }
            }
        }
    }
    assert!(transfers > 20_000, "explanations are too specific: {transfers}");
}

#[test]
fn a_monotone_axiom_that_fails_in_a_part_fails_in_the_whole() {
    let (mut rng, mut failures) = (Rng::with_seed(6), 0);
    for model in models() {
        let mut checker = Checker::new(&model, Graph::default());
        let monotone = |id: &AxiomId| model.arena.info(model.axioms[id.index()].node).monotone;
        for _ in 0..200 {
            let events = random_events(&mut rng, 14);
            let (whole, mut part) = (random_execution(&mut rng, &events), Graph::default());
            let kept =
                whole.events().iter().filter(|event| event.kind != Kind::Fence || rng.bool());
            kept.for_each(|event| part.add_event(event.clone()));
            let kept = whole.edges().iter().filter(|edge| edge.0 == Base::Rmw || rng.u8(..4) > 0);
            kept.for_each(|&(base, from, to)| part.add_edge(base, from, to));
            checker.load(&part);
            let failed: Vec<_> =
                model.axiom_ids().filter(monotone).filter(|&id| !checker.satisfies(id)).collect();
            checker.load(&whole);
            assert!(failed.iter().all(|&id| !checker.satisfies(id)), "{part:?}");
            failures += failed.len();
        }
    }
    assert!(failures > 500, "{failures}");
}
