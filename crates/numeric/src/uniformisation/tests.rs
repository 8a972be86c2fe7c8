//! Leaps against squaring, which shares nothing with them and is far more precise.

use pscv_base::real::Rational;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::question::{Question, Term};
use super::series::Powers;
use super::{leaps, squaring};
use crate::{Entry, ExactLabel, Matrix};

/// Rates of every size up to 3/10, some of them out of the chain, and loops for the rest.
fn random_chain(rng: &mut ChaCha8Rng, states: u32) -> Matrix {
    let (mut starts, mut entries, mut labels) = (vec![0], Vec::new(), Vec::new());
    let (columns, fast) = (states + rng.random_range(0..2), rng.random_range(0.0..0.5));
    for state in 0..states {
        let mut row = vec![(state, Rational::ONE)];
        for _ in 0..3 {
            let column = rng.random_range(0..columns);
            let digits = if column < states && rng.random_bool(fast) { 1 } else { rng.random_range(4..7) };
            let rate = Rational::from(rng.random_range(1..4)) / Rational::from(10u32.pow(digits));
            row[0].1 -= &rate;
            row.push((column, rate));
        }
        for (column, rate) in row {
            entries.push(Entry::new(column, labels.len() as u32));
            labels.push(ExactLabel::new(rate, Rational::ZERO, Rational::ZERO));
        }
        starts.push(entries.len() as u32);
    }
    Matrix::with_labels(starts, entries, labels)
}

#[test]
fn leaps_enclose_what_squaring_finds() {
    let mut tight = 0;
    for seed in 0..200 {
        let (rng, states) = (&mut ChaCha8Rng::seed_from_u64(seed), 2 + seed as u32 % 11);
        let (matrix, term) = (random_chain(rng, states), if rng.random() { Term::Last } else { Term::Sum });
        let start = Vec::from_iter((0..states).map(|_| [0.0, 1e-9, 1.0, 50.0][rng.random_range(0..4)]));
        let mean = &(Rational::from(rng.random_range(30_000..900_000)) / Rational::from(7));
        let question = Question { task: crate::tests::task(&matrix), mean, epsilon: 1e-6, wanted: &[0, 1] };
        let bounds = leaps::enclose(&Powers::new(question).unwrap(), term, &start, u64::MAX);
        for (found, truth) in bounds.iter().zip(squaring::enclose(question, term, &start).unwrap()) {
            assert!(found[0] <= truth[1] && truth[0] <= found[1], "seed {seed}: {found:?}, {truth:?}");
        }
        tight += usize::from(question.accepts(&bounds));
    }
    assert!(tight > 100, "{tight}");
}
