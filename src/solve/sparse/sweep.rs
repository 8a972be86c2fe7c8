//! Gauss-Seidel iteration on a block, with both bounds rising from 0 side by side.
//!
//! The lower bound is right all along. The upper one overshoots a little whenever a step would raise it,
//! and is right once a whole sweep has left it alone.

use super::block::{Block, Row};
use super::topological::{better, worst};
use super::{Pair, Task};
use crate::error::Result;

impl Block {
    pub fn solve(&self, task: Task, slack: f64) -> Result<Vec<Pair>> {
        let mut values = vec![[0.0; 2]; self.states()];
        let mut next_attempt = 16;
        for sweeps in 1u64.. {
            if !self.sweep(slack, &mut values) {
                break;
            }
            task.check_stop()?;
            // Where iteration crawls, a direct solve gets as much time as iteration has had.
            if sweeps == next_attempt {
                next_attempt *= 4;
                let budget = sweeps * (self.columns.len() + self.rows.len()) as u64 / 16 + 1000;
                if let Some(solution) = self.solve_directly(task, slack, &values, budget) {
                    return Ok(solution);
                }
            }
        }
        Ok(values)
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
