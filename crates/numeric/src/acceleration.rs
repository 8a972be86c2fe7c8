//! Speeding up sweeps on slices. The results are only guesses, so nothing here bears on soundness.
//!
//! Without choices a sweep is linear. Then it pays to go on, every few sweeps, from the mix of the latest iterates
//! whose changes cancel best (Anderson, "Iterative procedures for nonlinear integral equations"). Where that fails, and
//! with choices, an extrapolation jumps now and then.

use std::collections::VecDeque;

use crate::Pair;
use crate::extrapolation::{Extrapolation, shortest_mix};

/// The iterates in a mix.
const DEPTH: usize = 8;
/// The sweeps from one mix to the next. They treble at each stall, which leaves fewer modes to fit.
const FIRST_STRIDE: u64 = 2;
const LONGEST_STRIDE: u64 = 200;
/// Mixing has stalled if so many mixes do not take three quarters off the changes.
const PATIENCE: u64 = 20;
/// With fewer entries, the fit takes longer than the sweeps that it saves.
const LEAST_SIZE: usize = 1 << 17;

struct Iterate {
    vector: Vec<Pair>,
    /// What the sweeps that led to it did to the sample.
    change: Vec<f64>,
}

struct Mixing {
    iterates: VecDeque<Iterate>,
    /// The sample after the last mix.
    before: Vec<f64>,
    sweeps: u64,
    stride: u64,
    /// The sweep of the last progress, and the size of the changes then.
    milestone: (u64, f64),
}

pub struct Acceleration {
    mixing: Option<Mixing>,
    extrapolation: Extrapolation<Vec<Pair>>,
}

impl Acceleration {
    pub fn general() -> Self {
        Self { mixing: None, extrapolation: Extrapolation::new() }
    }

    /// For sweeps without choices, over so many entries.
    pub fn linear(size: usize) -> Self {
        Self { mixing: (size >= LEAST_SIZE).then(|| Mixing::new(FIRST_STRIDE)), ..Self::general() }
    }

    /// Whether the iterates are mixed, and that has stalled once at most.
    pub fn is_brisk(&self) -> bool {
        self.mixing.as_ref().is_some_and(|it| it.stride <= 3 * FIRST_STRIDE)
    }

    /// Call it after each sweep. Changes count relative to the `sample`, and `tame` gets a guess and the latest value.
    pub fn improve(
        &mut self,
        vector: &mut Vec<Pair>,
        sample: impl Fn(&[Pair]) -> Vec<f64>,
        tame: impl Fn(f64, f64) -> f64,
    ) {
        if let Some(mixing) = &mut self.mixing {
            mixing.sweeps += 1;
            if mixing.sweeps > mixing.milestone.0 + PATIENCE * mixing.stride {
                let stride = 3 * mixing.stride;
                self.mixing = (stride <= LONGEST_STRIDE).then(|| Mixing::new(stride));
            } else if mixing.sweeps.is_multiple_of(mixing.stride) {
                let weights = mixing.fit(vector, sample(vector));
                let earlier = weights.into_iter().zip(&mixing.iterates).rev().skip(1);
                mix(vector, earlier.map(|(weight, it)| (weight, &it.vector[..])), tame);
                mixing.before = sample(vector);
            }
        } else if let Some(mut jump) = self.extrapolation.observe(vector, || sample(vector)) {
            *vector = jump.mix.pop().expect("a mix is not empty").1;
            mix(vector, jump.mix.iter().map(|(weight, it)| (*weight, &it[..])), tame);
        }
    }
}

impl Mixing {
    fn new(stride: u64) -> Self {
        Self {
            iterates: VecDeque::new(),
            before: Vec::new(),
            sweeps: 0,
            stride,
            milestone: (0, f64::INFINITY),
        }
    }

    /// Takes in the latest iterate, and returns a weight for each.
    fn fit(&mut self, latest: &[Pair], sample: Vec<f64>) -> Vec<f64> {
        if self.before.is_empty() {
            return Vec::new();
        }
        let oldest = (self.iterates.len() == DEPTH).then(|| self.iterates.pop_front()).flatten();
        let mut vector = oldest.map_or_else(|| pscv_base::memory::large_vec(latest.len()), |it| it.vector);
        latest.clone_into(&mut vector);
        let change = sample.iter().zip(&self.before).map(|(new, old)| new - old).collect();
        self.iterates.push_back(Iterate { vector, change });
        let relative = |iterate: &Iterate| {
            let changes = iterate.change.iter().zip(&sample).map(|(change, size)| change / size);
            Vec::from_iter(changes.map(|it| if it.is_finite() { it } else { 0.0 }))
        };
        let (weights, left) = shortest_mix(&Vec::from_iter(self.iterates.iter().map(relative)));
        if left < self.milestone.1 / 4.0 {
            self.milestone = (self.sweeps, left);
        }
        weights
    }
}

/// The `latest` iterate gets the weight that the `others` leave of 1.
fn mix<'a>(
    latest: &mut [Pair],
    others: impl Iterator<Item = (f64, &'a [Pair])> + Clone,
    tame: impl Fn(f64, f64) -> f64,
) {
    /// So many values stay in the nearest cache.
    const RUN: usize = 512;
    for (index, run) in latest.as_flattened_mut().chunks_mut(RUN).enumerate() {
        let mut jumps = [0.0; RUN];
        for (weight, other) in others.clone() {
            for ((jump, other), latest) in
                jumps.iter_mut().zip(&other.as_flattened()[RUN * index..]).zip(&*run)
            {
                *jump += weight * (other - latest);
            }
        }
        run.iter_mut().zip(jumps).for_each(|(value, jump)| *value = tame(*value + jump, *value));
    }
}
