//! The offset-labelled diagram, which gives the unknown states consecutive numbers (Parker, "Implementation of
//! symbolic model checking for probabilistic systems").
//!
//! The known states need no number of their own. Those with equal values share one, after the unknown.

use std::rc::Rc;

use mtbdd::{Add, Bdd, NodeId, Result, Shape, Space, View};
use pscv_base::Interval;
use rustc_hash::FxHashMap;

use crate::symbolic::Exact;

/// The states that share a prefix of their bits. No bit is skipped, so a node has a fixed depth.
#[derive(Clone, Copy)]
pub struct Subtree {
    pub children: [u32; 2],
    /// How many of its states are unknown.
    pub unknown: u32,
}

pub struct Odd {
    pub space: Space,
    /// At full depth, `children[0]` of a known state is its place in `classes`.
    pub subtrees: Vec<Subtree>,
    pub root: u32,
    classes: Vec<Rc<Interval>>,
}

/// Marks the unknown states among the indices of the known values.
const UNKNOWN: f64 = -1.0;

impl Odd {
    pub fn new(space: &Space, unknown: &Bdd, known: &Exact) -> Result<Self> {
        let marked = unknown.select(&space.kernel().constant(UNKNOWN)?, known.indices())?;
        let mut odd = Self { space: space.clone(), subtrees: Vec::new(), root: 0, classes: Vec::new() };
        odd.root = odd.subtree(&space.kernel().view(), known, marked.root(), 0, &mut FxHashMap::default());
        Ok(odd)
    }

    fn subtree(
        &mut self,
        view: &View,
        known: &Exact,
        node: NodeId,
        depth: usize,
        made: &mut FxHashMap<(NodeId, u32), u32>,
    ) -> u32 {
        if let Some(&id) = made.get(&(node, depth as u32)) {
            return id;
        }
        let subtree = match (self.space.bits().get(depth), view.shape(node)) {
            (Some(bit), _) => {
                let children = view
                    .cofactors(node, 2 * bit)
                    .map(|child| self.subtree(view, known, child, depth + 1, made));
                Subtree {
                    children,
                    unknown: children.iter().map(|&child| self.subtrees[child as usize].unknown).sum(),
                }
            }
            (None, Shape::Terminal(index)) if index != UNKNOWN => {
                self.classes.push(known.numbers().interval(index).unwrap_or_else(|| Rc::new(Interval::ZERO)));
                Subtree { children: [self.classes.len() as u32 - 1, 0], unknown: 0 }
            }
            (None, _) => Subtree { children: [0; 2], unknown: 1 },
        };
        self.subtrees.push(subtree);
        made.insert((node, depth as u32), self.subtrees.len() as u32 - 1);
        self.subtrees.len() as u32 - 1
    }

    pub fn states(&self) -> usize {
        self.subtrees[self.root as usize].unknown as usize
    }

    /// A subtree's halves, each with the number of unknown states that come before it.
    #[inline]
    pub fn halves(&self, id: u32) -> [(u32, u32); 2] {
        let [low, high] = self.subtrees[id as usize].children;
        [(low, 0), (high, self.subtrees[low as usize].unknown)]
    }

    /// The values of the unknown states, then those of the classes of known ones.
    pub fn read<T: Clone>(&self, values: &Exact, zero: T, convert: impl Fn(&Interval) -> T) -> Vec<T> {
        let mut vector = mtbdd::large_vec(self.states() + self.classes.len());
        vector.resize(self.states(), zero);
        let (view, mut converted) = (self.space.kernel().view(), FxHashMap::default());
        let mut stack = vec![(values.indices().root(), self.root, 0, 0)];
        while let Some((node, id, depth, first)) = stack.pop() {
            let count = self.subtrees[id as usize].unknown as usize;
            match view.shape(node) {
                _ if count == 0 || node == NodeId::ZERO => {}
                Shape::Terminal(index) => {
                    if let Some(interval) = values.numbers().interval(index) {
                        vector[first..first + count]
                            .fill(converted.entry(node).or_insert_with(|| convert(&interval)).clone());
                    }
                }
                Shape::Branch(..) => {
                    let children =
                        view.cofactors(node, 2 * self.space.bits()[depth]).into_iter().zip(self.halves(id));
                    stack
                        .extend(children.map(|(child, (half, before))| {
                            (child, half, depth + 1, first + before as usize)
                        }));
                }
            }
        }
        vector.extend(self.classes.iter().map(|class| convert(class)));
        vector
    }

    /// The diagram that is `value(number)` on `wanted`, a set of unknown states, and 0 elsewhere.
    pub fn write(&self, wanted: &Bdd, value: impl Fn(usize) -> f64) -> Result<Add> {
        self.space
            .kernel()
            .build(|builder| self.write_subtree(builder, wanted.root(), self.root, 0, 0, &value))
    }

    /// The unknown states with these numbers, which rise.
    pub fn set(&self, numbers: &[u32]) -> Result<Bdd> {
        self.space.kernel().build(|builder| self.set_in(builder, numbers, self.root, 0, 0))?.nonzero()
    }

    fn set_in(
        &self,
        builder: &mut mtbdd::Builder,
        numbers: &[u32],
        id: u32,
        depth: usize,
        first: u32,
    ) -> Result<NodeId> {
        let Some(bit) = self.space.bits().get(depth).filter(|_| !numbers.is_empty()) else {
            return builder.terminal(f64::from(!numbers.is_empty()));
        };
        let [(low, _), (high, before)] = self.halves(id);
        let (lower, higher) = numbers.split_at(numbers.partition_point(|&number| number < first + before));
        let low = self.set_in(builder, lower, low, depth + 1, first)?;
        let high = self.set_in(builder, higher, high, depth + 1, first + before)?;
        builder.branch(2 * bit, low, high)
    }

    fn write_subtree(
        &self,
        builder: &mut mtbdd::Builder,
        wanted: NodeId,
        id: u32,
        depth: usize,
        first: usize,
        value: &impl Fn(usize) -> f64,
    ) -> Result<NodeId> {
        if wanted == NodeId::ZERO {
            return Ok(wanted);
        }
        let Some(level) = self.space.bits().get(depth).map(|bit| 2 * bit) else {
            return builder.terminal(value(first));
        };
        let ([w0, w1], [(low, _), (high, before)]) = (builder.cofactors(wanted, level), self.halves(id));
        let low = self.write_subtree(builder, w0, low, depth + 1, first, value)?;
        let high = self.write_subtree(builder, w1, high, depth + 1, first + before as usize, value)?;
        builder.branch(level, low, high)
    }
}
