//! OxiDD's MTBDDs, with indices into tables for leaves so that they can hold exact numbers.

#![expect(clippy::mutable_key_type, reason = "a diagram hashes by its node, which never changes")]

use oxidd::mtbdd::terminal::I64;
use oxidd::mtbdd::{MTBDDFunction, MTBDDManagerRef};
use oxidd::util::AllocResult;
use oxidd::{Function, HasLevel, InnerNode, Manager, ManagerRef, Node, PseudoBooleanFunction};
use pscv_base::error::{Error, Result, Stop};
use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::make_sure_of_room;

/// A partial function of the bits. A set is one whose only leaf, besides `ABSENT`, is `MEMBER`.
pub type Diagram = MTBDDFunction<I64>;
/// Bit `b` of the state is level `2b`, and that of the successor is level `2b + 1`.
pub type Level = u32;
/// An index into some `Table`, from 1.
pub type Leaf = u32;

pub const ABSENT: Leaf = 0;
pub const MEMBER: Leaf = 1;
/// The level of the leaves.
pub const BOTTOM: Level = Level::MAX;

/// A diagram's top level, and what it is there.
pub struct Top {
    pub level: Level,
    /// `ABSENT` unless `level` is `BOTTOM`.
    pub leaf: Leaf,
    halves: [Diagram; 2],
}

impl Top {
    pub fn of(diagram: &Diagram) -> Self {
        diagram.with_manager_shared(|manager, edge| match manager.get_node(edge) {
            Node::Inner(node) => Self {
                level: node.level(),
                leaf: ABSENT,
                halves: [1, 0].map(|child| Diagram::from_edge_ref(manager, node.child(child))),
            },
            Node::Terminal(terminal) => {
                let leaf = match std::borrow::Borrow::<I64>::borrow(&terminal) {
                    I64::Num(leaf) => *leaf as Leaf,
                    _ => unreachable!("nothing computes on leaves"),
                };
                Self { level: BOTTOM, leaf, halves: [diagram.clone(), diagram.clone()] }
            }
        })
    }
}

/// The diagram for the values false and true of a level that is not below its top.
pub fn halves(diagram: &Diagram, top: Top, level: Level) -> [Diagram; 2] {
    if top.level == level { top.halves } else { [diagram.clone(), diagram.clone()] }
}

pub type Memo = FxHashMap<(Diagram, Diagram), Diagram>;

/// What becomes of an operand where the other is absent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lone {
    Kept,
    Dropped,
}

pub struct Store<'a> {
    manager: MTBDDManagerRef<I64>,
    /// By level, the set in which it is true.
    levels: Vec<Diagram>,
    pub none: Diagram,
    pub all: Diagram,
    is_stopped: &'a dyn Fn() -> bool,
}

fn fits<T>(result: AllocResult<T>) -> Result<T> {
    result.map_err(|_| Error::from(Stop::Nodes).remedy("raise `--max-memory`"))
}

impl<'a> Store<'a> {
    pub fn new(levels: Level, nodes: usize, is_stopped: &'a dyn Fn() -> bool) -> Result<Self> {
        make_sure_of_room(nodes)?;
        let manager = oxidd::mtbdd::new_manager(nodes, nodes / 8, 1, 1);
        let (levels, none, all) = fits(manager.with_manager_exclusive(|manager| {
            let levels = manager.add_vars(levels).map(|level| Diagram::var(manager, level));
            let constant = |leaf: Leaf| Diagram::constant(manager, I64::Num(leaf.into()));
            Ok((levels.collect::<AllocResult<_>>()?, constant(ABSENT)?, constant(MEMBER)?))
        }))?;
        Ok(Self { manager, levels, none, all, is_stopped })
    }

    /// Runs `work` with OxiDD set up for this thread once, instead of in each operation.
    pub fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        self.manager.with_manager_shared(|_| work())
    }

    pub fn constant(&self, leaf: Leaf) -> Result<Diagram> {
        fits(self.manager.with_manager_shared(|manager| Diagram::constant(manager, I64::Num(leaf.into()))))
    }

    /// The set in which a level is true.
    pub fn level(&self, level: Level) -> &Diagram {
        &self.levels[level as usize]
    }

    /// One node. It takes exponential time unless `level` is above both halves.
    pub fn branch(&self, level: Level, low: &Diagram, high: &Diagram) -> Result<Diagram> {
        if (self.is_stopped)() {
            return Err(Error::limit("the recheck was stopped"));
        }
        if low == high { Ok(low.clone()) } else { fits(self.level(level).ite(high, low)) }
    }

    /// OxiDD 0.13 caches no `ite` of MTBDDs, as its entries are one word short, so this keeps a memo.
    pub fn select(&self, set: &Diagram, then: &Diagram, otherwise: &Diagram) -> Result<Diagram> {
        self.select_with([set, then, otherwise], &mut FxHashMap::default())
    }

    fn select_with(
        &self,
        operands: [&Diagram; 3],
        memo: &mut FxHashMap<[Diagram; 3], Diagram>,
    ) -> Result<Diagram> {
        match operands {
            [set, then, otherwise] if *set == self.all || then == otherwise => return Ok(then.clone()),
            [set, _, otherwise] if *set == self.none => return Ok(otherwise.clone()),
            [set, then, otherwise] if *then == self.all && *otherwise == self.none => return Ok(set.clone()),
            _ => {}
        }
        let key = operands.map(Diagram::clone);
        if let Some(known) = memo.get(&key) {
            return Ok(known.clone());
        }
        let [a, b, c] = operands.map(Top::of);
        let level = a.level.min(b.level).min(c.level);
        let [a, b, c] = [(0, a), (1, b), (2, c)].map(|(index, top)| halves(operands[index], top, level));
        let mut half = |side: usize| self.select_with([&a[side], &b[side], &c[side]], memo);
        let result = self.branch(level, &half(0)?, &half(1)?)?;
        memo.insert(key, result.clone());
        Ok(result)
    }

    pub fn within(&self, diagram: &Diagram, set: &Diagram) -> Result<Diagram> {
        self.select(set, diagram, &self.none)
    }

    pub fn without(&self, diagram: &Diagram, set: &Diagram) -> Result<Diagram> {
        self.select(set, &self.none, diagram)
    }

    pub fn union(&self, a: &Diagram, b: &Diagram) -> Result<Diagram> {
        self.select(a, &self.all, b)
    }

    /// Applies `op` where both are present.
    pub fn zip(&self, a: &Diagram, b: &Diagram, op: impl Fn(Leaf, Leaf) -> Leaf) -> Result<Diagram> {
        self.apply(a, b, Lone::Dropped, &op, &mut Memo::default())
    }

    /// Applies `op` where both are present, and keeps either where the other is absent.
    pub fn merge(&self, a: &Diagram, b: &Diagram, op: impl Fn(Leaf, Leaf) -> Leaf) -> Result<Diagram> {
        self.apply(a, b, Lone::Kept, &op, &mut Memo::default())
    }

    pub fn map(&self, diagram: &Diagram, op: impl Fn(Leaf) -> Leaf) -> Result<Diagram> {
        self.zip(diagram, &self.all, |leaf, _| op(leaf))
    }

    /// The set in which it is present and passes `test`.
    pub fn such_that(&self, diagram: &Diagram, test: impl Fn(Leaf) -> bool) -> Result<Diagram> {
        self.map(diagram, |leaf| test(leaf).into())
    }

    pub fn apply(
        &self,
        a: &Diagram,
        b: &Diagram,
        lone: Lone,
        op: &dyn Fn(Leaf, Leaf) -> Leaf,
        memo: &mut Memo,
    ) -> Result<Diagram> {
        if *a == self.none || *b == self.none {
            return Ok(if (*a == self.none) == (lone == Lone::Kept) { b.clone() } else { a.clone() });
        }
        let key = (a.clone(), b.clone());
        if let Some(known) = memo.get(&key) {
            return Ok(known.clone());
        }
        let (top_a, top_b) = (Top::of(a), Top::of(b));
        let result = match top_a.level.min(top_b.level) {
            BOTTOM => self.constant(op(top_a.leaf, top_b.leaf))?,
            level => {
                let ([a0, a1], [b0, b1]) = (halves(a, top_a, level), halves(b, top_b, level));
                let low = self.apply(&a0, &b0, lone, op, memo)?;
                self.branch(level, &low, &self.apply(&a1, &b1, lone, op, memo)?)?
            }
        };
        memo.insert(key, result.clone());
        Ok(result)
    }

    /// Moves each level to its `place`, which keeps their order. At a level without one, the halves are laid over each other.
    pub fn project(&self, diagram: &Diagram, place: impl Fn(Level) -> Option<Level>) -> Result<Diagram> {
        self.project_with(diagram, &place, &mut FxHashMap::default())
    }

    fn project_with(
        &self,
        diagram: &Diagram,
        place: &dyn Fn(Level) -> Option<Level>,
        memo: &mut FxHashMap<Diagram, Diagram>,
    ) -> Result<Diagram> {
        let Top { level, halves: [low, high], .. } = Top::of(diagram);
        if let Some(known) = memo.get(diagram).or((level == BOTTOM).then_some(diagram)) {
            return Ok(known.clone());
        }
        let (low, high) = (self.project_with(&low, place, memo)?, self.project_with(&high, place, memo)?);
        let result = match place(level) {
            Some(level) => self.branch(level, &low, &high)?,
            None if low == high => low,
            None => self.merge(&low, &high, |leaf, _| leaf)?,
        };
        memo.insert(diagram.clone(), result.clone());
        Ok(result)
    }

    /// The levels that a diagram tests, and its leaves other than `ABSENT`.
    pub fn contents(&self, diagram: &Diagram) -> (FxHashSet<Level>, Vec<Leaf>) {
        let (mut levels, mut leaves) = (FxHashSet::default(), Vec::new());
        let (mut seen, mut pending) = (FxHashSet::from_iter([self.none.clone()]), vec![diagram.clone()]);
        while let Some(node) = pending.pop() {
            let top = Top::of(&node);
            match (seen.insert(node), top.level) {
                (false, _) => {}
                (true, BOTTOM) => leaves.push(top.leaf),
                (true, level) => {
                    levels.insert(level);
                    pending.extend(top.halves);
                }
            }
        }
        (levels, leaves)
    }

    /// The true levels of one member of a set that is not empty.
    pub fn pick(&self, set: &Diagram) -> Vec<Level> {
        let (mut levels, mut top) = (Vec::new(), Top::of(set));
        while top.level != BOTTOM {
            let is_true = top.halves[0] == self.none;
            levels.extend(is_true.then_some(top.level));
            top = Top::of(&top.halves[usize::from(is_true)]);
        }
        levels
    }
}
