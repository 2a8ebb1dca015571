//! A replay must refuse a solution, or an unwinding, that has been tampered with.

use super::*;
use crate::encode::Encoder;
use crate::error::ErrorKind;
use crate::solver::Backend;
use crate::stop::Stop;
use crate::symex::{EventKind, Origin, StepKind};
use crate::term::TermId;

/// Store buffering, with an input. The first assertion fails under TSO, and the second never does.
const SOURCE: &str = "
    int nondet_int(void);
    int x, y, saw_x, done;
    int main(void) {
        int input = nondet_int();
        __CPROVER_ASYNC_1: { y = 1; saw_x = x; done = 1; }
        x = 1;
        int saw_y = y;
        __CPROVER_assume(done);
        __CPROVER_assert(saw_x || saw_y || input != 7, \"fails\");
        __CPROVER_assert(saw_x < 2, \"holds\");
    }";

struct Claim {
    program: Program,
    terms: Terms,
    unwinding: Unwinding,
    solution: Solution,
    model: Model,
    goal: Goal,
}

impl Claim {
    fn new() -> Self {
        let directory = tempfile::tempdir().unwrap();
        let file = directory.path().join("claim.c");
        std::fs::write(&file, SOURCE).unwrap();
        let options = crate::c::Options { files: vec![file], ..Default::default() };
        let program = crate::c::compile(&options).unwrap().program;
        let (mut terms, unwinding) = symex::unwind(&program, &Default::default()).unwrap();
        let (model, stop) = (Model::load("tso").unwrap(), Stop::default());
        let check = unwinding.checks[0];
        let encoder = Encoder::new(&mut terms, &unwinding, &model, Backend::Cadical, &stop);
        let solution = encoder.unwrap().solve(&mut terms, &[check.violated]).unwrap().unwrap();
        Self { program, terms, unwinding, solution, model, goal: Goal::Property(check.property) }
    }

    fn replay(&self) -> Result<Trace> {
        replay(&self.program, &self.terms, &self.unwinding, &self.solution, &self.model, self.goal)
    }

    /// The event of this kind on a global.
    fn access(&self, kind: EventKind, name: &str) -> usize {
        let is_named = |piece: &Piece| {
            let object = self.unwinding.cells[piece.cell.index()].object;
            matches!(self.unwinding.objects[object.index()].origin,
                Origin::Global(id) if self.program.globals[id.index()].name == name)
        };
        let mut events = self.unwinding.events.iter();
        events
            .position(|e| e.kind == kind && e.reads.iter().chain(&e.writes).any(is_named))
            .unwrap()
    }
}

#[track_caller]
fn assert_refused(reason: &str, tamper: impl FnOnce(&mut Claim)) {
    let mut claim = Claim::new();
    tamper(&mut claim);
    let error = claim.replay().expect_err("the replay succeeds");
    assert!(error.kind == ErrorKind::Internal && error.message.contains(reason), "{error}");
}

#[test]
fn a_true_claim_replays_with_one_delayed_store() {
    assert_eq!(Claim::new().replay().unwrap().complexity().0, 1);
}

#[test]
fn the_model_must_allow_the_execution() {
    assert_refused("violates the axiom", |claim| claim.model = Model::load("sc").unwrap());
}

#[test]
fn the_goal_must_occur() {
    assert_refused("the property holds", |claim| claim.goal = Goal::Property(PropertyId(1)));
}

#[test]
fn values_follow_from_the_choices() {
    assert_refused("the property holds", |claim| {
        for step in &mut claim.unwinding.threads[0].script {
            if let StepKind::Choice(term) = &mut step.kind {
                *term = TermId::FALSE;
            }
        }
    });
}

#[test]
fn a_read_must_have_the_value_of_its_source() {
    assert_refused("but its source wrote", |claim| {
        let (read, write) =
            (claim.access(EventKind::Read, "y"), claim.access(EventKind::Write, "y"));
        claim.solution.reads_from[read][0].1 = Some(EventId::new(write));
    });
}

#[test]
fn a_write_must_have_the_value_of_its_store() {
    assert_refused("and its event", |claim| {
        let write = claim.access(EventKind::Write, "x");
        claim.unwinding.events[write].writes[0].value = claim.terms.constant(2, 32);
    });
}

#[test]
fn an_event_must_have_the_address_of_its_access() {
    assert_refused("has an event at", |claim| {
        let (x, y) = (claim.access(EventKind::Write, "x"), claim.access(EventKind::Write, "y"));
        claim.unwinding.events[x].writes[0].cell = claim.unwinding.events[y].writes[0].cell;
    });
}

/// As if symbolic execution had taken `x` and `y` to be private to each thread.
#[test]
fn a_read_without_an_event_must_not_miss_a_write() {
    assert_refused("where memory holds", |claim| {
        for name in ["x", "y"] {
            let (read, write) =
                (claim.access(EventKind::Read, name), claim.access(EventKind::Write, name));
            let cell = claim.unwinding.events[write].writes.remove(0).cell;
            claim.unwinding.events[read].reads.clear();
            claim.solution.reads_from[read].clear();
            claim.solution.coherence[cell.index()].clear();
        }
    });
}

#[test]
fn a_thread_must_follow_its_script() {
    assert_refused("its script goes to", |claim| {
        claim.unwinding.threads[1].script.remove(0);
    });
}
