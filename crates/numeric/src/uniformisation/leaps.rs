//! A series in leaps, each of which covers a time `t` in about `7·√t` steps.
//!
//! The vectors `w(k+1) = 2·P·w(k) - w(k-1)` are Chebyshev's polynomials in `P`. One step of `P` takes each to the mean of
//! its neighbours, so the values at a time are the mean of `w` over the place of a random walk (Carne, "A transmutation
//! formula for Markov chains"). If a vector misses the recurrence by `d`, the result is off by no more than `d` times the
//! walk's stay at that place, since no power of `P` enlarges a vector's greatest entry. That bounds both the rounding
//! and the cut, for any chain.
//!
//! The error is absolute, and grows with the vectors. They stay small in a stiff chain, but not in one that drifts or
//! circles at nearly its greatest rate. Then the leaps shrink, until they are given up.

use pscv_base::trace;

use super::passes::Pass;
use super::question::{Question, Term};
use super::series::Powers;
use super::walk::Walk;
use crate::slices::{Rule, Slices};
use crate::{Pair, rounding};

/// A shorter leap saves too little.
const LEAST_TIME: f64 = 1024.0;
/// From one leap to the next.
const MOST_GROWTH: f64 = 8.0;

/// The values after some time, by slot.
struct Position {
    vector: Vec<[f64; 1]>,
    /// Absolute, of each value.
    error: f64,
    /// By wanted state: the integral of its values so far.
    sums: Vec<f64>,
    sum_error: f64,
}

struct Leaper<'a> {
    question: Question<'a>,
    slices: &'a Slices,
    /// How much larger than their start the vectors of a leap may be, on average.
    most_swell: f64,
    steps: u64,
}

pub fn are_worth_a_try(Question { task, mean, epsilon, .. }: Question) -> bool {
    let has_room = 48 * task.matrix.states() + 24 * task.matrix.entries.len() < task.room / 2;
    let is_precise = 16.0 * LEAST_TIME * task.matrix.error < epsilon;
    mean.to_f64().value() >= 4.0 * LEAST_TIME && is_precise && has_room
}

/// Bounds in the wanted states. They are right even if the leaps were given up.
pub fn enclose(powers: &Powers, term: Term, start: &[f64], most_steps: u64) -> Vec<Pair> {
    let (question @ Question { task, mean, epsilon, wanted }, slices) = (powers.question, &powers.slices);
    let most_swell = (epsilon / 16.0 / task.matrix.error / mean.to_f64().value()).clamp(8.0, 1e4);
    let mut leaper = Leaper { question, slices, most_swell, steps: 0 };
    let vector = slices.load(|state| [start[state]]);
    let mut at = Position { vector, error: 0.0, sums: vec![0.0; wanted.len()], sum_error: 0.0 };
    let (mut bounds, mut left, mut time) =
        (vec![[0.0, f64::INFINITY]; wanted.len()], mean.clone(), LEAST_TIME);
    while time >= LEAST_TIME && leaper.steps < most_steps && !(task.is_stopped)() {
        // Whole times keep what is left exact. Plain steps take the last of it.
        let (whole, before) =
            ((left.to_f64().value() * (1.0 - f64::EPSILON)).floor().min(time), leaper.steps);
        if whole < Walk::LEAST_TIME {
            break;
        }
        let Some((next, swell)) = leaper.leap(&at, whole) else {
            time = (whole / 4.0).floor();
            continue;
        };
        // The logarithm of the swell is about proportional to the time.
        time = (whole * (0.7 * most_swell.ln() / swell.max(1.01).ln()).min(MOST_GROWTH)).floor().min(1e11);
        (at, left) = (next, left - pscv_base::real::Rational::from(whole as u64));

        // A few plain steps tell whether the chain has settled.
        let (rest, mut values) = (left.to_f64().value(), vec![[0.0]; start.len()]);
        slices.store(&at.vector, &mut values);
        let pass = &mut Pass::new(values.into_flattened());
        let few = if rest < Walk::LEAST_TIME + 2.0 { u64::MAX } else { (leaper.steps - before) / 16 };
        let (later, _) = powers.enclose(pass, term, rest, few);
        let error = if term == Term::Last { at.error } else { at.sum_error + rest * at.error };
        for ((bounds, later), sum) in bounds.iter_mut().zip(later).zip(&at.sums) {
            let [lower, upper] = later.map(|it| if term == Term::Last { it } else { it + sum });
            let [lower, upper] = rounding::widened([lower, upper], error);
            *bounds = [bounds[0].max(lower), bounds[1].min(upper)];
        }
        if question.accepts(&bounds) || bounds.iter().any(|it| 2.0 * error > epsilon * it[1]) {
            break;
        }
    }
    trace::phase(|| {
        format!("leapt in {} steps to within {:.0} of the end", leaper.steps, left.to_f64().value())
    });
    bounds
}

impl Leaper<'_> {
    /// With the swell of its vectors. `None` if that is too great, or it is stopped.
    fn leap(&mut self, from: &Position, time: f64) -> Option<(Position, f64)> {
        let (Question { task, wanted, .. }, slices) = (self.question, self.slices);
        let walk = Walk::new(time);
        let (mut vector, mut sums) = (vec![[0.0]; from.vector.len()], vec![0.0; wanted.len()]);
        let (mut previous, mut current, mut stepped) = (vector.clone(), from.vector.clone(), vector.clone());
        let first_size = current.iter().fold(rounding::NEGLIGIBLE, |most, [value]| most.max(*value));
        let (mut size, mut earlier_size, mut at_the_end, mut on_the_way) = (first_size, 0f64, 0.0, 0.0);
        for (place, (&chance, &stay)) in walk.chances.iter().zip(&walk.stays).enumerate() {
            self.steps += 1;
            for (sum, &row) in sums.iter_mut().zip(wanted) {
                *sum += stay * slices.get(&current, row)?[0];
            }
            slices.step(Rule::PLAIN, &current, &mut stepped);
            let vectors = [&mut vector, &mut previous].map(|it| it.as_flattened_mut());
            let factor = if place == 0 { 1.0 } else { 2.0 };
            let next_size = advance(vectors, chance, current.as_flattened(), factor, stepped.as_flattened());
            at_the_end += chance * size;
            on_the_way += stay * size.max(next_size);
            let swell = on_the_way / (time * first_size);
            // Within this range nothing overflows, and what `Walk` leaves out is far below the rounding.
            let is_tame = swell <= self.most_swell && next_size < (1e15 * first_size).min(1e250);
            if !is_tame || (task.is_stopped)() {
                return None;
            }
            // To take all later vectors as 0 breaks the recurrence here and at the next place, whose stay is shorter.
            let (cut, rounded) =
                (2.0 * stay * size.max(earlier_size), rounding::leap_error(task.matrix.error) * on_the_way);
            if place > 0 && cut <= rounded {
                let error = from.error + 2.0 * rounded + 2.0 * walk.error * at_the_end;
                let gained = time * error + 2.0 * walk.error * on_the_way;
                // The truth is not negative, so this only brings the values nearer to it.
                vector.iter_mut().for_each(|[value]| *value = value.max(0.0));
                sums.iter_mut().zip(&from.sums).for_each(|(sum, before)| *sum = (*sum + before).max(0.0));
                let added = rounding::error(0) * sums.iter().fold(0.0, |most, sum| sum.max(most));
                return Some((
                    Position { vector, error, sums, sum_error: from.sum_error + gained + added },
                    swell,
                ));
            }
            std::mem::swap(&mut previous, &mut current);
            (earlier_size, size) = (size, next_size);
        }
        None
    }
}

/// Adds `chance · current` to `total`, and turns `previous` into `factor · stepped - previous`. Returns the greatest size
/// in that.
fn advance(
    [total, previous]: [&mut [f64]; 2],
    chance: f64,
    current: &[f64],
    factor: f64,
    stepped: &[f64],
) -> f64 {
    /// Independent maxima, so that the loop can use vector instructions.
    const WIDTH: usize = 8;
    total.iter_mut().zip(current).for_each(|(total, value)| *total += chance * value);
    let mut most = [rounding::NEGLIGIBLE; WIDTH];
    let mut turn = |lane: usize, previous: &mut f64, stepped: f64| {
        let next = factor * stepped - *previous;
        // Tiny doubles are slow.
        *previous = if next.abs() < rounding::LEAST_SLICED_VALUE { 0.0 } else { next };
        most[lane] = if next.abs() > most[lane] { next.abs() } else { most[lane] };
    };
    let ((runs, tail), (stepped_runs, stepped_tail)) =
        (previous.as_chunks_mut::<WIDTH>(), stepped.as_chunks::<WIDTH>());
    for (run, stepped) in runs.iter_mut().zip(stepped_runs) {
        for lane in 0..WIDTH {
            turn(lane, &mut run[lane], stepped[lane]);
        }
    }
    tail.iter_mut().zip(stepped_tail).for_each(|(previous, &stepped)| turn(0, previous, stepped));
    most.into_iter().fold(0.0, f64::max)
}
