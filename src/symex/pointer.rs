//! From an address to the places that it may name.

use super::executor::Executor;
use super::layout::NULL_PAGE;
use super::state::State;
use super::{ObjectId, Presumption};
use crate::error::{Error, Result};
use crate::ir::{AllocKind, PointerCheck, PointerFault};
use crate::term::{BinaryOp, Node, TermId, Terms};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The most offsets at which one access to an object that threads race on is followed.
const MAX_OFFSETS: u64 = 4096;

#[derive(Clone, Copy, Debug)]
pub(super) struct Target {
    pub when: TermId,
    pub object: ObjectId,
    pub offset: TermId,
}

/// On the current path, exactly one of the targets and the faults applies.
#[derive(Clone, Debug)]
pub(super) struct Targets {
    pub list: SmallVec<[Target; 1]>,
    pub null: TermId,
    pub invalid: TermId,
    pub bounds: TermId,
}

impl Targets {
    pub fn stray(&self, terms: &mut Terms) -> TermId {
        terms.any([self.null, self.invalid, self.bounds])
    }
}

/// What a term was computed from.
#[derive(Clone, Copy, Default)]
struct Provenance {
    /// On some path, from the address of an object.
    object: bool,
    /// On some path, from no address and no constant.
    unknown: bool,
}

impl Executor<'_> {
    /// Finds what an access of `size` bytes may hit.
    pub fn resolve(&mut self, state: &State, address: TermId, size: TermId) -> Targets {
        let no = TermId::FALSE;
        let mut targets = Targets { list: SmallVec::new(), null: no, invalid: no, bounds: no };
        let split = self.terms().split(address);
        for (when, address) in split.constants {
            let Some(object) = self.layout.find(address) else {
                let fault = if address < NULL_PAGE.into() {
                    &mut targets.null
                } else {
                    &mut targets.invalid
                };
                *fault = self.round.terms.or(*fault, when);
                continue;
            };
            let offset = self.pointer((address as u64).wrapping_sub(self.layout.get(object).base));
            let inside = self.fits(object, offset, size);
            let terms = self.terms();
            let (when, outside) = (terms.and(when, inside), terms.and(when, !inside));
            targets.bounds = terms.or(targets.bounds, outside);
            targets.list.push(Target { when, object, offset });
        }
        if split.rest.guard != no {
            let wild =
                self.resolve_symbolic(split.rest.value, split.rest.guard, size, &mut targets);
            self.presume(&state.path, Presumption::KnownTarget(self.user_site()), wild);
        }
        targets.list.retain(|target| target.when != no);
        targets
    }

    /// Adds the targets of an address that is no constant, and returns when it is wild.
    fn resolve_symbolic(
        &mut self,
        address: TermId,
        mut rest: TermId,
        size: TermId,
        targets: &mut Targets,
    ) -> TermId {
        let mut objects = Vec::new();
        let provenance = self.provenance(address, &mut objects, &mut FxHashMap::default());
        let unknown = provenance.unknown || !provenance.object;
        let followed = unknown && self.follows_wild_pointers();
        if followed {
            let all = (0..self.layout.objects.len()).map(ObjectId::new);
            objects.extend(all.filter(|&id| self.layout.get(id).escapes));
            self.round.saw_every_object.get_or_insert(self.layout.objects.len());
        }
        objects.sort_unstable();
        objects.dedup();
        let only = objects.len() == 1 && !unknown;
        let mut near = TermId::FALSE;
        for object in objects {
            let placed = self.layout.get(object).clone();
            let offset = self.terms().add_constant(address, u128::from(placed.base).wrapping_neg());
            let mut inside = self.fits(object, offset, size);
            if !only {
                let from_zone = self
                    .terms()
                    .add_constant(address, u128::from(placed.zone.start).wrapping_neg());
                let in_zone = self.below(from_zone, placed.zone.end - placed.zone.start);
                inside = self.terms().and(inside, in_zone);
                near = self.terms().or(near, in_zone);
            }
            let when = self.terms().and(rest, inside);
            rest = self.terms().and(rest, !inside);
            targets.list.push(Target { when, object, offset });
        }
        let null = self.below(address, NULL_PAGE);
        let high = !self.below(address, self.layout.ceiling());
        let terms = self.terms();
        let elsewhere = terms.all([rest, !null, !near]);
        let [null, near, high] =
            [(rest, null), (rest, near), (elsewhere, high)].map(|(a, b)| terms.and(a, b));
        let (bounds, invalid, wild) = match (unknown, followed) {
            (false, _) => (terms.or(near, elsewhere), TermId::FALSE, TermId::FALSE),
            (true, true) => (near, elsewhere, TermId::FALSE),
            (true, false) => (near, elsewhere, terms.and(elsewhere, !high)),
        };
        targets.null = terms.or(targets.null, null);
        targets.bounds = terms.or(targets.bounds, bounds);
        targets.invalid = terms.or(targets.invalid, invalid);
        wild
    }

    fn below(&mut self, value: TermId, limit: u64) -> TermId {
        let limit = self.pointer(limit);
        self.terms().binary(BinaryOp::ULt, value, limit)
    }

    pub fn object_size(&mut self, object: ObjectId) -> TermId {
        let placed = self.layout.get(object);
        if !placed.symbolic_size {
            return self.pointer(placed.capacity);
        }
        let (terms, width) = (&mut self.round.terms, self.program.pointer_width);
        *self.round.sizes.entry(object).or_insert_with(|| terms.fresh(width))
    }

    /// Whether `size` bytes at `offset` lie within the object.
    fn fits(&mut self, object: ObjectId, offset: TermId, size: TermId) -> TermId {
        let (placed, terms) = (self.layout.get(object), &self.round.terms);
        if let Some(size) = terms.as_constant(size).filter(|_| !placed.symbolic_size) {
            let starts = (placed.capacity + 1).saturating_sub(size as u64);
            return match terms.as_constant(offset) {
                Some(offset) => (offset < starts.into()).into(),
                None => self.below(offset, starts),
            };
        }
        let total = self.object_size(object);
        let terms = self.terms();
        let too_small = terms.binary(BinaryOp::ULt, total, size);
        let last = terms.binary(BinaryOp::Sub, total, size);
        let beyond = terms.binary(BinaryOp::ULt, last, offset);
        terms.and(!too_small, !beyond)
    }

    /// Collects the objects whose addresses a term is an offset from.
    fn provenance(
        &self,
        term: TermId,
        objects: &mut Vec<ObjectId>,
        memo: &mut FxHashMap<TermId, Provenance>,
    ) -> Provenance {
        if let Some(&known) = memo.get(&term) {
            return known;
        }
        let terms = &self.round.terms;
        let unknown = Provenance { object: false, unknown: true };
        let either = |a: Provenance, b: Provenance| Provenance {
            object: a.object || b.object,
            unknown: a.unknown || b.unknown,
        };
        let mut of = |term| self.provenance(term, objects, memo);
        let found = match terms.node(term) {
            Node::Const(address) => {
                let object = self.layout.find(address);
                objects.extend(object);
                Provenance { object: object.is_some(), unknown: false }
            }
            Node::Ite(_, a, b) => either(of(a), of(b)),
            Node::Cases(list) => terms
                .cases(list)
                .iter()
                .map(|case| of(case.value))
                .fold(Provenance::default(), either),
            Node::Binary(BinaryOp::Add, a, b) => match (of(a), of(b)) {
                (a, b) if a.object && b.object => either(a, b),
                (pointer, _) | (_, pointer) if pointer.object => pointer,
                _ => unknown,
            },
            // Subtracting or masking with something that large may lead to any other object.
            Node::Binary(BinaryOp::Sub, a, b) => match (of(a), of(b)) {
                (pointer, offset) if pointer.object && !offset.object => pointer,
                (a, b) => either(either(a, b), unknown),
            },
            Node::Binary(op @ (BinaryOp::And | BinaryOp::Or), a, b) => {
                let bits =
                    terms.as_constant(b).map(|bits| if op == BinaryOp::And { !bits } else { bits });
                let low = bits.is_some_and(|bits| {
                    bits & crate::term::mask(terms.width(b)) < NULL_PAGE.into()
                });
                if low { of(a) } else { either(of(a), unknown) }
            }
            Node::Binary(..)
            | Node::Var(_)
            | Node::Choice { .. }
            | Node::And(..)
            | Node::Extract { .. }
            | Node::Concat(..)
            | Node::SignExtend(_) => unknown,
        };
        memo.insert(term, found);
        found
    }

    /// Gives a known offset to each target that other threads race on.
    pub fn spread(&mut self, targets: &mut Targets, size: u64, writes: bool) -> Result<()> {
        for target in std::mem::take(&mut targets.list) {
            let Target { when, object, offset } = target;
            if self.terms().as_constant(offset).is_some() || self.is_uncontended(object, writes) {
                targets.list.push(target);
                continue;
            }
            let terms = &mut self.round.terms;
            let possible = terms.possible_bits(offset);
            let last = self.layout.get(object).capacity.saturating_sub(size).min(possible as u64);
            let step = 1u64 << possible.trailing_zeros().min(63);
            if last / step >= MAX_OFFSETS {
                return Err(Error::limit(format!(
                    "this access to memory that threads race on may have more than {MAX_OFFSETS} offsets"
                ))
                .help("make the array smaller, or mask the index"));
            }
            for at in (0..=last)
                .step_by(step as usize)
                .filter(|&at| !is_off_stride(terms, offset, at))
                .collect::<Vec<_>>()
            {
                let here = self.terms().eq_constant(offset, at.into());
                let when = self.terms().and(when, here);
                if when != TermId::FALSE {
                    targets.list.push(Target { when, object, offset: self.pointer(at) });
                }
            }
        }
        Ok(())
    }

    /// States the properties of an access, or notes that it may be stray if it has none.
    /// `after_free` has, for each target, whether another thread's free comes before the access.
    pub fn check_access(
        &mut self,
        state: &State,
        check: Option<PointerCheck>,
        targets: &Targets,
        after_free: &[TermId],
    ) {
        let mut faults =
            [targets.null, targets.invalid, TermId::FALSE, TermId::FALSE, targets.bounds];
        for (index, target) in targets.list.iter().enumerate() {
            let fault = match self.layout.get(target.object).kind {
                Some(AllocKind::Heap) => PointerFault::Freed,
                Some(AllocKind::Stack) | None => PointerFault::Dead,
            };
            let alive =
                state.memory.get(target.object.0.into()).map_or(TermId::TRUE, |view| view.alive);
            let terms = self.terms();
            let gone = terms.or(!alive, after_free.get(index).copied().unwrap_or(TermId::FALSE));
            let hit = terms.and(target.when, gone);
            faults[fault as usize] = terms.or(faults[fault as usize], hit);
        }
        self.report_faults(state, check, faults);
    }

    /// `faults` goes by [`PointerFault::ALL`].
    pub fn report_faults(
        &mut self,
        state: &State,
        check: Option<PointerCheck>,
        faults: [TermId; 5],
    ) {
        for (fault, condition) in PointerFault::ALL.into_iter().zip(faults) {
            let condition = self.narrow(state, condition);
            match check {
                _ if condition == TermId::FALSE => {}
                Some(check) => self.check(state, check.property(fault), condition),
                None => {
                    let (site, stray) =
                        (self.user_site(), self.terms().and(state.guard(), condition));
                    self.round.out.stray_accesses.push((site, stray));
                }
            }
        }
    }
}

/// Whether an offset of the form `index * stride + field` cannot be `at`. That is only known for
/// an index so narrow that the product does not wrap around.
fn is_off_stride(terms: &Terms, offset: TermId, at: u64) -> bool {
    let (product, field) = terms.as_offset(offset);
    let Node::Binary(BinaryOp::Mul, index, stride) = terms.node(product) else { return false };
    let half = terms.width(offset) / 2;
    let narrow = terms.possible_bits(index) >> half == 0
        || matches!(terms.node(index), Node::SignExtend(inner) if terms.width(inner) <= half);
    let stride = terms
        .as_constant(stride)
        .filter(|&stride| narrow && stride > 0 && stride >> (half - 2) == 0);
    stride.is_some_and(|stride| field >> half == 0 && u128::from(at) % stride != field % stride)
}
