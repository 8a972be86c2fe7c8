//! Value iteration on diagrams, on a grid.
//!
//! Start at 0 and round every step up to a grid. The vectors rise, and the grid is finite, so they come to
//! rest. The grid gets finer as the steps add up. The greatest solution is the mirror image.

use std::cell::LazyCell;

use mtbdd::{Add, Algebra, Bdd};
use pscv_base::Optimum;
use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_numeric::extrapolation::Extrapolation;
use pscv_numeric::rounding::{self, Grid};
use pscv_numeric::{Coalition, Horizon, Players};

use super::acceleration::Acceleration;
use crate::solve::equations::Equations;
use crate::solve::sample::Sample;
use crate::solve::{Graph, Step, earning};

pub struct Iteration<'a> {
    pub equations: &'a Equations<'a>,
    pub step: Step<'a>,
    pub epsilon: f64,
    players: Players,
    unknown: &'a Bdd,
}

/// The last vector of an iteration.
pub struct Rest {
    pub vector: Add,
    /// How far rounding may have taken it from the exact iterate, relatively.
    pub drift: f64,
    /// A lower bound that a step does not lower, where one was found on the way.
    pub proved: Option<Add>,
}

/// An iteration that has ended.
pub struct Run {
    /// Where the vectors moved.
    pub side: Optimum,
    pub start: Add,
    pub rest: Rest,
    /// The limit that ended it while the vectors still moved.
    pub cut_short: Option<Error>,
}

impl Rest {
    fn at(vector: Add) -> Self {
        Self { vector, drift: 0.0, proved: None }
    }
}

impl<'a> Iteration<'a> {
    pub fn new(equations: &'a Equations<'a>, players: Players, epsilon: f64) -> Result<Self> {
        let step = Step::packed(&equations.system, players, equations.rewards(), &equations.unknown)?;
        Ok(Self { equations, step, epsilon, players, unknown: &equations.unknown })
    }

    /// Where the vectors have to move. They rise from 0, unless that would lead to a solution below the wanted one.
    pub fn side(&self) -> Result<Optimum> {
        let (system, players) = (&self.equations.system, self.players);
        let minimiser_decides = players.strategy == Optimum::Min && !system.is_deterministic
            || players.nature == Optimum::Min && system.has_intervals;
        let descends =
            self.equations.horizon == Horizon::Greatest && minimiser_decides && self.has_free_loop()?;
        Ok(if descends { Optimum::Min } else { Optimum::Max })
    }

    /// Iterates with these values for the known states.
    pub fn run(&self, side: Optimum, known: &Add) -> Result<Run> {
        if let Horizon::Steps(count) = self.equations.horizon {
            // Only from 0 are the vectors sure to rise.
            let (mut rest, rises) = (Rest::at(known.clone()), known.within(self.unknown)?.is_zero());
            return match self.steps(count, &mut rest) {
                Err(error) if !rises => Err(error),
                result => Ok(Run { side, start: known.clone(), rest, cut_short: result.err() }),
            };
        }
        let start = match side {
            Optimum::Min => self.ceiling(known)?,
            Optimum::Max => self.unknown.select(&known.kernel().zero(), known)?,
        };
        let mut rest = Rest::at(start.clone());
        let cut_short = self.settle(side, &mut rest).err();
        Ok(Run { side, start, rest, cut_short })
    }

    /// Whether a run could stay among the unknown states for nothing. If not, there is one solution.
    fn has_free_loop(&self) -> Result<bool> {
        Ok(!Graph::new(&self.equations.system)?
            .safe(Coalition::BOTH, &earning(self.equations.rewards().unwrap_or_default())?, self.unknown)?
            .is_empty())
    }

    /// The unknown states whose step can differ from last time, now that `old` has become `new`.
    pub fn affected(&self, old: &Add, new: &Add) -> mtbdd::Result<Bdd> {
        self.unknown.kernel().check_limits()?;
        self.step.predecessors(&old.differs(new)?, self.unknown)
    }

    fn steps(&self, count: u64, Rest { vector, drift, .. }: &mut Rest) -> Result<()> {
        let mut rows = self.unknown.clone();
        for done in 0..count {
            pscv_base::gauge::STEPS.note(|| (done, Some(count)));
            let next = rows.select(&self.step.apply(vector, &rows)?, vector)?;
            *drift = count as f64 * self.step.error();
            rows = self.affected(vector, &next)?;
            *vector = next;
            if rows.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// Moves `vector` towards `side` until a step moves it no further.
    fn settle(&self, side: Optimum, Rest { vector, drift, proved }: &mut Rest) -> Result<()> {
        // Each phase is four times as long as the last, on a grid four times as fine.
        const FIRST_PHASE: u64 = 256;
        const PHASES: f64 = 10.0;
        const CHECK_EVERY: u64 = 16;
        let mut rows = self.unknown.clone();
        let (mut phase, mut steps, mut creeping) = (FIRST_PHASE, 0, 0);
        let (sample, mut extrapolation) = (
            LazyCell::new(|| Sample::of(&self.equations.system.space, self.unknown, 128)),
            (side == Optimum::Max).then(Extrapolation::new),
        );
        while !rows.is_empty() {
            steps += 1;
            pscv_base::gauge::STEPS.note(|| (steps, None));
            if steps > phase {
                phase *= 4;
            }
            let grid = Grid::with_spacing(self.epsilon / PHASES / phase as f64);
            // Values that only creep by the grid's spacing may be circling in an end component.
            let is_clamped = side == Optimum::Min || creeping > 16 + steps / 2;
            let stepped = if is_clamped {
                self.step.clamped(side, vector, &rows)?
            } else {
                self.step.apply(vector, &rows)?
            };
            let error = self.step.error();
            let next = if side == Optimum::Min {
                rows.select(&stepped.map(|value| grid.down(value))?.min(vector)?, vector)?
            } else {
                let factor = if is_clamped { 1.0 } else { 1.0 + error };
                let next = stepped.map(|value| grid.up(value * factor))?.max(vector)?;
                if steps % CHECK_EVERY == 0 && !is_clamped {
                    let creep = 1.0 + 4.0 * (grid.spacing() + error);
                    let jumped =
                        next.combine(vector, Algebra::Any, |new, old| f64::from(new > old * creep))?;
                    creeping += if jumped.is_zero() { CHECK_EVERY } else { 0 };
                }
                next
            };
            creeping += u64::from(is_clamped);
            *drift += rounding::drift(grid, error);
            rows = self.affected(vector, &next)?;
            *vector = next;
            // Where a few geometric modes explain all movement, their limit is a better place to go on from.
            let jump =
                extrapolation.as_mut().and_then(|it| it.observe(vector, || sample.values(vector, |at| at)));
            match jump {
                Some(jump) if jump.misfit < 0.05 && jump.reach > 2.0 => {
                    let acceleration = Acceleration {
                        step: &self.step,
                        unknown: self.unknown,
                        sample: &sample,
                        epsilon: self.epsilon,
                    };
                    if !self.has_free_loop()?
                        && let Some((lower, upper)) = acceleration.bounds(&jump, steps)?
                    {
                        (*vector, *drift, *proved) = (upper, 1.0, Some(lower));
                        return Ok(());
                    }
                    extrapolation = None;
                }
                _ => {}
            }
        }
        pscv_base::trace::phase(|| {
            format!(
                "settled after {steps} steps, on {} nodes and {} values",
                vector.nodes(),
                vector.values().len()
            )
        });
        Ok(())
    }

    /// A vector above the greatest solution. With a toll on every step, no loop is free.
    fn ceiling(&self, known: &Add) -> Result<Add> {
        let (system, kernel) = (&*self.equations.system, known.kernel());
        let Some(rewards) = self.equations.rewards() else {
            return Ok(self.unknown.select(&kernel.all().to_add(), known)?);
        };
        let highest =
            rewards.iter().flat_map(|reward| reward.values()).map(|reward| reward.upper.clone()).max();
        let toll = vec![system.encoding.numbers.real(highest.unwrap_or(Real::ONE))?; rewards.len()];
        let step = Step::packed(system, self.players, Some(&toll), self.unknown)?;
        let coarse = Iteration { step, epsilon: 0.1, ..*self };
        let mut rest = Rest::at(self.unknown.select(&kernel.zero(), known)?);
        coarse.settle(Optimum::Max, &mut rest).map(|()| rest.vector)
    }
}
