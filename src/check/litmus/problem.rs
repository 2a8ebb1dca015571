//! A litmus test under one model, as terms and a solver.

use super::Options;
use crate::encode::{Encoder, Solution};
use crate::error::{Error, Result};
use crate::ir::{GlobalId, Site};
use crate::litmus::{Lowered, Operand, Place, Proposition, Quantifier, Test, Value};
use crate::model::{Flag, FlagId, Model};
use crate::symex::{self, HaltReason, Origin, Pruning, Unwinding};
use crate::term::{TermId, Terms};

const MAX_STATES: usize = 1_000_000;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    /// One for each place that the test shows.
    pub values: Vec<Value>,
    /// It meets the condition.
    pub positive: bool,
}

pub struct Problem<'a> {
    test: &'a Test,
    lowered: &'a Lowered,
    pub terms: Terms,
    pub unwinding: Unwinding,
    encoder: Encoder,
    /// The execution is complete and passes the filter.
    pub counts: TermId,
    /// The test's proposition, without its quantifier.
    pub condition: TermId,
    /// The execution would count, but for a loop that wanted more rounds.
    pub cut: TermId,
    /// It would count, but for an access to no location.
    pub stray: Vec<(Site, TermId)>,
}

impl<'a> Problem<'a> {
    pub fn new(
        test: &'a Test,
        lowered: &'a Lowered,
        model: &Model,
        pruning: Pruning,
        options: &Options,
    ) -> Result<Self> {
        let mut unwind = symex::Options {
            pruning,
            dependencies: model.uses_dependencies(),
            litmus: true,
            stop: options.stop.clone(),
            ..symex::Options::default()
        };
        let (mut terms, unwinding) = loop {
            let (terms, unwinding) = symex::unwind(&lowered.program, &unwind)?;
            let known = unwind.doubted.len();
            unwind.doubted.extend(unwinding.presumptions.iter().map(|presumption| presumption.0));
            if unwind.doubted.len() == known {
                break (terms, unwinding);
            }
        };
        let encoder = Encoder::new(&mut terms, &unwinding, model, options.backend, &options.stop)?;
        let [counts, condition, cut] = [TermId::TRUE; 3];
        let stray = Vec::new();
        let mut problem =
            Self { test, lowered, terms, unwinding, encoder, counts, condition, cut, stray };
        for halt in problem.unwinding.halts.clone() {
            if let HaltReason::Refused(error) = halt.reason
                && problem.possible(halt.guard)?
            {
                return Err(error);
            }
        }
        problem.define_terms();
        Ok(problem)
    }

    fn define_terms(&mut self) {
        let (kept, uncut) =
            (self.all_zero(&self.lowered.discarded), self.all_zero(&self.lowered.cut));
        let filter =
            self.test.filter.as_ref().map_or(TermId::TRUE, |filter| self.proposition(filter));
        self.condition = self.proposition(&self.test.condition);
        let Self { terms, unwinding, .. } = self;
        let finished = unwinding.all_finished.unwrap_or(TermId::TRUE);
        let complete = terms.all([finished, kept, filter]);
        let stray = terms.any(unwinding.stray_accesses.iter().map(|access| access.1));
        self.counts = terms.all([complete, uncut, !stray]);
        self.cut = terms.all([finished, kept, !uncut]);
        let accesses = unwinding.stray_accesses.iter();
        self.stray = accesses.map(|&(site, stray)| (site, terms.and(complete, stray))).collect();
    }

    fn all_zero(&mut self, globals: &[GlobalId]) -> TermId {
        globals.iter().fold(TermId::TRUE, |all, global| {
            let zero = self.terms.eq_constant(self.unwinding.final_values[global.index()], 0);
            self.terms.and(all, zero)
        })
    }

    fn final_value(&self, place: &Place) -> TermId {
        self.unwinding.final_values[self.lowered.places[place].index()]
    }

    fn proposition(&mut self, proposition: &Proposition) -> TermId {
        match proposition {
            Proposition::Equal(place, Operand::Place(other)) => {
                self.terms.eq(self.final_value(place), self.final_value(other))
            }
            Proposition::Equal(place, Operand::Value(value)) => self.ends_as(place, value),
            Proposition::Not(inner) => !self.proposition(inner),
            Proposition::And(parts) | Proposition::Or(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.proposition(part)).collect();
                let conjunction = matches!(proposition, Proposition::And(_));
                if conjunction { self.terms.all(parts) } else { self.terms.any(parts) }
            }
        }
    }

    fn ends_as(&mut self, place: &Place, value: &Value) -> TermId {
        let Some(bits) = self.bits(value) else { return TermId::FALSE };
        self.terms.eq_constant(self.final_value(place), bits.into())
    }

    /// A location that nothing refers to may have no address.
    fn bits(&self, value: &Value) -> Option<u64> {
        match value {
            Value::Integer(value) => Some(value.cast_unsigned()),
            Value::Address { name, offset } => {
                let origin = Origin::Global(self.lowered.places[&Place::Memory(name.clone())]);
                let object =
                    self.unwinding.objects.iter().find(|object| object.origin == origin)?;
                Some(object.base.wrapping_add_signed(*offset))
            }
        }
    }

    /// A word as an address if it lies near a location, and otherwise as an integer.
    pub fn value(&self, bits: u128) -> Value {
        let bits = bits as u64;
        let address = self.unwinding.objects.iter().find_map(|object| {
            let Origin::Global(global) = object.origin else { return None };
            let global = &self.lowered.program.globals[global.index()];
            (global.escapes && object.zone.contains(&bits)).then(|| Value::Address {
                name: global.name.clone(),
                offset: bits.wrapping_sub(object.base).cast_signed(),
            })
        });
        address.unwrap_or(Value::Integer(bits.cast_signed()))
    }

    /// What the test asks about: its condition, or a way to break a `forall`.
    pub fn outcome(&self) -> TermId {
        if self.test.quantifier == Quantifier::Forall { !self.condition } else { self.condition }
    }

    pub fn solve(&mut self, goal: TermId) -> Result<Option<Solution>> {
        if goal == TermId::FALSE { Ok(None) } else { self.encoder.solve(&mut self.terms, &[goal]) }
    }

    pub fn possible(&mut self, goal: TermId) -> Result<bool> {
        Ok(self.solve(goal)?.is_some())
    }

    pub fn require(&mut self, condition: TermId) {
        self.encoder.require(&mut self.terms, condition);
    }

    pub fn raises(&mut self, flag: FlagId) -> Result<bool> {
        Ok(self.encoder.solve_flag(&mut self.terms, &[self.counts], flag)?.is_some())
    }

    pub fn raised_flags(&mut self, model: &Model) -> Result<Vec<Flag>> {
        let mut raised: Vec<Flag> = Vec::new();
        for (id, flag) in model.flag_ids().zip(&model.flags) {
            if raised.iter().all(|earlier| earlier.name != flag.name) && self.raises(id)? {
                raised.push(flag.clone());
            }
        }
        raised.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(raised)
    }

    /// The state of an execution in which `goal` holds. No later solution ends in it.
    pub fn take_state(&mut self, goal: TermId) -> Result<Option<State>> {
        let Some(solution) = self.solve(goal)? else { return Ok(None) };
        let value = |place| self.value(solution.values.get(self.final_value(place)));
        let values = self.test.shown.iter().map(value).collect();
        let state = State { values, positive: solution.values.holds(self.condition) };
        self.exclude(&state);
        Ok(Some(state))
    }

    pub fn exclude(&mut self, state: &State) {
        let places = self.test.shown.iter().zip(&state.values);
        let same: Vec<_> = places.map(|(place, value)| self.ends_as(place, value)).collect();
        let same = self.terms.all(same);
        self.require(!same);
    }

    /// Every state that is left. This excludes them all.
    pub fn take_states(&mut self) -> Result<Vec<State>> {
        let mut states = Vec::new();
        while let Some(state) = self.take_state(TermId::TRUE)? {
            states.push(state);
            if states.len() > MAX_STATES {
                return Err(Error::limit(format!("there are more than {MAX_STATES} final states"))
                    .help("`--no-states` gives the observation without listing them"));
            }
        }
        Ok(states)
    }

    pub fn statistics(&self) -> Vec<(&'static str, u64)> {
        self.encoder.counts()
    }
}
