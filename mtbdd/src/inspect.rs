//! Reading diagrams: walking, counting, evaluating and drawing. Nothing here makes a node.

use std::cell::Ref;
use std::collections::BTreeSet;
use std::fmt::Write;

use dashu_int::UBig;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::store::{Id, ONE, Store, TERMINAL, ZERO};
use crate::{Add, Bdd, Kernel, Level};

/// A node. It names the same function for as long as a handle leads to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(crate) Id);

impl NodeId {
    /// The terminal 0, which is also the empty set.
    pub const ZERO: Self = Self(ZERO);
}

/// What a node is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// A value.
    Terminal(f64),
    /// A level, then the functions for its values false and true.
    Branch(Level, NodeId, NodeId),
}

/// Access to the nodes, for algorithms of your own. Operations panic while one is held.
pub struct View<'a>(Ref<'a, Store>);

impl View<'_> {
    /// What the node is.
    #[inline]
    pub fn shape(&self, id: NodeId) -> Shape {
        assert!(self.0.has(id.0), "the node belongs to another kernel");
        let node = self.0.node(id.0);
        self.0
            .value(id.0)
            .map_or(Shape::Branch(node.level, NodeId(node.low), NodeId(node.high)), Shape::Terminal)
    }

    /// The two halves of a function at a level that is not below its top.
    #[inline]
    pub fn cofactors(&self, id: NodeId, level: Level) -> [NodeId; 2] {
        match self.shape(id) {
            Shape::Branch(top, low, high) if top == level => [low, high],
            _ => [id, id],
        }
    }
}

impl Kernel {
    /// Access to the nodes.
    pub fn view(&self) -> View<'_> {
        View(self.store())
    }
}

impl Store {
    /// Calls `visit` once on each node under `root`, parents first.
    fn walk(&self, root: Id, mut visit: impl FnMut(Id)) {
        // A hash set is quicker until the diagram is a fair share of the arena.
        let (mut few, mut many) = (FxHashSet::default(), Vec::<u64>::new());
        let mut stack = vec![root];
        while let Some(id) = stack.pop() {
            if many.is_empty() && few.len() > self.capacity() / 1024 {
                many.resize(self.capacity().div_ceil(64), 0);
                few.drain().for_each(|id: Id| many[id as usize / 64] |= 1 << (id % 64));
            }
            let is_new = match many.get_mut(id as usize / 64) {
                Some(word) => std::mem::replace(word, *word | 1 << (id % 64)) >> (id % 64) & 1 == 0,
                None => few.insert(id),
            };
            if is_new {
                visit(id);
                let node = self.node(id);
                if node.level != TERMINAL {
                    stack.extend([node.high, node.low]);
                }
            }
        }
    }

    /// The members of `id` over the levels from its own down.
    fn count(&self, id: Id, levels: &[Level], known: &mut FxHashMap<Id, UBig>) -> UBig {
        if id <= ONE {
            return id.into();
        }
        if let Some(count) = known.get(&id) {
            return count.clone();
        }
        let node = self.node(id);
        let rank = levels.binary_search(&node.level).expect("the levels must include the set's support");
        let mut count = UBig::ZERO;
        for child in [node.low, node.high] {
            let skipped = levels.partition_point(|&level| level < self.level(child)) - rank - 1;
            count += self.count(child, levels, known) << skipped;
        }
        known.insert(id, count.clone());
        count
    }
}

impl Add {
    /// Its top node.
    pub fn root(&self) -> NodeId {
        NodeId(self.0.id)
    }

    /// Its number of nodes, terminals included.
    pub fn nodes(&self) -> usize {
        let mut count = 0;
        self.kernel().store().walk(self.0.id, |_| count += 1);
        count
    }

    /// The values that it takes, ascending.
    pub fn values(&self) -> Vec<f64> {
        let (store, mut values) = (self.kernel().store(), Vec::new());
        store.walk(self.0.id, |id| values.extend(store.value(id)));
        values.sort_unstable_by(f64::total_cmp);
        values
    }

    /// The levels that it depends on, ascending.
    pub fn support(&self) -> Vec<Level> {
        let (store, mut levels) = (self.kernel().store(), BTreeSet::new());
        store.walk(self.0.id, |id| levels.extend([store.level(id)]));
        levels.into_iter().filter(|&level| level != TERMINAL).collect()
    }

    /// Its value under an assignment.
    pub fn evaluate(&self, assignment: impl Fn(Level) -> bool) -> f64 {
        let (view, mut id) = (self.kernel().view(), self.root());
        loop {
            match view.shape(id) {
                Shape::Terminal(value) => return value,
                Shape::Branch(level, low, high) => id = if assignment(level) { high } else { low },
            }
        }
    }

    /// A Graphviz drawing. Edges for false are dashed, and edges to 0 are left out.
    pub fn to_dot(&self, variable: impl Fn(Level) -> String, terminal: impl Fn(f64) -> String) -> String {
        let store = self.kernel().store();
        let quoted = |text: String| text.replace('\\', "\\\\").replace('"', "\\\"");
        let mut dot = String::from("digraph {\n");
        store.walk(self.0.id, |id| {
            let node = store.node(id);
            // Writing to a string cannot fail.
            let _ = match store.value(id) {
                Some(_) if id == ZERO && self.0.id != ZERO => Ok(()),
                Some(value) => writeln!(dot, "  n{id} [shape=box, label=\"{}\"];", quoted(terminal(value))),
                None => [(node.low, "dashed"), (node.high, "solid")]
                    .into_iter()
                    .filter(|&(child, _)| child != ZERO)
                    .try_for_each(|(child, style)| writeln!(dot, "  n{id} -> n{child} [style={style}];"))
                    .and_then(|()| writeln!(dot, "  n{id} [label=\"{}\"];", quoted(variable(node.level)))),
            };
        });
        dot + "}\n"
    }
}

impl Bdd {
    /// Its top node.
    pub fn root(&self) -> NodeId {
        NodeId(self.0.id)
    }

    /// Its number of nodes, terminals included.
    pub fn nodes(&self) -> usize {
        self.to_add().nodes()
    }

    /// Whether an assignment is in it.
    pub fn contains(&self, assignment: impl Fn(Level) -> bool) -> bool {
        self.to_add().evaluate(assignment) != 0.0
    }

    /// The exact number of assignments to `levels` that are in the set.
    ///
    /// # Panics
    ///
    /// Unless `levels` ascend and include every level that the set depends on.
    pub fn count(&self, levels: &[Level]) -> UBig {
        assert!(levels.is_sorted_by(|a, b| a < b), "the levels must ascend");
        let store = self.kernel().store();
        let skipped = levels.partition_point(|&level| level < store.level(self.0.id));
        store.count(self.0.id, levels, &mut FxHashMap::default()) << skipped
    }

    /// The levels that are true in its least member, ascending; `None` if it is empty.
    pub fn first(&self) -> Option<Vec<Level>> {
        let (store, mut id, mut levels) = (self.kernel().store(), self.0.id, Vec::new());
        while id > ONE {
            let node = store.node(id);
            id = node.low;
            if id == ZERO {
                levels.push(node.level);
                id = node.high;
            }
        }
        (id == ONE).then_some(levels)
    }
}
