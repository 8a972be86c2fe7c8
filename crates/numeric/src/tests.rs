//! Large chains, whose sweeps are ordered and mixed, against the values that they were made from.

use pscv_base::Optimum;
use pscv_base::real::Rational;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::topological::{self, Progress};
use crate::{Enough, Entry, ExactLabel, Horizon, Matrix, Players, Task};

pub fn task(matrix: &Matrix) -> Task<'_> {
    Task {
        matrix,
        players: Players::both(Optimum::Max),
        horizon: Horizon::Least,
        has_rewards: true,
        certifies: false,
        threads: 1,
        room: 1 << 30,
        is_stopped: &|| false,
        enough: None,
        meter: None,
    }
}

/// Each state has seven successors and a rare exit, and the reward that makes its value the one returned.
fn chain(states: u32, mut successor: impl FnMut(&mut ChaCha8Rng, u32) -> u32) -> (Matrix, Vec<f64>) {
    let rng = &mut ChaCha8Rng::seed_from_u64(states.into());
    let values = Vec::from_iter((0..states).map(|_| 1000 + rng.random_range(0..8)));
    // In units of 1/701.
    let (share, mut starts, mut entries) =
        (|it: u32| Rational::from(it) / Rational::from(701), vec![0], Vec::new());
    for state in 0..states {
        let targets = [0; 7].map(|_| successor(rng, state) % states);
        let lead =
            7 * values[state as usize] + 49 - targets.iter().map(|&it| values[it as usize]).sum::<u32>();
        let label = 2 * (8 * lead + values[state as usize] - 1000);
        entries.push(Entry::new(states, label).first_of_choice());
        entries.extend(targets.map(|target| Entry::new(target, label + 1)));
        starts.push(entries.len() as u32);
    }
    let label = |it: u32| {
        let reward = share(100 * (it / 16) + it / 2 % 8 + 5000 - 4900);
        ExactLabel::new(share(if it.is_multiple_of(2) { 1 } else { 100 }), Rational::ZERO, reward)
    };
    let values = values.into_iter().map(|it| f64::from(it + 4000));
    (Matrix::with_labels(starts, entries, (0..16 * 99).map(label).collect()), values.collect())
}

#[test]
fn mixed_sweeps_enclose_the_values_in_any_order() {
    const STATES: u32 = 20_000;
    let shapes: [fn(&mut ChaCha8Rng, u32) -> u32; 3] = [
        |rng, _| rng.random_range(0..STATES),
        |rng, state| state + rng.random_range(500..1500),
        |rng, state| state + STATES - rng.random_range(500..1500),
    ];
    for shape in shapes {
        let (matrix, truths) = chain(STATES, shape);
        let mut values = vec![[0.0; 2]; truths.len() + 1];
        assert!(matches!(topological::solve(task(&matrix), 1e-6, &mut values), Ok(Progress::Tight)));
        assert!(values.iter().zip(truths).all(|(it, truth)| it[0] <= truth && truth <= it[1]));
    }
}

#[test]
fn sweeps_end_once_the_lower_bounds_are_enough() {
    let (matrix, truths) = chain(70_000, |rng, _| rng.random());
    let mut values = vec![[0.0; 2]; truths.len() + 1];
    let task = Task { enough: Some(Enough::new(&[0, 9], 10.0)), ..task(&matrix) };
    assert!(matches!(topological::solve(task, 1e-6, &mut values), Ok(Progress::Enough)));
    assert!(values[0][0] > 10.0 && values[9][0] > 10.0);
    assert!(values.iter().zip(truths).all(|(it, truth)| it[0] <= truth && truth <= it[1]));
}
