//! Asks the model whether a small part of an execution is forbidden, whatever surrounds it.
//!
//! A part is reduced to its *shape*: the kinds and tags of its events, which of them share a thread
//! or a cell, their order, and the edges. The model sees nothing else, so each shape is judged once.

use super::Context;
use super::trail::Trail;
use crate::encode::layers::links;
use crate::encode::plan::FULL_FENCE;
use crate::encode::relations::Communication;
use crate::encode::solution::{host, model_kind};
use crate::ir::Tags;
use crate::model::{self, AxiomId, Base, Checker, EventKey, Fact, Graph, Kind};
use crate::solver::Lit;
use crate::symex::{CellId, EventId, ThreadId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A part with more events or edges is not judged.
const MAX_SIZE: usize = u128::BITS as usize;

#[derive(Clone, Copy)]
pub(super) enum Side {
    Release,
    Acquire,
}

struct Info {
    kind: Kind,
    tags: Tags,
    thread: ThreadId,
    host: usize,
    guard: Lit,
    /// The cells that it touches whenever it takes place.
    cells: SmallVec<[CellId; 2]>,
    /// It may touch others too.
    open: bool,
    /// The other half of a read-modify-write.
    partner: Option<EventId>,
}

/// The last event before a link, the first one after it, and its literal.
type Link = (EventId, EventId, Lit);

struct PartEdge {
    base: Base,
    from: EventId,
    to: EventId,
    cell: Option<CellId>,
    when: SmallVec<[Lit; 2]>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Shape {
    /// In program order: the kind, the tags, the thread, and a bit for each cell.
    events: Vec<(Kind, Tags, u8, u128)>,
    edges: Vec<(Base, u8, u8)>,
    /// A bit for each event that may have more cells.
    open: u128,
}

/// A bit for each event and each edge of a shape that the violation needs.
#[derive(Clone, Copy, Default)]
struct Needs {
    events: u128,
    edges: u128,
}

pub(super) struct Judge {
    checker: Checker,
    monotone: Vec<AxiomId>,
    verdicts: FxHashMap<Shape, Option<Needs>>,
    infos: Vec<Info>,
    links: FxHashMap<(ThreadId, ThreadId), Vec<Link>>,
    events: Vec<EventId>,
    edges: Vec<PartEdge>,
    shape: Shape,
    premises: Vec<Lit>,
}

impl Judge {
    pub fn new(context: &mut Context) -> Self {
        let (unwinding, model) = (context.unwinding, &context.plan.model);
        let mut infos: Vec<Info> = Vec::new();
        for (event, id) in unwinding.events.iter().zip((0..).map(EventId)) {
            let pieces = event.reads.iter().chain(&event.writes);
            let (certain, uncertain): (Vec<_>, Vec<_>) =
                pieces.partition(|piece| piece.guard == event.guard);
            infos.push(Info {
                kind: model_kind(event.kind),
                tags: event.tags,
                thread: event.thread,
                host: host(unwinding, id),
                guard: context.blaster.lit(context.terms, event.guard),
                cells: certain.iter().map(|piece| piece.cell).chain(event.location).collect(),
                open: !uncertain.is_empty(),
                partner: event.rmw,
            });
            if let Some(read) = event.rmw {
                infos[read.index()].partner = Some(id);
            }
        }
        let mut by_threads = FxHashMap::<_, Vec<_>>::default();
        for (last, first, link) in links(unwinding) {
            let lit = context.blaster.lit(context.terms, link.when);
            by_threads.entry((link.from, link.to)).or_default().push((last, first, lit));
        }
        let is_monotone = |id: &AxiomId| model.arena.info(model.axioms[id.index()].node).monotone;
        Self {
            checker: Checker::new(model, Graph::default()),
            monotone: model.axiom_ids().filter(is_monotone).collect(),
            verdicts: FxHashMap::default(),
            infos,
            links: by_threads,
            events: Vec::new(),
            edges: Vec::new(),
            shape: Shape::default(),
            premises: Vec::new(),
        }
    }

    pub fn observed(&self) -> impl Iterator<Item = Lit> {
        let links = self.links.values().flatten().map(|link| link.2);
        self.infos.iter().map(|info| info.guard).chain(links)
    }

    pub fn guard(&self, event: EventId) -> Lit {
        self.infos[event.index()].guard
    }

    /// Starts a part with an edge that need not be true yet.
    pub fn begin(&mut self, closing: &Communication) {
        self.events.clear();
        self.edges.clear();
        self.add_communication(closing);
    }

    pub fn add_communication(
        &mut self,
        &Communication { base, cell, from, to, when, .. }: &Communication,
    ) {
        self.events.extend([from, to]);
        self.edges.push(PartEdge { base, from, to, cell: Some(cell), when: when.into() });
    }

    pub fn add_dependency(
        &mut self,
        base: Base,
        from: EventId,
        to: EventId,
        when: SmallVec<[Lit; 2]>,
    ) {
        self.events.extend([from, to]);
        self.edges.push(PartEdge { base, from, to, cell: None, when });
    }

    pub fn add_event(&mut self, event: EventId) {
        self.events.push(event);
    }

    /// If the part is forbidden, true literals that rule out the edge with which it began.
    pub fn forbids(&mut self, trail: &Trail) -> Option<&[Lit]> {
        self.premises.clear();
        self.complete(trail)?;
        self.describe()?;
        let needs = self.verdict()?;
        let mut implied: SmallVec<[Lit; 16]> = SmallVec::new();
        for (index, edge) in self.edges.iter().enumerate() {
            if index == 0 || needs.edges >> index & 1 == 1 {
                self.premises.extend(edge.when.iter().filter(|_| index > 0));
                if edge.cell.is_some() {
                    implied.extend([edge.from, edge.to].map(|end| self.infos[end.index()].guard));
                }
            }
        }
        for (index, event) in self.events.iter().enumerate() {
            let guard = self.infos[event.index()].guard;
            if needs.events >> index & 1 == 1 && !implied.contains(&guard) {
                self.premises.push(guard);
            }
        }
        self.premises.iter().all(|&lit| trail.holds(lit)).then_some(&self.premises)
    }

    /// Adds the missing halves of read-modify-writes, and puts the events in program order.
    fn complete(&mut self, trail: &Trail) -> Option<()> {
        let infos = &self.infos;
        for index in 0..self.events.len() {
            let info = &infos[self.events[index].index()];
            if let Some(partner) = info.partner {
                let guard = infos[partner.index()].guard;
                // A compare-exchange that fails has no second half.
                let failed = guard != info.guard && trail.holds(!guard) && info.kind == Kind::Read;
                self.premises.extend((guard != info.guard).then_some(guard.negate_if(failed)));
                self.events.extend((!failed).then_some(partner));
            }
        }
        self.events.sort_unstable_by_key(|&event| (infos[event.index()].host, event));
        self.events.dedup();
        let same_host = |a: &EventId, b: &EventId| infos[a.index()].host == infos[b.index()].host;
        for events in self.events.chunk_by_mut(same_host).filter(|_| !self.links.is_empty()) {
            // Each event's place is the number of those that true links or its thread put earlier.
            let mut places: Vec<(usize, EventId)> =
                events.iter().map(|&event| (0, event)).collect();
            for (a, b) in (0..events.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
                let thread = |event: EventId| infos[event.index()].thread;
                let link = |a: usize, b: usize| {
                    let (x, y) = (events[a], events[b]);
                    if thread(x) == thread(y) {
                        return Some((b, Lit::TRUE));
                    }
                    let mut links = self.links.get(&(thread(x), thread(y)))?.iter();
                    links.find(|l| x <= l.0 && l.1 <= y && trail.holds(l.2)).map(|l| (b, l.2))
                };
                let (later, lit) = link(a, b).or_else(|| link(b, a))?;
                places[later].0 += 1;
                self.premises.push(lit);
            }
            places.sort_unstable();
            for (index, (place, event)) in places.into_iter().enumerate() {
                events[index] = (place == index).then_some(event)?;
            }
        }
        Some(())
    }

    fn describe(&mut self) -> Option<()> {
        if self.events.len().max(self.edges.len()) > MAX_SIZE {
            return None;
        }
        let Shape { events, edges, open } = &mut self.shape;
        *open = 0;
        events.clear();
        edges.clear();
        let mut cells: SmallVec<[CellId; 16]> = SmallVec::new();
        let mut bit = |cell: CellId| {
            let index = cells.iter().position(|&known| known == cell).unwrap_or_else(|| {
                cells.push(cell);
                cells.len() - 1
            });
            1u128.checked_shl(index as u32)
        };
        let (mut thread, mut previous) = (0, None);
        for info in self.events.iter().map(|event| &self.infos[event.index()]) {
            thread += u8::from(previous.replace(info.host).is_some_and(|host| host != info.host));
            let own = info.cells.iter().try_fold(0, |all, &cell| Some(all | bit(cell)?))?;
            *open |= u128::from(info.open) << events.len();
            events.push((info.kind, info.tags, thread, own));
        }
        let position = |event| self.events.iter().position(|&other| other == event);
        for edge in &self.edges {
            let (from, to) = (position(edge.from)?, position(edge.to)?);
            let cell = edge.cell.map_or(Some(0), &mut bit)?;
            events[from].3 |= cell;
            events[to].3 |= cell;
            edges.push((edge.base, from as u8, to as u8));
        }
        for (index, event) in self.events.iter().enumerate() {
            let info = &self.infos[event.index()];
            if let (Kind::Read, Some(write)) = (info.kind, info.partner.and_then(position)) {
                edges.push((Base::Rmw, index as u8, write as u8));
            }
        }
        Some(())
    }

    fn verdict(&mut self) -> Option<Needs> {
        if let Some(&known) = self.verdicts.get(&self.shape) {
            return known;
        }
        let needs = self.violated().and_then(|axiom| self.needs(axiom));
        self.verdicts.insert(self.shape.clone(), needs);
        needs
    }

    fn violated(&mut self) -> Option<AxiomId> {
        self.checker.load(&self.shape.graph(false));
        self.monotone.iter().copied().find(|&axiom| !self.checker.satisfies(axiom))
    }

    fn needs(&self, axiom: AxiomId) -> Option<Needs> {
        let mut checker = Checker::new(self.checker.model(), self.shape.graph(true));
        checker.load(&self.shape.graph(false));
        let mut needs = Needs::default();
        let Shape { edges, open, .. } = &self.shape;
        let edge_bits = |wanted: &dyn Fn(Base, usize, usize) -> bool| {
            let found = edges
                .iter()
                .take(MAX_SIZE)
                .enumerate()
                .filter(|(_, e)| wanted(e.0, e.1.into(), e.2.into()));
            found.fold(0, |bits, (index, _)| bits | 1 << index)
        };
        let is_open = |key: EventKey| open >> key.0 & 1 == 1;
        for fact in checker.violations(axiom, 1).pop()?.facts {
            match fact {
                Fact::Event(key) => needs.events |= 1 << key.0,
                // A shape has no values, and of an open event's cells only those that its edges show.
                Fact::Edge(Base::SameValue, ..)
                | Fact::NoEdge(Base::SameValue, ..)
                | Fact::NoEvent(_) => return None,
                Fact::NoEdge(Base::Loc, a, b) if is_open(a) || is_open(b) => return None,
                Fact::Edge(Base::Loc, a, b) if is_open(a) || is_open(b) => {
                    needs.edges |= edge_bits(&|_, from, to| {
                        [a, b].iter().any(|key| [from, to].contains(&key.index()))
                    });
                }
                Fact::Edge(base, a, b) => {
                    needs.edges |=
                        edge_bits(&|own, from, to| (own, from, to) == (base, a.index(), b.index()));
                }
                Fact::NoEdge(..) => {}
            }
        }
        Some(needs)
    }

    /// Whether the access, with a fence on the inner side of it, passes a message to or from a
    /// thread that uses a full fence.
    pub fn synchronises(&mut self, access: EventId, fence: Option<EventId>, side: Side) -> bool {
        const MESSAGE: u128 = 1;
        const FLAG: u128 = 2;
        let class =
            |event: EventId| (self.infos[event.index()].kind, self.infos[event.index()].tags);
        let (own, full) = ((class(access), fence.map(class)), Some((Kind::Fence, FULL_FENCE)));
        let ((write, before), (read, after)) = match side {
            Side::Release => (own, ((Kind::Read, Tags::RELAXED), full)),
            Side::Acquire => (((Kind::Write, Tags::RELAXED), full), own),
        };
        let mut events = vec![(Kind::Write, Tags::RELAXED, 0, MESSAGE)];
        events.extend(before.map(|(kind, tags)| (kind, tags, 0, 0)));
        let flag = events.len() as u8;
        events.extend([(write.0, write.1, 0, FLAG), (read.0, read.1, 1, FLAG)]);
        events.extend(after.map(|(kind, tags)| (kind, tags, 1, 0)));
        events.push((Kind::Read, Tags::RELAXED, 1, MESSAGE));
        let edges = vec![(Base::Rf, flag, flag + 1), (Base::Fr, events.len() as u8 - 1, 0)];
        self.shape = Shape { events, edges, open: 0 };
        self.verdict().is_some()
    }
}

impl Shape {
    /// In a universe any two events may share a cell, so that an explanation says when it matters
    /// that they do not.
    fn graph(&self, universe: bool) -> Graph {
        let mut graph = Graph::default();
        for (key, &(kind, tags, thread, cells)) in (0..).map(EventKey).zip(&self.events) {
            let own = (0..u128::BITS - cells.leading_zeros()).filter(|cell| cells >> cell & 1 == 1);
            let cells = own.chain(universe.then_some(u128::BITS)).collect();
            graph.add_event(model::Event {
                key,
                thread: thread.into(),
                kind,
                tags,
                value: 0,
                cells,
            });
        }
        for &(base, from, to) in &self.edges {
            graph.add_edge(base, EventKey(from.into()), EventKey(to.into()));
        }
        graph
    }
}
