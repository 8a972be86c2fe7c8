//! A time bound on the listed states of a CTMC, by uniformisation. Each operation is rounded outwards, and every step is
//! taken.

use pscv_base::error::{Error, Result};
use pscv_base::real::{Rational, Real};

use super::part::{Part, Target};
use crate::format::Side;

/// Relative to the likeliest number of steps.
const LEAST_WEIGHT: f64 = 1e-280;
const MOST_STEPS: f64 = 1e9;

impl Side {
    fn opposite(self) -> Self {
        if self == Self::Upper { Self::Lower } else { Self::Upper }
    }

    /// Of a result that was rounded to nearest.
    fn round(self, value: f64) -> f64 {
        // Tiny doubles are slow.
        match self {
            Self::Upper => value.next_up().max(1e-290),
            Self::Lower if value < 1e-290 => 0.0,
            Self::Lower => value.next_down(),
        }
    }

    fn of(self, value: Rational) -> f64 {
        self.round(Real::Finite(value).nearest())
    }
}

/// The Poisson weights of the counts from `first` to `last`, with 1 at the mode.
fn weights(side: Side, mean: &Rational, [first, mode, last]: [u64; 3]) -> Vec<f64> {
    let mut weights = vec![1.0];
    for count in (first + 1..=mode).rev() {
        weights.push(side.round(weights[weights.len() - 1] * side.of(Rational::from(count) / mean)));
    }
    weights.reverse();
    for count in mode + 1..=last {
        weights.push(side.round(weights[weights.len() - 1] * side.of(mean / Rational::from(count))));
    }
    weights
}

/// By listed state, a bound on the probability of the goal within this time.
pub fn within(part: &Part, time: &Rational, side: Side, poll: &dyn Fn() -> Result<()>) -> Result<Vec<Real>> {
    let (states, jumps) = (part.choices.len(), Vec::from_iter(part.choices.iter().flatten()));
    let rate = jumps.iter().map(|jump| jump.rate.clone()).max().unwrap_or(Rational::ONE);
    let mut rows = Vec::new();
    for (state, jump) in jumps.iter().enumerate() {
        let share = &jump.rate / &rate;
        let mut row = vec![(state, side.of(Rational::ONE - &share))];
        for (target, probability) in jump.resolved(pscv_base::Optimum::Max, |_| ()) {
            let column = match target {
                Target::Listed(column) => column,
                Target::Goal => states,
                Target::Beyond if side == Side::Upper => states,
                Target::Beyond | Target::Failure => continue,
            };
            row.push((column, side.of(probability * &share)));
        }
        rows.push(row);
    }
    let mean = rate * time;
    let about = mean.to_f64().value();
    if about > MOST_STEPS {
        return Err(Error::limit(format!("its time bound takes {about:.1e} steps, too many to recheck")));
    }
    let reach = |step: &dyn Fn(f64) -> f64| {
        let mut weight = 1.0;
        (1..).find(|&distance| {
            weight *= step(distance as f64);
            weight < LEAST_WEIGHT
        })
    };
    let (mode, away) = (about as u64, |found: Option<u64>| found.unwrap_or_default() + 2);
    let first = mode.saturating_sub(away(reach(&|it| (mode as f64 + 1.0 - it) / about.max(1.0))));
    let last = mode + away(reach(&|it| about / (mode as f64 + it)));
    let [own, other] = [side, side.opposite()].map(|side| weights(side, &mean, [first, mode, last]));
    // To the left there are `first` smaller weights. To the right they fall by `mean / (last + 1)` at least.
    let upper = if side == Side::Upper { &own } else { &other };
    let tails = Side::Upper.round(2.0 * (upper[0] * first as f64 + upper[upper.len() - 1] * last as f64));
    let [above, below] = if side == Side::Upper { [tails, 0.0] } else { [0.0, tails] };
    let total = other.iter().fold(below, |sum, weight| side.opposite().round(sum + weight));

    let (mut values, mut sums) = (vec![0.0; states], vec![above; states]);
    for count in 0..=last {
        poll()?;
        if let Some(weight) = count.checked_sub(first).map(|place| own[place as usize]) {
            sums.iter_mut()
                .zip(&values)
                .for_each(|(sum, value)| *sum = side.round(*sum + side.round(weight * value)));
        }
        values.push(1.0);
        let term =
            |sum: f64, &(column, share): &(usize, f64)| side.round(sum + side.round(share * values[column]));
        values = rows.iter().map(|row| row.iter().fold(0.0, term)).collect();
    }
    let bound = |sum: f64| Real::from_f64(side.round(sum / total).min(1.0));
    Ok(sums.into_iter().map(|sum| bound(sum).expect("a share of a finite total is finite")).collect())
}
