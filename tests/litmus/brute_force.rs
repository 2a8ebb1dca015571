//! Tries every value for every read, and then every `rf` and `co`. It shares nothing with the
//! checker but the evaluation of a model on a finished graph.

use super::generate::{LOCATIONS, LOCK, Mode, Op, Operand, Test};
use fencepost::ir::Tags;
use fencepost::model::{Base, Checker, Event, EventKey, Graph, Kind, Model};
use std::collections::BTreeSet;

const VALUES: u8 = 3;

/// One way through a process.
#[derive(Clone, Default)]
struct Run {
    thread: u32,
    events: Vec<Event>,
    edges: Vec<(Base, EventKey, EventKey)>,
    /// The value of each register, and the read that gave it.
    registers: Vec<(u8, Option<EventKey>)>,
    /// The register that the enclosing `if` tests.
    control: Option<usize>,
}

impl Run {
    fn push(&mut self, kind: Kind, tags: &str, access: Option<(usize, u8)>) -> EventKey {
        let key = EventKey(32 * (self.thread + 1) + self.events.len() as u32);
        let tags =
            tags.split_whitespace().fold(Tags::NONE, |all, name| all | Tags::named(name).unwrap());
        let cells = access.map(|access| access.0 as u32).into_iter().collect();
        let value = access.map_or(0, |access| access.1.into());
        self.events.push(Event { key, thread: self.thread, kind, tags, value, cells });
        self.depend(Base::Ctrl, self.control, key);
        key
    }

    fn depend(&mut self, base: Base, register: Option<usize>, event: EventKey) {
        let read = register.and_then(|register| self.registers[register].1);
        self.edges.extend(read.map(|read| (base, read, event)));
    }

    fn fence_if(&mut self, wanted: bool, tags: &str) {
        if wanted {
            self.push(Kind::Fence, tags, None);
        }
    }

    fn update(&mut self, location: usize, [read, write]: [&str; 2], old: u8, new: u8) -> EventKey {
        let read = self.push(Kind::Read, read, Some((location, old)));
        let write = self.push(Kind::Write, write, Some((location, new)));
        self.edges.push((Base::Rmw, read, write));
        read
    }

    /// Runs one operation, in which a read sees `seen`. Says whether there was a read.
    fn step(&mut self, op: &Op, seen: u8) -> bool {
        match *op {
            Op::Load { register, location, mode, address } => {
                let tags = ["", "Once A RLX", "Acquire A ACQ", "Acquire A SC"][mode as usize];
                let read = self.push(Kind::Read, tags, Some((location, seen)));
                self.depend(Base::Addr, address, read);
                self.registers[register] = (seen, Some(read));
                return true;
            }
            Op::Store { location, mode, value } => {
                let (value, source) = match value {
                    Operand::Constant(value) => (value, None),
                    Operand::Depending(value, register) => (value, Some(register)),
                    Operand::Copy(register) => (self.registers[register].0, Some(register)),
                };
                let tags = ["", "Once A RLX", "Release A REL", "Release A SC"][mode as usize];
                let write = self.push(Kind::Write, tags, Some((location, value)));
                self.depend(Base::Data, source, write);
                self.fence_if(mode == Mode::Strong, "Mb");
            }
            Op::Exchange { register, location, mode, expected, value } => {
                let relaxed = "Once A RLX RMW";
                let read = if expected.is_some_and(|expected| expected != seen) {
                    self.push(Kind::Read, relaxed, Some((location, seen)))
                } else {
                    let read = if mode == Mode::Ordered { "Acquire A ACQ RMW" } else { relaxed };
                    let write = if mode == Mode::Plain { "Release A REL RMW" } else { relaxed };
                    self.fence_if(mode == Mode::Strong, "Mb SC");
                    let read = self.update(location, [read, write], seen, value);
                    self.fence_if(mode == Mode::Strong, "Mb SC");
                    read
                };
                self.registers[register] = (seen, Some(read));
                return true;
            }
            Op::Fence(_, tags) => self.fence_if(true, tags),
            Op::Lock => _ = self.update(LOCK, ["LKR Acquire A ACQ", "LKW Once A RLX"], 0, 1),
            Op::Unlock => _ = self.push(Kind::Write, "UL Release A REL", Some((LOCK, 0))),
            Op::If { register, equals, ref then } => {
                self.control = Some(register);
                let reads = self.registers[register].0 == equals && self.step(then, seen);
                self.control = None;
                return reads;
            }
        }
        false
    }
}

fn runs(thread: u32, ops: &[Op], registers: usize) -> Vec<Run> {
    let start = Run { thread, registers: vec![(0, None); registers], ..Run::default() };
    ops.iter().fold(vec![start], |runs, op| {
        let tries = runs.iter().flat_map(|run| (0..VALUES).map(move |seen| (run.clone(), seen)));
        tries
            .filter_map(|(mut run, seen)| (run.step(op, seen) || seen == 0).then_some(run))
            .collect()
    })
}

/// Every way to take one item from each list.
fn choices<T: Clone>(lists: &[Vec<T>]) -> Vec<Vec<T>> {
    lists.iter().fold(vec![Vec::new()], |chosen, list| {
        let extend = |start: &Vec<T>, item: &T| [&start[..], std::slice::from_ref(item)].concat();
        chosen.iter().flat_map(|start| list.iter().map(move |item| extend(start, item))).collect()
    })
}

/// The orders of some writes that keep each thread's own. Every bundled model demands that.
fn orders<'a>(writes: &[&'a Event]) -> Vec<Vec<&'a Event>> {
    if writes.is_empty() {
        return vec![Vec::new()];
    }
    let is_first = |&at: &usize| writes[..at].iter().all(|other| other.thread != writes[at].thread);
    let starting_with = |at: usize| {
        let rest = [&writes[..at], &writes[at + 1..]].concat();
        orders(&rest).into_iter().map(move |order| [vec![writes[at]], order].concat())
    };
    (0..writes.len()).filter(is_first).flat_map(starting_with).collect()
}

/// The writes of one location in order, and each of its reads with a source.
type History<'a> = (Vec<&'a Event>, Vec<(EventKey, Option<EventKey>)>);

fn histories(events: &[Event], cell: u32) -> Vec<History<'_>> {
    let of =
        |kind| events.iter().filter(move |event| event.kind == kind && event.cells[..] == [cell]);
    let sources = |read: &Event| {
        let matching =
            of(Kind::Initial).chain(of(Kind::Write)).filter(|write| write.value == read.value);
        matching.map(|write| (read.key, Some(write.key))).collect()
    };
    let reads = choices(&of(Kind::Read).map(sources).collect::<Vec<_>>());
    let orders = orders(&of(Kind::Write).collect::<Vec<_>>());
    let whole = orders.into_iter().map(|order| of(Kind::Initial).chain(order).collect::<Vec<_>>());
    whole.flat_map(|order| reads.iter().map(move |reads| (order.clone(), reads.clone()))).collect()
}

/// The final states and the raised flags.
pub fn enumerate(test: &Test, model: &Model) -> (BTreeSet<String>, BTreeSet<String>) {
    let (mut states, mut flags) = (BTreeSet::new(), BTreeSet::new());
    let mut checker = Checker::new(model, Graph::default());
    let processes =
        (0..).zip(&test.processes).map(|(thread, (ops, count))| runs(thread, ops, *count));
    for runs in choices(&processes.collect::<Vec<_>>()) {
        let cells = 0..LOCATIONS.len() as u32;
        let initial = cells.clone().map(|cell| {
            let cells = [cell].into_iter().collect();
            Event {
                key: EventKey(cell),
                thread: 0,
                kind: Kind::Initial,
                tags: Tags::NONE,
                value: 0,
                cells,
            }
        });
        let events: Vec<_> =
            initial.chain(runs.iter().flat_map(|run| run.events.clone())).collect();
        let mut skeleton = Graph::default();
        events.iter().for_each(|event| skeleton.add_event(event.clone()));
        runs.iter()
            .flat_map(|run| &run.edges)
            .for_each(|&(base, a, b)| skeleton.add_edge(base, a, b));
        for memory in choices(&cells.map(|cell| histories(&events, cell)).collect::<Vec<_>>()) {
            let mut graph = skeleton.clone();
            for (writes, reads) in &memory {
                graph.add_cell(&writes.iter().map(|write| write.key).collect::<Vec<_>>(), reads);
            }
            checker.load(&graph);
            if model.axiom_ids().all(|axiom| checker.satisfies(axiom)) {
                let registers =
                    runs.iter().flat_map(|run| &run.registers).map(|register| register.0.into());
                let finals = memory[..LOCK].iter().map(|history| history.0.last().unwrap().value);
                states.insert(
                    registers.chain(finals).map(|value: u128| format!("{value} ")).collect(),
                );
                let raised = model.flag_ids().filter(|&flag| !checker.raised(flag).is_empty());
                flags.extend(raised.map(|flag| model.flags[flag.index()].name.clone()));
            }
        }
    }
    (states, flags)
}
