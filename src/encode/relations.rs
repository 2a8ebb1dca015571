//! The variables of `rf`, `co` and `fr`, and the clauses that give reads their values.
//!
//! A cell has a table with a column for each write, and a row for each write, for the initial value
//! and for each read. If the row's access takes place, an entry says that the column's write does
//! too and comes later: `co` in a write's row, `fr` in a read's. Where the order is static the entry
//! is false or the column's guard. Otherwise it is a variable, which implies both guards.
//!
//! A read's row must equal the row of its source. That is the theory's job, as is the transitivity
//! of `co`: in clauses each would be cubic.

use super::Problem;
use super::accesses::{Accesses, CellAccesses};
use super::counters::Counter;
use super::solution::Solution;
use super::values::Ties;
use crate::error::Result;
use crate::model::Base;
use crate::solver::{Assignment, Blaster, Lit, Sat};
use crate::stop::Stop;
use crate::symex::{CellId, EventId, Unwinding};
use crate::term::{Terms, Values};

pub(super) struct Row {
    /// `None` for the initial value.
    pub event: Option<EventId>,
    pub guard: Lit,
    /// For a read, each possible source's row; for the others, each possible reader's. Each comes
    /// with the literal of that `rf` edge.
    pub rf: Vec<(u32, Lit)>,
}

/// The rows are the writes, then the initial value, then the reads.
pub(super) struct Table {
    pub writes: usize,
    pub rows: Vec<Row>,
    entries: Vec<Lit>,
}

/// A possible edge between two events. It is there if both literals hold.
#[derive(Clone, Copy)]
pub(super) struct Communication {
    pub base: Base,
    pub cell: CellId,
    pub from: EventId,
    pub to: EventId,
    pub when: [Lit; 2],
    /// The edge is there whenever both accesses take place.
    pub fixed: bool,
}

impl Table {
    pub fn row(&self, row: usize) -> &[Lit] {
        &self.entries[row * self.writes..][..self.writes]
    }

    pub fn entry(&self, row: usize, column: usize) -> Lit {
        self.entries[row * self.writes + column]
    }

    pub fn is_read(&self, row: usize) -> bool {
        row > self.writes
    }

    fn read_row(&self, read: usize) -> usize {
        self.writes + 1 + read
    }

    /// The two literals under which the column's write comes after the row's access.
    pub fn later(&self, row: usize, column: usize) -> [Lit; 2] {
        let entry = self.entry(row, column);
        [entry, if entry == self.rows[column].guard { self.rows[row].guard } else { Lit::TRUE }]
    }
}

pub(super) struct Relations {
    pub tables: Vec<Table>,
}

impl Relations {
    pub fn new(
        terms: &mut Terms,
        Problem { unwinding, plan, accesses }: &Problem,
        blaster: &mut Blaster<dyn Sat>,
        stop: &Stop,
    ) -> Result<Self> {
        let mut tables = Vec::new();
        for (cell, own) in accesses.iter() {
            let mut builder = Builder::new(terms, accesses, own, blaster);
            builder.order_writes();
            let counter = plan
                .ordered
                .then(|| Counter::find(builder.terms, unwinding, (cell, own), stop))
                .flatten();

            for read in 0..own.reads.len() {
                stop.check()?;
                builder.order_read(read);
                builder.choose_source(unwinding, cell, read, counter.is_none());
                if let Some(counter) = &counter {
                    builder.count(counter, read);
                }
            }
            builder.define_final_value(unwinding, cell);
            tables.push(builder.table);
        }
        let this = Self { tables };
        for (variable, edges) in accesses.after_free(unwinding) {
            let edges: Vec<Lit> = (edges.into_iter())
                .map(|(base, cell, free, event)| this.edge(accesses, base, cell, Some(free), event))
                .map(|[a, b]| blaster.and(a, b))
                .collect();
            let (variable, any) = (blaster.lit(terms, variable), blaster.any(edges));
            blaster.clause(&[!variable, any]);
            blaster.clause(&[variable, !any]);
        }
        Ok(this)
    }

    /// The two literals under which an edge is there. `from` is `None` for the initial write.
    pub fn edge(
        &self,
        accesses: &Accesses,
        base: Base,
        cell: CellId,
        from: Option<EventId>,
        to: EventId,
    ) -> [Lit; 2] {
        let (table, own) = (&self.tables[cell.index()], &accesses.cells[cell.index()]);
        let read = |event| own.read_of(event).map(|read| table.read_row(read));
        let write = from.map_or(Some(table.writes), |event| own.write_of(event));
        let lits = if base == Base::Rf {
            let source =
                |row: usize| table.rows[row].rf.iter().find(|s| Some(s.0 as usize) == write);
            read(to).and_then(source).map(|source| [source.1, Lit::TRUE])
        } else {
            let row = if base == Base::Fr { from.and_then(read) } else { write };
            let ends = row.zip(own.write_of(to)).filter(|_| from != Some(to));
            ends.map(|(row, column)| table.later(row, column))
        };
        lits.unwrap_or([Lit::FALSE; 2])
    }

    /// Every possible edge, but for those from the initial writes and the fixed ones within a
    /// thread.
    pub fn communications(&self, unwinding: &Unwinding, accesses: &Accesses) -> Vec<Communication> {
        let mut all = Vec::new();
        let thread = |event: EventId| unwinding.events[event.index()].thread;
        for (cell, table) in (0..).map(CellId).zip(&self.tables) {
            for (index, row) in table.rows.iter().enumerate() {
                let Some(from) = row.event else { continue };
                let mut add = |base, other: usize, when: [Lit; 2]| {
                    let Some(to) = table.rows[other].event else { return };
                    let fixed = base != Base::Rf && accesses.before(from, to);
                    if when[0] != Lit::FALSE && from != to && !(fixed && thread(from) == thread(to))
                    {
                        all.push(Communication { base, cell, from, to, when, fixed });
                    }
                };
                let base = if table.is_read(index) { Base::Fr } else { Base::Co };
                (0..table.writes).for_each(|column| add(base, column, table.later(index, column)));
                for &(read, lit) in row.rf.iter().filter(|_| base == Base::Co) {
                    add(Base::Rf, read as usize, [lit, Lit::TRUE]);
                }
            }
        }
        all
    }

    pub fn solution(&self, events: usize, assignment: &Assignment, values: Values) -> Solution {
        let mut solution = Solution {
            values,
            reads_from: vec![Default::default(); events],
            coherence: Vec::new(),
        };
        for (cell, table) in (0..).map(CellId).zip(&self.tables) {
            let mut writes: Vec<usize> =
                (0..table.writes).filter(|&w| assignment.holds(table.rows[w].guard)).collect();
            let followers =
                |&write: &usize| table.row(write).iter().filter(|&&l| assignment.holds(l)).count();
            writes.sort_by_cached_key(|write| std::cmp::Reverse(followers(write)));
            solution.coherence.push(writes.iter().filter_map(|&w| table.rows[w].event).collect());
            for row in &table.rows[table.read_row(0)..] {
                let source = row.rf.iter().find(|source| assignment.holds(source.1));
                if let Some((read, &(source, _))) = row.event.zip(source) {
                    solution.reads_from[read.index()]
                        .push((cell, table.rows[source as usize].event));
                }
            }
        }
        solution
    }

    pub fn counts(&self) -> [(&'static str, u64); 2] {
        let (mut rf, mut co) = (0, 0);
        for table in &self.tables {
            rf += table.rows[table.read_row(0)..].iter().map(|row| row.rf.len()).sum::<usize>();
            let open = |&(a, b): &(usize, usize)| {
                ![table.entry(a, b), table.entry(b, a)].contains(&Lit::FALSE)
            };
            co += (0..table.writes).flat_map(|a| (0..a).map(move |b| (a, b))).filter(open).count();
        }
        [("rf candidates", rf as u64), ("co candidates", co as u64)]
    }
}

struct Builder<'a> {
    terms: &'a mut Terms,
    accesses: &'a Accesses,
    own: &'a CellAccesses,
    blaster: &'a mut Blaster<dyn Sat>,
    table: Table,
}

impl<'a> Builder<'a> {
    fn new(
        terms: &'a mut Terms,
        accesses: &'a Accesses,
        own: &'a CellAccesses,
        blaster: &'a mut Blaster<dyn Sat>,
    ) -> Self {
        let writes = own.writes.iter().map(|write| (Some(write.event), write.guard));
        let reads = own.reads.iter().map(|read| (Some(read.event), read.guard));
        let rows: Vec<Row> = (writes.chain([(None, true.into())]).chain(reads))
            .map(|(event, guard)| Row { event, guard: blaster.lit(terms, guard), rf: Vec::new() })
            .collect();
        let entries = vec![Lit::FALSE; rows.len() * own.writes.len()];
        Self {
            terms,
            accesses,
            own,
            blaster,
            table: Table { writes: own.writes.len(), rows, entries },
        }
    }

    fn set(&mut self, row: usize, column: usize, lit: Lit) {
        self.table.entries[row * self.table.writes + column] = lit;
    }

    /// A new variable that implies the guards of two rows.
    fn between(&mut self, a: usize, b: usize) -> Lit {
        let lit = self.blaster.fresh();
        for row in [a, b] {
            self.blaster.clause(&[!lit, self.table.rows[row].guard]);
        }
        lit
    }

    fn order_writes(&mut self) {
        for (a, first) in self.own.writes.iter().enumerate() {
            let guard = self.table.rows[a].guard;
            self.set(self.table.writes, a, guard);
            for (b, second) in self.own.writes.iter().enumerate().skip(a + 1) {
                let other = self.table.rows[b].guard;
                if self.accesses.before(first.event, second.event) {
                    self.set(a, b, other);
                } else if self.accesses.before(second.event, first.event) {
                    self.set(b, a, guard);
                } else {
                    let forward = self.between(a, b);
                    let certain = guard == Lit::TRUE && other == Lit::TRUE;
                    let backward = if certain { !forward } else { self.between(a, b) };
                    if !certain {
                        self.blaster.clause(&[!forward, !backward]);
                        self.blaster.clause(&[!guard, !other, forward, backward]);
                    }
                    self.set(a, b, forward);
                    self.set(b, a, backward);
                }
            }
        }
    }

    fn order_read(&mut self, index: usize) {
        let (read, row) = (&self.own.reads[index], self.table.read_row(index));
        let twin = read.partner.filter(|&partner| self.own.writes[partner].guard == read.guard);
        for (column, write) in self.own.writes.iter().enumerate() {
            let lit =
                if read.partner == Some(column) || self.accesses.before(read.event, write.event) {
                    self.table.rows[column].guard
                } else if self.accesses.before(write.event, read.event) {
                    Lit::FALSE
                } else if let Some(twin) = twin {
                    // Nothing comes between the two halves, so they have the same writes after them.
                    self.table.entry(twin, column)
                } else {
                    self.between(row, column)
                };
            self.set(row, column, lit);
            if let Some(partner) = read.partner.filter(|&p| twin.is_none() && p != column) {
                let ([a, b], [c, d]) =
                    (self.table.later(row, column), self.table.later(column, partner));
                self.blaster.clause(&[!a, !b, !c, !d]);
            }
        }
    }

    fn choose_source(&mut self, unwinding: &Unwinding, cell: CellId, index: usize, tied: bool) {
        let (read, row) = (&self.own.reads[index], self.table.read_row(index));
        let guard = self.table.rows[row].guard;
        let mut ties = Ties::new(self.terms, self.blaster, read.value);
        for source in &read.sources {
            let from = source.write.unwrap_or(self.table.writes);
            let lit = self.between(row, from);
            let condition = self.blaster.lit(self.terms, source.condition);
            self.blaster.clause(&[!lit, condition]);
            let initial = Some(unwinding.cells[cell.index()].initial);
            let value = source.write.map_or(initial, |write| self.own.writes[write].value);
            ties.add(self.terms, self.blaster, lit, value.filter(|_| tied));
            self.table.rows[row].rf.push((from as u32, lit));
            self.table.rows[from].rf.push((row as u32, lit));
        }
        ties.finish(self.blaster, guard);
    }

    fn count(&mut self, counter: &Counter, index: usize) {
        let (read, row) = (&self.own.reads[index], self.table.read_row(index));
        let earlier: Vec<Lit> = (0..self.table.writes)
            .map(|column| {
                let (guard, later) = (self.table.rows[column].guard, self.table.entry(row, column));
                // For an open pair of writes, one variable of `co` says just this.
                let open = |twin: &usize| {
                    later != guard
                        && later != Lit::FALSE
                        && self.table.entry(*twin, column) == later
                };
                match read.partner.filter(open) {
                    Some(twin) => self.table.entry(column, twin),
                    None => self.blaster.and(guard, !later),
                }
            })
            .collect();
        counter.define(
            self.terms,
            self.blaster,
            (self.table.rows[row].guard, read.value),
            &earlier,
        );
    }

    fn define_final_value(&mut self, unwinding: &Unwinding, cell: CellId) {
        let cell = &unwinding.cells[cell.index()];
        let Some(variable) = cell.final_value else { return };
        let mut ties = Ties::new(self.terms, self.blaster, variable);
        let values = self.own.writes.iter().map(|write| write.value).chain([Some(cell.initial)]);
        for (row, value) in values.enumerate() {
            let nothing_later = self.table.row(row).iter().map(|&later| !later);
            let last = self.blaster.all(nothing_later.chain([self.table.rows[row].guard]));
            ties.add(self.terms, self.blaster, last, value);
        }
        ties.finish(self.blaster, Lit::TRUE);
    }
}
