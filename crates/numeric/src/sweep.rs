//! Gauss-Seidel iteration on a block, with both bounds side by side.
//!
//! Plain sweeps rise from 0. The lower bound is right all along. The upper one overshoots a little whenever a
//! step would raise it, and is right once a whole sweep has left it alone. They always end, but where they are
//! slow, extrapolated sweeps and a direct solve get most of the time.
//!
//! That a vector which withstands a step is a bound is the test of Hartmanns and Kaminski, "Optimistic value
//! iteration".

use pscv_base::error::Result;

use super::block::{Block, Row};
use super::extrapolation::{Extrapolation, tame};
use super::task::{better, worst};
use super::{Pair, Task};

/// Extrapolated sweeps for each plain one.
const LEAPS: u64 = 16;
/// About how many states an extrapolation is fitted on.
const SAMPLE: usize = 2000;

impl Block {
    /// `values` start at 0. After an error, their lower bounds are still right.
    pub fn solve(&self, task: Task, slack: f64, values: &mut Vec<Pair>) -> Result<()> {
        let mut guess = None;
        let (size, mut next_attempt, mut leaps) = ((self.columns.len() + self.rows.len()) as u64, 16, 0);
        for sweeps in 1u64.. {
            if !self.sweep(slack, values) {
                break;
            }
            task.check_stop()?;
            if sweeps == next_attempt {
                next_attempt *= 4;
                // A direct solve gets as much time as iteration has had, once that is enough to start.
                let budget = (sweeps + leaps) * size / 16 + 1000;
                if budget > 2 * size
                    && let Some(solution) = self.solve_directly(task, slack, values, budget)
                {
                    *values = solution;
                    return Ok(());
                }
                let (guess, extrapolation) =
                    guess.get_or_insert_with(|| (values.clone(), Extrapolation::new()));
                while leaps < LEAPS * sweeps {
                    task.check_stop()?;
                    leaps += 1;
                    if !self.leap(slack, guess, extrapolation) && self.withstands_a_step(guess) {
                        std::mem::swap(values, guess);
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether a step neither lowers a lower bound nor raises an upper one. A block has a single solution,
    /// so that proves them, however they were found.
    pub fn withstands_a_step(&self, bounds: &[Pair]) -> bool {
        bounds.iter().enumerate().all(|(state, bound)| {
            let [lower, upper] = self.step(state, bounds);
            bound[0] <= lower && bound[0].is_finite() && upper <= bound[1]
        })
    }

    /// A sweep that takes `bias` from one side and adds it to the other, so that its limit withstands a step
    /// with room to spare. Returns whether that limit is still far.
    fn leap(&self, bias: f64, guess: &mut Vec<Pair>, extrapolation: &mut Extrapolation<Vec<Pair>>) -> bool {
        let mut has_moved = false;
        for state in 0..self.states() {
            let ([lower, upper], old) = (self.step(state, guess), guess[state]);
            let new = [lower * (1.0 - bias), upper * (1.0 + bias)];
            has_moved |= (old[0] - new[0] > 0.5 * bias * new[0]) | (new[1] - old[1] > 0.5 * bias * new[1]);
            // Withstanding a step is not enough: a guess far outside does that too.
            has_moved |= (new[0] - old[0] > bias * new[0]) | (old[1] - new[1] > bias * new[1]);
            guess[state] = new;
        }
        let sample = || guess.iter().step_by((guess.len() / SAMPLE) | 1).flatten().copied().collect();
        if has_moved && let Some(jump) = extrapolation.observe(guess, sample) {
            for (state, value) in guess.iter_mut().enumerate() {
                let latest = jump.mix[jump.mix.len() - 1].1[state];
                for side in 0..2 {
                    let change =
                        |(weight, vector): &(f64, Vec<Pair>)| weight * (vector[state][side] - latest[side]);
                    value[side] = tame(latest[side] + jump.mix.iter().map(change).sum::<f64>(), latest[side]);
                }
            }
        }
        has_moved
    }

    #[inline]
    pub fn row_value(&self, row: &Row, values: &[Pair]) -> Pair {
        self.entries(row).fold(row.constant, |sum, (column, p)| {
            [sum[0] + p * values[column][0], sum[1] + p * values[column][1]]
        })
    }

    #[inline]
    pub fn step(&self, state: usize, values: &[Pair]) -> Pair {
        let rows = self.rows_of(state).iter();
        self.outward(
            rows.fold(worst(self.optimum), |best, row| {
                better(self.optimum, best, self.row_value(row, values))
            }),
        )
    }

    /// Returns whether an upper bound rose.
    fn sweep(&self, slack: f64, values: &mut [Pair]) -> bool {
        let mut has_risen = false;
        for state in 0..self.states() {
            let ([lower, upper], old) = (self.step(state, values), values[state]);
            let rises = upper > old[1];
            values[state] = [lower.max(old[0]), if rises { upper * (1.0 + slack) } else { old[1] }];
            has_risen |= rises;
        }
        has_risen
    }
}
