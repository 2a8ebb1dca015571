//! The properties of an unwinding, each with the condition under which it fails.
//!
//! Those of the program are known from its text. Unwinding assertions and waits exist only where
//! unwinding comes to them, as in CBMC.

use super::Options;
use crate::error::{Error, Result};
use crate::ir::{FunctionId, Program, Property, PropertyId, Site};
use crate::model::{FlagId, Model};
use crate::symex::{Bound, HaltId, HaltReason, Unwinding};
use crate::term::{TermId, Terms, Values};
use crate::witness::Goal;
use std::collections::BTreeMap;

/// Names a property across the rounds of deepening. Results are reported in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Key {
    Program(PropertyId),
    Unwinding(Bound),
    /// Threads that start in different functions wait for different reasons.
    Wait(Site, FunctionId),
    Race(FlagId),
}

impl Key {
    /// Whether the two are waits of different threads at one place.
    pub fn waits_beside(self, other: Self) -> bool {
        matches!((self, other), (Self::Wait(a, f), Self::Wait(b, g)) if a == b && f != g)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Claim {
    pub property: Property,
    /// For a race, which no term can state, false.
    pub violated: TermId,
    pub reached: TermId,
    /// The halts at which it can fail, each with its condition.
    halts: Vec<(HaltId, TermId)>,
}

impl Claim {
    fn new(property: Property) -> Self {
        Self { property, violated: TermId::FALSE, reached: TermId::FALSE, halts: Vec::new() }
    }

    /// The conditions of which `violated` is the disjunction, each thread's in program order.
    pub fn ways_to_fail(&self, key: Key, unwinding: &Unwinding) -> Vec<TermId> {
        // A hang shows the whole of every thread, wherever this one stops.
        if let Key::Wait(..) = key {
            return vec![self.violated];
        }
        let checks = unwinding.checks.iter().filter(|check| key == Key::Program(check.property));
        checks.map(|check| check.violated).chain(self.halts.iter().map(|halt| halt.1)).collect()
    }

    /// What a replay has to show, given values under which the claim fails.
    pub fn goal(&self, key: Key, values: &Values) -> Result<Goal> {
        let halt = self.halts.iter().find(|halt| values.holds(halt.1)).map(|halt| halt.0);
        match (key, halt) {
            (Key::Program(id), _) => Ok(Goal::Property(id)),
            (Key::Unwinding(_), Some(halt)) => Ok(Goal::Halt(halt)),
            (Key::Wait(..), Some(halt)) => Ok(Goal::Hang(halt)),
            (Key::Unwinding(_) | Key::Wait(..) | Key::Race(_), _) => {
                Err(Error::internal(format!("{} fails nowhere", self.property.name)))
            }
        }
    }
}

pub(super) type Claims = BTreeMap<Key, Claim>;

/// The claims that the options ask for, whether or not `--property` selects them.
pub(super) fn collect(
    program: &Program,
    model: &Model,
    options: &Options,
    terms: &mut Terms,
    unwinding: &Unwinding,
) -> Claims {
    let listed = program.properties.iter().enumerate();
    let mut claims: Claims = listed
        .map(|(index, p)| (Key::Program(PropertyId::new(index)), Claim::new(p.clone())))
        .collect();
    for check in &unwinding.checks {
        if let Some(claim) = claims.get_mut(&Key::Program(check.property)) {
            claim.violated = terms.or(claim.violated, check.violated);
            claim.reached = terms.or(claim.reached, check.reached);
        }
    }
    for (index, halt) in unwinding.halts.iter().enumerate() {
        let (key, fails) = match halt.reason {
            HaltReason::Bound { bound, final_cut: true } if options.unwinding_assertions => {
                (Key::Unwinding(bound), halt.guard)
            }
            HaltReason::Waiting { hangs } if options.liveness => {
                (Key::Wait(halt.user_site, unwinding.threads[halt.thread.index()].function), hangs)
            }
            HaltReason::Bound { .. }
            | HaltReason::Waiting { .. }
            | HaltReason::Ended
            | HaltReason::WildPointer
            | HaltReason::Refused(_) => continue,
        };
        let Some(property) = describe(program, key) else { continue };
        let claim = claims.entry(key).or_insert_with(|| Claim::new(property));
        claim.violated = terms.or(claim.violated, fails);
        claim.halts.push((HaltId::new(index), fails));
    }
    for (index, _) in model.flags.iter().enumerate().filter(|(_, flag)| flag.race && options.races)
    {
        let key = Key::Race(FlagId::new(index));
        claims.extend(describe(program, key).map(|property| (key, Claim::new(property))));
    }
    let real = unwinding.real(terms);
    claims.values_mut().for_each(|claim| claim.violated = terms.and(claim.violated, real));
    let keys: Vec<Key> =
        claims.keys().copied().filter(|key| matches!(key, Key::Wait(..))).collect();
    for (key, claim) in
        claims.iter_mut().filter(|(key, _)| keys.iter().any(|other| key.waits_beside(*other)))
    {
        if let Key::Wait(_, function) = *key {
            let threads = unwinding
                .threads
                .iter()
                .enumerate()
                .filter(|(_, thread)| thread.function == function);
            let threads: Vec<String> = threads.map(|(number, _)| number.to_string()).collect();
            claim.property.description += &format!(" (thread {})", threads.join(", "));
        }
    }
    let mut counts: BTreeMap<String, u32> = BTreeMap::new();
    for (_, claim) in
        claims.iter_mut().filter(|(key, _)| matches!(key, Key::Wait(..) | Key::Race(_)))
    {
        let count = counts.entry(claim.property.name.clone()).or_default();
        *count += 1;
        claim.property.name += &format!(".{count}");
    }
    claims
}

/// Waits and races still lack their numbers.
fn describe(program: &Program, key: Key) -> Option<Property> {
    let name_of = |function| &program.function(function).name;
    let (function, location, class, name, description) = match key {
        Key::Program(_) | Key::Unwinding(Bound::SpuriousWakeups) => return None,
        Key::Unwinding(Bound::Loop(id)) => {
            let found = &program.loops[id.index()];
            let (function, number) = found.name.rsplit_once('.')?;
            (
                found.function,
                found.location,
                "unwind",
                format!("{function}.unwind.{number}"),
                format!("unwinding assertion loop {number}"),
            )
        }
        Key::Unwinding(Bound::Recursion(id)) => (
            id,
            program.function(id).location,
            "unwind",
            format!("{}.recursion", name_of(id)),
            "recursion unwinding assertion".to_owned(),
        ),
        Key::Wait(site, _) => {
            let name = name_of(site.function);
            (
                site.function,
                program.location(site),
                "liveness",
                format!("{name}.liveness"),
                format!("the wait in {name} ends"),
            )
        }
        Key::Race(_) => {
            let entry = program.entry;
            (
                entry,
                program.function(entry).location,
                "race",
                "program.data-race".to_owned(),
                "no data race".to_owned(),
            )
        }
    };
    Some(Property { name, class, description, function, location })
}

/// Keeps the claims that `--property` names.
pub(super) fn select(claims: &mut Claims, options: &Options) -> Result<()> {
    if options.properties.is_empty() {
        return Ok(());
    }
    for name in &options.properties {
        // These may only appear once the program is unwound further.
        let later = (options.liveness && name.contains(".liveness."))
            || (options.unwinding_assertions
                && (name.contains(".unwind.") || name.ends_with(".recursion")));
        if !later && claims.values().all(|claim| claim.property.name != *name) {
            return Err(unknown(claims, name));
        }
    }
    // As in CBMC, selecting properties does not switch off the unwinding assertions.
    claims.retain(|key, claim| {
        matches!(key, Key::Unwinding(_)) || options.properties.contains(&claim.property.name)
    });
    Ok(())
}

pub(super) fn unknown(claims: &Claims, name: &str) -> Error {
    let names = claims.values().map(|claim| &claim.property.name);
    let nearest = names.min_by_key(|known| strsim::levenshtein(known, name));
    let hint = nearest.map_or(String::new(), |nearest| format!("the nearest is {nearest}; "));
    Error::usage(format!("there is no property `{name}`"))
        .help(hint + "--show-properties lists them all")
}
