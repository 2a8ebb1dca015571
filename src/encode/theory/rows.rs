//! Keeps each read's row of its cell's table equal to the row of its one source.
//!
//! That defines `fr`, and rules a source out as soon as the two rows differ in some column: when
//! it has been overwritten, for one. There is no state to undo.

use super::trail::{Lists, Trail};
use crate::encode::relations::{Relations, Table};
use crate::solver::Lit;
use std::rc::Rc;

/// A place where a variable occurs.
#[derive(Clone, Copy)]
struct Place {
    table: u32,
    row: u32,
    /// A column, or for an `rf` variable its index among the read's sources.
    index: u32,
}

pub(super) struct Rows {
    relations: Rc<Relations>,
    /// By variable.
    entries: Lists<Place>,
    /// By literal.
    sources: Lists<Place>,
    /// By table and row, the source that a read had last. It still has if that literal is true.
    chosen: Vec<Vec<(u32, Lit)>>,
}

impl Rows {
    pub fn new(relations: &Rc<Relations>) -> Self {
        let rows = (0..).zip(&relations.tables).flat_map(|(number, table)| {
            let read = (0..table.rows.len()).filter(|&row| !table.rows[row].rf.is_empty());
            read.map(move |row| (table, Place { table: number, row: row as u32, index: 0 }))
        });
        let entries = rows.clone().flat_map(|(table, place)| {
            let open =
                (0..).zip(table.row(place.row as usize)).filter(|(_, lit)| !lit.is_constant());
            open.map(move |(index, lit)| (lit.variable(), Place { index, ..place }))
        });
        let sources = rows.filter(|(table, place)| table.is_read(place.row as usize)).flat_map(
            |(table, place)| {
                let sources = (0..).zip(&table.rows[place.row as usize].rf);
                sources.map(move |(index, source)| (source.1.index(), Place { index, ..place }))
            },
        );
        Self {
            relations: relations.clone(),
            entries: Lists::new(entries),
            sources: Lists::new(sources),
            chosen: relations.tables.iter().map(|t| vec![(0, Lit::FALSE); t.rows.len()]).collect(),
        }
    }

    pub fn observed(&self) -> impl Iterator<Item = Lit> {
        self.relations.tables.iter().flat_map(|table| {
            table.rows.iter().enumerate().flat_map(|(index, row)| {
                let sources = row.rf.iter().map(|source| source.1);
                table.row(index).iter().copied().chain(sources).chain([row.guard])
            })
        })
    }

    pub fn process(&mut self, lit: Lit, trail: &mut Trail) {
        for place in self.sources.get(lit.index()) {
            let (table, read) = (&self.relations.tables[place.table as usize], place.row as usize);
            let source = table.rows[read].rf[place.index as usize];
            self.chosen[place.table as usize][read] = source;
            for (&own, &other) in table.row(read).iter().zip(table.row(source.0 as usize)) {
                equate(trail, lit, own, other);
            }
            let reason = trail.reason([lit]);
            for &(row, other) in &table.rows[read].rf {
                if row != source.0 && !trail.holds(!other) {
                    trail.imply(!other, reason);
                }
            }
        }
        for place in self.entries.get(lit.variable()) {
            let table = &self.relations.tables[place.table as usize];
            let (row, column) = (place.row as usize, place.index as usize);
            // Without either access, clauses settle all that depends on this entry.
            if trail.holds(!table.rows[row].guard) || trail.holds(!table.rows[column].guard) {
                continue;
            }
            let chosen = self.chosen[place.table as usize][row];
            let partners = if trail.holds(chosen.1) { &[chosen][..] } else { &table.rows[row].rf };
            compare(trail, table, table.entry(row, column), column, partners);
        }
    }
}

/// Applies `rf -> a = b` where `rf` is true.
fn equate(trail: &mut Trail, rf: Lit, a: Lit, b: Lit) {
    for (known, other) in [(a, b), (!a, !b), (b, a), (!b, !a)] {
        if trail.holds(known) {
            return trail.derive(other, [rf, known]);
        }
    }
}

/// Compares an entry that has just been assigned with the rows that `rf` may tie to its own.
fn compare(trail: &mut Trail, table: &Table, entry: Lit, column: usize, partners: &[(u32, Lit)]) {
    let negated = !trail.holds(entry);
    let known = entry.negate_if(negated);
    for &(row, rf) in partners {
        if trail.holds(!rf) {
            continue;
        }
        let other = table.entry(row as usize, column).negate_if(negated);
        if trail.holds(rf) {
            trail.derive(other, [rf, known]);
        } else if trail.holds(!other) {
            trail.derive(!rf, [known, !other]);
        }
    }
}
