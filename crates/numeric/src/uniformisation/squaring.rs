//! A series for a small chain, however stiff: the dense matrix for a short time, squared until the time is up (Moler and
//! Van Loan, "Nineteen dubious ways to compute the exponential of a matrix").
//!
//! Nothing is negative, so errors are relative. But each squaring doubles them, so a number is the sum of two doubles
//! (Dekker, "A floating-point technique for extending the available precision").

use dashu_base::BitTest;
use dashu_int::UBig;
use pscv_base::real::Rational;
use pscv_base::{parallel, trace};

use super::question::{Question, Term};
use crate::{Pair, rounding};

const MOST_STATES: usize = 1500;
/// With half a step on average, more steps than this have a probability under 1e-285.
const TERMS: usize = 140;

#[derive(Clone, Copy, Default)]
struct Wide(f64, f64);

impl Wide {
    fn of(value: &Rational) -> Self {
        let high = value.to_f64().value();
        Self(high, Rational::try_from(high).map_or(0.0, |high| (value - high).to_f64().value()))
    }

    #[inline]
    fn normal(high: f64, low: f64) -> Self {
        let sum = high + low;
        Self(sum, low - (sum - high))
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        let sum = self.0 + other.0;
        let part = sum - self.0;
        Self::normal(sum, (self.0 - (sum - part)) + (other.0 - part) + (self.1 + other.1))
    }

    #[inline]
    fn times(self, other: Self) -> Self {
        let product = self.0 * other.0;
        Self::normal(product, self.0.mul_add(other.0, -product) + (self.0 * other.1 + self.1 * other.0))
    }
}

fn add_multiple(to: &mut [Wide], factor: Wide, from: &[Wide]) {
    for (to, &from) in to.iter_mut().zip(from).filter(|it| it.1.0 > 0.0) {
        *to = to.plus(factor.times(from));
    }
}

fn squarings(mean: &Rational) -> usize {
    mean.ceil().bit_len() + 1
}

/// In visits to entries of a step. It is infinite where squaring is out of the question.
pub fn cost(Question { task, mean, .. }: Question) -> f64 {
    /// An operation takes about as long as so many visits.
    const SLOWER: f64 = 8.0;
    let size = task.matrix.states() + 1;
    if size > MOST_STATES || 2 * size * size * size_of::<Wide>() > task.room || squarings(mean) > 90 {
        return f64::INFINITY;
    }
    SLOWER
        * size as f64
        * ((size * size * squarings(mean)) as f64 + (TERMS * task.matrix.entries.len()) as f64)
}

/// `None` if it is stopped, or the error gets out of hand.
pub fn enclose(
    Question { task, mean, wanted, .. }: Question,
    term: Term,
    start: &[f64],
) -> Option<Vec<Pair>> {
    let (matrix, states, squarings) = (task.matrix, task.matrix.states(), squarings(mean));
    // One more state, which only loops, gathers the sum of the powers in its column.
    let (size, one) = (states + 1, Wide(1.0, 0.0));
    let labels = Vec::from_iter(matrix.exact.iter().map(|label| Wide::of(&label.lower)));
    let short = mean / Rational::from(UBig::ONE << squarings);
    let (mut power, mut next) = (vec![Wide::default(); size * size], vec![Wide::default(); size * size]);
    for count in (1..=TERMS + 1).rev() {
        let factor = Wide::of(&(&short / Rational::from(count)));
        for (state, row) in next.chunks_mut(size).enumerate() {
            row.fill(Wide::default());
            row[state] = one;
            let gathered = start.get(state).map_or(one, |&it| Wide(it, 0.0));
            add_multiple(row, factor.times(gathered), &power[states * size..]);
            let entries = if state < states { matrix.row(state as u32) } else { &[] };
            for entry in entries.iter().filter(|entry| (entry.column as usize) < states) {
                add_multiple(
                    row,
                    factor.times(labels[entry.label()]),
                    &power[entry.column as usize * size..][..size],
                );
            }
        }
        std::mem::swap(&mut power, &mut next);
        task.check_stop().ok()?;
    }
    let Wide(high, low) = power[size * size - 1];
    let scale = Wide::of(&(Rational::ONE / (Rational::try_from(high).ok()? + Rational::try_from(low).ok()?)));
    power.iter_mut().for_each(|it| *it = it.times(scale));
    for _ in 0..squarings {
        let threads = if size < 64 { 1 } else { task.threads };
        parallel::for_each(threads, next.chunks_mut(size).zip(power.chunks(size)), |(row, factors)| {
            row.fill(Wide::default());
            for (&factor, from) in factors.iter().zip(power.chunks(size)).filter(|it| it.0.0 > 0.0) {
                if !(task.is_stopped)() {
                    add_multiple(row, factor, from);
                }
            }
        });
        std::mem::swap(&mut power, &mut next);
        task.check_stop().ok()?;
    }
    trace::phase(|| format!("squared the matrix {squarings} times"));
    let longest = (0..states as u32).map(|state| matrix.row(state).len()).max().unwrap_or(0);
    let error =
        rounding::squaring_error(squarings, 2 * (TERMS + 1) * (longest + 6) + size + 4) + 2.0 * matrix.error;
    let lost = rounding::lost(mean.to_f64().value(), start.iter().copied().fold(1.0, f64::max));
    let bounds = |&state: &u32| {
        let (row, terms) = (&power[state as usize * size..][..size], start.iter().map(|&it| Wide(it, 0.0)));
        let Wide(value, _) = match term {
            Term::Last => row.iter().zip(terms).fold(Wide::default(), |sum, (a, b)| sum.plus(a.times(b))),
            Term::Sum => row[states],
        };
        let bounds = [(value * (1.0 - error) - lost).max(0.0), (value + lost) * rounding::undoing(error)];
        (value.is_finite() && error < 0.1).then_some(bounds)
    };
    wanted.iter().map(bounds).collect()
}
