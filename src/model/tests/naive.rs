//! Evaluates expressions straight from their definitions. A set is a relation's diagonal.

use crate::model::{Arena, Axiom, Base, Event, Fact, Graph, Kind, Node, NodeId, Pair, Test};
use std::collections::HashMap;

type Table = Vec<Vec<bool>>;

pub struct Naive<'a> {
    arena: &'a Arena,
    graph: &'a Graph,
    known: HashMap<NodeId, Table>,
}

fn related(graph: &Graph, base: Base, a: &Event, b: &Event) -> bool {
    let initial = [a, b].map(|event| event.kind == Kind::Initial);
    let internal = initial == [true; 2] || (initial == [false; 2] && a.thread == b.thread);
    match base {
        Base::Po => internal && !initial[0] && a.key < b.key,
        Base::Int => internal,
        Base::Loc => a.cells.iter().any(|cell| b.cells.contains(cell)),
        Base::SameValue => a.value == b.value,
        _ => graph.edges().contains(&(base, a.key, b.key)),
    }
}

pub fn has(graph: &Graph, fact: Fact) -> bool {
    let event = |key| graph.events().iter().find(|event| event.key == key);
    let edge = |base, a, b| Some(related(graph, base, event(a)?, event(b)?));
    match fact {
        Fact::Event(key) => event(key).is_some(),
        Fact::NoEvent(key) => event(key).is_none(),
        Fact::Edge(base, a, b) => edge(base, a, b) == Some(true),
        Fact::NoEdge(base, a, b) => edge(base, a, b) == Some(false),
    }
}

fn closure(mut table: Table) -> Table {
    for middle in 0..table.len() {
        let onward = table[middle].clone();
        for row in table.iter_mut().filter(|row| row[middle]) {
            row.iter_mut().zip(&onward).for_each(|(cell, onward)| *cell |= onward);
        }
    }
    table
}

impl<'a> Naive<'a> {
    pub fn new(arena: &'a Arena, graph: &'a Graph) -> Self {
        Self { arena, graph, known: HashMap::new() }
    }

    pub fn satisfies(&mut self, axiom: &Axiom) -> bool {
        let table = self.value(axiom.node, &[]);
        let irreflexive = |table: Table| (0..table.len()).all(|event| !table[event][event]);
        match axiom.test {
            Test::Acyclic => irreflexive(closure(table)),
            Test::Irreflexive => irreflexive(table),
            Test::Empty => !table.concat().contains(&true),
        }
    }

    pub fn pairs(&mut self, node: NodeId) -> Vec<Pair> {
        let (table, events) = (self.value(node, &[]), self.graph.events());
        let all = (0..events.len()).flat_map(|a| (0..events.len()).map(move |b| (a, b)));
        all.filter(|&(a, b)| table[a][b]).map(|(a, b)| (events[a].key, events[b].key)).collect()
    }

    fn value(&mut self, node: NodeId, variables: &[Table]) -> Table {
        if let Some(table) = self.known.get(&node) {
            return table.clone();
        }
        let events = self.graph.events();
        let n = events.len();
        let table = |cell: &dyn Fn(usize, usize) -> bool| -> Table {
            (0..n).map(|a| (0..n).map(|b| cell(a, b)).collect()).collect()
        };
        let o: Vec<_> =
            self.arena.node(node).operands().map(|id| self.value(id, variables)).collect();
        let value = match self.arena.node(node) {
            Node::Empty(_) => table(&|_, _| false),
            Node::All | Node::Kind(_) | Node::Tagged(_) => table(&|a, b| {
                a == b && self.arena.contains(node, events[a].kind, events[a].tags) == Some(true)
            }),
            Node::Domain(_) => table(&|a, b| a == b && o[0][a].contains(&true)),
            Node::Range(_) => table(&|a, b| a == b && o[0].iter().any(|row| row[b])),
            Node::Base(base) => table(&|a, b| related(self.graph, base, &events[a], &events[b])),
            Node::Identity(_) => o[0].clone(),
            Node::Product(..) => table(&|a, b| o[0][a][a] && o[1][b][b]),
            Node::Union(..) => table(&|a, b| o[0][a][b] || o[1][a][b]),
            Node::Intersection(..) => table(&|a, b| o[0][a][b] && o[1][a][b]),
            Node::Difference(..) => table(&|a, b| o[0][a][b] && !o[1][a][b]),
            Node::Sequence(..) => table(&|a, b| (0..n).any(|m| o[0][a][m] && o[1][m][b])),
            Node::Inverse(_) => table(&|a, b| o[0][b][a]),
            Node::Plus(_) => closure(o[0].clone()),
            Node::Variable(_, index) => variables[index as usize].clone(),
            Node::Fixpoint(group, index) => {
                let bodies = &self.arena.group(group).bodies;
                let mut old = vec![table(&|_, _| false); bodies.len()];
                loop {
                    let new: Vec<_> = bodies.iter().map(|&body| self.value(body, &old)).collect();
                    if new == old {
                        break old.swap_remove(index as usize);
                    }
                    old = new;
                }
            }
        };
        if self.arena.info(node).open.is_none() {
            self.known.insert(node, value.clone());
        }
        value
    }
}
