//! Sets and relations as rows of bits in one pool.
//!
//! A row never changes once it is made, so relations share rows: filtering or joining sparse
//! relations copies only row numbers. Row 0 is the only empty row, and matrix 0 the only empty
//! matrix, so a test for emptiness is a comparison.

/// A set of events.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Row(pub u32);

/// A relation: a row of successors for each event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Matrix(pub u32);

impl Row {
    pub const EMPTY: Self = Self(0);
}

impl Matrix {
    pub const EMPTY: Self = Self(0);
}

#[derive(Clone, Copy)]
pub enum Logic {
    Or,
    And,
    AndNot,
}

#[derive(Default)]
pub struct Pool {
    events: usize,
    words: usize,
    bits: Vec<u64>,
    rows: Vec<Row>,
}

/// The positions of the ones, in rising order.
pub fn ones(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    words.iter().enumerate().flat_map(|(index, &word)| word_ones(index, word))
}

fn word_ones(index: usize, mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| index * 64 + word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

pub fn insert(words: &mut [u64], bit: usize) {
    words[bit / 64] |= 1 << (bit % 64);
}

pub fn remove(words: &mut [u64], bit: usize) {
    words[bit / 64] &= !(1 << (bit % 64));
}

pub fn contains(words: &[u64], bit: usize) -> bool {
    words[bit / 64] >> (bit % 64) & 1 != 0
}

/// The lowest position that is in both.
pub fn first_common(a: &[u64], b: &[u64]) -> Option<usize> {
    let index = a.iter().zip(b).position(|(a, b)| a & b != 0)?;
    Some(index * 64 + (a[index] & b[index]).trailing_zeros() as usize)
}

impl Pool {
    /// Forgets every row and matrix.
    pub fn reset(&mut self, events: usize) {
        self.events = events;
        self.words = events.div_ceil(64).max(1);
        self.bits.clear();
        self.bits.resize(self.words, 0);
        self.rows.clear();
        self.rows.resize(events.max(1), Row::EMPTY);
    }

    pub fn events(&self) -> usize {
        self.events
    }

    pub fn bits(&self, row: Row) -> &[u64] {
        &self.bits[row.0 as usize * self.words..][..self.words]
    }

    pub fn row(&self, matrix: Matrix, event: usize) -> Row {
        self.rows[matrix.0 as usize + event]
    }

    pub fn successors(&self, matrix: Matrix, event: usize) -> &[u64] {
        self.bits(self.row(matrix, event))
    }

    pub fn has(&self, matrix: Matrix, from: usize, to: usize) -> bool {
        contains(self.successors(matrix, from), to)
    }

    pub fn pairs(&self, matrix: Matrix) -> impl Iterator<Item = (usize, usize)> + '_ {
        let sources = (0..self.events).filter(move |&from| self.row(matrix, from) != Row::EMPTY);
        sources.flat_map(move |from| ones(self.successors(matrix, from)).map(move |to| (from, to)))
    }

    /// Appends a row of zeros, to be filled and then sealed.
    fn draft(&mut self) -> Row {
        let start = self.bits.len();
        self.bits.resize(start + self.words, 0);
        Row((start / self.words) as u32)
    }

    fn bits_mut(&mut self, row: Row) -> &mut [u64] {
        &mut self.bits[row.0 as usize * self.words..][..self.words]
    }

    /// Adds `row` to the draft, which is the last row.
    fn add_to_draft(&mut self, row: Row) {
        let start = self.bits.len() - self.words;
        let (old, draft) = self.bits.split_at_mut(start);
        let source = &old[row.0 as usize * self.words..][..self.words];
        draft.iter_mut().zip(source).for_each(|(to, from)| *to |= from);
    }

    /// Drops the draft in favour of the empty row or of `like`, if it equals either.
    fn seal(&mut self, draft: Row, like: Row) -> Row {
        let same = |row: Row| self.bits(draft).iter().zip(self.bits(row)).all(|(a, b)| a == b);
        let Some(row) = [Row::EMPTY, like].into_iter().find(|&row| same(row)) else { return draft };
        self.bits.truncate(self.bits.len() - self.words);
        row
    }

    pub fn set(&mut self, members: impl IntoIterator<Item = usize>) -> Row {
        let draft = self.draft();
        members.into_iter().for_each(|member| insert(self.bits_mut(draft), member));
        self.seal(draft, Row::EMPTY)
    }

    pub fn set_of_bits(&mut self, bits: &[u64]) -> Row {
        let draft = self.draft();
        self.bits_mut(draft).copy_from_slice(bits);
        self.seal(draft, Row::EMPTY)
    }

    /// Makes the rows from the last to the first. `row` must not make a matrix.
    pub fn matrix(&mut self, mut row: impl FnMut(&mut Self, usize) -> Row) -> Matrix {
        let start = self.rows.len();
        self.rows.resize(start + self.events, Row::EMPTY);
        let mut any = false;
        for event in (0..self.events).rev() {
            let made = row(self, event);
            self.rows[start + event] = made;
            any |= made != Row::EMPTY;
        }
        if !any {
            self.rows.truncate(start);
            return Matrix::EMPTY;
        }
        Matrix(start as u32)
    }

    pub fn relation(&mut self, pairs: impl IntoIterator<Item = (usize, usize)>) -> Matrix {
        let start = self.rows.len();
        self.rows.resize(start + self.events, Row::EMPTY);
        let mut matrix = Matrix::EMPTY;
        for (from, to) in pairs {
            matrix = Matrix(start as u32);
            self.link(matrix, from, to);
        }
        matrix
    }

    /// Adds a pair to a matrix that is being made and shares no rows.
    fn link(&mut self, matrix: Matrix, from: usize, to: usize) {
        if self.row(matrix, from) == Row::EMPTY {
            self.rows[matrix.0 as usize + from] = self.draft();
        }
        insert(self.bits_mut(self.row(matrix, from)), to);
    }

    pub fn combine_rows(&mut self, logic: Logic, a: Row, b: Row) -> Row {
        match logic {
            Logic::Or if a == Row::EMPTY || a == b => return b,
            Logic::Or | Logic::AndNot if b == Row::EMPTY => return a,
            Logic::And | Logic::AndNot if a == Row::EMPTY => return a,
            Logic::And if b == Row::EMPTY || a == b => return b,
            Logic::Or | Logic::And | Logic::AndNot => {}
        }
        let draft = self.draft();
        let (old, new) = self.bits.split_at_mut(draft.0 as usize * self.words);
        let [x, y] = [a, b].map(|row| &old[row.0 as usize * self.words..][..self.words]);
        let words = new.iter_mut().zip(x.iter().zip(y));
        match logic {
            Logic::Or => words.for_each(|(to, (x, y))| *to = x | y),
            Logic::And => words.for_each(|(to, (x, y))| *to = x & y),
            Logic::AndNot => words.for_each(|(to, (x, y))| *to = x & !y),
        }
        self.seal(draft, a)
    }

    pub fn combine(&mut self, logic: Logic, a: Matrix, b: Matrix) -> Matrix {
        match logic {
            Logic::Or if a == Matrix::EMPTY => b,
            Logic::Or | Logic::AndNot if b == Matrix::EMPTY => a,
            Logic::Or | Logic::And | Logic::AndNot => {
                self.combine_each(logic, a, |pool, event| pool.row(b, event))
            }
        }
    }

    /// Neighbouring events often have the same rows, and then share the result.
    fn combine_each(&mut self, logic: Logic, a: Matrix, b: impl Fn(&Self, usize) -> Row) -> Matrix {
        let mut last = ((Row::EMPTY, Row::EMPTY), Row::EMPTY);
        self.matrix(|pool, event| {
            let rows = (pool.row(a, event), b(pool, event));
            if rows != last.0 {
                last = (rows, pool.combine_rows(logic, rows.0, rows.1));
            }
            last.1
        })
    }

    pub fn identity(&mut self, set: Row) -> Matrix {
        self.matrix(
            |pool, event| {
                if contains(pool.bits(set), event) { pool.set([event]) } else { Row::EMPTY }
            },
        )
    }

    pub fn product(&mut self, from: Row, to: Row) -> Matrix {
        self.matrix(|pool, event| if contains(pool.bits(from), event) { to } else { Row::EMPTY })
    }

    /// `[set] ; matrix`.
    pub fn keep_sources(&mut self, set: Row, matrix: Matrix) -> Matrix {
        self.matrix(|pool, event| {
            if contains(pool.bits(set), event) { pool.row(matrix, event) } else { Row::EMPTY }
        })
    }

    /// `matrix ; [set]`.
    pub fn keep_targets(&mut self, matrix: Matrix, set: Row) -> Matrix {
        self.combine_each(Logic::And, matrix, |_, _| set)
    }

    pub fn domain(&mut self, matrix: Matrix) -> Row {
        let draft = self.draft();
        for event in 0..self.events {
            if self.row(matrix, event) != Row::EMPTY {
                insert(self.bits_mut(draft), event);
            }
        }
        self.seal(draft, Row::EMPTY)
    }

    pub fn range(&mut self, matrix: Matrix) -> Row {
        let draft = self.draft();
        (0..self.events).for_each(|event| self.add_to_draft(self.row(matrix, event)));
        self.seal(draft, Row::EMPTY)
    }

    pub fn inverse(&mut self, matrix: Matrix) -> Matrix {
        if matrix == Matrix::EMPTY {
            return matrix;
        }
        let inverse = Matrix(self.rows.len() as u32);
        self.rows.resize(self.rows.len() + self.events, Row::EMPTY);
        for from in 0..self.events {
            for index in 0..self.words {
                let word = self.successors(matrix, from)[index];
                word_ones(index, word).for_each(|to| self.link(inverse, to, from));
            }
        }
        inverse
    }

    /// `a ; b`. In what is built from program order, an event's row tends to contain that of a
    /// later event. The result for that one is then reused, and only the rest is added.
    pub fn compose(&mut self, a: Matrix, b: Matrix) -> Matrix {
        let useful = self.domain(b);
        let mut recent = [(Row::EMPTY, Row::EMPTY); 3];
        self.matrix(|pool, event| {
            let row = pool.row(a, event);
            if row == Row::EMPTY {
                return row;
            }
            let covers = |&&(part, _): &&(Row, Row)| {
                let mut words = pool.bits(part).iter().zip(pool.bits(row)).zip(pool.bits(useful));
                words.all(|((part, whole), useful)| part & useful & !whole == 0)
            };
            let (part, known) = recent.iter().find(covers).copied().unwrap_or_default();
            let draft = pool.draft();
            pool.add_to_draft(known);
            for index in 0..pool.words {
                let word =
                    pool.bits(row)[index] & pool.bits(useful)[index] & !pool.bits(part)[index];
                word_ones(index, word).for_each(|middle| pool.add_to_draft(pool.row(b, middle)));
            }
            let result = pool.seal(draft, known);
            if result != Row::EMPTY {
                recent = [(row, result), recent[0], recent[1]];
            }
            result
        })
    }

    /// The transitive closure. Components are closed from the sinks up, and a successor that an
    /// earlier one already reaches is skipped.
    pub fn close(&mut self, matrix: Matrix) -> Matrix {
        let mut closed = vec![Row::EMPTY; self.events];
        let (order, ends) = self.components(matrix);
        let mut start = 0;
        for end in ends {
            let members = &order[std::mem::replace(&mut start, end)..end];
            let draft = self.draft();
            for &member in members {
                for index in 0..self.words {
                    loop {
                        let word =
                            self.successors(matrix, member)[index] & !self.bits(draft)[index];
                        let Some(next) = word_ones(index, word).next() else { break };
                        insert(self.bits_mut(draft), next);
                        self.add_to_draft(closed[next]);
                    }
                }
            }
            let row = self.seal(draft, self.row(matrix, members[0]));
            members.iter().for_each(|&member| closed[member] = row);
        }
        self.matrix(|_, event| closed[event])
    }

    /// The strongly connected components of the events that have successors, sinks first: their
    /// members, and where each ends. This is the path-based algorithm, with rows for edge lists.
    pub fn components(&self, matrix: Matrix) -> (Vec<usize>, Vec<usize>) {
        let (mut order, mut ends) = (Vec::new(), Vec::new());
        let (mut fresh, mut open) = (vec![0; self.words], vec![0; self.words]);
        let sources = (0..self.events).filter(|&event| self.row(matrix, event) != Row::EMPTY);
        sources.for_each(|event| insert(&mut fresh, event));
        // `stack` holds the open events, and `roots` where each tentative component starts in it.
        let (mut path, mut stack, mut roots) = (Vec::new(), Vec::new(), Vec::new());
        let mut height = vec![0; self.events];
        loop {
            let next = match path.last() {
                Some(&event) => first_common(self.successors(matrix, event), &fresh),
                None => ones(&fresh).next(),
            };
            if let Some(event) = next {
                remove(&mut fresh, event);
                insert(&mut open, event);
                height[event] = stack.len();
                roots.push(stack.len());
                stack.push(event);
                path.push(event);
                let back = self.successors(matrix, event).iter().zip(&open).enumerate();
                let back = back.flat_map(|(index, (a, b))| word_ones(index, a & b));
                let lowest = back.map(|target| height[target]).min().unwrap_or(usize::MAX);
                while roots.pop_if(|root| *root > lowest).is_some() {}
            } else if let Some(event) = path.pop() {
                if roots.pop_if(|root| *root == height[event]).is_some() {
                    stack[height[event]..].iter().for_each(|&member| remove(&mut open, member));
                    order.extend(stack.drain(height[event]..));
                    ends.push(order.len());
                }
            } else {
                return (order, ends);
            }
        }
    }

    /// A shortest path of at least one edge, with both its ends. Only events of `within`, if that
    /// is given, lie in between.
    pub fn path(
        &self,
        matrix: Matrix,
        from: usize,
        to: usize,
        within: Option<&[u64]>,
    ) -> Option<Vec<usize>> {
        let mut fresh = within.map_or_else(|| vec![u64::MAX; self.words], <[u64]>::to_vec);
        remove(&mut fresh, from);
        // Each entry is an event and the entry from which it was reached.
        let mut queue = vec![(from, 0)];
        let mut at = 0;
        while !self.has(matrix, queue.get(at)?.0, to) {
            let successors = self.successors(matrix, queue[at].0);
            for (index, (word, fresh)) in successors.iter().zip(&mut fresh).enumerate() {
                queue.extend(word_ones(index, word & *fresh).map(|next| (next, at)));
                *fresh &= !word;
            }
            at += 1;
        }
        let mut path = vec![to, queue[at].0];
        while at != 0 {
            at = queue[at].1;
            path.push(queue[at].0);
        }
        path.reverse();
        Some(path)
    }

    pub fn is_subset(&self, a: Row, b: Row) -> bool {
        a == b || self.bits(a).iter().zip(self.bits(b)).all(|(a, b)| a & !b == 0)
    }
}
