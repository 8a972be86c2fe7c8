//! The last stage on diagrams: both bounds from one sequence of vectors.
//!
//! A vector that a further step does not raise is an upper bound on the least solution (Tarski, "A
//! lattice-theoretical fixpoint theorem and its applications"). Each step overshot by at most the grid's spacing,
//! so after `k` steps that same vector, divided by `(1 + spacing)^k`, is below the `k`th exact iterate: a lower
//! bound. The greatest solution is the mirror image.

use mtbdd::Add;
use pscv_base::Optimum;
use pscv_base::error::Result;
use pscv_numeric::Horizon;
use pscv_numeric::rounding::{self, Grid};

use super::iterate::{Iteration, Rest, Run};
use crate::solve::Detail;
use crate::solve::budget::wind_down;
use crate::solve::equations::Equations;

/// The spacing on the way to a certificate, in units of epsilon. Any other would be sound too.
const FINE: f64 = 1e-6;

/// The lower and the upper bound.
pub fn bounds(iteration: &Iteration, run: Run, detail: Detail) -> Result<(Add, Add)> {
    let (Run { side, start, rest, cut_short }, equations) = (run, iteration.equations);
    let Rest { vector, drift, proved } = rest;
    let lower = |vector: &Add| vector.map(|value| rounding::below(value, drift));
    let upper = |vector: &Add| {
        let factor = rounding::undoing(drift);
        vector.map(|value| if value == 0.0 { 0.0 } else { value * factor })
    };
    let upper_after_descent = |vector: &Add| upper(vector)?.map(|value| value + rounding::FLUSHED);
    // A vector that was still moving is a bound from the side that it came from.
    if let Some(error) = cut_short {
        let kernel = equations.unknown.kernel();
        wind_down(kernel, detail, error)?;
        let vector = vector.within(&equations.wanted)?;
        return Ok(match side {
            Optimum::Max => (lower(&vector)?, kernel.constant(f64::INFINITY)?),
            Optimum::Min => (kernel.zero(), upper_after_descent(&vector)?),
        });
    }
    Ok(match (side, proved, detail) {
        _ if matches!(equations.horizon, Horizon::Steps(_)) => (lower(&vector)?, upper(&vector)?),
        (Optimum::Min, _, Detail::Certificate) => (vector.clone(), descend(iteration, start, &vector)?),
        (Optimum::Min, ..) => (vector.clone(), upper_after_descent(&vector)?),
        (Optimum::Max, Some(lower), _) => (lower, vector),
        (Optimum::Max, None, Detail::Certificate) => (climb(iteration, start, &vector)?, vector),
        (Optimum::Max, None, _) => (lower(&vector)?, vector),
    })
}

/// A lower bound that a step does not lower, close to `upper`.
fn climb(iteration: &Iteration, mut vector: Add, upper: &Add) -> Result<Add> {
    let Equations { unknown, wanted, .. } = iteration.equations;
    let (mut rows, upper) = (unknown.clone(), upper.within(wanted)?);
    let grid = Grid::with_spacing(iteration.epsilon * FINE);
    let is_loose = |lower, upper| !rounding::is_tight(lower, upper, iteration.epsilon);
    while !rows.is_empty() && !vector.within(wanted)?.compare(&upper, is_loose)?.is_empty() {
        let (stepped, error) = (iteration.step.apply(&vector, &rows)?, iteration.step.error());
        let next = stepped.map(|value| grid.down(rounding::below(value, error)))?.max(&vector)?;
        rows = iteration.affected(&vector, &next)?;
        vector = next;
    }
    Ok(vector)
}

/// An upper bound that a step does not raise, close to `lower`.
fn descend(iteration: &Iteration, mut vector: Add, lower: &Add) -> Result<Add> {
    let Equations { unknown, wanted, .. } = iteration.equations;
    let (mut rows, lower) = (unknown.clone(), lower.within(wanted)?);
    let grid = Grid::with_spacing(iteration.epsilon * FINE);
    let is_loose = |lower, upper| !rounding::is_tight(lower, upper, iteration.epsilon);
    while !rows.is_empty() && !lower.compare(&vector.within(wanted)?, is_loose)?.is_empty() {
        let (stepped, error) = (iteration.step.apply(&vector, &rows)?, iteration.step.error());
        let next =
            rows.select(&stepped.map(|value| grid.up(value * (1.0 + error)))?.min(&vector)?, &vector)?;
        rows = iteration.affected(&vector, &next)?;
        vector = next;
    }
    Ok(vector)
}
