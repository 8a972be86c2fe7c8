//! A series summed step by step, until what is left of it is known well enough.
//!
//! No later power exceeds the greatest value of this one, nor falls below the least if no mass leaves. And if one step
//! scales each value by a factor between two numbers, then so does every later step (Collatz, "Einschließungssatz für
//! die charakteristischen Zahlen von Matrizen"). So a stop at a steady state, or at a steady decay, is proved.

use pscv_base::error::{Error, Result};
use pscv_base::{Optimum, trace};

use super::passes::{Outlook, Pass};
use super::poisson::{Weights, fewest_steps, geometric_rest};
use super::question::{Question, Term};
use crate::rounding::{self, LEAST_SLICED_VALUE};
use crate::slices::{Rows, Rule, Slices, Waves};
use crate::{Matrix, Pair};

/// A matrix without its rewards and its known columns.
struct Inner<'a>(&'a Matrix);

impl Rows for Inner<'_> {
    fn states(&self) -> usize {
        self.0.states()
    }

    fn columns(&self) -> usize {
        self.0.states()
    }

    fn size(&self) -> usize {
        self.0.entries.len()
    }

    #[inline]
    fn rows(&self, state: u32) -> impl Iterator<Item = (Pair, impl Iterator<Item = (u32, f64)>)> {
        let (labels, states) = (&self.0.labels[..], self.0.states() as u32);
        let entries = self.0.row(state).iter().filter(move |entry| entry.column < states);
        std::iter::once((
            [0.0; 2],
            entries.map(move |entry| (entry.column, labels[entry.label()].probability)),
        ))
    }
}

pub struct Powers<'a> {
    pub question: Question<'a>,
    pub slices: Slices,
    is_closed: bool,
}

impl<'a> Powers<'a> {
    pub fn new(question: Question<'a>) -> Result<Self> {
        let (task, states) = (question.task, question.task.matrix.states());
        if !Slices::fit(&Inner(task.matrix), task) {
            let message = format!("{states} states are too many for a time bound");
            return Err(Error::limit(message).remedy("raise `--max-memory`"));
        }
        Ok(Self {
            question,
            slices: Slices::new(&Inner(task.matrix), Optimum::Min, Waves::single(states), task.threads),
            is_closed: task.matrix.entries.iter().all(|entry| (entry.column as usize) < states),
        })
    }

    /// The bounds in the wanted states after `mean` steps on average, and the steps that they took. They are right however
    /// early the steps end.
    pub fn enclose(&self, pass: &mut Pass, term: Term, mean: f64, most_steps: u64) -> (Vec<Pair>, u64) {
        let (Question { task, epsilon, wanted, .. }, slices) = (self.question, &self.slices);
        let (first, greatest) = (fewest_steps(mean) as u64, pass.greatest);
        let (rule, mut weights) = (Rule { least: [LEAST_SLICED_VALUE], ..Rule::PLAIN }, None);
        let (mut vector, recalled) = (slices.load(|state| [pass.power[state]]), pass.steps);
        let (mut next, mut sums, mut values) =
            (vector.clone(), vec![0.0; wanted.len()], vec![0.0; wanted.len()]);
        let (mut done, mut looks, mut next_look) = (0u64, 0, 0);
        let bounds = loop {
            let is_look = done == next_look;
            if !pass.recall(done, &mut values) {
                slices.step(rule, &vector, &mut next);
                for (value, &row) in values.iter_mut().zip(wanted) {
                    [*value] = slices.get(&vector, row).unwrap_or([0.0]);
                }
                pass.record(&values);
                pass.outlooks.extend(is_look.then(|| self.outlook(&vector, &next)));
                std::mem::swap(&mut vector, &mut next);
            }
            if is_look {
                (looks, next_look) = (looks + 1, done + 8 + done / 32);
            }
            let [weight, rest] = match done.checked_sub(first) {
                Some(distance) => weights.get_or_insert_with(|| Weights::new(mean, term)).at(distance),
                None if term == Term::Last => [0.0, 1.0],
                None => [1.0, mean - done as f64],
            };
            let must_end = rest == 0.0 || done >= most_steps || (task.is_stopped)();
            if must_end || is_look {
                // An earlier range still holds. Earlier ratios would too, but not for the rounded values.
                let Outlook { range, ratios } = pass.outlooks[looks - 1];
                let beyond = |ratio| geometric_rest(mean, term, done, ratio).filter(|_| is_look);
                let (falls, rises) = (beyond(ratios[0]).map_or(0.0, |it| it[0]), beyond(ratios[1].max(0.5)));
                // Before the window, the difference above enlarges the mean's rounding by less than `done`.
                let of_weights = weights.as_ref().map_or(rounding::error(done as usize), |it| it.error);
                let drift = rounding::series_error(done, task.matrix.error) + of_weights;
                let lost = rounding::lost(mean + done as f64, greatest);
                let enclose = |(value, sum): (&f64, &f64)| {
                    let lower = (falls * value).max(if self.is_closed { rest * range[0] } else { 0.0 });
                    let upper = (rest * range[1]).min(rises.map_or(f64::INFINITY, |it| it[1] * value));
                    [
                        ((sum + lower) * (1.0 - drift) - lost).max(0.0),
                        (sum + upper + lost) * rounding::undoing(drift),
                    ]
                };
                let bounds = || values.iter().zip(&sums).map(enclose);
                // Rounding alone can keep the bounds apart, and further steps only add to it.
                let is_settled =
                    rises.is_some() && ratios[1] - ratios[0] <= 3.0 * self.slack() || drift > 0.5;
                let tolerance = (epsilon / 4.0).max(4.0 * drift).min(1.0);
                if must_end || is_settled || bounds().all(|it| rounding::is_tight(it[0], it[1], tolerance)) {
                    break bounds().collect();
                }
            }
            if weight > 0.0 {
                sums.iter_mut().zip(&values).for_each(|(sum, value)| *sum += weight * value);
            }
            done += 1;
            pscv_base::gauge::STEPS.note(|| (done, Some(done.max(mean as u64))));
        };
        trace::phase(|| {
            format!("took {} new steps, to {done} of {mean:.0} on average", pass.steps - recalled)
        });
        slices.store(&vector, pass.power.as_chunks_mut().0);
        (bounds, done)
    }

    /// The relative error of a ratio.
    fn slack(&self) -> f64 {
        self.question.task.matrix.error + rounding::error(0)
    }

    fn outlook(&self, before: &[[f64; 1]], after: &[[f64; 1]]) -> Outlook {
        let (mut range, mut ratios) = ([f64::INFINITY, 0f64], [1f64, 0f64]);
        for state in 0..self.question.task.matrix.states() as u32 {
            let [[old], [new]] = [before, after].map(|it| self.slices.get(it, state).unwrap_or([0.0]));
            range = [range[0].min(old), range[1].max(old)];
            // Both skip the NaN of a value that stays 0.
            ratios = [ratios[0].min(new / old), ratios[1].max(new / old)];
        }
        Outlook { range, ratios: [ratios[0] * (1.0 - self.slack()), ratios[1] * (1.0 + self.slack())] }
    }
}
