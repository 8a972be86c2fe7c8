//! The values of a chain after a number of steps that has a Poisson distribution, which is what a continuous-time chain
//! does in a given time (Jensen, "Markoff chains as an aid in the study of Markoff processes").
//!
//! After `N` steps the values are `P^N v + (1 + P + … + P^(N-1)) b`, where `v` has the first values and `b` what a step
//! earns or finds in the known states. Both terms are series in powers of `P` with nothing negative in them.

mod leaps;
mod passes;
mod poisson;
mod question;
mod series;
mod squaring;
#[cfg(test)]
mod tests;
mod walk;

pub use passes::Passes;

use pscv_base::error::{Error, Result};
use pscv_base::real::Rational;

use self::question::{Question, Term};
use self::series::Powers;
use crate::rounding::{self, NEGLIGIBLE};
use crate::topological::Progress;
use crate::{Pair, Task};

/// Encloses the `wanted` rows of `values`, which start as the first values. The other states get no bounds. Each state
/// has one choice, without intervals.
pub fn solve(
    task: Task,
    mean: &Rational,
    epsilon: f64,
    wanted: &[u32],
    values: &mut [Pair],
    passes: &mut Passes,
) -> Result<Progress> {
    if mean.to_f64().value() > 1e100 {
        return Err(Error::limit("the time bound spans more than 1e100 of the fastest transitions")
            .remedy("ask without a bound"));
    }
    let (matrix, states) = (task.matrix, task.matrix.states());
    let gain = |state: u32| {
        let row = matrix.row(state);
        let known = row.iter().filter(|entry| entry.column as usize >= states);
        known.fold([matrix.labels[row[0].label()].reward; 2], |sum, entry| {
            let (probability, value) =
                (matrix.labels[entry.label()].probability, values[entry.column as usize]);
            [sum[0] + probability * value[0], sum[1] + probability * value[1]]
        })
    };
    let gains = Vec::from_iter((0..states as u32).map(gain));
    let question = Question { task, mean, epsilon: epsilon / 2.0, wanted };
    let (powers, mut totals) = (Powers::new(question)?, vec![[0.0; 2]; wanted.len()]);
    for (term, start) in [(Term::Last, &values[..states]), (Term::Sum, &gains[..])] {
        for (total, part) in totals.iter_mut().zip(between(&powers, passes, term, start)) {
            *total = [total[0] + part[0], total[1] + part[1]];
        }
    }
    values[..states].fill([0.0, f64::INFINITY]);
    let (error, mut is_tight) = (rounding::error(4), true);
    for (&row, [lower, upper]) in wanted.iter().zip(totals) {
        // A sum that overflows stands for a finite one.
        let [lower, upper] =
            [rounding::below(lower.min(f64::MAX / 2.0), error), upper * (1.0 + error) + NEGLIGIBLE];
        is_tight &= rounding::is_tight(lower, upper, epsilon);
        values[row as usize] = [lower, upper];
    }
    Ok(match task.check_stop() {
        Err(error) => Progress::CutShort(error),
        Ok(()) if is_tight => Progress::Tight,
        Ok(()) => Progress::Loose,
    })
}

/// A series whose start is only known between bounds. Where those are close, one pass does for both.
fn between(powers: &Powers, passes: &mut Passes, term: Term, start: &[Pair]) -> Vec<Pair> {
    let Question { mean, epsilon, wanted, .. } = powers.question;
    let (mut spread, mut excess) = (1f64, 0f64);
    for &[lower, upper] in start {
        match upper <= lower * (1.0 + epsilon * 0.75) {
            true => spread = spread.max(upper / lower),
            false => excess = excess.max(upper),
        }
    }
    let mut side = |side: usize| {
        let start = Vec::from_iter(start.iter().map(|value| value[side]));
        if start.iter().all(|&it| it == 0.0) {
            vec![[0.0; 2]; wanted.len()]
        } else {
            enclose(powers, passes, term, &start)
        }
    };
    let lower = side(0);
    if excess > NEGLIGIBLE * 1e4 {
        return lower.iter().zip(side(1)).map(|(lower, upper)| [lower[0], upper[1]]).collect();
    }
    let excess =
        if term == Term::Sum && excess > 0.0 { 2.0 * excess * mean.to_f64().value() } else { excess };
    lower.iter().map(|[lower, upper]| [*lower, upper * spread + excess]).collect()
}

fn narrow(bounds: &mut [Pair], others: Vec<Pair>) {
    bounds.iter_mut().zip(others).for_each(|(a, b)| *a = [a[0].max(b[0]), a[1].min(b[1])]);
}

/// A few steps, then leaps, then all steps. Each gets as much time as squaring would take, which is for small chains only.
fn enclose(powers: &Powers, passes: &mut Passes, term: Term, start: &[f64]) -> Vec<Pair> {
    /// Some seconds, in visits to entries.
    const WORTH_A_RETRY: f64 = 4e9;
    let (question, mean) = (powers.question, powers.question.mean.to_f64().value());
    let cost = squaring::cost(question);
    let most_steps = (cost / (question.task.matrix.entries.len() + 64) as f64) as u64;
    let (mut bounds, mut pass) =
        (vec![[0.0, f64::INFINITY]; question.wanted.len()], passes.take(question, start));
    // A pass that an earlier time bound has used is likely to serve later ones too.
    let few = pass.steps.saturating_add((mean.sqrt() * if pass.steps == 0 { 1.0 } else { 16.0 }) as u64);
    if leaps::are_worth_a_try(question) && (few as f64) < mean && few < most_steps {
        let (first, steps) = powers.enclose(&mut pass, term, mean, few);
        passes.keep(pass);
        bounds = first;
        if steps == few && !question.accepts(&bounds) {
            narrow(&mut bounds, leaps::enclose(powers, term, start, most_steps));
        }
        if question.accepts(&bounds) {
            return bounds;
        }
        pass = passes.take(question, start);
    }
    let (stepped, steps) = powers.enclose(&mut pass, term, mean, most_steps);
    passes.keep(pass);
    narrow(&mut bounds, stepped);
    let is_far = steps >= most_steps || (steps as f64) < mean;
    if question.accepts(&bounds) || cost.is_infinite() || !is_far && cost > WORTH_A_RETRY {
        return bounds;
    }
    narrow(&mut bounds, squaring::enclose(question, term, start).unwrap_or_default());
    bounds
}
