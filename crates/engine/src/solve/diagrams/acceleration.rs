//! A short cut for slow iteration on diagrams, where the equations have a single solution.
//!
//! Any vector that a step does not raise is then an upper bound, and any that a step does not lower is a
//! lower bound, however they were found. Steps with a small bias lead to such vectors, and may be extrapolated.
//!
//! Guessing a bound and proving it by a step is from Hartmanns and Kaminski, "Optimistic value iteration".

use mtbdd::{Add, Algebra, Bdd, Result};
use pscv_base::Optimum;
use pscv_numeric::extrapolation::{Extrapolation, Jump, tame};
use pscv_numeric::rounding::{self, Grid};

use crate::solve::Step;
use crate::solve::sample::Sample;

pub struct Acceleration<'a> {
    pub step: &'a Step<'a>,
    pub unknown: &'a Bdd,
    pub sample: &'a Sample,
    pub epsilon: f64,
}

impl Acceleration<'_> {
    /// A lower and an upper bound, unless the guesses lead nowhere. `jump` came after this many steps.
    pub fn bounds(&self, jump: &Jump<Add>, steps: u64) -> Result<Option<(Add, Add)>> {
        // The bias adds up over a run, which is about this long.
        let length = jump.reach + steps as f64;
        let (mut bias, patience) = (self.epsilon / (4.0 * length), 20 * steps + length as u64);
        let mut guess = self.land(jump, Grid::with_spacing(bias / 4.0))?;
        for _ in 0..3 {
            if bias < 16.0 * self.step.error() {
                break;
            }
            let Some(upper) = self.approach(Optimum::Max, bias, guess, patience)? else { break };
            // From well below, the vector is rising everywhere long before it has settled.
            let lowered =
                self.unknown.select(&upper.map(|value| value * (1.0 - 0.75 * self.epsilon))?, &upper)?;
            let Some(lower) = self.approach(Optimum::Min, bias, lowered, patience)? else { break };
            if lower
                .compare(&upper, |lower, upper| !rounding::is_tight(lower, upper, self.epsilon))?
                .is_empty()
            {
                return Ok(Some((lower, upper)));
            }
            (guess, bias) = (upper, bias / 16.0);
        }
        Ok(None)
    }

    fn approach(&self, side: Optimum, bias: f64, mut vector: Add, patience: u64) -> Result<Option<Add>> {
        let (grid, mut extrapolation) = (Grid::with_spacing(bias / 4.0), Extrapolation::new());
        for steps in 0..patience {
            self.unknown.kernel().check_limits()?;
            let (stepped, error) = (self.step.apply(&vector, self.unknown)?, self.step.error());
            let withstands = |new: f64, old: f64| match side {
                Optimum::Max => new * (1.0 + error) <= old,
                Optimum::Min => rounding::below(new, error) >= old && old.is_finite(),
            };
            let failing = self.unknown.minus(&stepped.compare(&vector, withstands)?)?;
            if failing.is_empty() {
                pscv_base::trace::phase(|| format!("found a bound after {steps} more steps"));
                return Ok(Some(vector));
            }
            let biased = stepped.map(|value| match side {
                Optimum::Max => grid.up(value * (1.0 + bias)),
                Optimum::Min => grid.down(rounding::below(value, bias)),
            })?;
            // Rounding can keep a periodic chain swinging, so the last steps go one way only.
            if extrapolation.speed < bias {
                vector = failing.select(&biased, &vector)?;
                continue;
            }
            vector = self.unknown.select(&biased, &vector)?;
            if let Some(jump) = extrapolation.observe(&vector, || self.sample.values(&vector, |level| level))
            {
                vector = self.land(&jump, grid)?;
            }
        }
        Ok(None)
    }

    fn land(&self, jump: &Jump<Add>, grid: Grid) -> Result<Add> {
        let (mut sum, latest) = (self.unknown.kernel().zero(), &jump.mix[jump.mix.len() - 1].1);
        for (weight, vector) in &jump.mix {
            sum = sum.plus(&vector.within(self.unknown)?.map(|value| weight * value)?)?;
        }
        self.unknown
            .select(&sum.combine(latest, Algebra::Any, |guess, latest| grid.up(tame(guess, latest)))?, latest)
    }
}
