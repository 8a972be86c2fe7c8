//! The Bellman step on diagrams.
//!
//! Nature's best answer, in order of value, is from Givan, Leach and Dean, "Bounded-parameter Markov decision
//! processes".

use std::cell::Cell;

use mtbdd::{Add, Algebra, Bdd, Direction, Extreme, Result};
use pscv_base::real::Real;
use pscv_base::{Interval, Optimum};
use pscv_numeric::{Players, rounding};

use crate::symbolic::{Choice, Exact, System, stack};

/// A system's choices in doubles.
pub struct Step<'a> {
    system: &'a System,
    players: Players,
    layers: Vec<Layer>,
    /// All layers' matrices and offsets under choice bits, for the kernel's fused step.
    fused: Option<(Add, Add)>,
    relation: Bdd,
    roundings: Cell<usize>,
}

/// One choice, or several that no state has together.
struct Layer {
    enabled: Bdd,
    /// The probabilities, or their lower bounds.
    matrix: Add,
    /// Where `matrix` is positive.
    firm: Bdd,
    /// The reward. Where the choice does not exist, it is a value that cannot win.
    offset: Add,
    intervals: Option<Freedom>,
}

/// What nature has to decide.
struct Freedom {
    /// Upper minus lower bounds.
    widths: Exact,
    /// The mass that the lower bounds leave over.
    slack: Exact,
}

pub(super) fn extreme(optimum: Optimum) -> Extreme {
    if optimum == Optimum::Max { Extreme::Max } else { Extreme::Min }
}

fn best(optimum: Optimum, a: &Add, b: &Add) -> Result<Add> {
    if optimum == Optimum::Max { a.max(b) } else { a.min(b) }
}

impl Layer {
    fn new(
        system: &System,
        strategy: Optimum,
        enabled: &Bdd,
        matrix: &Exact,
        reward: &Exact,
    ) -> Result<Self> {
        let absent =
            system.space.kernel().constant(if strategy == Optimum::Min { f64::INFINITY } else { 0.0 })?;
        let offset = enabled.select(&reward.doubles(|reward| rounding::entry(&reward.lower))?, &absent)?;
        let widths = matrix.map(|p| p.upper.sub(&p.lower).map(Interval::point))?;
        let intervals = if widths.is_zero() {
            None
        } else {
            let slack = matrix
                .sum_over(system.space.columns())?
                .map(|total| Real::ONE.sub(&total.lower).map(Interval::point))?;
            Some(Freedom { widths, slack })
        };
        let matrix = matrix.doubles(|p| rounding::entry(&p.lower))?;
        Ok(Self { enabled: enabled.clone(), firm: matrix.nonzero()?, matrix, offset, intervals })
    }
}

impl<'a> Step<'a> {
    /// One layer for each choice, in the system's order.
    pub fn by_choice(system: &'a System, players: Players, rewards: Option<&[Exact]>) -> Result<Self> {
        let nothing = system.encoding.numbers.zero();
        let layer = |(index, choice): (usize, &Choice)| {
            Layer::new(
                system,
                players.strategy,
                &choice.enabled,
                choice.matrix.whole()?,
                rewards.map_or(&nothing, |all| &all[index]),
            )
        };
        Self::of(system, players, system.choices.iter().enumerate().map(layer).collect::<Result<_>>()?)
    }

    /// For the states of `rows` only, with as few layers as the overlap of their choices allows.
    pub fn packed(
        system: &'a System,
        players: Players,
        rewards: Option<&[Exact]>,
        rows: &Bdd,
    ) -> Result<Self> {
        let nothing = system.encoding.numbers.zero();
        let mut packs: Vec<(Bdd, Exact, Exact)> = Vec::new();
        for (index, choice) in system.choices.iter().enumerate() {
            let (enabled, reward) = (choice.enabled.and(rows)?, rewards.map_or(&nothing, |all| &all[index]));
            if enabled.is_empty() {
                continue;
            }
            let mut free = None;
            for (place, pack) in packs.iter().enumerate() {
                if !pack.0.meets(&enabled)? {
                    free = Some(place);
                    break;
                }
            }
            match free.map(|place| &mut packs[place]) {
                Some(pack) => {
                    *pack = (
                        pack.0.or(&enabled)?,
                        choice.matrix.whole()?.on(&enabled, &pack.1)?,
                        reward.on(&enabled, &pack.2)?,
                    )
                }
                None => packs.push((
                    enabled.clone(),
                    choice.matrix.whole()?.within(&enabled)?,
                    reward.within(&enabled)?,
                )),
            }
        }
        let layers = packs
            .iter()
            .map(|(enabled, matrix, reward)| Layer::new(system, players.strategy, enabled, matrix, reward));
        Self::of(system, players, layers.collect::<Result<_>>()?)
    }

    fn of(system: &'a System, players: Players, layers: Vec<Layer>) -> Result<Self> {
        let kernel = system.space.kernel();
        let mut fused = None;
        if layers.iter().all(|layer| layer.intervals.is_none()) {
            let absent =
                kernel.constant(if players.strategy == Optimum::Min { f64::INFINITY } else { 0.0 })?;
            let matrix = stack(layers.iter().map(|layer| layer.matrix.clone()).collect(), &kernel.zero())?;
            fused =
                Some((matrix, stack(layers.iter().map(|layer| layer.offset.clone()).collect(), &absent)?));
        }
        let mut relation = kernel.none();
        for layer in &layers {
            relation = relation.or(&layer.firm)?;
            if let Some(freedom) = &layer.intervals {
                relation = relation.or(&freedom.widths.nonzero()?)?;
            }
        }
        Ok(Self {
            system,
            players,
            layers,
            fused,
            relation,
            roundings: Cell::new(rounding::in_diagram_step(system.space.bits().len())),
        })
    }

    /// The states of `within` that have a successor in `states`.
    pub fn predecessors(&self, states: &Bdd, within: &Bdd) -> Result<Bdd> {
        self.system.space.step(Direction::Backward, &self.relation, states, within)
    }

    /// The relative error of every result so far.
    pub fn error(&self) -> f64 {
        rounding::error(self.roundings.get())
    }

    /// The step in the states of `rows`, and 0 elsewhere.
    pub fn apply(&self, vector: &Add, rows: &Bdd) -> Result<Add> {
        match &self.fused {
            Some((matrix, offset)) => {
                self.system.space.bellman(extreme(self.players.strategy), matrix, offset, vector, rows)
            }
            None => self.best_of(|layer| Ok(self.evaluate(layer, vector, rows, None)?.0)),
        }
    }

    /// What taking the choice of this index is worth in the states of `rows`.
    pub fn choice(&self, index: usize, vector: &Add, rows: &Bdd) -> Result<Add> {
        Ok(self.evaluate(&self.layers[index], vector, rows, None)?.0)
    }

    /// A bound on the true step from the given side, as tight as its successors' values allow.
    ///
    /// An average lies between its least and its greatest term. Without that, the allowance for rounding
    /// would push the values in an end component further with every step.
    pub fn clamped(&self, side: Optimum, vector: &Add, rows: &Bdd) -> Result<Add> {
        self.best_of(|layer| {
            let (value, limit) = self.evaluate(layer, vector, rows, Some(side))?;
            let (limit, error) = (limit.within(rows)?, self.error());
            if side == Optimum::Min {
                return value.map(|value| rounding::below(value, error))?.max(&limit.within(&layer.enabled)?);
            }
            let raised = value.map(|value| value * (1.0 + error))?;
            layer.offset.nonzero()?.select(&raised, &raised.min(&limit)?)
        })
    }

    fn best_of(&self, value: impl Fn(&Layer) -> Result<Add>) -> Result<Add> {
        let mut values = self.layers.iter().map(value);
        let first = values.next().unwrap_or_else(|| Ok(self.system.space.kernel().zero()));
        values.try_fold(first?, |so_far, value| best(self.players.strategy, &so_far, &value?))
    }

    /// A layer's value and, on request, the extreme value among the successors that count in it.
    fn evaluate(&self, layer: &Layer, vector: &Add, rows: &Bdd, side: Option<Optimum>) -> Result<(Add, Add)> {
        let space = &self.system.space;
        let mut value = space.multiply(&layer.matrix, vector, rows)?.plus(&layer.offset.within(rows)?)?;
        let mut limit = side.map_or(Ok(space.kernel().zero()), |side| {
            space.extreme_successor(extreme(side), &layer.firm, vector)
        })?;
        let Some(freedom) = &layer.intervals else { return Ok((value, limit)) };
        // Nature spends the slack on the successors in order of value, with exact bookkeeping.
        let (mut slack, at_columns) = (freedom.slack.within(rows)?, vector.rename(|level| level + 1)?);
        let mut open = freedom.widths.nonzero()?.and(&slack.nonzero()?)?;
        let mut passes = 0;
        while !open.is_empty() {
            let next = space.extreme_successor(extreme(self.players.nature), &open, vector)?;
            let worse = next.within(&open)?.differs(&at_columns.within(&open)?)?;
            let room = freedom.widths.within(&open.minus(&worse)?)?.sum_over(space.columns())?;
            let spent = room.apply(&slack, |room, slack| Some(room.min(slack).clone()))?;
            let product = |p: f64, value: f64| (p * value).max(rounding::SMALLEST_PRODUCT);
            value = value.plus(&spent.doubles(|p| rounding::entry(&p.lower))?.combine(
                &next,
                Algebra::Product,
                product,
            )?)?;
            if let Some(side) = side {
                limit = spent.nonzero()?.select(&best(side, &limit, &next)?, &limit)?;
            }
            slack = slack.apply(&spent, Real::sub)?;
            open = worse.and(&slack.nonzero()?)?;
            passes += 1;
        }
        let roundings = rounding::in_interval_step(space.bits().len(), passes);
        self.roundings.set(self.roundings.get().max(roundings));
        Ok((value, limit))
    }
}
