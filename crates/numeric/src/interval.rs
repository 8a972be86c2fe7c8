//! Iteration on a component in which nature picks probabilities from intervals.
//!
//! Which end components exist depends on nature, so they cannot be collapsed beforehand. Instead each
//! choice's bounds are kept between its least and its greatest successor, which stops the allowance for
//! rounding from circling for ever. Where that crawls, `game` gets most of the time.
//!
//! Nature's best answer, in order of value, is from Givan, Leach and Dean, "Bounded-parameter Markov decision
//! processes".

use dashu_int::UBig;
use pscv_base::Optimum;
use pscv_base::error::Result;
use pscv_base::real::{Rational, Real};

use super::game::{Attempt, Game};
use super::matrix::{Entry, Matrix};
use super::rounding::{self, SMALLEST_PRODUCT};
use super::task::{better, worst};
use super::{Horizon, Pair, Task};

/// An entry with an interval takes about as long as so many on slices.
pub(crate) const SLOWER: usize = 8;
/// Sweeps whose moves shrink by this factor end before a direct solve would.
const QUICK: f64 = 0.8;

/// Scratch space for ordering a choice's successors.
#[derive(Default)]
pub struct Nature {
    open: Vec<(f64, usize)>,
    /// Added to every reward.
    toll: f64,
}

/// One Bellman step on both bounds.
pub struct Stepped {
    pub nearest: Pair,
    /// Enclosing the true step.
    pub outward: Pair,
    /// Further out, by the slack.
    pub overshot: Pair,
}

/// How sweeping ended.
#[derive(PartialEq)]
enum Ending {
    AtRest,
    /// A direct solve has set both bounds.
    Solved,
    GaveUp,
}

fn fraction(numerator: &UBig, denominator: &UBig) -> f64 {
    match denominator.to_f64().value() {
        whole if whole < 1e200 => numerator.to_f64().value() / whole,
        _ => rounding::entry(&Real::Finite(Rational::from_parts(
            numerator.clone().into(),
            denominator.clone(),
        ))),
    }
}

impl Nature {
    /// The best expectation of one bound, with the least and the greatest value that count in it.
    /// The mass left to spend is kept in whole numbers, since a rounded difference has no relative bound.
    fn expect(
        &mut self,
        matrix: &Matrix,
        nature: Optimum,
        choice: &[Entry],
        value: impl Fn(u32) -> f64,
    ) -> [f64; 3] {
        let mut result = [0.0, f64::INFINITY, 0.0];
        let mut add = |probability: f64, value: f64| {
            let term = if value > 0.0 { (probability * value).max(SMALLEST_PRODUCT) } else { 0.0 };
            result = [result[0] + term, result[1].min(value), result[2].max(value)];
        };
        self.open.clear();
        let mut slack = matrix.denominator.clone();
        for entry in choice {
            let (lower, width) = &matrix.exact[entry.label()].scaled;
            if !lower.is_zero() {
                add(matrix.labels[entry.label()].probability, value(entry.column));
                slack -= lower;
            }
            if !width.is_zero() {
                self.open.push((value(entry.column), entry.label()));
            }
        }
        self.open.sort_unstable_by(|a, b| {
            if nature == Optimum::Min { a.0.total_cmp(&b.0) } else { b.0.total_cmp(&a.0) }
        });
        for &(value, label) in &self.open {
            if slack.is_zero() {
                break;
            }
            let spent = (&matrix.exact[label].scaled.1).min(&slack).clone();
            add(fraction(&spent, &matrix.denominator), value);
            slack -= spent;
        }
        result
    }

    pub fn step(&mut self, task: Task, state: u32, values: &[Pair], slack: f64) -> Stepped {
        let (matrix, strategy) = (task.matrix, task.players.strategy);
        let mut best =
            Stepped { nearest: worst(strategy), outward: worst(strategy), overshot: worst(strategy) };
        for choice in matrix.choices(state) {
            let reward = matrix.labels[choice[0].label()].reward + self.toll;
            let [lower, floor, _] =
                self.expect(matrix, task.players.nature, choice, |column| values[column as usize][0]);
            let [upper, _, cap] =
                self.expect(matrix, task.players.nature, choice, |column| values[column as usize][1]);
            let (lower, upper, cap) =
                (lower + reward, upper + reward, if reward > 0.0 { f64::INFINITY } else { cap });
            let widened =
                |error: f64| [rounding::below(lower, error).max(floor), (upper * (1.0 + error)).min(cap)];
            best.nearest = better(strategy, best.nearest, [lower, upper]);
            best.outward = better(strategy, best.outward, widened(matrix.error));
            best.overshot = better(strategy, best.overshot, widened(matrix.error + slack));
        }
        best
    }

    /// Sweeps towards `side` until the bound there, which is not yet proved, comes to rest.
    /// The other one is right throughout.
    fn settle(
        &mut self,
        task: Task,
        component: &[u32],
        side: Optimum,
        slack: f64,
        values: &mut [Pair],
    ) -> Result<Ending> {
        // A small component that crawls is better solved exactly.
        let patience = if component.len() <= 2000 { 20_000_000 / component.len() } else { usize::MAX };
        let (mut game, mut next_attempt) = (None, 8);
        // By how much the last two sweeps moved the unproved bounds.
        let mut moves = [0.0; 2];
        let size: usize = component.iter().map(|&state| task.matrix.row(state).len()).sum();
        for sweeps in 0..patience {
            task.count_sweep(SLOWER * size)?;
            let is_due = sweeps == next_attempt;
            next_attempt *= if is_due { 4 } else { 1 };
            if is_due && (moves[1] > QUICK * moves[0] || sweeps > 128) {
                let game = game.get_or_insert_with(|| Game::new(task, component, values));
                // The slack is meant for runs of some thousand steps.
                match game.as_mut().map(|game| game.attempt(4e3 * slack, (64 * sweeps * size) as u64)) {
                    Some(Attempt::Solved(bounds)) => {
                        component.iter().zip(bounds).for_each(|(&state, pair)| values[state as usize] = pair);
                        return Ok(Ending::Solved);
                    }
                    Some(Attempt::NeedsRationals) if component.len() <= 10_000 => break,
                    _ => {}
                }
            }
            let mut has_moved = false;
            moves = [moves[1], 0.0];
            for &state in component {
                let (step, [lower, upper]) =
                    (self.step(task, state, values, slack), &mut values[state as usize]);
                if side == Optimum::Max {
                    *lower = lower.max(step.outward[0]);
                    if step.outward[1] > *upper {
                        moves[1] += step.overshot[1] - *upper;
                        (*upper, has_moved) = (step.overshot[1], true);
                    }
                } else {
                    *upper = upper.min(step.outward[1]);
                    if step.outward[0] < *lower {
                        moves[1] += *lower - step.overshot[0];
                        (*lower, has_moved) = (step.overshot[0], true);
                    }
                }
            }
            if !has_moved {
                return Ok(Ending::AtRest);
            }
        }
        Ok(Ending::GaveUp)
    }
}

/// Encloses the values of a component. If that takes too long, one of the bounds is left trivial.
pub fn solve(task: Task, component: &[u32], slack: f64, values: &mut [Pair]) -> Result<()> {
    let mut nature = Nature::default();
    let set = |values: &mut [Pair], to: fn(Pair) -> Pair| {
        component.iter().for_each(|&state| values[state as usize] = to(values[state as usize]))
    };
    set(values, |_| [0.0; 2]);
    if task.horizon == Horizon::Least {
        if nature.settle(task, component, Optimum::Max, slack, values)? == Ending::GaveUp {
            set(values, |[lower, _]| [lower, f64::INFINITY]);
        }
        return Ok(());
    }
    if task.has_rewards {
        // With a toll on every step no loop is free, so the least solution is above the one that we want.
        nature.toll = task.matrix.labels.iter().map(|label| label.reward).fold(0.0, f64::max);
        let ending = nature.settle(task, component, Optimum::Max, slack, values)?;
        if ending == Ending::GaveUp {
            set(values, |_| [0.0, f64::INFINITY]);
        }
        if ending != Ending::AtRest {
            return Ok(());
        }
        nature.toll = 0.0;
        // An exit without an upper bound leaves none here, and infinity would rest on any loop.
        set(values, |[_, upper]| [if upper.is_finite() { upper } else { 0.0 }, upper]);
    } else {
        set(values, |_| [1.0; 2]);
    }
    if nature.settle(task, component, Optimum::Min, slack, values)? == Ending::GaveUp {
        set(values, |[_, upper]| [0.0, upper]);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ExactLabel, Players};

    /// The state earns 1 a step, and leaves with 1/4 to 1/2. If the exit is worth 1, its least reward is 3.
    #[test]
    fn an_exit_without_an_upper_bound_does_not_make_a_reward_infinite() {
        let quarters = |count: u8| Rational::from(count) / Rational::from(4);
        let labels = [2, 1].map(|lower| ExactLabel::new(quarters(lower), quarters(1), Rational::ONE));
        let entries = vec![Entry::new(0, 0).first_of_choice(), Entry::new(1, 1)];
        let task = Task {
            matrix: &Matrix::with_labels(vec![0, 2], entries, labels.into()),
            players: Players::both(Optimum::Min),
            horizon: Horizon::Greatest,
            has_rewards: true,
            certifies: false,
            threads: 1,
            room: 1 << 20,
            is_stopped: &|| false,
            enough: None,
            meter: None,
        };
        let mut values = [[0.0; 2], [1.0, f64::INFINITY]];
        solve(task, &[0], 1e-9, &mut values).unwrap();
        assert!(values[0][0] <= 3.0 && values[0][1] == f64::INFINITY, "{values:?}");
    }
}
