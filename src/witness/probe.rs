//! Asks the memory model whether it keeps two accesses of one thread in order.
//!
//! The answer only decides which reordering a trace blames. It comes from a small execution in
//! which a second, fully fenced thread observes the two the wrong way round.

use crate::ir::Tags;
use crate::model::{Base, Event, EventKey, Graph, Kind, Model};
use rustc_hash::FxHashMap;

/// An event or a read-modify-write, without its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Read(Tags),
    Write(Tags),
    Update(Tags, Tags),
    Fence(Tags),
    /// Nothing passes it: an atomic section, a spawn, a join, or the end of the trace.
    Barrier,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Question {
    pub first: Shape,
    pub between: Option<Shape>,
    pub second: Shape,
    pub dependency: Option<Base>,
}

pub(super) struct Probe<'a> {
    model: &'a Model,
    answers: FxHashMap<Question, bool>,
}

impl<'a> Probe<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self { model, answers: FxHashMap::default() }
    }

    /// A read-modify-write moves as one, so it stays in order if either half does.
    pub fn is_ordered(&mut self, question: Question) -> bool {
        let read_half =
            |shape| if let Shape::Update(read, _) = shape { Shape::Read(read) } else { shape };
        let (first, second) = (read_half(question.first), read_half(question.second));
        [question, Question { first, ..question }, Question { second, ..question }]
            .into_iter()
            .any(|q| self.ask(q))
    }

    fn ask(&mut self, question: Question) -> bool {
        let shapes = [Some(question.first), question.between, Some(question.second)];
        let forbidden = || !self.model.check(&observe(question)).violations.is_empty();
        shapes.contains(&Some(Shape::Barrier))
            || *self.answers.entry(question).or_insert_with(forbidden)
    }
}

/// The read and the write of a shape.
type Halves = (Option<EventKey>, Option<EventKey>);

#[derive(Default)]
struct Builder(Graph);

impl Builder {
    fn event(&mut self, thread: u32, kind: Kind, tags: Tags, cell: Option<u32>) -> EventKey {
        let key = EventKey::new(self.0.events().len());
        let cells = cell.into_iter().collect();
        self.0.add_event(Event { key, thread, kind, tags, value: 0, cells });
        key
    }

    fn shape(&mut self, thread: u32, shape: Shape, cell: u32) -> Halves {
        let mut access = |kind, tags| self.event(thread, kind, tags, Some(cell));
        match shape {
            Shape::Read(tags) => (Some(access(Kind::Read, tags)), None),
            Shape::Write(tags) => (None, Some(access(Kind::Write, tags))),
            Shape::Update(read, write) => {
                let (read, write) = (access(Kind::Read, read), access(Kind::Write, write));
                self.0.add_edge(Base::Rmw, read, write);
                (Some(read), Some(write))
            }
            Shape::Fence(tags) => {
                self.event(thread, Kind::Fence, tags, None);
                (None, None)
            }
            Shape::Barrier => (None, None),
        }
    }

    /// Adds the rf, co and fr by which the observer comes before, or else after, the other thread.
    fn cell(&mut self, cell: u32, own: Halves, observer: Halves, observer_first: bool) {
        let initial = self.event(0, Kind::Initial, Tags::NONE, Some(cell));
        let writes: Vec<_> = [Some(initial), observer.1, own.1].into_iter().flatten().collect();
        let (own_source, observed) =
            if observer_first { (observer.1, None) } else { (None, own.1) };
        let reads = [(own.0, own_source), (observer.0, observed)].into_iter();
        let reads = reads.filter_map(|(read, source)| Some((read?, source.or(Some(initial)))));
        self.0.add_cell(&writes, &reads.collect::<Vec<_>>());
    }
}

fn observe(question: Question) -> Graph {
    let marked = Tags::ONCE | Tags::ATOMIC | Tags::RLX;
    let directions = Tags::FENCE_RR | Tags::FENCE_RW | Tags::FENCE_WR | Tags::FENCE_WW;
    let opposite = |own: Halves| own.1.map_or(Shape::Write(marked), |_| Shape::Read(marked));
    let mut builder = Builder::default();
    let first = builder.shape(0, question.first, 0);
    let between = question.between.map_or((None, None), |shape| builder.shape(0, shape, 1));
    let second = builder.shape(0, question.second, 2);
    let after_second = builder.shape(1, opposite(second), 2);
    builder.shape(1, Shape::Fence(Tags::MB | Tags::SC | directions), 0);
    let before_first = builder.shape(1, opposite(first), 0);
    builder.cell(0, first, before_first, true);
    builder.cell(1, between, (None, None), true);
    builder.cell(2, second, after_second, false);
    if let (Some(base), Some(from), Some(to)) =
        (question.dependency, first.0, second.1.or(second.0))
    {
        builder.0.add_edge(base, from, to);
    }
    builder.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_what_each_model_reorders() {
        let (read, write) = (Shape::Read(Tags::ONCE), Shape::Write(Tags::ONCE));
        let ordered = |name: &str, between: Option<Shape>| {
            let model = Model::load(name).unwrap();
            let mut probe = Probe::new(&model);
            [(write, read), (write, write), (read, read), (read, write)].map(|(first, second)| {
                probe.is_ordered(Question { first, between, second, dependency: None })
            })
        };
        assert_eq!(ordered("sc", None), [true; 4]);
        assert_eq!(ordered("tso", None), [false, true, true, true]);
        assert_eq!(ordered("pso", None), [false, false, true, true]);
        assert_eq!(ordered("lkmm", None), [false; 4]);
        assert_eq!(ordered("lkmm", Some(Shape::Fence(Tags::WMB))), [false, true, false, false]);
    }
}
