//! Solving the components one after the other, each from the finished values of those that it leads to.

use super::block::Block;
use super::components::Components;
use super::interval::{self, Nature};
use super::matrix::Matrix;
use super::{Pair, Task};
use crate::error::Result;
use crate::lang::Optimum;
use crate::parallel;
use crate::solve::rounding::{self, SMALLEST_PRODUCT};

/// Marks a state that is not in the component at hand.
pub const OUTSIDE: u32 = u32::MAX;

/// Encloses the solution in `values`, and tells whether every enclosure is within `epsilon`.
///
/// Upper bounds overshoot by `slack` a step so that they come to rest. That adds up over a run, whose
/// length is not known beforehand, so a pass that ends too wide is repeated with less.
pub fn solve(task: Task, epsilon: f64, values: &mut [Pair]) -> Result<bool> {
    let matrix = task.matrix;
    let components = Components::new(&matrix.starts, |edge| matrix.entries[edge].column);
    crate::trace::phase(|| {
        format!("the largest component has {} states", components.iter().map(<[u32]>::len).max().unwrap_or(0))
    });
    let (least_slack, mut slack) = (8.0 * matrix.error, epsilon * 1e-4);
    let mut places = Vec::new();
    loop {
        slack = slack.max(least_slack);
        let mut nature = Nature::default();
        for (index, component) in components.iter().enumerate() {
            if index % 4096 == 0 {
                task.check_stop()?;
            }
            if let &[state] = component
                && let Some(value) = without_loop(task, state, values, &mut nature)
            {
                values[state as usize] = value;
            } else if component.iter().any(|&state| matrix.is_uncertain(matrix.row(state))) {
                interval::solve(task, component, slack, values)?;
            } else {
                places.resize(values.len(), OUTSIDE);
                let block = Block::new(task, component, values, &mut places);
                let solution = block.solve(task, slack)?;
                component
                    .iter()
                    .zip(&block.state_of)
                    .for_each(|(&state, &local)| values[state as usize] = solution[local as usize]);
            }
        }
        let loose = values[..matrix.states()]
            .iter()
            .filter(|[lower, upper]| !rounding::is_tight(*lower, *upper, epsilon));
        let Some(widest) = loose.map(|[lower, upper]| upper / lower - 1.0).reduce(f64::max) else {
            return Ok(true);
        };
        if slack <= least_slack || !widest.is_finite() {
            return Ok(false);
        }
        slack *= epsilon / widest / 8.0;
    }
}

#[inline]
pub fn better(optimum: Optimum, a: Pair, b: Pair) -> Pair {
    let pick = |a: f64, b: f64| if (a > b) == (optimum == Optimum::Max) { a } else { b };
    [pick(a[0], b[0]), pick(a[1], b[1])]
}

/// The value that any choice beats.
#[inline]
pub fn worst(optimum: Optimum) -> Pair {
    [if optimum == Optimum::Max { 0.0 } else { f64::INFINITY }; 2]
}

/// One Bellman step in a state without intervals, rounded to nearest.
#[inline]
fn plain_step(matrix: &Matrix, strategy: Optimum, state: u32, values: &[Pair]) -> Pair {
    let (mut best, mut sum) = (worst(strategy), worst(strategy));
    for entry in matrix.row(state) {
        let (label, value) = (matrix.labels[entry.label()], values[entry.column as usize]);
        if entry.starts_choice() {
            (best, sum) = (better(strategy, best, sum), [label.reward; 2]);
        }
        // A positive term must not vanish, or a small probability could come out as exactly 0.
        let floor = if value[1] > 0.0 { SMALLEST_PRODUCT } else { 0.0 };
        sum = [sum[0] + label.probability * value[0], sum[1] + (label.probability * value[1] + floor)];
    }
    better(strategy, best, sum)
}

/// The value of a state that does not lead to itself.
#[inline]
fn without_loop(task: Task, state: u32, values: &[Pair], nature: &mut Nature) -> Option<Pair> {
    let (matrix, row) = (task.matrix, task.matrix.row(state));
    (!row.iter().any(|entry| entry.column == state)).then(|| {
        if matrix.is_uncertain(row) {
            return nature.step(task, state, values, 0.0).outward;
        }
        let [lower, upper] = plain_step(matrix, task.players.strategy, state, values);
        [rounding::below(lower, matrix.error), upper * (1.0 + matrix.error)]
    })
}

/// Encloses the values after `count` steps.
pub fn steps(task: Task, count: u64, values: &mut Vec<Pair>) -> Result<()> {
    /// Starting a thread takes about as long as this many states.
    const SHARE: usize = 1 << 15;
    let (matrix, mut next) = (task.matrix, values.clone());
    for _ in 0..count {
        task.check_stop()?;
        let shares = next[..matrix.states()].chunks_mut(SHARE).enumerate();
        parallel::for_each(task.threads, shares, |(index, share)| {
            let mut nature = Nature::default();
            for (state, value) in ((index * SHARE) as u32..).zip(share) {
                *value = if matrix.is_uncertain(matrix.row(state)) {
                    nature.step(task, state, values, 0.0).nearest
                } else {
                    plain_step(matrix, task.players.strategy, state, values)
                };
            }
        });
        std::mem::swap(values, &mut next);
        if *values == next {
            break;
        }
    }
    let drift = count as f64 * matrix.error;
    for [lower, upper] in &mut values[..matrix.states()] {
        *lower = rounding::below(*lower, drift);
        *upper = if *upper == 0.0 { 0.0 } else { *upper / (1.0 - drift).max(0.0) };
    }
    Ok(())
}
