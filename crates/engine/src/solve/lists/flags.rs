//! Sets of numbered states as bit vectors, from diagrams and back.

use mtbdd::{Bdd, Builder, NodeId, Result, View};
use rustc_hash::FxHashMap;

use super::odd::Odd;

/// One bit for each state, and a spare word so that any 64 in a row lie in two words.
pub struct Flags(Vec<u64>);

fn ones(count: u32) -> u64 {
    u64::MAX.unbounded_shr(64 - count)
}

impl Flags {
    pub fn new(odd: &Odd) -> Self {
        Self(vec![0; odd.states() / 64 + 2])
    }

    /// The numbered states of `set`.
    pub fn of(odd: &Odd, set: &Bdd) -> Self {
        let (mut flags, view, mut masks) = (Self::new(odd), set.kernel().view(), FxHashMap::default());
        let mut stack = vec![(set.root(), odd.root, 0, 0)];
        while let Some((node, id, depth, first)) = stack.pop() {
            if node == NodeId::ZERO || odd.subtrees[id as usize].unknown <= 64 {
                let mask = u128::from(odd.mask(&view, node, id, depth, &mut masks)) << (first % 64);
                flags.0[first / 64] |= mask as u64;
                flags.0[first / 64 + 1] |= (mask >> 64) as u64;
                continue;
            }
            let children = view.cofactors(node, 2 * odd.space.bits()[depth]);
            for (child, (half, before)) in children.into_iter().zip(odd.halves(id)) {
                stack.push((child, half, depth + 1, first + before as usize));
            }
        }
        flags
    }

    pub fn to_set(&self, odd: &Odd) -> Result<Bdd> {
        let build = |builder: &mut Builder| self.node(odd, builder, odd.root, 0, 0, &mut Default::default());
        odd.space.kernel().build(build)?.nonzero()
    }

    fn node(
        &self,
        odd: &Odd,
        builder: &mut Builder,
        id: u32,
        depth: usize,
        first: usize,
        made: &mut FxHashMap<(u32, u64), NodeId>,
    ) -> Result<NodeId> {
        let count = odd.subtrees[id as usize].unknown;
        let words = u128::from(self.0[first / 64]) | u128::from(self.0[first / 64 + 1]) << 64;
        let key = (count <= 64).then(|| (id, (words >> (first % 64)) as u64 & ones(count)));
        if key == Some((id, 0)) {
            return Ok(NodeId::ZERO);
        }
        if let Some(&node) = key.and_then(|key| made.get(&key)) {
            return Ok(node);
        }
        let Some(bit) = odd.space.bits().get(depth) else { return builder.terminal(1.0) };
        let [(low, _), (high, before)] = odd.halves(id);
        let low = self.node(odd, builder, low, depth + 1, first, made)?;
        let high = self.node(odd, builder, high, depth + 1, first + before as usize, made)?;
        let node = builder.branch(2 * bit, low, high)?;
        made.extend(key.map(|key| (key, node)));
        Ok(node)
    }

    #[inline]
    pub fn contains(&self, state: u32) -> bool {
        self.0[state as usize / 64] >> (state % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, state: u32) {
        self.0[state as usize / 64] |= 1 << (state % 64);
    }

    /// Whether it was there.
    #[inline]
    pub fn remove(&mut self, state: u32) -> bool {
        let (word, bit) = (&mut self.0[state as usize / 64], 1 << (state % 64));
        std::mem::replace(word, *word & !bit) & bit != 0
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        (0u32..).zip(&self.0).flat_map(|(index, &word)| {
            let nonzero = |rest: u64| (rest != 0).then_some(rest);
            std::iter::successors(nonzero(word), move |rest| nonzero(rest & (rest - 1)))
                .map(move |rest| 64 * index + rest.trailing_zeros())
        })
    }
}

impl Odd {
    /// Which of a subtree's states, 64 at most, are in the set `node`.
    fn mask(
        &self,
        view: &View,
        node: NodeId,
        id: u32,
        depth: usize,
        known: &mut FxHashMap<(NodeId, u32), u64>,
    ) -> u64 {
        let count = self.subtrees[id as usize].unknown;
        if node == NodeId::ZERO || count == 0 {
            return 0;
        }
        if matches!(view.shape(node), mtbdd::Shape::Terminal(_)) {
            return ones(count);
        }
        if let Some(&mask) = known.get(&(node, id)) {
            return mask;
        }
        let ([n0, n1], [(low, _), (high, before)]) =
            (view.cofactors(node, 2 * self.space.bits()[depth]), self.halves(id));
        let mask = self.mask(view, n0, low, depth + 1, known)
            | self.mask(view, n1, high, depth + 1, known).unbounded_shl(before);
        known.insert((node, id), mask);
        mask
    }
}
