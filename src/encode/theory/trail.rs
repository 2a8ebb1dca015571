//! The theory's view of the solver's assignment, and what it has derived from it.
//!
//! The *time* is the number of assigned literals that the theory has processed. Each part stamps
//! its changes with the time, and undoes those with later stamps when the time is set back.

use crate::solver::Lit;

const UNASSIGNED: u32 = u32::MAX;

/// True literals that together imply another.
#[derive(Clone, Copy, Default)]
pub(super) struct Reason {
    start: u32,
    end: u32,
}

/// Where each list stood when a decision level was opened.
#[derive(Clone, Copy)]
struct Level {
    assigned: usize,
    time: usize,
    implied: usize,
    reported: usize,
    premises: usize,
}

#[derive(Default)]
pub(super) struct Trail {
    observed: Vec<Lit>,
    /// By literal, its place in `assigned` if it is true.
    positions: Vec<u32>,
    assigned: Vec<Lit>,
    time: usize,
    implied: Vec<(Lit, Reason)>,
    /// How many of `implied` the solver has been told.
    reported: usize,
    premises: Vec<Lit>,
    /// By literal, why it was last reported.
    reasons: Vec<Reason>,
    levels: Vec<Level>,
}

impl Trail {
    pub fn new(variables: usize, observed: impl Iterator<Item = Lit>) -> Self {
        let mut seen = vec![false; variables];
        observed.chain([Lit::TRUE]).for_each(|lit| seen[lit.variable()] = true);
        let mut trail = Self {
            observed: (0..variables).filter(|&variable| seen[variable]).map(Lit::of).collect(),
            positions: vec![UNASSIGNED; 2 * variables],
            reasons: vec![Reason::default(); 2 * variables],
            ..Self::default()
        };
        trail.assign(Lit::TRUE);
        trail
    }

    pub fn observed(&self) -> &[Lit] {
        &self.observed
    }

    pub fn holds(&self, lit: Lit) -> bool {
        self.positions[lit.index()] != UNASSIGNED
    }

    /// Whether all the literals are true and have been processed.
    pub fn reached(&self, lits: &[Lit]) -> bool {
        lits.iter().all(|lit| (self.positions[lit.index()] as usize) < self.time)
    }

    pub fn time(&self) -> u32 {
        self.time as u32
    }

    /// Whether the literal being processed is the last one of a complete assignment.
    pub fn is_complete(&self) -> bool {
        self.time == self.observed.len()
    }

    pub fn assign(&mut self, lit: Lit) {
        if !self.holds(lit) {
            self.positions[lit.index()] = self.assigned.len() as u32;
            self.assigned.push(lit);
        }
    }

    pub fn push(&mut self) {
        self.levels.push(Level {
            assigned: self.assigned.len(),
            time: self.time,
            implied: self.implied.len(),
            reported: self.reported,
            premises: self.premises.len(),
        });
    }

    /// Returns the new time, unless there was nothing to undo.
    pub fn backtrack(&mut self, level: usize) -> Option<u32> {
        let saved = *self.levels.get(level)?;
        self.levels.truncate(level);
        for lit in self.assigned.drain(saved.assigned..) {
            self.positions[lit.index()] = UNASSIGNED;
        }
        self.implied.truncate(saved.implied);
        self.premises.truncate(saved.premises);
        (self.time, self.reported) = (saved.time, saved.reported);
        Some(self.time())
    }

    pub fn next_assigned(&mut self) -> Option<Lit> {
        let lit = *self.assigned.get(self.time)?;
        self.time += 1;
        Some(lit)
    }

    pub fn next_implied(&mut self) -> Option<Lit> {
        while let Some(&(lit, reason)) = self.implied.get(self.reported) {
            self.reported += 1;
            if !self.holds(lit) {
                self.reasons[lit.index()] = reason;
                return Some(lit);
            }
        }
        None
    }

    pub fn reason(&mut self, premises: impl IntoIterator<Item = Lit>) -> Reason {
        let start = self.premises.len() as u32;
        self.premises.extend(premises);
        Reason { start, end: self.premises.len() as u32 }
    }

    pub fn imply(&mut self, lit: Lit, reason: Reason) {
        self.implied.push((lit, reason));
    }

    /// Implies `lit` unless it is true already.
    pub fn derive(&mut self, lit: Lit, premises: impl IntoIterator<Item = Lit>) {
        if !self.holds(lit) {
            let reason = self.reason(premises);
            self.imply(lit, reason);
        }
    }

    /// Reports that true literals cannot all hold.
    pub fn conflict(&mut self, lits: &[Lit]) {
        let latest = lits.iter().max_by_key(|lit| self.positions[lit.index()]);
        self.derive(latest.map_or(Lit::FALSE, |&lit| !lit), lits.iter().copied());
    }

    pub fn explain(&self, lit: Lit, clause: &mut Vec<Lit>) {
        let Reason { start, end } = self.reasons[lit.index()];
        let others = self.premises[start as usize..end as usize].iter().map(|&premise| !premise);
        let mut others: smallvec::SmallVec<[Lit; 16]> =
            others.filter(|&other| other != lit && other != Lit::FALSE).collect();
        others.sort_unstable();
        others.dedup();
        clause.push(lit);
        clause.extend(others);
    }
}

/// Lists of items by a dense key, in one allocation.
pub(super) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Lists<T> {
    /// Each list keeps the order of `entries`.
    pub fn new(entries: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts: Vec<u32> = Vec::new();
        for (key, _) in entries.clone() {
            if starts.len() < key + 3 {
                starts.resize(key + 3, 0);
            }
            starts[key + 2] += 1;
        }
        for key in 1..starts.len() {
            starts[key] += starts[key - 1];
        }
        let count = starts.last().map_or(0, |&count| count as usize);
        let mut items = entries.clone().next().map_or(Vec::new(), |(_, any)| vec![any; count]);
        for (key, item) in entries {
            items[starts[key + 1] as usize] = item;
            starts[key + 1] += 1;
        }
        Self { starts, items }
    }

    /// Where the key's items are, for [`Lists::item`].
    pub fn places(&self, key: usize) -> std::ops::Range<usize> {
        match self.starts.get(key..key + 2) {
            Some(bounds) => bounds[0] as usize..bounds[1] as usize,
            None => 0..0,
        }
    }

    pub fn item(&self, place: usize) -> T {
        self.items[place]
    }

    pub fn get(&self, key: usize) -> &[T] {
        &self.items[self.places(key)]
    }
}

/// By literal, the items that wait for it. An item with no open literal waits for the constant.
pub(super) fn watches<const N: usize>(
    conditions: impl Iterator<Item = [Lit; N]> + Clone,
) -> Lists<u32> {
    Lists::new(conditions.zip(0..).flat_map(|(lits, item)| {
        let open = move |&index: &usize| {
            !lits[..index].contains(&lits[index])
                && (lits[index] != Lit::TRUE || lits == [Lit::TRUE; N])
        };
        (0..N).filter(open).map(move |index| (lits[index].index(), item))
    }))
}
