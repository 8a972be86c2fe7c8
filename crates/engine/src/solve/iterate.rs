//! Value iteration on diagrams, with both bounds from one sequence of vectors.
//!
//! Start at 0 and round every step up to a grid. The vectors rise, and the grid is finite, so they come to
//! rest on a vector that a further step does not raise: an upper bound on the least solution. Each step
//! overshot by at most the grid's spacing, so after `k` steps that same vector, divided by
//! `(1 + spacing)^k`, is below the `k`th exact iterate: a lower bound. The grid gets finer as `k` grows.
//! The greatest solution is the mirror image.

use std::cell::LazyCell;

use mtbdd::{Add, Algebra, Bdd};
use pscv_base::Optimum;
use pscv_base::error::{Error, Result};
use pscv_base::real::Real;
use pscv_numeric::extrapolation::Extrapolation;
use pscv_numeric::rounding::{self, Grid, NEGLIGIBLE};
use pscv_numeric::{Coalition, Horizon};

use super::acceleration::Acceleration;
use super::equations::Equations;
use super::objective::earning;
use super::sample::Sample;
use super::{Detail, Graph, Solver, Step, Values};
use crate::symbolic::Exact;

struct Iteration<'a> {
    solver: &'a Solver<'a>,
    step: Step<'a>,
    unknown: &'a Bdd,
    rewards: &'a [Exact],
    epsilon: f64,
}

/// A vector that is a bound from one side, and the relative distance within which the other bound lies.
struct Rest {
    vector: Add,
    drift: f64,
    /// A lower bound that a step does not lower, where one was found on the way.
    proved: Option<Add>,
}

impl Rest {
    fn at(vector: Add) -> Self {
        Self { vector, drift: 0.0, proved: None }
    }

    fn lower(&self) -> mtbdd::Result<Add> {
        self.vector.map(|value| rounding::below(value, self.drift))
    }

    fn upper(&self) -> mtbdd::Result<Add> {
        let factor = if self.drift < 1.0 { 1.0 / (1.0 - self.drift) } else { f64::INFINITY };
        self.vector.map(|value| if value == 0.0 { 0.0 } else { value * factor })
    }
}

pub fn solve(solver: &Solver, equations: &Equations, wanted: &Bdd, epsilon: f64) -> Result<Values> {
    if !matches!(equations.horizon, Horizon::Steps(_))
        && let Some((system, rewards)) = super::lingering::divided(solver.system, equations.rewards)?
    {
        let (unknown, known) = (equations.unknown.clone(), equations.known.clone());
        let equations = Equations { unknown, known, rewards: rewards.as_deref(), horizon: equations.horizon };
        return iterate(&Solver { system: &system, ..*solver }, &equations, wanted, epsilon);
    }
    iterate(solver, equations, wanted, epsilon)
}

fn iterate(solver: &Solver, equations: &Equations, wanted: &Bdd, epsilon: f64) -> Result<Values> {
    let (system, unknown, known) = (solver.system, &equations.unknown, &equations.known);
    let step = Step::packed(system, solver.players, equations.rewards, unknown)?;
    let iteration =
        Iteration { solver, step, unknown, rewards: equations.rewards.unwrap_or_default(), epsilon };
    let descends =
        equations.horizon == Horizon::Greatest && minimiser_decides(solver) && iteration.has_free_loop()?;
    let infinity = || unknown.kernel().constant(f64::INFINITY);
    // A vector that was still moving is a bound from the side that it came from.
    let so_far = |error: Error, rest: Rest, side: Optimum| -> Result<(Add, Add)> {
        solver.wind_down(error)?;
        let rest = Rest { vector: rest.vector.within(wanted)?, ..rest };
        Ok(match side {
            Optimum::Max => (rest.lower()?, infinity()?),
            Optimum::Min => (unknown.kernel().zero(), rest.upper()?.map(|value| value + NEGLIGIBLE * 1e9)?),
        })
    };
    let solve = |known: &Add| -> Result<(Add, Add)> {
        if let Horizon::Steps(count) = equations.horizon {
            // Only from 0 are the vectors sure to rise.
            let (mut rest, rises) = (Rest::at(known.clone()), known.within(unknown)?.is_zero());
            return match iteration.steps(count, &mut rest) {
                Err(error) if rises => so_far(error, rest, Optimum::Max),
                Err(error) => Err(error),
                Ok(()) => Ok((rest.lower()?, rest.upper()?)),
            };
        }
        let (side, start) = match descends {
            true => (Optimum::Min, iteration.ceiling(equations, known)?),
            false => (Optimum::Max, unknown.select(&unknown.kernel().zero(), known)?),
        };
        let mut rest = Rest::at(start.clone());
        if let Err(error) = iteration.settle(side, &mut rest) {
            return so_far(error, rest, side);
        }
        Ok(match (side, &rest.proved, solver.detail == Detail::Certificate) {
            (Optimum::Min, _, true) => (rest.vector.clone(), iteration.descend(start, &rest.vector, wanted)?),
            (Optimum::Min, ..) => (rest.vector.clone(), rest.upper()?.map(|value| value + NEGLIGIBLE * 1e9)?),
            (_, Some(lower), _) => (lower.clone(), rest.vector),
            (_, _, true) => (iteration.climb(start, &rest.vector, wanted)?, rest.vector),
            _ => (rest.lower()?, rest.vector),
        })
    };
    let (lower, upper) = solve(&known.lower)?;
    let upper = if known.lower == known.upper { upper } else { solve(&known.upper)?.1 };
    Ok(Values { lower, upper, exact: None })
}

fn minimiser_decides(solver: &Solver) -> bool {
    let (system, players) = (solver.system, solver.players);
    players.strategy == Optimum::Min && !system.is_deterministic
        || players.nature == Optimum::Min && system.has_intervals
}

impl Iteration<'_> {
    /// Whether a run could stay among the unknown states for nothing. If not, there is one solution.
    fn has_free_loop(&self) -> Result<bool> {
        Ok(!Graph::new(self.solver.system)?
            .safe(Coalition::BOTH, &earning(self.rewards)?, self.unknown)?
            .is_empty())
    }

    /// The unknown states whose step can differ from last time, now that `old` has become `new`.
    fn affected(&self, old: &Add, new: &Add) -> mtbdd::Result<Bdd> {
        self.unknown.kernel().check_limits()?;
        self.step.predecessors(&old.differs(new)?, self.unknown)
    }

    fn steps(&self, count: u64, Rest { vector, drift, .. }: &mut Rest) -> Result<()> {
        let mut rows = self.unknown.clone();
        for _ in 0..count {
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
            LazyCell::new(|| Sample::of(&self.solver.system.space, self.unknown, 128)),
            (side == Optimum::Max).then(Extrapolation::new),
        );
        while !rows.is_empty() {
            steps += 1;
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
            *drift += grid.spacing() + 2.0 * error;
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

    /// A lower bound that a step does not lower, close to `upper`.
    fn climb(&self, mut vector: Add, upper: &Add, wanted: &Bdd) -> Result<Add> {
        let (mut rows, upper) = (self.unknown.clone(), upper.within(wanted)?);
        let grid = Grid::with_spacing(self.epsilon * 1e-6);
        let is_loose = |lower, upper| !rounding::is_tight(lower, upper, self.epsilon);
        while !rows.is_empty() && !vector.within(wanted)?.compare(&upper, is_loose)?.is_empty() {
            let (stepped, error) = (self.step.apply(&vector, &rows)?, self.step.error());
            let next = stepped.map(|value| grid.down(rounding::below(value, error)))?.max(&vector)?;
            rows = self.affected(&vector, &next)?;
            vector = next;
        }
        Ok(vector)
    }

    /// An upper bound that a step does not raise, close to `lower`.
    fn descend(&self, mut vector: Add, lower: &Add, wanted: &Bdd) -> Result<Add> {
        let (mut rows, lower) = (self.unknown.clone(), lower.within(wanted)?);
        let grid = Grid::with_spacing(self.epsilon * 1e-6);
        let is_loose = |lower, upper| !rounding::is_tight(lower, upper, self.epsilon);
        while !rows.is_empty() && !lower.compare(&vector.within(wanted)?, is_loose)?.is_empty() {
            let (stepped, error) = (self.step.apply(&vector, &rows)?, self.step.error());
            let next =
                rows.select(&stepped.map(|value| grid.up(value * (1.0 + error)))?.min(&vector)?, &vector)?;
            rows = self.affected(&vector, &next)?;
            vector = next;
        }
        Ok(vector)
    }

    /// A vector above the greatest solution. With a toll on every step, no loop is free.
    fn ceiling(&self, equations: &Equations, known: &Add) -> Result<Add> {
        let (system, kernel) = (self.solver.system, known.kernel());
        let Some(rewards) = equations.rewards else {
            return Ok(self.unknown.select(&kernel.all().to_add(), known)?);
        };
        let highest =
            rewards.iter().flat_map(|reward| reward.values()).map(|reward| reward.upper.clone()).max();
        let toll = vec![system.encoding.numbers.real(highest.unwrap_or(Real::ONE))?; rewards.len()];
        let step = Step::packed(system, self.solver.players, Some(&toll), self.unknown)?;
        let coarse = Iteration { step, epsilon: 0.1, ..*self };
        let mut rest = Rest::at(self.unknown.select(&kernel.zero(), known)?);
        coarse.settle(Optimum::Max, &mut rest).map(|()| rest.vector)
    }
}
