//! A bound on the values of a counter.
//!
//! A write that adds a constant to what the cell held would make its value set grow for ever. But
//! each write happens at most once, so no value lies further from those that were stored outright
//! than all the steps up, or all the steps down, put together.

use super::sharing::Written;
use crate::term::{Width, to_signed};

#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    /// The least and the greatest value that it starts with or that is stored outright.
    stored: Option<(i128, i128)>,
    /// The sums of the steps down and up: the largest in any round, and those of one round.
    steps: [i128; 2],
    current: (u32, [i128; 2]),
    /// The last round in which a value was ruled out.
    relied_on: Option<u32>,
    /// It may hold any value.
    unbounded: bool,
}

impl Tally {
    fn range(&self) -> Option<(i128, i128)> {
        self.stored
            .filter(|_| !self.unbounded)
            .map(|(least, most)| (least - self.steps[0], most + self.steps[1]))
    }

    /// Records a write, and removes from it the values that cannot occur. Returns whether this
    /// round has removed one that can.
    pub fn record(&mut self, round: u32, width: Width, written: &mut Written) -> bool {
        let Written { values, step, initial } = written;
        let before = self.range();
        self.unbounded |= width > 64 || values.open || initial.open;
        if self.unbounded {
            return before.is_some() && self.relied_on == Some(round);
        }
        let values = &mut values.values;
        for &value in initial.values.iter().chain(values.iter().filter(|_| step.is_none())) {
            let value = to_signed(value, width);
            self.stored = Some(
                self.stored
                    .map_or((value, value), |(least, most)| (least.min(value), most.max(value))),
            );
        }
        if let Some(step) = step.map(|step| to_signed(step, width)) {
            if self.current.0 != round {
                self.current = (round, [0; 2]);
            }
            let side = usize::from(step > 0);
            self.current.1[side] += step.abs();
            self.steps[side] = self.steps[side].max(self.current.1[side]);
        }
        let outdated = self.range() != before && self.relied_on == Some(round);
        let fits = |&(least, most): &(i128, i128)| {
            [least, most].iter().all(|&end| to_signed(end as u128, width) == end)
        };
        if let Some((least, most)) = self.range().filter(fits) {
            let count = values.len();
            values.retain(|&value| (least..=most).contains(&to_signed(value, width)));
            if values.len() < count {
                self.relied_on = Some(round);
            }
        }
        outdated
    }
}
