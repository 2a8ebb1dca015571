//! Every state of a program, and what can be observed in them.

use crate::interpret::{Interpreter, Sign, State, Step, Undefined};
use crate::memory::Machine;
use crate::syntax::{Context, Label, MAX_CONTEXTS, Program};
use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

/// A program with more states is not used.
const MAX_STATES: usize = 20_000;

/// No spin takes more steps than this to come back to where it was.
const MAX_ROUND: usize = 4;

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Behaviour {
    /// For each probe that is reached, the values that its registers can have together.
    pub seen: BTreeMap<Label, BTreeSet<Vec<u32>>>,
    /// The waits that can last for ever.
    pub hangs: BTreeSet<Label>,
    /// The waits that can lie beneath a handler that hangs. They may be reported too.
    pub buried: BTreeSet<Label>,
    pub cut: bool,
    pub uses_freed_memory: bool,
}

/// `None` if the program is too large, or if its meaning is not defined.
pub fn explore(program: &Program, machine: Machine) -> Option<Behaviour> {
    let interpreter = Interpreter::new(program, machine);
    let mut behaviour = Behaviour::default();
    let mut visited = HashSet::new();
    let mut work = vec![interpreter.initial().ok()?];
    while let Some(Step { state, signs }) = work.pop() {
        for sign in signs {
            match sign {
                Sign::Probe(label, values) => {
                    behaviour.seen.entry(label).or_default().insert(values);
                }
                Sign::Cut => behaviour.cut = true,
            }
        }
        behaviour.uses_freed_memory |= state.memory.misused;
        let fingerprint = BuildHasherDefault::<DefaultHasher>::new().hash_one(&state);
        if state.memory.misused || !visited.insert(fingerprint) {
            continue;
        }
        if visited.len() > MAX_STATES {
            return None;
        }
        for thread in 0..MAX_CONTEXTS {
            work.extend(interpreter.steps(&state, thread).ok()?);
        }
        work.extend(interpreter.deliveries(&state));
        let flushed = |memory| Step { state: state.with(memory), signs: Vec::new() };
        work.extend(state.memory.flushes(machine).into_iter().map(flushed));
        if program.liveness && is_final(&interpreter, &state).ok()? {
            for frames in state.threads.iter().map(|thread| &thread.frames) {
                let mut waits =
                    frames.iter().rev().map(|f| interpreter.code[f.function].waits[f.at]);
                behaviour.hangs.extend(waits.next().flatten());
                behaviour.buried.extend(waits.flatten());
            }
        }
    }
    Some(behaviour)
}

/// Whether every store is visible, no handler can start, and each thread is finished or stuck.
fn is_final(interpreter: &Interpreter, state: &State) -> Result<bool, Undefined> {
    if state.awaits_interrupt() || !(0..MAX_CONTEXTS).all(|thread| state.memory.drained(thread)) {
        return Ok(false);
    }
    (0..MAX_CONTEXTS)
        .try_fold(true, |all, thread| Ok(all && is_settled(interpreter, state, thread)?))
}

fn is_settled(
    interpreter: &Interpreter,
    state: &State,
    thread: Context,
) -> Result<bool, Undefined> {
    let Some(frame) = state.threads[thread].frames.last() else { return Ok(true) };
    if frame.halted() || interpreter.code[frame.function].waits[frame.at].is_none() {
        return Ok(false);
    }
    let mut now = state.clone();
    for round in 0..MAX_ROUND {
        let Some(step) = interpreter.steps(&now, thread)?.pop() else { return Ok(round == 0) };
        now = step.state;
        if now == *state || now.memory != state.memory {
            break;
        }
    }
    Ok(now == *state)
}
