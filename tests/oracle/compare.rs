//! One program under the interpreter and under the checker.
//!
//! The interpreter says which values each probe can see. The checker must prove that there are no
//! others, and refute that some of them never occur. So lost and invented executions both show.

use crate::common;
use crate::explore::{Behaviour, explore};
use crate::memory::Machine;
use crate::print::{self, Assertions, WAIT};
use crate::syntax::{Label, Program, Register, Statement};
use fastrand::Rng;
use fencepost::suite::{Answer, Summary};
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::process::Command;

/// How many of a probe's values are asked for, of those that need weak memory and of the rest.
const SAMPLES: usize = 3;

#[derive(Clone, Copy, Debug)]
pub struct Trial {
    pub machine: Machine,
    /// A model that allows at least what the machine does, to use instead of the machine's own.
    pub weaker: Option<&'static str>,
    pub solver: &'static str,
    /// Chooses the values to ask for.
    pub seed: u64,
    /// Keep one assertion only, so that the checker can leave out what does not matter to it.
    pub focused: bool,
    pub trace: bool,
}

pub struct Disagreement {
    /// Shrinking keeps this the same.
    pub kind: &'static str,
    /// The C file, headed by the flags and the fault.
    pub report: String,
}

struct Claim {
    probe: Label,
    condition: String,
    holds: bool,
}

/// `None` also if the interpreter cannot judge the program.
pub fn disagreement(program: &Program, trial: Trial) -> Option<Disagreement> {
    let behaviour = explore(program, trial.machine)?;
    let claims = claims(program, &behaviour, trial)?;
    let mut assertions = Assertions::new();
    for (name, claim) in &claims {
        assertions.entry(claim.probe).or_default().push((claim.condition.clone(), name.clone()));
    }
    let text = print::c(program, &assertions);
    let mut flags =
        format!("--mm {} --solver {}", trial.weaker.unwrap_or(trial.machine.name()), trial.solver);
    flags.extend(program.unwind.map(|bound| format!(" --unwind {bound}")));
    let options = [
        (program.liveness, " --liveness-check"),
        (text.contains("free("), " --pointer-check"),
        (trial.trace, " --trace"),
    ];
    flags.extend(options.iter().filter(|(wanted, _)| *wanted).map(|(_, flag)| *flag));
    let (kind, detail) = match check(&text, &flags) {
        Ok(summary) => fault(&summary, &behaviour, &claims, &text, trial)?,
        Err(output) => ("a crash", output),
    };
    Some(Disagreement { kind, report: format!("/* {flags}\n   {kind}: {detail} */\n{text}") })
}

fn check(text: &str, flags: &str) -> Result<Summary, String> {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("random.c"), text).unwrap();
    let mut command = Command::new(common::binary());
    command.current_dir(&directory).args(flags.split(' '));
    let run = common::finish(command.args(["--timeout=60", "--summary=summary.json", "random.c"]));
    let json = fs::read(directory.path().join("summary.json"));
    let summary: Summary = serde_json::from_slice(&json.map_err(|_| run.output.clone())?).unwrap();
    if run.output.contains("internal error") { Err(run.output) } else { Ok(summary) }
}

fn probes(block: &mut [Statement], found: &mut Vec<(Label, Vec<Register>)>) {
    for statement in block {
        if let Statement::Probe(label, registers) = statement {
            found.push((*label, registers.clone()));
        }
        statement.blocks().into_iter().for_each(|block| probes(block, found));
    }
}

/// The assertions for the probes, by their descriptions.
fn claims(
    program: &Program,
    behaviour: &Behaviour,
    trial: Trial,
) -> Option<BTreeMap<String, Claim>> {
    let sequential = explore(program, Machine::Sc)?;
    let mut all = Vec::new();
    program.clone().functions.iter_mut().for_each(|body| probes(body, &mut all));
    let mut rng = Rng::with_seed(trial.seed);
    let mut claims = Vec::new();
    for (probe, registers) in all {
        let equal = |values: &Vec<u32>| {
            let test = |(&register, value)| format!("{} == {value}u", print::register(register));
            format!("({})", registers.iter().zip(values).map(test).collect::<Vec<_>>().join(" && "))
        };
        let seen: Vec<_> = behaviour.seen.get(&probe).into_iter().flatten().collect();
        if trial.weaker.is_none() {
            let cases: Vec<_> = seen.iter().map(|values| equal(values)).collect();
            let condition = if cases.is_empty() { "0".into() } else { cases.join(" || ") };
            claims.push(Claim { probe, condition, holds: true });
        }
        let is_weak =
            |values: &&Vec<u32>| sequential.seen.get(&probe).is_none_or(|s| !s.contains(*values));
        let (weak, strong): (Vec<_>, Vec<_>) = seen.into_iter().partition(is_weak);
        for values in [weak, strong].into_iter().flat_map(|set| rng.choose_multiple(set, SAMPLES)) {
            claims.push(Claim { probe, condition: format!("!{}", equal(values)), holds: false });
        }
    }
    if trial.focused {
        claims.retain(|claim| !claim.holds);
        claims = rng.choose_multiple(claims, 1);
    }
    let name = |number, holds| format!("{} {number}", if holds { "holds" } else { "fails" });
    Some(claims.into_iter().enumerate().map(|(n, claim)| (name(n, claim.holds), claim)).collect())
}

fn fault(
    summary: &Summary,
    behaviour: &Behaviour,
    claims: &BTreeMap<String, Claim>,
    text: &str,
    trial: Trial,
) -> Option<(&'static str, String)> {
    let exact = trial.weaker.is_none();
    // Under `rmo`, a loop that waits for two equal reads of one variable may never end.
    let endless = !exact && summary.message.as_ref().is_some_and(|text| text.contains("deepening"));
    let decided =
        matches!(summary.answer, Answer::Safe | Answer::Unsafe) && summary.message.is_none();
    if !decided && !endless {
        return Some(("no verdict", summary.message.clone().unwrap_or_default()));
    }
    let failures = || summary.properties.iter().filter(|property| property.holds == Some(false));
    let wait = |line: u32| {
        text.lines().nth(line.checked_sub(1)? as usize)?.split_once(WAIT)?.1.parse().ok()
    };
    let is_hang = |class: &str| class == "liveness";
    let other = failures().find(|p| !claims.contains_key(&p.description) && !is_hang(&p.class));
    match (behaviour.uses_freed_memory, other) {
        (true, None) => return Some(("a missed use after free", String::new())),
        (false, Some(property)) if exact => {
            return Some((
                "a false alarm",
                format!("{} at line {}", property.description, property.line),
            ));
        }
        // What freed memory holds is not defined, so nothing else can be compared.
        (_, Some(_)) => return None,
        (false, None) => {}
    }
    for (name, claim) in claims.iter().filter(|(name, _)| text.contains(&format!("\"{name}\""))) {
        let property = summary.properties.iter().find(|property| property.description == *name);
        // An assertion in code that can never run need not be a property.
        let (holds, reached) = property.map_or((Some(true), Some(false)), |p| (p.holds, p.reached));
        if holds != Some(claim.holds) {
            let kind = if claim.holds { "an invented execution" } else { "a lost execution" };
            return Some((kind, name.clone()));
        }
        if exact
            && reached.is_some_and(|reached| reached != behaviour.seen.contains_key(&claim.probe))
        {
            return Some(("wrong reachability", name.clone()));
        }
    }
    let hangs = failures().filter(|property| is_hang(&property.class));
    let hangs: BTreeSet<Label> = hangs.map(|property| wait(property.line).unwrap_or(0)).collect();
    if let Some(label) = behaviour.hangs.difference(&hangs).next() {
        return Some(("a missed hang", format!("wait {label}")));
    }
    if let Some(label) =
        hangs.difference(&(&behaviour.hangs | &behaviour.buried)).next().filter(|_| exact)
    {
        return Some(("an invented hang", format!("wait {label}")));
    }
    let wrongly_complete = summary.answer == Answer::Safe && summary.complete && behaviour.cut;
    wrongly_complete.then(|| ("a proof that is not complete", String::new()))
}
