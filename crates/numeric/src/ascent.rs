//! Gauss-Seidel sweeps from below, on a matrix as it is. Whenever they stop, they have lower bounds.
//!
//! States are numbered about breadth first, so going backwards meets most successors first.

use pscv_base::Optimum;
use pscv_base::error::Result;

use crate::interval::Nature;
use crate::slices::{Plain, Rule, Slices, Waves};
use crate::{Pair, Task, rounding, topological};

const STATES_FOR_A_POLL: usize = 1 << 12;

/// The first of each pair is a lower bound, and the second only follows it.
pub fn sweep_with_intervals(task: Task, values: &mut [Pair]) -> Result<()> {
    let mut nature = Nature::default();
    for state in (0..task.matrix.states()).rev() {
        if state % STATES_FOR_A_POLL == 0 {
            task.check_stop()?;
        }
        let new = topological::outward_step(task, state as u32, values, &mut nature);
        values[state] = [new[0].max(values[state][0]), new[1]];
    }
    Ok(())
}

/// Sweeps a matrix without intervals, on one or two vectors, until `is_enough`. That can read a column's values.
/// After `patience` sweeps it makes slices, which costs about a dozen more. Returns how many it took.
pub fn climb<const N: usize>(
    task: Task,
    values: &mut [[f64; N]],
    patience: u64,
    mut is_enough: impl FnMut(&dyn Fn(u32) -> [f64; N]) -> bool,
) -> Result<u64> {
    let (rows, mut sweeps) = (Plain(task.matrix, values.len()), 0);
    while sweeps != patience || !Slices::fit(&rows, task) {
        sweep(task, values)?;
        sweeps += 1;
        if is_enough(&|column| values[column as usize]) {
            return Ok(sweeps);
        }
    }
    let slices = Slices::new(&rows, task.players.strategy, Waves::inwards(&rows), task.threads);
    let (mut vector, rule) = (slices.load(|column| values[column]), Rule::rising(task.matrix.error));
    loop {
        task.check_stop()?;
        slices.sweep(rule, &mut vector);
        sweeps += 1;
        if is_enough(&|column| slices.get(&vector, column).unwrap_or(values[column as usize])) {
            slices.store(&vector, values);
            return Ok(sweeps);
        }
    }
}

fn sweep<const N: usize>(task: Task, values: &mut [[f64; N]]) -> Result<()> {
    match task.players.strategy {
        Optimum::Max => sweep_with(task, values, 0.0, |a, b| if a > b { a } else { b }),
        Optimum::Min => sweep_with(task, values, f64::INFINITY, |a, b| if a < b { a } else { b }),
    }
}

fn sweep_with<const N: usize>(
    task: Task,
    values: &mut [[f64; N]],
    worst: f64,
    better: impl Fn(f64, f64) -> f64,
) -> Result<()> {
    let (matrix, both) =
        (task.matrix, |a: [f64; N], b: [f64; N]| std::array::from_fn(|it| better(a[it], b[it])));
    for (state, row) in matrix.starts.windows(2).enumerate().rev() {
        if state % STATES_FOR_A_POLL == 0 {
            task.check_stop()?;
        }
        let (mut best, mut sum) = ([worst; N], [worst; N]);
        for entry in &matrix.entries[row[0] as usize..row[1] as usize] {
            let (label, value) = (&matrix.labels[entry.label()], values[entry.column as usize]);
            if entry.starts_choice() {
                (best, sum) = (both(best, sum), [label.reward; N]);
            }
            sum = std::array::from_fn(|it| sum[it] + label.probability * value[it]);
        }
        for (old, new) in values[state].iter_mut().zip::<[f64; N]>(both(best, sum)) {
            *old = rounding::below(new, matrix.error).max(*old);
        }
    }
    Ok(())
}
