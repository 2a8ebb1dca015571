//! A persistent ordered map from integers (a big-endian Patricia tree).
//!
//! A clone shares its nodes, and merging two maps skips what they still share. Forking and joining
//! paths therefore costs what the paths changed, however large the state is.

use std::rc::Rc;

#[derive(Clone, Debug)]
pub(crate) struct Patricia<V>(Option<Rc<Tree<V>>>);

#[derive(Clone, Debug)]
enum Tree<V> {
    Leaf(u64, V),
    /// Every key agrees with `prefix` above `bit`, and has that bit set if it is in `high`.
    Branch {
        prefix: u64,
        bit: u64,
        low: Patricia<V>,
        high: Patricia<V>,
    },
}

impl<V> Default for Patricia<V> {
    fn default() -> Self {
        Self(None)
    }
}

impl<V> Tree<V> {
    /// The lowest and highest key that could be in it.
    fn span(&self) -> (u64, u64) {
        match *self {
            Self::Leaf(key, _) => (key, key),
            Self::Branch { prefix, bit, .. } => (prefix, prefix | bit | (bit - 1)),
        }
    }
}

/// The highest bit at which two different keys differ, and what they share above it.
fn fork(a: u64, b: u64) -> (u64, u64) {
    let bit = 1 << (a ^ b).ilog2();
    (a & !(bit | (bit - 1)), bit)
}

impl<V: Clone> Patricia<V> {
    fn leaf(key: u64, value: V) -> Self {
        Self(Some(Rc::new(Tree::Leaf(key, value))))
    }

    fn branch(prefix: u64, bit: u64, low: Self, high: Self) -> Self {
        match (&low.0, &high.0) {
            (None, _) => high,
            (_, None) => low,
            _ => Self(Some(Rc::new(Tree::Branch { prefix, bit, low, high }))),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// Whether the two are one map, which is cheaper to know than whether they are equal.
    pub fn same(&self, other: &Self) -> bool {
        self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr)
    }

    pub fn get(&self, key: u64) -> Option<&V> {
        let mut tree = self.0.as_deref()?;
        loop {
            match tree {
                Tree::Leaf(found, value) => return (*found == key).then_some(value),
                Tree::Branch { bit, low, high, .. } => {
                    tree = if key & bit == 0 { low } else { high }.0.as_deref()?;
                }
            }
        }
    }

    pub fn insert(&mut self, key: u64, value: V) {
        *self.entry(key, || value.clone()) = value.clone();
    }

    /// The value at `key`, made by `default` if there is none.
    pub fn entry(&mut self, key: u64, default: impl FnOnce() -> V) -> &mut V {
        let span = self.0.as_deref().map(Tree::span);
        if span.is_some_and(|(first, last)| (first..=last).contains(&key)) {
            return self.descend(key, default);
        }
        let (old, new) = (Self(self.0.take()), Self::leaf(key, default()));
        *self = match span {
            None => new,
            Some((first, _)) => {
                let (prefix, bit) = fork(first, key);
                let (low, high) = if key & bit == 0 { (new, old) } else { (old, new) };
                Self::branch(prefix, bit, low, high)
            }
        };
        self.existing(key)
    }

    fn descend(&mut self, key: u64, default: impl FnOnce() -> V) -> &mut V {
        match Rc::make_mut(self.0.as_mut().expect("the key is within the tree's span")) {
            Tree::Leaf(_, value) => value,
            Tree::Branch { bit, low, high, .. } => {
                if key & *bit == 0 { low } else { high }.entry(key, default)
            }
        }
    }

    fn existing(&mut self, key: u64) -> &mut V {
        match Rc::make_mut(self.0.as_mut().expect("the key was just inserted")) {
            Tree::Leaf(_, value) => value,
            Tree::Branch { bit, low, high, .. } => {
                if key & *bit == 0 { low } else { high }.existing(key)
            }
        }
    }

    pub fn remove(&mut self, key: u64) {
        let Some(tree) = &mut self.0 else { return };
        let (first, last) = tree.span();
        if !(first..=last).contains(&key) {
            return;
        }
        match Rc::make_mut(tree) {
            Tree::Leaf(..) => self.0 = None,
            Tree::Branch { bit, low, high, .. } => {
                let (side, other) = if key & *bit == 0 { (low, high) } else { (high, low) };
                side.remove(key);
                if side.0.is_none() {
                    self.0 = other.0.take();
                }
            }
        }
    }

    /// Visits the keys from `first` to `last` in order.
    pub fn range(&self, first: u64, last: u64, visit: &mut impl FnMut(u64, &V)) {
        let Some(tree) = self.0.as_deref() else { return };
        let span = tree.span();
        if span.1 < first || last < span.0 {
            return;
        }
        match tree {
            Tree::Leaf(key, value) => visit(*key, value),
            Tree::Branch { low, high, .. } => {
                low.range(first, last, visit);
                high.range(first, last, visit);
            }
        }
    }

    /// The map's two halves at a bit that is no lower than its own branching bit.
    fn halves(&self, at: u64) -> (Self, Self) {
        match self.0.as_deref() {
            Some(Tree::Branch { bit, low, high, .. }) if *bit == at => (low.clone(), high.clone()),
            Some(tree) if tree.span().0 & at != 0 => (Self(None), self.clone()),
            Some(_) | None => (self.clone(), Self(None)),
        }
    }

    /// Keeps what the maps share, and asks `combine` about every other key, in order.
    pub fn merge(
        &self,
        other: &Self,
        combine: &mut impl FnMut(u64, Option<&V>, Option<&V>) -> Option<V>,
    ) -> Self {
        if self.same(other) {
            return self.clone();
        }
        let spans = [self, other].into_iter().filter_map(|map| map.0.as_deref().map(Tree::span));
        let (first, last) = spans.fold((u64::MAX, 0), |all, s| (all.0.min(s.0), all.1.max(s.1)));
        if first == last {
            let value = combine(first, self.get(first), other.get(first));
            return value.map_or(Self(None), |value| Self::leaf(first, value));
        }
        let (prefix, bit) = fork(first, last);
        let (a, b) = (self.halves(bit), other.halves(bit));
        let low = a.0.merge(&b.0, combine);
        Self::branch(prefix, bit, low, a.1.merge(&b.1, combine))
    }

    /// Visits every key at which the maps may differ, in order.
    pub fn differences(&self, other: &Self, visit: &mut impl FnMut(u64, Option<&V>, Option<&V>)) {
        self.merge(other, &mut |key, a, b| {
            visit(key, a, b);
            None
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeMap;

    fn entries(map: &Patricia<u32>) -> BTreeMap<u64, u32> {
        let mut all = BTreeMap::new();
        map.range(0, u64::MAX, &mut |key, &value| assert!(all.insert(key, value).is_none()));
        all
    }

    #[test]
    fn behaves_as_an_ordered_map_and_leaves_its_clones_alone() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut map, mut reference) = (Patricia::default(), BTreeMap::new());
        for _ in 0..200 {
            let (old, old_reference) = (map.clone(), reference.clone());
            for _ in 0..5 {
                let key = rng.u64(..40) << (rng.u32(..2) * 58);
                if rng.bool() {
                    map.remove(key);
                    reference.remove(&key);
                } else {
                    let value = rng.u32(..100);
                    map.insert(key, value);
                    reference.insert(key, value);
                }
            }
            assert_eq!(entries(&map), reference);
            assert_eq!(entries(&old), old_reference);
            let mut union = old_reference;
            union.extend(&reference);
            assert_eq!(entries(&map.merge(&old, &mut |_, a, b| a.or(b).copied())), union);
        }
    }
}
