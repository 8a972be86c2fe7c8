//! Solving the components one after the other, each from the finished values of those that it leads to.
//!
//! The order is that of Dai, Mausam, Weld and Goldsmith, "Topological value iteration algorithms".

use std::borrow::Cow;

use pscv_base::error::{Error, Result, Stop};
use pscv_base::{Optimum, parallel};

use super::block::Block;
use super::interval::{self, Nature};
use super::matrix::Matrix;
use super::rounding::{self, SMALLEST_PRODUCT};
use super::sccs::{OUTSIDE, Sccs};
use super::slices::{Plain, Rule, Slices, Waves};
use super::task::{better, worst};
use super::{Enough, Horizon, Pair, Task};

/// From so many steps on, slices save more than they cost.
const STEPS_FOR_SLICES: u64 = 12;

/// How good the enclosures are.
pub enum Progress {
    Tight,
    Loose,
    /// The lower bounds are as high as the caller needs.
    Enough,
    /// They are right, but this limit ended the work on them.
    CutShort(Error),
}

/// Encloses the solution in `values`, within `epsilon` if it can.
///
/// Upper bounds overshoot by `slack` a step so that they come to rest. That adds up over a run, whose
/// length is not known beforehand, so a pass that ends too wide is repeated with less.
pub fn solve(task: Task, epsilon: f64, values: &mut [Pair]) -> Result<Progress> {
    /// A peek visits the whole matrix, so it is for a component that is a good part of that.
    const LARGE: usize = 1 << 16;
    let matrix = task.matrix;
    let components = Sccs::new(task, &matrix.starts, |edge| matrix.entries[edge].column)?;
    pscv_base::trace::phase(|| {
        format!("the largest component has {} states", components.iter().map(<[u32]>::len).max().unwrap_or(0))
    });
    let mut slack = first_slack(matrix, epsilon);
    let (mut places, mut is_first_pass) = (Vec::new(), true);
    loop {
        let (mut nature, mut later) = (Nature::default(), components.order());
        for (index, component) in components.iter().enumerate() {
            later = &later[component.len()..];
            let peeks = is_first_pass && component.len() >= LARGE.max(matrix.states() / 4);
            let enough = task.enough.filter(|_| peeks).map(|it| Enough { later, ..it });
            let mut result =
                settle(Task { enough, ..task }, component, slack, values, &mut nature, &mut places);
            if result.is_ok() && index % 4096 == 0 {
                result = task.check_stop();
            }
            if let Err(error) = result {
                if is_first_pass {
                    carry_lower_bounds(task, later, values);
                }
                let is_settled = enough.is_some() && error.stop == Some(Stop::Budget);
                return Ok(if is_settled { Progress::Enough } else { Progress::CutShort(error) });
            }
        }
        let Some(widest) = widest(&values[..matrix.states()], epsilon) else { return Ok(Progress::Tight) };
        let Some(less) = less_slack(matrix, slack, epsilon, widest) else { return Ok(Progress::Loose) };
        (slack, is_first_pass) = (less, false);
    }
}

fn least_slack(matrix: &Matrix) -> f64 {
    8.0 * matrix.error
}

pub(crate) fn first_slack(matrix: &Matrix, epsilon: f64) -> f64 {
    (epsilon * 1e-4).max(least_slack(matrix))
}

/// The slack for another pass, if that can help.
pub(crate) fn less_slack(matrix: &Matrix, slack: f64, epsilon: f64, widest: f64) -> Option<f64> {
    let least = least_slack(matrix);
    (slack > least && widest.is_finite()).then(|| (slack * (epsilon / widest / 8.0)).max(least))
}

/// The greatest relative width, unless all are tight.
pub(crate) fn widest(values: &[Pair], epsilon: f64) -> Option<f64> {
    let loose = values.iter().filter(|[lower, upper]| !rounding::is_tight(*lower, *upper, epsilon));
    loose.map(|[lower, upper]| upper / lower - 1.0).reduce(f64::max)
}

/// Encloses the values of any component.
#[inline]
pub(crate) fn settle(
    task: Task,
    component: &[u32],
    slack: f64,
    values: &mut [Pair],
    nature: &mut Nature,
    places: &mut Vec<u32>,
) -> Result<()> {
    if let &[state] = component
        && let Some(value) = without_loop(task, state, values, nature)
    {
        values[state as usize] = value;
        return Ok(());
    }
    with_loops(task, component, slack, values, places)
}

/// Encloses the values of a component. After an error they are still enclosed, but only from below. That error is
/// `Stop::Budget` if they are enough. Where doubles do not reach, the bounds are trivial, which leaves it to rationals.
pub fn with_loops(
    task: Task,
    component: &[u32],
    slack: f64,
    values: &mut [Pair],
    places: &mut Vec<u32>,
) -> Result<()> {
    let component = &*for_sweeps(task.matrix, component);
    let mut has_lower_bounds = true;
    let result = if component.iter().any(|&state| task.matrix.is_uncertain(task.matrix.row(state))) {
        has_lower_bounds = task.horizon == Horizon::Least;
        interval::solve(task, component, slack, values)
    } else {
        places.resize(values.len(), OUTSIDE);
        Block::new(task, component, values, places).inspect_err(|_| has_lower_bounds = false).and_then(
            |block| {
                if block.is_distorted {
                    forget(component, values);
                    return Ok(());
                }
                let mut solution = vec![[0.0; 2]; block.states()];
                let peek = |local_values: &[Pair]| {
                    let mut so_far = values.to_vec();
                    for (&state, &local) in component.iter().zip(&block.state_of) {
                        so_far[state as usize] = [local_values[local as usize][0], f64::INFINITY];
                    }
                    let is_met = |enough: Enough| {
                        carry_lower_bounds(task, enough.later, &mut so_far);
                        enough.is_met(&so_far)
                    };
                    if task.enough.is_some_and(is_met) { Err(Stop::Budget.into()) } else { Ok(()) }
                };
                let result = block.solve(task, slack, &mut solution, task.enough.and(Some(&peek)));
                for (&state, &local) in component.iter().zip(&block.state_of) {
                    values[state as usize] = solution[local as usize];
                }
                result
            },
        )
    };
    // The values here are finite, and an overflow in one state can have spoilt the others.
    let fits = |[lower, upper]: Pair| lower <= task.matrix.ceiling.value && !upper.is_nan();
    if task.has_rewards && !component.iter().all(|&state| fits(values[state as usize])) {
        forget(component, values);
    }
    result.inspect_err(|_| {
        for &state in component {
            let value = &mut values[state as usize];
            *value = [if has_lower_bounds { value[0] } else { 0.0 }, f64::INFINITY];
        }
    })
}

fn forget(component: &[u32], values: &mut [Pair]) {
    component.iter().for_each(|&state| values[state as usize] = [0.0, f64::INFINITY]);
}

/// A large chain is put in the order of the matrix, in which it is read much faster than in that of a search.
fn for_sweeps<'a>(matrix: &Matrix, component: &'a [u32]) -> Cow<'a, [u32]> {
    const LARGE: usize = 1 << 14;
    let is_plain = |&state: &u32| matrix.choices(state).nth(1).is_none();
    if component.len() < LARGE || matrix.has_intervals || !component[..64].iter().all(is_plain) {
        return component.into();
    }
    let mut sorted = component.to_vec();
    sorted.sort_unstable();
    if sorted.iter().all(is_plain) { sorted.into() } else { component.into() }
}

/// One step for each state that was not reached in time, so that the work so far shows in the wanted ones.
fn carry_lower_bounds(task: Task, states: &[u32], values: &mut [Pair]) {
    let mut nature = Nature::default();
    forget(states, values);
    for &state in states {
        values[state as usize][0] = outward_step(task, state, values, &mut nature)[0];
    }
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
pub fn without_loop(task: Task, state: u32, values: &[Pair], nature: &mut Nature) -> Option<Pair> {
    let has_loop = task.matrix.row(state).iter().any(|entry| entry.column == state);
    (!has_loop).then(|| outward_step(task, state, values, nature))
}

#[inline]
pub fn outward_step(task: Task, state: u32, values: &[Pair], nature: &mut Nature) -> Pair {
    let matrix = task.matrix;
    if matrix.is_uncertain(matrix.row(state)) {
        return nature.step(task, state, values, 0.0).outward;
    }
    let [lower, upper] = plain_step(matrix, task.players.strategy, state, values);
    [rounding::below(lower, matrix.error), upper * (1.0 + matrix.error)]
}

/// Encloses the values after `count` steps.
pub fn steps(task: Task, count: u64, values: &mut Vec<Pair>) -> Result<Progress> {
    let (matrix, rows) = (task.matrix, Plain(task.matrix, values.len()));
    // Only from 0 are the vectors sure to rise.
    let (rises, mut progress) = (values[..matrix.states()].iter().all(|it| it[0] == 0.0), Progress::Tight);
    let is_sliced = count >= STEPS_FOR_SLICES
        && !matrix.has_intervals
        && matrix.labels.iter().all(|label| label.probability >= rounding::LEAST_SLICED_WEIGHT)
        && Slices::fit(&rows, task);
    let result =
        if is_sliced { steps_on_slices(task, count, values) } else { steps_on_rows(task, count, values) };
    match result {
        Err(error) if rises => {
            progress = Progress::CutShort(error);
            values[..matrix.states()].iter_mut().for_each(|value| value[1] = f64::INFINITY);
        }
        result => result?,
    }
    let drift = count as f64 * matrix.error;
    for [lower, upper] in &mut values[..matrix.states()] {
        *lower = rounding::below(*lower, drift);
        *upper = if *upper == 0.0 { 0.0 } else { *upper / (1.0 - drift).max(0.0) };
    }
    Ok(progress)
}

fn steps_on_rows(task: Task, count: u64, values: &mut Vec<Pair>) -> Result<()> {
    /// Starting a thread takes about as long as this many states.
    const SHARE: usize = 1 << 15;
    let (matrix, mut next) = (task.matrix, values.clone());
    for done in 0..count {
        pscv_base::gauge::STEPS.note(|| (done, Some(count)));
        task.count_sweep(interval::SLOWER * matrix.entries.len())?;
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
    Ok(())
}

fn steps_on_slices(task: Task, count: u64, values: &mut [Pair]) -> Result<()> {
    let (rows, least) = (Plain(task.matrix, values.len()), rounding::LEAST_SLICED_VALUE);
    let slices = Slices::new(&rows, task.players.strategy, Waves::single(task.matrix.states()), task.threads);
    let rule = Rule { least: [least; 2], tiny: [0.0, least], ..Rule::PLAIN };
    let raised = |[lower, upper]: Pair| [lower, if upper > 0.0 { upper.max(least) } else { 0.0 }];
    let mut vector = slices.load(|column| raised(values[column]));
    let (mut next, mut result) = (vector.clone(), Ok(()));
    for done in 0..count {
        pscv_base::gauge::STEPS.note(|| (done, Some(count)));
        result = task.count_sweep(task.matrix.entries.len());
        if result.is_err() || slices.step(rule, &vector, &mut next) == [false; 2] {
            break;
        }
        std::mem::swap(&mut vector, &mut next);
    }
    slices.store(&vector, values);
    result
}
