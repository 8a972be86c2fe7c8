//! The weight of each power in a series. They are worked out from the mode and then normalised, so that none that
//! matters underflows (Fox and Glynn, "Computing Poisson probabilities").

use super::question::Term;
use crate::rounding;

/// Fewer steps than this have a probability under 1e-281, by Chernoff's bound `exp(-d² / 2·mean)` at a distance `d`.
pub fn fewest_steps(mean: f64) -> f64 {
    (mean - 36.0 * mean.sqrt()).floor().max(0.0)
}

/// The weights of the powers from `fewest_steps` on.
pub struct Weights {
    /// Each with the sum of it and all later ones.
    table: Vec<[f64; 2]>,
    /// The relative error of each.
    pub error: f64,
}

impl Weights {
    pub fn new(mean: f64, term: Term) -> Self {
        /// Relative to the mode. The later ones fall faster than a geometric series, and `rounding::lost` covers them.
        const LEAST: f64 = 1e-295;
        let mut weights = vec![1.0];
        for count in (fewest_steps(mean) as u64 + 1..=mean as u64).rev() {
            weights.push(weights[weights.len() - 1] * (count as f64 / mean));
        }
        weights.reverse();
        for count in mean as u64 + 1.. {
            let next = weights[weights.len() - 1] * (mean / count as f64);
            if next < LEAST {
                break;
            }
            weights.push(next);
        }
        let (total, mut later, mut rest) = (weights.iter().sum::<f64>(), 0.0, 0.0);
        let mut table = vec![[0.0; 2]; weights.len()];
        for (entry, weight) in table.iter_mut().zip(&weights).rev() {
            let own = if term == Term::Last { weight / total } else { later };
            (later, rest) = (later + weight / total, rest + own);
            *entry = [own, rest];
        }
        // A link of the recurrence rounds the mean, the ratio and the product. So does the total, with its sum.
        Self { error: rounding::error(9 * table.len()), table }
    }

    /// The weight at this distance from `fewest_steps`, and the sum from there on.
    pub fn at(&self, distance: u64) -> [f64; 2] {
        self.table.get(distance as usize).copied().unwrap_or_default()
    }
}

/// What all powers from `done` on weigh together, if each is `ratio` times the one before. `None` unless the steps are
/// sure to go on well beyond `done`.
///
/// The mean of `ratio^N` is `exp(-mean·(1 - ratio))`. The margin in the condition keeps the exponent's two terms from
/// cancelling, and the runs with fewer steps negligible even after they are weighted by `ratio^N`.
pub fn geometric_rest(mean: f64, term: Term, done: u64, ratio: f64) -> Option<[f64; 2]> {
    let (done, decay) = (done as f64, 1.0 - ratio);
    if !(0.5..=2.0).contains(&ratio) || done + 1.0 > 0.9 * fewest_steps(mean * ratio.min(1.0)) {
        return None;
    }
    let exponent = -mean * decay - done * (-decay).ln_1p();
    let rest = match term {
        _ if exponent > 1.0 => return None,
        Term::Last => exponent.exp(),
        Term::Sum if decay == 0.0 => mean - done,
        Term::Sum => -exponent.exp_m1() / decay,
    };
    let error = rounding::exponential_error(exponent);
    Some([rest * (1.0 - error), rest * (1.0 + error)])
}
