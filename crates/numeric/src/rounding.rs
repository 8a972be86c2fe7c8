//! Every margin that the soundness of a bound in doubles rests on, with its argument. Constants elsewhere in the
//! solvers are tuning: they change how long a bound takes or how tight it is, and not whether it holds.
//!
//! Every quantity in a Bellman step is at least 0, so nothing cancels: a result that went through `n`
//! roundings is within a factor `1 ± n·2^-53` of the truth (Higham, "Accuracy and stability of numerical
//! algorithms"). Underflow is the one exception, and is kept out by raising upper bounds to `SMALLEST_PRODUCT`
//! and flushing lower bounds under `NEGLIGIBLE`. The kernel and `Interval` need those two, and so define them.

pub use pscv_base::SMALLEST_PRODUCT;
pub use pscv_base::interval::{NEGLIGIBLE, is_tight};

use pscv_base::Optimum;
use pscv_base::error::Error;
use pscv_base::real::Real;

/// Added to an upper bound that is read off falling vectors. Each of their steps flushes at most `NEGLIGIBLE`
/// away, and no later step enlarges the loss, so this covers 10^9 steps.
pub const FLUSHED: f64 = NEGLIGIBLE * 1e9;

/// Elimination gives up on a smaller probability, since the product of two such could underflow.
pub const LEAST_FACTOR: f64 = 1e-150;

/// Steps on slices raise a positive upper bound to the first, and take no probability under the second. So no term
/// of an upper bound underflows.
pub const LEAST_SLICED_VALUE: f64 = 1e-270;
pub const LEAST_SLICED_WEIGHT: f64 = 1e-30;

/// How great the numbers of a solve in doubles may be.
#[derive(Clone, Copy)]
pub struct Ceiling {
    /// Of one step.
    pub reward: f64,
    /// Of a lower bound that further steps read.
    pub value: f64,
}

impl Ceiling {
    /// A sum that overflowed would pass for an infinite value. From such a value, 1e25 such steps do not overflow.
    pub const PLAIN: Self = Self { reward: 1e280, value: 1e300 };
    /// Where `entry` has raised a probability. What that adds to a step is then far below `NEGLIGIBLE`.
    pub const RAISED: Self = Self { reward: 1e20, value: 1e30 };

    /// The error for a reward above it.
    pub fn of_rewards(self) -> Error {
        self.passed(format!("a step earns more than {:e}", self.reward))
    }

    pub fn of_values(self) -> Error {
        self.passed(format!("a state is worth more than {:e}", self.value))
    }

    fn passed(self, mut message: String) -> Error {
        if self.value < Self::PLAIN.value {
            message += &format!(", and a probability is below {SMALLEST_PRODUCT:e}");
        }
        Error::limit(message).remedy("measure rewards and times in larger units")
    }
}

/// Whether `entry` may have raised this probability, which then has no relative error.
#[inline]
pub fn is_raised(probability: f64) -> bool {
    probability == SMALLEST_PRODUCT
}

/// A loop is divided out of a row with a raised probability only if it is left with at least this one. The division
/// enlarges what was added, and this keeps it below `NEGLIGIBLE`.
pub const LEAST_DIVISOR: f64 = 1e-6;

/// The product of two of these, and a long sum of such products, is a normal double.
pub const SAFE_FACTORS: std::ops::Range<f64> = 1e-140..1e140;

/// The relative error after this many roundings, with a factor of two to spare for applying the bound.
pub fn error(roundings: usize) -> f64 {
    (roundings + 4) as f64 * f64::EPSILON
}

/// The roundings of a step on diagrams whose states have so many bits. A term is rounded as an entry and as a
/// product, then once in the sum at each bit, and once more with the reward.
pub fn in_diagram_step(bits: usize) -> usize {
    bits + 4
}

/// The same with intervals. Each pass adds one term, which is rounded as an entry and as a product.
pub fn in_interval_step(bits: usize, passes: usize) -> usize {
    in_diagram_step(bits) + 2 + passes
}

/// The roundings of a step that applies one factor at a time, each with so many terms in its sums. In each factor a term
/// is rounded as an entry and as a product, and once in each addition. The reward is rounded, and added.
pub fn in_factored_step(terms: impl Iterator<Item = usize>) -> usize {
    terms.map(|terms| terms + 1).sum::<usize>() + 2
}

/// The relative error of a choice in a matrix whose longest row has so many entries. An entry gives two terms at
/// most, for its lower bound and for nature's share, and a term is rounded four times at most before it is added.
pub fn row_error(entries: usize) -> f64 {
    error(2 * entries + 4)
}

/// The same once a loop is divided out, which makes the value a ratio of two such sums.
pub fn ratio_error(row_error: f64) -> f64 {
    2.0 * row_error
}

/// The relative error of a chain's solution by elimination, with four roundings for each unit of its `work`.
///
/// By the Markov chain tree theorem the solution is a ratio of sums of products with one factor from each row. So a
/// relative error in one row moves it by at most twice that, however stiff the chain (O'Cinneide, "Entrywise
/// perturbation theory and error analysis for Markov chains").
pub fn chain_error(states: usize, row_error: f64, work: u64) -> f64 {
    2.0 * (states as f64 * row_error + error(4 * work as usize))
}

/// The roundings in comparing a choice of a game with its state's value. Each side is a sum over the edges; the
/// rest is for converting weights and the reward, and for the products.
pub fn in_game_comparison(edges: usize) -> usize {
    2 * edges + 16
}

/// How far one step on a grid moves a vector from the exact step, relatively: by the step's own error, by the
/// allowance for that error, and to the grid. Steps are monotone and enlarge no ratio, so these add up over a run.
pub fn drift(grid: Grid, error: f64) -> f64 {
    grid.spacing() + 2.0 * error
}

/// The relative error of a weighted sum of the powers up to `steps`. The start, each step and each addition add theirs.
pub fn series_error(steps: u64, row_error: f64) -> f64 {
    (steps as f64 + 2.0) * (row_error + f64::EPSILON) + error(8)
}

/// What such a series may lose or gain absolutely, if its start is at most `greatest`, which is at least 1. A step
/// flushes `LEAST_SLICED_VALUE` at most, no later step enlarges that, and the weights add up to `steps` at most. The
/// weights that are left out, and underflow, come to far less.
pub fn lost(steps: f64, greatest: f64) -> f64 {
    8.0 * LEAST_SLICED_VALUE * greatest * (steps + 2.0) * (steps + 2.0)
}

/// How far a vector of a leap can miss its recurrence, relative to the greatest entry in it or in the next. Terms have
/// both signs, but a row's weights add up to 1 at most. Sizes count as at least `NEGLIGIBLE`, which covers what is flushed.
pub fn leap_error(row_error: f64) -> f64 {
    row_error + error(0)
}

/// Bounds on something that is not negative, given rounded ones that may also be off by this much absolutely.
pub fn widened([lower, upper]: [f64; 2], absolute: f64) -> [f64; 2] {
    let absolute = absolute * (1.0 + 1e-6);
    [(lower * (1.0 - error(0)) - absolute).max(0.0), (upper + absolute) * (1.0 + error(0))]
}

/// The relative error of `exp` or `exp_m1` of an exponent whose two terms cancel to no less than a tenth. It takes the
/// system's functions to be right within eight units in the last place. Below -800, the result no longer changes.
pub fn exponential_error(exponent: f64) -> f64 {
    error(256) * (1.0 + exponent.abs().min(800.0))
}

/// The relative error of a matrix that is squared so often, when making it and squaring it take so many operations on
/// pairs of doubles. With nothing negative, each is within 2^-100 (Joldes, Muller and Popescu, "Tight and rigorous error
/// bounds for basic building blocks of double-word arithmetic"). It holds while the result is under 0.1.
pub fn squaring_error(squarings: usize, operations: usize) -> f64 {
    2.0 * operations as f64 * 2f64.powi(squarings as i32 - 100) + error(4)
}

/// The factor that makes an upper bound of a result which may be this much too low, relatively.
pub fn undoing(drift: f64) -> f64 {
    if drift < 1.0 { 1.0 / (1.0 - drift) } else { f64::INFINITY }
}

/// A probability or reward as a double. A positive one stays positive.
pub fn entry(value: &Real) -> f64 {
    if *value == Real::ZERO { 0.0 } else { value.nearest().max(SMALLEST_PRODUCT) }
}

/// A lower bound on the truth behind a result with this relative error.
#[inline]
pub fn below(value: f64, error: f64) -> f64 {
    if value < NEGLIGIBLE { 0.0 } else { value * (1.0 - error).max(0.0) }
}

/// A bound from this side on what a step adds to `own`, given its result and that one's relative error. The
/// difference can cancel, so the error is applied first. The subtraction itself is off by less than one place.
pub fn increment(side: Optimum, result: f64, error: f64, own: f64) -> f64 {
    match side {
        Optimum::Max => (result * (1.0 + error) - own).next_up(),
        Optimum::Min => (below(result, error) - own).next_down(),
    }
}

/// The doubles whose last few bits are 0. Rounding to them merges terminals that differ by noise only.
#[derive(Clone, Copy)]
pub struct Grid {
    mask: u64,
}

impl Grid {
    /// The coarsest grid whose neighbours are at most this far apart, relatively.
    pub fn with_spacing(spacing: f64) -> Self {
        Self { mask: (1 << ((spacing / f64::EPSILON) as u64).clamp(1, 1 << 48).ilog2()) - 1 }
    }

    pub fn spacing(self) -> f64 {
        (self.mask + 1) as f64 * f64::EPSILON
    }

    pub fn up(self, value: f64) -> f64 {
        f64::from_bits((value.to_bits() + self.mask) & !self.mask)
    }

    pub fn down(self, value: f64) -> f64 {
        f64::from_bits(value.to_bits() & !self.mask)
    }
}
