//! States that behave alike need solving once. They are found by refining a partition with signatures, on diagrams
//! (van Dijk and van de Pol, "Multi-core symbolic bisimulation minimisation").
//!
//! The partition is a diagram whose terminal is the choice that surely enters the state's block. A matrix times that
//! diagram has each state's choice, up to the partition, as its terminal.
//!
//! Refining takes a round for each step of the longest path. So the states that no cycle leads to are peeled off in
//! layers first, and each gets its block at once, when those of its successors are final (Dovier, Piazza and
//! Policriti, "An efficient algorithm for computing bisimulation equivalence"). A loop with `phases` is layers too, apart
//! from its heads.

use std::rc::Rc;

use mtbdd::{Add, Algebra, Bdd, Direction, Limit, Result};
use pscv_base::Interval;
use pscv_numeric::Matrix;
use pscv_numeric::signatures::Target;
use rustc_hash::{FxHashMap, FxHashSet};

use super::phases::{Phases, phases};
use super::terminals::{ROW, Terminals};
use crate::solve::equations::Equations;
use crate::symbolic::System;

/// The entries of signatures that take as long as one result of the kernel.
const ENTRIES: u64 = 4;

/// The equations on blocks of unknown states.
pub struct Blocks {
    pub matrix: Matrix,
    /// The first value of each block, then the value of each class of known states.
    pub values: Vec<Rc<Interval>>,
    /// One more than the block of each wanted state, and 0 elsewhere.
    numbered: Add,
}

/// The work that the search may take on layers, and on the states on or after a cycle.
#[derive(Clone, Copy)]
pub struct Effort {
    pub total: u64,
    pub on_cycles: u64,
    /// In place of `on_cycles`, where those states have `phases`.
    pub in_phases: u64,
}

/// A choice of the system.
struct Steps {
    /// The steps with probability 1, which need no arithmetic.
    sure: Add,
    /// The indices of the other probabilities.
    random: Add,
    random_rows: Bdd,
    /// Its reward, as a choice without successors.
    reward: Add,
}

/// The terminals of some blocks, by their class and their row.
type Known = FxHashMap<(u32, u32), f64>;

struct Refiner<'a> {
    system: &'a System,
    steps: Vec<Steps>,
    terminals: Terminals<'a>,
    partition: Add,
}

impl<'a> Refiner<'a> {
    /// Every state starts in the class of its known value.
    fn new(equations: &'a Equations, most_work: u64) -> Result<Self> {
        let (system, numbers) = (&*equations.system, &equations.system.encoding.numbers);
        let mut terminals = Terminals::new(numbers, most_work);
        let mut classes = FxHashMap::default();
        let partition = equations.known.to_exact(numbers)?.indices().map(|index| {
            *classes.entry(index as u32).or_insert_with(|| {
                terminals
                    .classes
                    .push(numbers.interval(index.max(0.0)).unwrap_or_else(|| Rc::new(Interval::ZERO)));
                terminals.single(Target::Known(terminals.classes.len() as u32 - 1), 1.0)
            })
        })?;
        let (columns, mut steps) = (system.space.columns(), Vec::new());
        for (index, choice) in system.choices.iter().enumerate() {
            let matrix = choice.matrix.whole()?.indices();
            let ones = matrix.such_that(|index| index == 1.0)?;
            let sure = ones.and(&ones.to_add().sum_over(columns)?.such_that(|count| count == 1.0)?)?;
            let random = sure.select(&numbers.kernel.zero(), matrix)?.map(|index| index.max(0.0))?;
            let earn = |index: f64| if index > 0.0 { terminals.single(Target::Reward, index) } else { 0.0 };
            let reward = equations.rewards().map(|all| all[index].indices().map(earn)).transpose()?;
            let (random_rows, reward) =
                (random.nonzero()?.exists(columns)?, reward.unwrap_or(numbers.kernel.zero()));
            steps.push(Steps { sure: sure.to_add(), random, random_rows, reward });
        }
        Ok(Self { system, steps, terminals, partition })
    }

    /// The choices of each of these states, up to the partition, and 0 elsewhere.
    fn signatures(&mut self, states: &Bdd) -> Result<Add> {
        let (space, kernel, terminals) = (&self.system.space, states.kernel(), &mut self.terminals);
        let (mut rows, before) = (kernel.zero(), terminals.signatures.work);
        for (choice, steps) in self.system.choices.iter().zip(&self.steps) {
            let states = states.and(&choice.enabled)?;
            let mut sums = space.multiply(&steps.sure, &self.partition, &states)?;
            let drawing = states.and(&steps.random_rows)?;
            if !drawing.is_empty() {
                let targets = space.step(Direction::Forward, &choice.relation, &drawing, &kernel.all())?;
                let blocks = self.partition.within(&targets)?.rename(|level| level + 1)?;
                let weigh = |a: f64, b: f64| terminals.single(terminals.target(a.max(b)), a.min(b));
                // The targets narrow the rows enough. More would tie each outcome to the values that it overwrites.
                let terms = steps.random.combine(&blocks, Algebra::Product, weigh)?;
                let drawn = terms.fold(space.columns(), Algebra::Sum, |a, b| terminals.sum(a, b))?;
                sums = sums.combine(&drawn.within(&drawing)?, Algebra::Sum, |a, b| terminals.sum(a, b))?;
            }
            sums = sums.combine(&steps.reward.within(&states)?, Algebra::Sum, |a, b| terminals.sum(a, b))?;
            rows = rows.combine(&sums, Algebra::Sum, |a, b| ROW + f64::from(terminals.row(&[a, b])))?;
        }
        kernel.spend((terminals.signatures.work - before) / ENTRIES)?;
        if terminals.is_spent() { Err(Limit::Budget) } else { Ok(rows) }
    }

    /// Gives these states the terminal that `place` finds for their present one and their row. Returns their
    /// terminals before and after.
    fn assign(
        &mut self,
        states: &Bdd,
        mut place: impl FnMut(&mut Terminals, f64, u32) -> f64,
    ) -> Result<[Add; 2]> {
        let (rows, old) = (self.signatures(states)?, self.partition.within(states)?);
        let (terminals, mut placed) = (&mut self.terminals, FxHashMap::default());
        let new = old.combine(&rows, Algebra::Any, |old, row| {
            if old == 0.0 {
                return 0.0;
            }
            let row = terminals.row(&[row]);
            *placed.entry((old as u64, row)).or_insert_with(|| place(terminals, old, row))
        })?;
        self.partition = states.select(&new, &self.partition)?;
        Ok([old, new])
    }

    /// Splits the blocks of the `heads` until they are stable. No step leaves them and their `layers` for another
    /// unknown state.
    fn refine(&mut self, Phases { heads, layers }: &Phases) -> Result<()> {
        let (terminals, mut first) = (&mut self.terminals, FxHashMap::default());
        let blocks = self.partition.within(heads)?.map(|old| match old == 0.0 {
            true => 0.0,
            false => *first.entry(old as u64).or_insert_with(|| terminals.add_block(terminals.class(old), 0)),
        })?;
        self.partition = heads.select(&blocks, &self.partition)?;
        // The rows of the heads' blocks still change, so no other state may join those.
        let (mut due, mut between) = (heads.clone(), Known::default());
        while !due.is_empty() {
            self.settle(layers, &mut between)?;
            // The states that are not due keep their block. Without any, the first row to turn up does.
            let resting = self.partition.within(&heads.minus(&due)?)?.values();
            let mut taken = FxHashSet::from_iter(resting.into_iter().map(|terminal| terminal as u64));
            let [old, new] = self.assign(&due, |terminals, old, row| match terminals.target(old) {
                Target::Block(block) if taken.insert(old as u64) => {
                    terminals.blocks[block as usize].1 = row;
                    old
                }
                _ => terminals.add_block(terminals.class(old), row),
            })?;
            if layers.is_empty() || old == new {
                due = self.system.predecessors(&old.differs(&new)?, heads)?;
            }
        }
        Ok(())
    }

    /// Gives blocks to the layers, each of which leads only to later ones and to states that have theirs.
    fn settle(&mut self, layers: &[Bdd], known: &mut Known) -> Result<()> {
        for layer in layers.iter().rev() {
            self.assign(layer, |terminals, old, row| {
                let class = terminals.class(old);
                *known.entry((class, row)).or_insert_with(|| terminals.add_block(class, row))
            })?;
        }
        Ok(())
    }

    fn all_blocks(&mut self) -> Known {
        let keys = (0..).zip(self.terminals.blocks.clone());
        keys.map(|(block, key)| (key, self.terminals.single(Target::Block(block), 1.0))).collect()
    }
}

/// The states that no cycle leads to, by the longest path to them, and the others.
fn peel(system: &System, states: &Bdd) -> Result<(Vec<Bdd>, Bdd)> {
    let entered = |from: &Bdd, within: &Bdd| {
        system.choices.iter().try_fold(from.kernel().none(), |found, choice| {
            found.or(&system.space.step(Direction::Forward, &choice.relation, from, within)?)
        })
    };
    let (mut layers, mut rest, mut candidates) = (Vec::new(), states.clone(), states.clone());
    loop {
        let layer = candidates.minus(&entered(&rest, &candidates)?)?;
        if layer.is_empty() {
            return Ok((layers, rest));
        }
        rest = rest.minus(&layer)?;
        candidates = entered(&layer, &rest)?;
        layers.push(layer);
    }
}

impl Blocks {
    /// `None` if it takes more than the effort, or more than the memory.
    pub fn new(equations: &Equations, effort: Effort, memory: usize) -> Result<Option<Self>> {
        let (system, kernel) = (&*equations.system, equations.unknown.kernel());
        let search = || {
            let start = kernel.work();
            let ((layers, core), phases) = kernel.with_budget(effort.total, || -> Result<_> {
                let (layers, core) = peel(system, &equations.unknown)?;
                let phases = phases(system, &core)?;
                Ok(((layers, core), phases))
            })?;
            let left = effort.total.saturating_sub(kernel.work() - start);
            let on_cycles = if phases.is_some() { effort.in_phases } else { effort.on_cycles };
            let phases = phases.unwrap_or(Phases { heads: core.clone(), layers: Vec::new() });
            // An entry takes about 8 bytes outside the kernel.
            let most_work = left.saturating_add(on_cycles).saturating_mul(ENTRIES).min(memory as u64 / 64);
            let mut refiner = kernel.with_budget(left, || Refiner::new(equations, most_work))?;
            kernel.with_budget(on_cycles, || refiner.refine(&phases))?;
            // Once the cycles are done, the layers are worth as much again.
            let left = if core.is_empty() { left } else { left.max(kernel.work() - start) };
            let mut known = refiner.all_blocks();
            kernel.with_budget(left, || refiner.settle(&layers, &mut known))?;
            let Refiner { terminals, partition, .. } = refiner;
            let number = |terminal: f64| match (terminal > 0.0).then(|| terminals.target(terminal)) {
                Some(Target::Block(block)) => f64::from(block) + 1.0,
                _ => 0.0,
            };
            let numbered = partition.within(&equations.wanted)?.map(number)?;
            let (first, rows): (Vec<u32>, Vec<u32>) = terminals.blocks.iter().copied().unzip();
            let first = first.into_iter().map(|class| &terminals.classes[class as usize]);
            let values = first.chain(&terminals.classes).cloned().collect();
            Ok(Self { matrix: terminals.signatures.matrix(&rows), values, numbered })
        };
        match kernel.attempt(u64::MAX, search) {
            Err(Limit::Memory) => Ok(None),
            found => found,
        }
    }

    /// The diagram that is `value(block)` on the wanted states, and 0 elsewhere.
    pub fn write(&self, value: impl Fn(usize) -> f64) -> Result<Add> {
        self.numbered.map(|number| if number == 0.0 { 0.0 } else { value(number as usize - 1) })
    }
}
